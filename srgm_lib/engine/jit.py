"""The one way in which kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from srgm_lib.version import source_digest

Kernel = TypeVar("Kernel", bound=Callable[..., Any])
_ENGINE = source_digest(["engine"])[:8]


def kernel(function: Kernel, **more: bool) -> Kernel:
    """Compile on first use and cache on disk. Division by zero gives infinity, as in NumPy.

    Unless it allocates arrays it counts no references, which takes a quarter of a descent's time.
    """
    # Numba checks a cached kernel against its own file only, not those of the kernels that it calls.
    # It names the cache after the function, so a change anywhere in the engine gives a new cache.
    function.__qualname__ += f"_{_ENGINE}"
    options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False, **more}
    try:
        return cast(Kernel, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # no folder for the cache is writable, so each process compiles for itself
        return cast(Kernel, numba.njit(**options)(function))


def allocating_kernel(function: Kernel) -> Kernel:
    return kernel(function, _nrt=True)


def inner_kernel(function: Kernel) -> Kernel:
    """A kernel that only other kernels call. It is inlined, as lanes would pass through memory in a call."""
    return kernel(function, no_cpython_wrapper=True, forceinline=True)
