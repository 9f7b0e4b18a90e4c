"""The Nodalis engine. The names listed here are its public API; everything else may change."""

from .analysis.decomposition import Decomposition, decompose
from .analysis.explain import PriceExplanation, explain_price
from .analysis.power.equilibrium import Equilibrium, equilibrium
from .analysis.power.result import ResidualDemand, residual_demand
from .analysis.sensitivity import Sensitivity, sensitivity
from .analysis.studies.result import Study, study
from .analysis.tracing.result import Trace
from .analysis.tracing.trace import trace_load, trace_rating
from .case import Case
from .case.placeholders import with_placeholder_offers
from .clearing import Clearing, clear
from .errors import InfeasibleError, InputError, NodalisError, SolverError
from .formats import read_case, with_side_tables, write_case
from .market.result import Settlement, settle

__all__ = [
    "Case",
    "Clearing",
    "Decomposition",
    "Equilibrium",
    "InfeasibleError",
    "InputError",
    "NodalisError",
    "PriceExplanation",
    "ResidualDemand",
    "Sensitivity",
    "Settlement",
    "SolverError",
    "Study",
    "Trace",
    "clear",
    "decompose",
    "equilibrium",
    "explain_price",
    "read_case",
    "residual_demand",
    "sensitivity",
    "settle",
    "study",
    "trace_load",
    "trace_rating",
    "with_placeholder_offers",
    "with_side_tables",
    "write_case",
]
