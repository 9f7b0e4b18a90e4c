"""The files of other tools."""

from .reading import parse_foreign
from .recognition import case_files, recognise

__all__ = ["case_files", "parse_foreign", "recognise"]
