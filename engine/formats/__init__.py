"""Files in, cases out, and back."""

from .files import Files, Opened
from .reading import open_case, parse_case, parse_files, read_case, with_side_tables
from .samples import Sample, list_samples
from .writing import write_case

__all__ = [
    "Files",
    "Opened",
    "Sample",
    "list_samples",
    "open_case",
    "parse_case",
    "parse_files",
    "read_case",
    "with_side_tables",
    "write_case",
]
