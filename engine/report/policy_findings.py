"""The findings of decompositions, comparisons of policies and sensitivities, as plain text."""

import numpy as np
import pandas as pd

from ..analysis.comparison import Comparison
from ..analysis.decomposition import Decomposition
from ..analysis.sensitivity import Sensitivity
from ..text import HALF_CENT, dollars, listed, megawatts


def decomposition_finding(decomposition: Decomposition) -> str:
    """Such as "The dearest bus, D, pays $35.00/MWh: $28.46 for energy, $0.00 for losses and ..."."""
    buses = decomposition.buses.dropna(subset="lmp")
    if buses.empty:
        return "No bus has a price, so there is nothing to split."
    top = buses.iloc[int(np.argmax(buses["lmp"].round(8)))]
    if (buses[["loss", "congestion"]].abs() < HALF_CENT).all(axis=None):
        return "Every price is all energy: neither losses nor congestion add a cent at any bus."
    return (
        f"The dearest bus, {top['name']}, pays {dollars(top['lmp'])}/MWh: {dollars(top['energy'])} "
        "for energy, "
        f"{dollars(top['loss'])} for losses and {dollars(top['congestion'])} for congestion."
    )


def comparison_sentences(comparison: Comparison) -> tuple[str, str]:
    """What the choice of policy changes at the buses, and for congestion rights. The second may be empty."""
    buses, paths = comparison.ranked_buses(), comparison.ranked_paths(1)
    if buses.empty or buses.filter(like="_spread").to_numpy().max() < HALF_CENT:
        return "These policies give the same split at every bus, to the cent.", ""
    moved = [
        f"{wording} by up to {dollars(spread)}"
        for name, wording in (("energy", "energy"), ("loss", "losses"), ("congestion", "congestion"))
        if (spread := float(buses[f"{name}_spread"].max())) >= HALF_CENT
    ]
    sentence = f"No price changes with the policy, but its split does, per MWh: {listed(moved)}."
    if paths.empty or paths["payout_spread"].iloc[0] < HALF_CENT:
        scope = " of an island" if comparison.clearing.buses["island"].max() > 1 else ""
        return sentence, f"Differences between buses{scope} stay the same, so congestion rights pay the same."
    worst = paths.iloc[0]
    cause = (
        " No limit binds: some policies count what losses add between the marginal buses as congestion."
        if comparison.clearing.constraints.empty
        else ""
    )
    return sentence, (
        f"A congestion right from bus {worst['source_name']} to bus {worst['sink_name']} is affected most: "
        f"it pays from {dollars(worst['least_payout'])} to {dollars(worst['most_payout'])}/MWh.{cause}"
    )


def path_finding(path: pd.DataFrame, source: str, sink: str, mw: float) -> str:
    """The finding of `Comparison.path`, for buses with these names."""
    least, most = (path.iloc[int(pick(path["ftr_payout"]))] for pick in (np.argmin, np.argmax))
    lead = (
        f"Sending {megawatts(mw)} from bus {source} to bus {sink} is charged {dollars(least['charge'])}/h "
        "under every policy."
    )
    if most["ftr_payout"] - least["ftr_payout"] < HALF_CENT:
        return lead + (
            f" A congestion right pays back {dollars(least['ftr_payout'])}/h under each of them, "
            f"which leaves {dollars(least['unhedged'])}/h unhedged."
        )
    return lead + (
        f" A congestion right pays back from {dollars(least['ftr_payout'])}/h ({least['policy']}) to "
        f"{dollars(most['ftr_payout'])}/h ({most['policy']}), which leaves between "
        f"{dollars(most['unhedged'])}/h and {dollars(least['unhedged'])}/h unhedged."
    )


def limit_finding(shares: pd.DataFrame) -> str:
    """From `congestion_by_limit`: the limit that moves any price most, and its two extremes."""
    cells = shares.iloc[:, 2:]
    limit = int(np.argmax(cells.abs().max()))
    adds = cells.iloc[:, limit]
    if adds.abs().max() < HALF_CENT:
        return "No binding limit adds as much as a cent to any price."
    low, high = (shares["name"].iloc[int(pick(adds))] for pick in (np.nanargmin, np.nanargmax))
    return (
        f"{cells.columns[limit]} has the largest effect: it adds from {dollars(adds.min())}/MWh at bus {low} "
        f"to {dollars(adds.max())}/MWh at bus {high}."
    )


def largest_changes(table: pd.DataFrame) -> pd.DataFrame:
    """The rows of a sensitivity table that change at all, the largest change first."""
    size = table.iloc[:, -1].abs().round(9)
    return table.loc[size[size > 0].sort_values(ascending=False, kind="stable").index]


def sensitivity_finding(sensitivity: Sensitivity) -> str:
    """Such as "Raising the offer of Sundance by 1 $/MWh moves the price most at bus D, by +1.000 $/MWh"."""
    summary = sensitivity.summary
    prices, units = largest_changes(sensitivity.buses), largest_changes(sensitivity.units)
    effects = [
        "changes no price"
        if prices.empty
        else f"moves the price most at bus {prices['name'].iloc[0]}, by "
        f"{prices['lmp_change'].iloc[0]:+.3g} $/MWh,",
        "moves no unit"
        if units.empty
        else f"moves {units['name'].iloc[0]} most, by {units['dispatch_change'].iloc[0]:+.3g} MW",
    ]
    reach = summary["holds_for"]
    valid = f" These rates apply for the next {reach:,.4g} {summary['per']}." if reach < 1e4 else ""
    return f"Raising {summary['parameter']} by 1 {summary['per']} {' and '.join(effects)}.{valid}"
