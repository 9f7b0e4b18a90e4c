"""The Nodalis engine. The names listed here are its public API; everything else may change."""

from .case import Case
from .errors import InfeasibleError, InputError, NodalisError, SolverError
from .formats import read_case

__all__ = ["Case", "InfeasibleError", "InputError", "NodalisError", "SolverError", "read_case"]
