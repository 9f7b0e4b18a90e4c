"""A dossier as named tables, for a workbook, CSV files or JSON."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from ...analysis.explain import PriceExplanation
from ...analysis.power.detail import Detail
from ...analysis.stack import OfferStack
from ...errors import InfeasibleError
from ..export import Results
from ..loss_figures import prices_by_model
from .assumptions import version
from .chapters import CHAPTERS, notes
from .dossier import Dossier, Prices
from .studies import Growth, Power, Split

# A prefix for the names, a summary, and tables.
_Group = tuple[str, Mapping[str, Any], Mapping[str, pd.DataFrame]]


def to_results(dossier: Dossier) -> Results:
    """Each name starts with its analysis. An analysis with no result has a warning, and no tables."""
    error = dossier.error
    summary: dict[str, Any] = {
        "case": dossier.case.name,
        "version": version(),
        "status": "infeasible" if isinstance(error, InfeasibleError) else "failed" if error else "cleared",
        "placeholder_offers": dossier.placeholders,
        **dossier.settings,
        "pattern": dossier.pattern,
    }
    stated = {"case", *dossier.settings}
    findings = [(chapter.title, chapter.applies(dossier), chapter.finding(dossier)) for chapter in CHAPTERS]
    tables = {"findings": pd.DataFrame(findings, columns=["analysis", "has_result", "finding"])}
    for prefix, totals, frames in _groups(dossier):
        summary |= {f"{prefix}_{key}": value for key, value in totals.items() if key not in stated}
        tables |= {f"{prefix}_{name}": frame for name, frame in frames.items()}
    warnings = [
        *(text for texts in notes(dossier).values() for text in texts),
        *(f"{title} has no result. {reason}" for title, has_result, reason in findings if not has_result),
    ]
    return Results(summary, warnings, tables)


def _groups(dossier: Dossier) -> Iterator[_Group]:
    if isinstance(error := dossier.error, InfeasibleError):
        yield "infeasible", {}, {"buses": error.buses, "constraints": error.constraints}
    if isinstance(prices := dossier.prices, Prices):
        yield from _clearing(dossier, prices)
    if isinstance(split := dossier.split, Split):
        comparison = split.comparison
        yield "decomposition", split.decomposition.summary, split.decomposition.tables
        compared = {
            "surplus": comparison.by_policy(),
            "components": comparison.by_bus(),
            "spreads": comparison.ranked_buses(),
            "paths": comparison.ranked_paths(),
        }
        yield "policies", {}, compared
    if isinstance(power := dossier.power, Power):
        yield (
            "residual",
            power.result.summary | power.screen.summary,
            power.result.tables | power.screen.tables,
        )
        if isinstance(power.unit, Detail):
            yield "top_unit", power.unit.summary, power.unit.tables
    if isinstance(growth := dossier.growth, Growth):
        yield "growth", growth.trace.summary, growth.trace.tables


def _clearing(dossier: Dossier, prices: Prices) -> Iterator[_Group]:
    clearing = prices.clearing
    yield "clearing", clearing.summary, clearing.tables
    if isinstance(stack := prices.stack, OfferStack):
        yield "clearing", {"redispatch_cost": stack.redispatch_cost}, {"offers": stack.offers}
    if dossier.dc and dossier.settings["model"] != "dc":
        yield "clearing", {}, {"prices_by_model": prices_by_model(dossier.dc, clearing)}
    if isinstance(prices.explanation, PriceExplanation):
        yield "dearest_bus", prices.explanation.summary, prices.explanation.tables
