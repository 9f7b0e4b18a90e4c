"""Files in, cases out."""

from .reading import parse_case, read_case
from .samples import Sample, list_samples

__all__ = ["Sample", "list_samples", "parse_case", "read_case"]
