from pathlib import Path


def write_report(warehouse: Path, out: Path, run: int | None = None) -> None:
    out.write_text("")
