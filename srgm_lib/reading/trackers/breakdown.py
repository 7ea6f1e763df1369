"""An export's reports by component, priority or any other column, each report in just one part."""

from typing import NamedTuple

import numpy as np

from srgm_lib.reading.cells.selection import folded, refuse_private
from srgm_lib.reading.cells.table import Indices, Mask, Table, quote
from srgm_lib.reading.options import ReadOptions, flag
from srgm_lib.reading.vocabulary import fields

NO_VALUE, OTHERS = "(none)", "(others)"
_MOST_PARTS = 30


class Split(NamedTuple):
    column: str
    names: list[str]
    part_of: Indices  # for each row

    def parts(self, rows: Mask) -> dict[str, Mask]:
        """The largest first. The smallest of very many are gathered."""
        sizes = np.bincount(self.part_of[rows], minlength=len(self.names))
        largest = np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)]
        found = {self.names[part]: rows & (self.part_of == part) for part in largest[:_MOST_PARTS]}
        if len(largest) > _MOST_PARTS:
            found[OTHERS] = found.get(OTHERS, False) | (rows & np.isin(self.part_of, largest[_MOST_PARTS:]))
        return found


def split_by(table: Table, counted: Mask, options: ReadOptions) -> Split | None:
    """A report with several values goes to the rarest, which says the most: `payments` rather than `bug`."""
    if not options.by:
        return None
    columns = table.named(options.by, flag("by"))
    refuse_private(table, columns[0], "by")
    table.log.columns["by"] = columns[0].name
    spellings: dict[str, str] = {}
    sizes: dict[str, int] = {}
    keys_by_column = []
    for values, codes in (column.distinct for column in columns):
        uses, keys = np.bincount(codes[counted], minlength=len(values)), []
        for value, used in zip(values, uses.tolist(), strict=True):
            labels = {folded(label): " ".join(label.split()) for label in fields.split_labels(value) if used}
            for key, label in labels.items():
                spellings.setdefault(key, label)
                sizes[key] = sizes.get(key, 0) + used
            keys.append(labels)
        keys_by_column.append((keys, codes))
    if not sizes:
        table.warn(f"{quote(columns[0].name)} is empty, so {flag('by')} finds no parts")
    places = {key: place for place, key in enumerate(sorted(sizes, key=lambda key: (sizes[key], key)))}
    rarest = [
        np.array([min(map(places.__getitem__, labels), default=len(places)) for labels in keys])[codes]
        for keys, codes in keys_by_column
    ]
    part_of = np.min(rarest, axis=0)
    if sum(sizes.values()) > np.count_nonzero(counted & (part_of < len(places))):
        table.log.notes.append(
            f"A report with several values in {quote(columns[0].name)} counts under the rarest of them."
        )
    return Split(columns[0].name, [*(spellings[key] for key in places), NO_VALUE], part_of)
