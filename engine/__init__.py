"""The Nodalis engine. The names listed here are its public API; everything else may change."""

from .analysis.explain import PriceExplanation, explain_price
from .case import Case
from .clearing import Clearing, clear
from .errors import InfeasibleError, InputError, NodalisError, SolverError
from .formats import read_case

__all__ = [
    "Case",
    "Clearing",
    "InfeasibleError",
    "InputError",
    "NodalisError",
    "PriceExplanation",
    "SolverError",
    "clear",
    "explain_price",
    "read_case",
]
