"""A Numba type of `WIDTH` floats that are computed side by side, with its primitives.

LLVM maps it to whatever vector registers the processor has. Arithmetic and comparisons work as on floats,
and a float among the operands stands in every lane. These functions exist only inside kernels.
"""

import operator
from collections.abc import Callable, Sequence
from typing import Any

from llvmlite import ir  # type: ignore[import-untyped]
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

Lanes = Any  # to the type checker
WIDTH = 16  # most histories fit in one or two, and two independent registers hide each other's latency
_BYTES = 8 * WIDTH
_INDEX, _WORD = ir.IntType(32), ir.IntType(64)
_FLOATS, _WORDS, _FLAGS = (ir.VectorType(each, WIDTH) for each in (ir.DoubleType(), _WORD, ir.IntType(1)))
_FUSED = ("contract",)  # a product and a sum may be rounded once


class _Vector(types.Type):  # type: ignore[misc]
    pass


_LANES, _MASK = _Vector("srgm_lanes"), _Vector("srgm_mask")
register_model(_Vector)(
    lambda manager, kind: models.PrimitiveModel(manager, kind, _FLOATS if kind == _LANES else _FLAGS)
)


def _primitive(result: Any, *wanted: Any, of: Any = None) -> Callable[[Callable[..., Any]], Any]:
    """Make a function of an IR builder and values callable in kernels, or the meaning `of` an operator.

    `wanted` are the arguments' types. None takes any, and an array arrives as Numba's structure.
    """

    def register(emit: Callable[..., Any]) -> Any:
        def typed(*kinds: Any) -> Any:
            return result if of is None or _LANES in kinds or _MASK in kinds else None

        def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            def converted(value: Any, kind: Any, to: Any) -> Any:
                if isinstance(kind, types.Array):
                    return context.make_array(kind)(context, builder, value)
                if to == _LANES and kind != _LANES:
                    return _spread(builder, context.cast(builder, value, kind, types.float64))
                return value if to is None else context.cast(builder, value, kind, to)

            return emit(builder, *map(converted, values, signature.args, wanted))

        # Numba reads the number of arguments from the signature.
        typers = (lambda a: typed(a), lambda a, b: typed(a, b), lambda a, b, c: typed(a, b, c))
        typer = (*typers, lambda a, b, c, d: typed(a, b, c, d))[len(wanted) - 1]
        type_callable(of or emit)(lambda context: typer)
        if of is None:
            lower_builtin(emit, *[types.Any] * len(wanted))(lower)
        else:
            lower_builtin(of, _Vector, *[types.Any] * (len(wanted) - 1))(lower)
            if len(wanted) == 2:
                lower_builtin(of, types.Number, _Vector)(lower)
        return emit

    return register


def _spread(builder: Any, value: Any) -> Any:
    single = builder.insert_element(ir.VectorType(value.type, WIDTH)(ir.Undefined), value, _INDEX(0))
    return _shuffled(builder, single, single, [0] * WIDTH)


def _shuffled(builder: Any, first: Any, second: Any, places: Sequence[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.VectorType(_INDEX, len(places))(list(places)))


def _call(builder: Any, name: str, result: Any, *values: Any) -> Any:
    kind = ir.FunctionType(result, [value.type for value in values])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), values)


def _arithmetic(name: str) -> Callable[..., Any]:
    return lambda builder, x, y: getattr(builder, name)(x, y, flags=_FUSED)


def _comparison(sign: str) -> Callable[..., Any]:
    return lambda builder, x, y: builder.fcmp_ordered(sign, x, y)


for _operator, _name in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    _primitive(_LANES, _LANES, _LANES, of=getattr(operator, _operator))(_arithmetic(_name))
for _operator, _name in {"lt": "<", "le": "<=", "gt": ">", "eq": "=="}.items():
    _primitive(_MASK, _LANES, _LANES, of=getattr(operator, _operator))(_comparison(_name))
_primitive(_MASK, _MASK, _MASK, of=operator.and_)(lambda builder, x, y: builder.and_(x, y))
_primitive(_MASK, _MASK, _MASK, of=operator.or_)(lambda builder, x, y: builder.or_(x, y))
_primitive(_MASK, _MASK, of=operator.invert)(lambda builder, x: builder.xor(x, _FLAGS([1] * WIDTH)))
_primitive(_LANES, _LANES, of=operator.neg)(lambda builder, x: builder.fneg(x))
_primitive(_LANES, _LANES, of=abs)(lambda builder, x: _call(builder, f"llvm.fabs.v{WIDTH}f64", _FLOATS, x))


@_primitive(_LANES, _LANES)
def filled(builder: Any, value: Any) -> Any:
    return value


@_primitive(_LANES, _MASK, _LANES, _LANES)
def where(builder: Any, mask: Any, if_true: Any, if_false: Any) -> Any:
    return builder.select(mask, if_true, if_false)


