"""How the columns of a settled day are headed. Money is in dollars for the whole day."""

from collections.abc import Mapping

from .headings import Heading

MARKET_NAMES = {"day_ahead": "Day-ahead", "real_time": "Real-time"}


def _money(label: str, help: str) -> Heading:
    return Heading(label, "$", 0, help)


def _both(name: str, label: str, unit: str, digits: int, help: str) -> dict[str, Heading]:
    return {
        f"{market}_{name}": Heading(f"{words} {label}".strip(), unit, digits, help)
        for market, words in MARKET_NAMES.items()
    }


SETTLEMENT: Mapping[str, Heading] = {
    **_both("lmp", "price", "$/MWh", 2, "At the bus or, for a whole hour, averaged by demand."),
    **_both("load_mw", "load", "MW", 1, "Fixed load: forecast day-ahead, and actual in real time."),
    **_both("unserved_mw", "unserved", "MW", 1, "Load given up at the shortage price."),
    **_both("mw", "", "MW", 1, "What this market clears."),
    **_both("mwh", "", "MWh", 0, "The day's energy in this market. A demand bid's is negative."),
    **_both("reserve_mw", "reserve", "MW", 1, "The reserve held, of all products."),
    **_both("ramp_price", "ramp price", "$/MWh", 2, "What ramp limits add to the unit's offer."),
    **_both("short_mw", "short", "MW", 1, "Reserve that is required but not held."),
    **_both("price", "price", "$/MWh", 2, "What a MW of this reserve earns for an hour."),
    "forecast_renewable_mw": Heading(
        "Renewables forecast", "MW", 1, "Of the units with hourly availability."
    ),
    "actual_renewable_mw": Heading("Renewables available", "MW", 1, "What they could give in real time."),
    "used_renewable_mw": Heading("Renewables used", "MW", 1, "Their output in real time."),
    "units_on": Heading("Units on", help="Committed day-ahead, demand bids included."),
    "committed": Heading("Committed", help="Whether the day-ahead market has it on."),
    "is_out": Heading("Out", help="Whether it has an outage in real time, planned or not."),
    "hours_on": Heading("Hours on", help="In real time."),
    "starts": Heading("Starts", help="In real time, with any return from an outage."),
    "day_ahead_revenue": _money("Day-ahead", "Its day-ahead schedule at day-ahead prices."),
    "real_time_revenue": _money("Deviations", "Output less schedule, at real-time prices."),
    "reserve_revenue": _money("Reserve", "Reserve sold day-ahead, and its deviations at real-time prices."),
    "make_whole": _money("Make-whole", "Covers a loss over the day, unless a failure to deliver caused it."),
    "cost": _money("Cost", "The offered cost of what it did in real time, with starts and no-load costs."),
    "profit": _money("Profit", "The four payments less the cost."),
    "day_ahead_payment": _money("Day-ahead", "The load cleared day-ahead, at day-ahead prices."),
    "real_time_payment": _money("Deviations", "Actual less day-ahead load, at real-time prices."),
    "reserve_charge": _money("Reserve", "Its share of the reserve payments, by the energy that it took."),
    "make_whole_charge": _money("Make-whole", "Its share of the make-whole payments."),
    "balancing_charge": _money("Balancing", "Its share of what real-time congestion leaves unpaid."),
    "payment": _money("Total", "Both markets and the three charges."),
    "amount": Heading("Amount", "$", 2, "What the operator takes in is positive."),
}
