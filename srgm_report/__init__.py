"""The HTML report: one self-contained file, drawn from the warehouse alone."""

from srgm_report.writing import write_report

__all__ = ["write_report"]