@_primitive(types.boolean, _MASK)
def anywhere(builder: Any, mask: Any) -> Any:
    return builder.icmp_unsigned("!=", builder.bitcast(mask, ir.IntType(WIDTH)), ir.IntType(WIDTH)(0))


@_primitive(types.float64, _LANES)
def summed(builder: Any, x: Any) -> Any:
    """The sum of the lanes, in the same order on every processor."""
    while (half := x.type.count // 2) > 0:
        x = builder.fadd(*(_shuffled(builder, x, x, range(first, first + half)) for first in (0, half)))
    return builder.extract_element(x, _INDEX(0))


@_primitive(types.float64, _LANES, types.int64)
def lane(builder: Any, x: Any, place: Any) -> Any:
    return builder.extract_element(x, place)


@_primitive(_LANES, _LANES, types.int64, types.float64)
def with_lane(builder: Any, x: Any, place: Any, value: Any) -> Any:
    return builder.insert_element(x, value, place)


@_primitive(_LANES, _LANES, _LANES)
def shifted(builder: Any, x: Any, first: Any) -> Any:
    """Each lane's predecessor, and `first` for the first."""
    return _shuffled(builder, x, first, [WIDTH, *range(WIDTH - 1)])


@_primitive(_LANES, _LANES, None)
def polynomial(builder: Any, x: Any, coefficients: Any) -> Any:
    """Of a tuple of floats from the constant term up, by Estrin's scheme, whose chains are short."""
    terms = [_spread(builder, each) for each in cgutils.unpack_tuple(builder, coefficients)]
    while len(terms) > 1:
        pairs = zip(terms[::2], terms[1::2], strict=False)
        sums = [builder.fadd(low, builder.fmul(x, high, flags=_FUSED), flags=_FUSED) for low, high in pairs]
        terms, x = sums + terms[2 * len(sums) :], builder.fmul(x, x)
    return terms[0]


def _words(value: int) -> Any:
    return _WORDS([value] * WIDTH)


@_primitive(_LANES, _LANES)
def power_of_two(builder: Any, k: Any) -> Any:
    """2^k, for whole k from −1022 to 1023."""
    biased = builder.bitcast(builder.fadd(k, _FLOATS([2.0**52 + 1023] * WIDTH)), _WORDS)
    return builder.bitcast(builder.shl(biased, _words(52)), _FLOATS)


@_primitive(_LANES, _LANES)
def exponent(builder: Any, x: Any) -> Any:
    """⌊log₂ x⌋ of a positive normal number."""
    biased = builder.or_(builder.lshr(builder.bitcast(x, _WORDS), _words(52)), _words((1023 + 52) << 52))
    return builder.fsub(builder.bitcast(biased, _FLOATS), _FLOATS([2.0**52 + 1023] * WIDTH))


@_primitive(_LANES, _LANES)
def mantissa(builder: Any, x: Any) -> Any:
    """x over 2 to its `exponent`."""
    fraction = builder.and_(builder.bitcast(x, _WORDS), _words(2**52 - 1))
    return builder.bitcast(builder.or_(fraction, _words(1023 << 52)), _FLOATS)


def _stretch(builder: Any, array: Any, row: Any, first: Any) -> tuple[Any, Any, Any]:
    """The address of array[row, first], its alignment, and which lanes from there lie within the row."""
    length = cgutils.unpack_tuple(builder, array.shape)[-1]
    address = builder.gep(array.data, [builder.add(builder.mul(row, length), first)])
    room = _spread(builder, builder.sub(length, first))
    within = builder.icmp_signed("<", _WORDS(list(range(WIDTH))), room)
    return builder.bitcast(address, _FLOATS.as_pointer()), _INDEX(8), within


@_primitive(_LANES, None, types.int64, types.int64, _LANES)
def load(builder: Any, array: Any, row: Any, first: Any, beyond: Any) -> Any:
    """array[row, first:] of a contiguous array, and `beyond` past the row's end. A vector is row 0."""
    stretch = _stretch(builder, array, row, first)
    return _call(builder, f"llvm.masked.load.v{WIDTH}f64.p0", _FLOATS, *stretch, beyond)


@_primitive(types.none, None, types.int64, types.int64, _LANES)
def store(builder: Any, array: Any, row: Any, first: Any, x: Any) -> Any:
    """Set array[row, first:], as far as the row goes."""
    _call(
        builder, f"llvm.masked.store.v{WIDTH}f64.p0", ir.VoidType(), x, *_stretch(builder, array, row, first)
    )
    return cgutils.voidptr_t(None)


@_primitive(types.CPointer(_LANES), None)
def slots(builder: Any, scratch: Any) -> Any:
    """An array with `WIDTH` columns as aligned lanes to index, one fewer than it has rows."""
    address = builder.add(builder.ptrtoint(scratch.data, _WORD), _WORD(_BYTES - 1))
    return builder.inttoptr(builder.and_(address, _WORD(-_BYTES)), _FLOATS.as_pointer())
