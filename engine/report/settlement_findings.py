"""A settled day in plain sentences and key figures, made from its numbers."""

import math

import numpy as np

from ..clearing.rules import Rules
from ..clearing.ties import TIGHT
from ..market.result import Settlement
from ..text import HALF_CENT, counted, dollars, in_sentence, listed, megawatts
from .key_figures import KeyFigure
from .settlement_headings import MARKET_NAMES
from .settlement_surprises import by_hour, spells, suppliers, surprises

_HALF_DOLLAR = 0.5


def notable_hour(result: Settlement) -> int:
    """The hour (from 0) in which the two markets' average prices differ most, or else the dearest."""
    hours = result.hours
    gaps = (hours["real_time_lmp"] - hours["day_ahead_lmp"]).abs().fillna(0.0).round(2)
    return int(np.argmax(gaps if gaps.any() else hours["day_ahead_lmp"].fillna(-math.inf).round(2)))


def settlement_finding(result: Settlement) -> str:
    """The surprise, the prices that came with it, and who pays for it."""
    hours, found, hour = result.hours, surprises(result), notable_hour(result)
    ahead, real = hours["day_ahead_lmp"], hours["real_time_lmp"]
    if ahead.isna().all():
        return "Nothing is on offer all day, so there are no prices."
    payer = _largest_payer(result)
    moved = abs(real[hour] - ahead[hour]) >= HALF_CENT
    if not (found or moved or payer):
        return f"Real time goes as forecast: {_price_range(result)}, and {_bill(result)}."
    if found and not moved:
        hour = int(np.argmax(np.abs(found[0].mw)))
    present = sorted((one for one in found if one.hours[hour]), key=lambda one: -abs(one.mw[hour]))
    lead = f"With {listed([one.at(hour) for one in present[:2]])}, the" if present else "The"
    prices = (
        f"{'rises' if real[hour] > ahead[hour] else 'falls'} from {dollars(ahead[hour])} day-ahead to "
        f"{dollars(real[hour])}/MWh in real time"
        if moved
        else f"stays at its day-ahead {dollars(ahead[hour])}/MWh"
    )
    if (unserved := hours["real_time_unserved_mw"][hour]) > TIGHT:
        prices += f" as {megawatts(unserved)} goes unserved"
    return f"{lead} average price in hour {hour + 1} {prices}{payer}."


def _largest_payer(result: Settlement) -> str:
    units = result.units
    payments = [("load", result.loads["real_time_payment"].sum())]
    payments += zip(units["name"], -units["real_time_revenue"], strict=True)
    name, paid = max(payments, key=lambda payment: payment[1])
    return f", and {name} pays most for deviations: {dollars(paid, 0)}" * bool(paid >= _HALF_DOLLAR)


def _price_range(result: Settlement) -> str:
    prices = result.hours["day_ahead_lmp"].round(2)
    low, high = int(prices.argmin()), int(prices.argmax())
    if low == high:
        return f"the average price is {dollars(prices[low])}/MWh all day"
    return (
        f"the average price runs from {dollars(prices[low])} in hour {low + 1} to "
        f"{dollars(prices[high])}/MWh in hour {high + 1}"
    )


def _bids_pay(result: Settlement) -> float:
    bids = result.units[result.units["real_time_mwh"] < 0]
    return -float(bids["day_ahead_revenue"].sum() + bids["real_time_revenue"].sum())


def _bill(result: Settlement) -> str:
    if len(result.loads):
        return f"load pays {dollars(result.summary['load_payment'], 0)}"
    return f"demand bids pay {dollars(paid, 0)}" if (paid := _bids_pay(result)) else "nothing is bought"


def surprise_sentence(result: Settlement) -> str:
    """Every way in which real time differs from the forecast."""
    found = surprises(result)
    outages = [one.over_the_day() for one in found if one.is_outage]
    if len(outages) > 3:
        outages[2:] = [f"there are {len(outages) - 2:,} more outages"]
    clauses = outages + [one.over_the_day() for one in found if not one.is_outage]
    if not clauses:
        return "Total load, renewable supply and outages are all as forecast."
    return f"In real time, {'; '.join(clauses)}."


def commitment_sentence(result: Settlement) -> str:
    summary, on = result.summary, by_hour(result, "committed")[:, suppliers(result)].sum(axis=1).astype(int)
    count = f"{on.min():,} to " * bool(on.min() < on.max()) + counted(int(on.max()), "supplier")
    starts = counted(summary["starts"], "start") if summary["starts"] else "no starts"
    return (
        f"The day-ahead market commits {count} an hour, with {starts}. "
        f"Its cost is within {summary['gap']:.2%} of the best possible (the gap)"
        f"{', where the time limit stopped the search' * (summary['status'] != 'optimal')}."
    )


