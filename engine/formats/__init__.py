"""Files in, cases out."""

from .reading import parse_case, read_case

__all__ = ["parse_case", "read_case"]
