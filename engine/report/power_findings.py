"""The findings on residual demand, market power and equilibria, as plain text."""

import math
from collections.abc import Mapping
from typing import Any

import pandas as pd

from ..analysis.power.detail import Detail
from ..analysis.power.equilibrium import Equilibrium
from ..text import HALF_CENT, counted, dollars, in_sentence, listed, megawatts


def _figures(value: float) -> str:
    """Four significant figures, with no exponent for a large number."""
    return f"{value:,.4g}" if abs(value) < 1000 else f"{value:,.0f}"


def _move(found: Mapping[Any, Any]) -> str:
    """What the best response does, from a row or summary with the columns of the screen."""
    withheld, rise, gain = (found[key] for key in ("withheld_mw", "price_rise", "gain"))
    if abs(withheld) < 1e-6:
        move = "raising its offer, with no loss of output," if rise >= 0 else "lowering its offer"
    else:
        move = f"{'withholding' if withheld > 0 else 'adding'} {megawatts(abs(withheld))}"
    effect = f"{'lifts' if rise >= 0 else 'lowers'} its price by {dollars(abs(rise))}/MWh"
    return f"{move} {effect}{', to the cap,' if found['at_cap'] else ''} and gains it {dollars(gain, 0)}/h."


def _cause(found: Mapping[Any, Any]) -> str:
    if found["enabled_by"]:
        return f"The limit that lets it is {in_sentence(found['enabled_by'])}."
    return "The rise comes from the others' offers and bids: no one limit shields it from idle rivals."


def who_and_why(screen: Detail) -> tuple[str, str]:
    """Who has the most market power, and what gives it that power. The second is empty if nobody has any."""
    firms = screen.tables["firms"]
    if firms.empty or not firms["gain"].max() > HALF_CENT:
        nobody = "None of the firms traced" if firms["gain"].isna().any() else "No firm"
        return f"{nobody} gains by withholding: its price would not rise enough, within the cap.", ""
    top = firms.iloc[0].to_dict()
    scope = " of the firms traced" if firms["gain"].isna().any() else ""
    return f"{top['firm']} has the most market power{scope}: {_move(top)}", _cause(top)


def screen_finding(screen: Detail) -> str:
    return " ".join(who_and_why(screen)).strip()


def pivotal_finding(screen: Detail) -> str:
    """Whether the market needs the firm with most power, whatever it asks."""
    firms = screen.tables["firms"]
    if firms.empty or not (need := firms["must_supply_mw"].iloc[0]) > 0:
        return ""
    way = firms["way"].iloc[0]
    alone = firms["units"].iloc[0] > 1 and way in set(screen.tables["units"]["name"])
    source = f"{way} while its other units hold" if alone else "it"
    return f"The market cannot do without {megawatts(need)} from {source}."


def relief_finding(rows: pd.DataFrame) -> str:
    """The three-supplier test, from one limit's rows of `counterflow`."""
    name, needed = rows["constraint"].iloc[0], rows["needed_mw"].iloc[0]
    if needed <= 1e-6:
        return f"{name} needs no relief from any supplier, so none is pivotal for it."
    alone, jointly = (rows["firm"][rows[test]].tolist() for test in ("pivotal", "jointly_pivotal"))
    lead = f"{name} needs {megawatts(needed)} of relief, which {counted(len(rows), 'firm')} can offer."
    if not jointly:
        return f"{lead} It passes the test: there is enough without the three largest."
    verdict = f"{counted(len(jointly), 'firm fails', 'firms fail')} the test"
    single = f"{listed(alone, 3)} {'is' if len(alone) == 1 else 'are each'}" if alone else "none is"
    return f"{lead} {verdict}, and {single} pivotal alone."


def derivative_in_words(derivative: float) -> str:
    if math.isinf(derivative):
        return "Perfectly elastic"
    return f"{_figures(derivative)} MW per $/MWh" if abs(derivative) > 1e-12 else "Vertical"


