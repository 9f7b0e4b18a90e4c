"""The report on the decomposition: each price in three parts, and how much the policy matters."""

from collections.abc import Iterator

import numpy as np

from ...analysis.comparison import Comparison
from ...clearing import solution_of
from ...text import HALF_CENT
from .. import policy_figures
from ..findings import extreme_buses
from ..policy_findings import comparison_sentences, decomposition_finding, limit_finding
from .clearing_chapter import bus_table, prices_differ
from .dossier import Dossier
from .parts import Chart, Notice, Paragraph, Part, Subheading, Table, sentences
from .studies import Split

ABOUT = "Each price is energy + loss + congestion. A policy is the rule that splits it into the three."

_MOST_BUSES = 12
_MOST_FACTORS = 2_000_000  # buses times binding limits


def finding(dossier: Dossier) -> str:
    split = dossier.split
    return decomposition_finding(split.decomposition) if isinstance(split, Split) else split.reason


def warnings(dossier: Dossier) -> Iterator[str]:
    """Those of the other policies carry their names."""
    if not isinstance(split := dossier.split, Split):
        return
    yield from (own := split.decomposition.warnings)
    for label, other in split.comparison.policies.items():
        yield from (f"{label}: {text}" for text in other.warnings if text not in own)


def parts(dossier: Dossier) -> Iterator[Part]:
    if not isinstance(split := dossier.split, Split):
        return
    decomposition, comparison = split.decomposition, split.comparison
    buses, rows = decomposition.buses, policy_figures.notable_buses(comparison, _MOST_BUSES)
    note = f"Policy: {next(iter(comparison.policies))}."
    if len(rows) < (priced := int(buses["lmp"].count())):
        note += (
            f" The chart has {len(rows)} of {priced:,} buses: the dearest, the cheapest, the most loaded "
            "and the most changed by the policy."
        )
    figure = policy_figures.components_figure(decomposition, rows).update_layout(height=420)
    yield Chart("Each price as energy, loss and congestion", figure, note)
    if prices_differ(comparison.clearing):
        yield bus_table("Components", buses, "energy", "loss", "congestion")
    # Only a policy with a slack shares congestion out among the limits.
    factors = len(buses) * len(comparison.clearing.constraints) * ("weight" in buses)
    if factors > _MOST_FACTORS:
        yield Notice("info", "So many limits bind in so large a case that what each adds is not charted.")
    elif factors:
        shares = decomposition.factors()["congestion_by_limit"]
        yield Subheading("Congestion by limit")
        yield Paragraph(limit_finding(shares))
        figure = policy_figures.limit_heat_map(shares, rows).update_layout(xaxis_title=None, margin_b=24)
        yield Chart("What each binding limit adds to the price at each of these buses", figure)
    if len(comparison.policies) > 1:
        yield from _policies(comparison)


def _policies(comparison: Comparison) -> Iterator[Part]:
    yield Subheading("How much the policy matters")
    yield Paragraph(sentences(*comparison_sentences(comparison)))
    if np.nanmax(np.ptp(comparison.component("congestion"), axis=0)) >= HALF_CENT:
        row = extreme_buses(solution_of(comparison.clearing))[1]
        title = f"The price at bus {comparison.clearing.buses['name'].iloc[row]} under each policy"
        yield Chart(title, policy_figures.one_price_figure(comparison, row))
    surplus = comparison.by_policy()
    yield Table("How each policy splits the surplus", surplus, list(surplus.columns))
