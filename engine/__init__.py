"""The Nodalis engine. The names listed here are its public API; everything else may change."""

from .analysis.decomposition import Decomposition, decompose
from .analysis.explain import PriceExplanation, explain_price
from .analysis.sensitivity import Sensitivity, sensitivity
from .analysis.tracing.result import Trace
from .analysis.tracing.trace import trace_load, trace_rating
from .case import Case
from .clearing import Clearing, clear
from .errors import InfeasibleError, InputError, NodalisError, SolverError
from .formats import read_case

__all__ = [
    "Case",
    "Clearing",
    "Decomposition",
    "InfeasibleError",
    "InputError",
    "NodalisError",
    "PriceExplanation",
    "Sensitivity",
    "SolverError",
    "Trace",
    "clear",
    "decompose",
    "explain_price",
    "read_case",
    "sensitivity",
    "trace_load",
    "trace_rating",
]