def derivative_finding(unit: Detail) -> str:
    """Whether the derivative is bounded, perfectly elastic or vertical, and why."""
    summary, rivals, limits = unit.summary, unit.tables["observations"], unit.tables["coefficients"]
    lead = f"The residual demand of {summary['name']} is"
    if summary["shape"] == "perfectly elastic":
        flat = [name for names in rivals["responders"][rivals["weight"] == math.inf] for name in names]
        who = f" ({listed(flat, 3)})" if flat and not summary["kink"] else ""
        sentence = (
            f"{lead} perfectly elastic: rivals with flat offers{who} replace its next MW at the same price."
        )
    elif summary["shape"] == "vertical":
        why = "while the same limits bind" if len(limits) else "at this price"
        sentence = f"{lead} vertical: nobody else can replace its output {why}, so the price jumps at once."
    else:
        lost = _figures(-summary["derivative"])
        sentence = f"{lead} bounded: it loses {lost} MW for each $1/MWh that its price rises."
        tightest = limits[limits["takes_away"] > 1e-9]
        if len(tightest) and not summary["kink"]:
            free = summary["uncongested_derivative"]
            alone = (
                "it could not move the price at all"
                if math.isinf(free)
                else f"it would lose {_figures(-free)} MW"
            )
            most = tightest["constraint"][tightest["takes_away"] == tightest["takes_away"].max()]
            names, verb = (
                listed([in_sentence(name) for name in most], 3),
                "takes" if len(most) == 1 else "take",
            )
            sentence += f" With no congestion {alone}, and {names} {verb} away most."
    if summary["kink"]:
        other = derivative_in_words(summary["derivative_down"])
        other = other[0].lower() + other[1:]
        sentence += f" It is at a kink: for a falling price it is {other}."
    return sentence


def withholding_finding(detail: Detail) -> str:
    """The effect of withholding the chosen number of MW."""
    summary = detail.summary
    if not summary.get("withhold_mw"):
        return ""
    gain = summary["withhold_gain"]
    return (
        f"Withholding {megawatts(summary['withhold_mw'])} lifts its price by "
        f"{dollars(summary['withhold_price_rise'])}/MWh "
        f"and {'gains' if gain >= 0 else 'costs'} it {dollars(abs(gain), 0)}/h."
    )


def best_response_finding(detail: Detail) -> str:
    """For the detail of a unit or of a firm."""
    summary = detail.summary
    who = summary.get("name") or summary["firm"]
    if summary["gain"] <= HALF_CENT:
        return f"{who} does best where it is: no other output that was tried earns more."
    way = f" ({summary['way']})" if summary.get("way", who) != who else ""
    return f"The best response of {who}{way}: {_move(summary)} {_cause(summary)}"


def slopes_finding(result: Equilibrium) -> str:
    """The offers of a supply function equilibrium among a few units."""
    players = result.units[result.units["strategic"]]
    if result.summary["kind"] != "sfe" or not result.summary["is_equilibrium"] or len(players) > 3:
        return ""
    slopes = [f"{row['offer_slope']:,.6f} for {row['name']}" for row in players.to_dict("records")]
    return f"The slope of the offer, in $/MWh per MW, is {listed(slopes)}."


def equilibrium_finding(result: Equilibrium) -> str:
    summary = result.summary
    if math.isnan(summary["average_lmp"]):
        return "Once the chosen firms have moved, no bus has a price: nothing is left to respond to load."
    kind = "Cournot" if summary["kind"] == "cournot" else "supply function"
    lead = {
        "equilibrium": f"In the {kind} equilibrium",
        "profitable deviation": f"The {kind} iteration settles, but a firm gains by deviating, so "
        "this is no equilibrium. There",
        "cycling": f"The {kind} iteration cycles, so no equilibrium was found. In its last round",
        "not converged": f"The {kind} iteration did not settle, so no equilibrium was found. In its "
        "last round",
    }[summary["status"]]
    players = result.firms[result.firms["strategic"]]
    gain = float((players["profit"] - players["competitive_profit"]).sum())
    return (
        f"{lead} the average price is {dollars(summary['average_lmp'])}/MWh, against "
        f"{dollars(summary['competitive_average_lmp'])} under competition. The chosen firms "
        f"{'gain' if gain >= 0 else 'lose'} {dollars(abs(gain), 0)}/h, and welfare falls by "
        f"{dollars(summary['welfare_loss'], 0)}/h."
    )
