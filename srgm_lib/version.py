"""The product's version, and digests of the code that stored results and compiled kernels rest on."""

import hashlib
import re
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple, Self

PRODUCT_VERSION = "0.2.0"

LIBRARY = Path(__file__).parent
# Any `srgm_lib.name` counts, in an import or not. It is far quicker than parsing the files.
_MENTION = re.compile(rb"srgm_lib\.(\w+)|from (?:srgm_lib|\.\.+) import (\([^)]*|.*)|from \.+(\w+)")


class CodeVersion(NamedTuple):
    """Digests of the code behind each kind of result. They are part of the reuse keys."""

    fits: str  # fitting/, with all that it imports
    studies: str  # the whole library

    @classmethod
    def of(cls, library: Path = LIBRARY) -> Self:
        # This module computes no result, so a new version number alone refits nothing.
        fitting = imported_parts("fitting", library) - {"version"}
        return cls(source_digest(fitting, library), source_digest(_parts(library), library))

    @property
    def engine_version(self) -> int:
        """The fits' digest as an integer, for the column of that name."""
        return int(self.fits[:7], 16)


def source_digest(parts: Iterable[str], library: Path = LIBRARY) -> str:
    """A digest of every file, code or data, in these top-level packages and modules of the library.

    It depends on neither the library's place nor its line endings.
    """
    digest = hashlib.sha256()
    for name, content in sorted(file for part in parts for file in _files(part, library)):
        digest.update(b"%s %d\n%s" % (name.encode(), len(content), content))
    return digest.hexdigest()[:32]


def imported_parts(part: str, library: Path = LIBRARY) -> set[str]:
    """A top-level package or module of the library, with those that it imports, directly or not."""
    known, found, waiting = _parts(library), set[str](), {part}
    while waiting:
        found |= waiting
        code = b"\n".join(text for p in waiting for name, text in _files(p, library) if name.endswith(".py"))
        mentions = b" ".join(group for match in _MENTION.findall(code) for group in match)
        waiting = known.intersection(re.findall(r"\w+", mentions.decode())) - found
    return found


def _parts(library: Path) -> set[str]:
    return {path.name.partition(".")[0] for path in library.iterdir() if _is_source(path.name)}


def _files(part: str, library: Path) -> list[tuple[str, bytes]]:
    return [
        (relative.as_posix(), path.read_bytes().replace(b"\r\n", b"\n"))
        for path in (*library.glob(f"{part}.*"), *(library / part).rglob("*"))
        if all(map(_is_source, (relative := path.relative_to(library)).parts)) and path.is_file()
    ]


def _is_source(name: str) -> bool:
    """False for caches, and for what editors leave behind."""
    return name != "__pycache__" and not name.startswith((".", "#")) and not name.endswith("~")