def penalty_sentence(result: Settlement, given: dict[str, float | None]) -> str:
    """The penalty prices in force. Those that are None in `given` are marked as assumed."""
    rules = Rules(**result.settings)
    prices = {"shortage_price": ("unserved load or spilled supply", rules.shortage_price)}
    if rules.n_1:
        prices["overload_price"] = "an overload after an outage", rules.overload_price
    if rules.reserves:
        subject = "short reserve in a zone with no price of its own"
        prices["reserve_shortage_price"] = subject, rules.short_reserve_price
    terms = [
        f"{subject} costs {dollars(price or 0.0).removesuffix('.00')}/MWh"
        + " (assumed)" * (given.get(name) is None)
        for name, (subject, price) in prices.items()
    ]
    return f"A day must always clear, so {listed(terms)}."


def reserve_sentence(result: Settlement) -> str:
    table = result.reserves
    top = table.iloc[int(np.argmax(table["real_time_price"]))]
    paid = f"Units receive {dollars(result.summary['reserve_payment'], 0)} for reserve."
    if top["real_time_price"] < HALF_CENT:
        return f"{paid} In real time it is free in every hour."
    short = (table.groupby("hour")["real_time_short_mw"].max() > TIGHT).to_numpy()
    return (
        f"{paid} The dearest in real time is {top['product']} reserve in {top['zone']} in hour "
        f"{top['hour']}, at {dollars(top['real_time_price'])}/MWh against "
        f"{dollars(top['day_ahead_price'])} day-ahead."
    ) + (f" Reserve is short in {spells(short)}." if short.any() else "")


def make_whole_sentence(result: Settlement) -> str:
    units = result.units
    helped = units[units["make_whole"] >= HALF_CENT].sort_values("make_whole", ascending=False)
    if helped.empty:
        return "No unit needs a make-whole payment."
    return (
        f"Prices do not cover the offered costs of {listed(helped['name'].tolist(), 3)}, so load pays "
        f"{dollars(result.summary['make_whole'], 0)} to make {'it' if len(helped) == 1 else 'them'} whole."
    )


def account_sentence(result: Settlement) -> str:
    amounts = result.account["amount"]
    return (
        f"The operator takes in {dollars(amounts.clip(lower=0).sum())} and pays out "
        f"{dollars(-amounts.clip(upper=0).sum())}, which leaves {dollars(amounts.sum())}."
    )


def _day_average(result: Settlement, market: str) -> str:
    priced = result.hours.dropna(subset=f"{market}_lmp")
    if priced.empty:
        return "None"
    weights = priced[f"{market}_load_mw"].clip(lower=0)
    return f"{dollars(np.average(priced[f'{market}_lmp'], weights=weights if weights.any() else None))}/MWh"


def settlement_totals(result: Settlement) -> list[KeyFigure]:
    summary = result.summary
    average = "The hours' average prices, weighted by their fixed load if there is any."

    def money(label: str, key: str, help: str) -> KeyFigure:
        return KeyFigure(label, dollars(summary[key], 0), help)

    reserve = money("Reserve payment", "reserve_payment", "What units receive for holding reserve.")
    return [
        KeyFigure("Day-ahead price", _day_average(result, "day_ahead"), average),
        KeyFigure("Real-time price", _day_average(result, "real_time"), average),
        money("Load pays", "load_payment", "What fixed load pays in both markets, with all charges.")
        if len(result.loads)
        else KeyFigure("Demand bids pay", dollars(_bids_pay(result), 0), "For energy in both markets."),
        *[reserve] * summary["reserves"],
        money("Make-whole", "make_whole", "Paid to units whose revenue does not cover their offered costs."),
        money("Congestion rent", "congestion_rent", "What limits earn day-ahead, for congestion rights."),
        KeyFigure("Gap", f"{summary['gap']:.2%}", "The most by which a better commitment could cost less."),
    ]


def limit_sentence(result: Settlement) -> str:
    table = result.constraints
    ahead, real = (table["constraint"][table["market"] == market].nunique() for market in MARKET_NAMES)
    top = table.iloc[int(np.argmax(table["shadow_price"]))]
    return (
        f"{counted(ahead, 'limit binds', 'limits bind')} day-ahead and {real:,} in real time. The highest "
        f"shadow price is {dollars(top['shadow_price'])}/MWh, for {in_sentence(top['constraint'])} in hour "
        f"{top['hour']} of the {MARKET_NAMES[top['market']].lower()} market."
    )
