"""The tables of a case: every column with its kind, unit, default and meaning."""

from dataclasses import dataclass
from math import inf, nan
from typing import Literal

# A "bus" is a whole number or a text. A "row" is a row number, from 1, in the table `refers_to`.
Kind = Literal["bus", "row", "number", "flag", "text"]


@dataclass(frozen=True)
class Column:
    """One column. A default of None makes it required; a default of NaN lets it stay blank."""

    name: str
    kind: Kind
    unit: str
    default: float | bool | str | None
    meaning: str
    infinite: bool = False
    refers_to: str = ""


_NAME = Column("name", "text", "", "", "The name shown in results")
_IN_SERVICE = Column("in_service", "flag", "", True, "False leaves it out of the market")
_ENDS = (
    Column("from_bus", "bus", "", None, "The bus that a positive flow leaves", refers_to="buses"),
    Column("to_bus", "bus", "", None, "The bus that a positive flow enters", refers_to="buses"),
)
_SLOPE_AND_FIXED_COST = (
    Column("slope", "number", "$/MWh per MW", 0.0, "The rise in price per MW: twice the quadratic cost term"),
    Column("fixed_cost", "number", "$/h", 0.0, "The constant cost term: the no-load cost of each hour on"),
)
_STEP = (
    Column("to_mw", "number", "MW", None, "Where the step ends; the last runs to the maximum", infinite=True),
    Column("price", "number", "$/MWh", None, "The price along the step; the first starts at the minimum"),
)
_UNIT = Column("unit", "row", "", None, "The unit's number", refers_to="units")
_HOUR = Column("hour", "number", "", None, "The hour of the day, from 1")
_OUTAGE = (
    Column("from_hour", "number", "", None, "The first hour in which it is out"),
    Column("to_hour", "number", "", inf, "The last hour in which it is out", infinite=True),
    Column("planned", "flag", "", False, "True if it is known the day before; otherwise it is a surprise"),
)

SCHEMA: dict[str, tuple[Column, ...]] = {
    "buses": (
        Column("bus", "bus", "", None, "The id by which other tables and all results refer to the bus"),
        _NAME,
        Column("area", "text", "", "", "The area that the bus belongs to"),
        Column("load_mw", "number", "MW", 0.0, "Fixed load; a negative load is a fixed injection"),
        Column("shunt_mw", "number", "MW", 0.0, "Power drawn by a shunt conductance at 1 p.u. voltage"),
        Column("voltage_pu", "number", "p.u.", 1.0, "Voltage magnitude, which the DC model takes as 1"),
        Column("base_kv", "number", "kV", nan, "Nominal voltage, for display"),
        Column(
            "reference", "flag", "", False, "The angle reference of its island; prices do not depend on it"
        ),
        Column("x", "number", "", nan, "Position in the diagram, west to east"),
        Column("y", "number", "", nan, "Position in the diagram, south to north"),
        _IN_SERVICE,
    ),
    "units": (
        _NAME,
        Column("bus", "bus", "", None, "The bus that the unit feeds", refers_to="buses"),
        Column("owner", "text", "", "", "The firm that owns it"),
        Column("fuel", "text", "", "", "Its fuel"),
        Column("min_mw", "number", "MW", 0.0, "Least output; negative for a demand bid", infinite=True),
        Column("max_mw", "number", "MW", None, "Greatest output; 0 for a demand bid", infinite=True),
        Column(
            "price", "number", "$/MWh", nan, "The offer at zero output; blank if it has steps or no offer"
        ),
        *_SLOPE_AND_FIXED_COST,
        Column("placeholder", "flag", "", False, "True marks a made-up offer, which every result then says"),
        _IN_SERVICE,
    ),
    "unit_steps": (_UNIT, *_STEP),
    "branches": (
        _NAME,
        *_ENDS,
        Column("resistance_pu", "number", "p.u.", 0.0, "Series resistance, which the DC model ignores"),
        Column("reactance_pu", "number", "p.u.", None, "Series reactance; 0 ties the two buses together"),
        Column("tap", "number", "", 1.0, "Transformer ratio, at the from end"),
        Column("shift_deg", "number", "degrees", 0.0, "Phase shift; a positive one lowers the flow"),
        Column("rating_mw", "number", "MW", inf, "The most that may flow either way", infinite=True),
        Column("emergency_rating_mw", "number", "MW", nan, "The rating after an outage", infinite=True),
        Column(
            "min_angle_deg", "number", "degrees", -inf, "Least angle, from end less to end", infinite=True
        ),
        Column(
            "max_angle_deg", "number", "degrees", inf, "Greatest angle, from end less to end", infinite=True
        ),
        _IN_SERVICE,
    ),
    "dc_lines": (
        _NAME,
        *_ENDS,
        Column(
            "min_mw", "number", "MW", 0.0, "Least flow; if negative, it holds at the to end", infinite=True
        ),
        Column("max_mw", "number", "MW", None, "Greatest flow; if negative, at the to end", infinite=True),
        Column("loss_mw", "number", "MW", 0.0, "Constant loss"),
        Column("loss_share", "number", "MW per MW", 0.0, "Further loss per MW that leaves the from bus"),
        Column("price", "number", "$/MWh", nan, "The charge at zero flow; blank if it has steps or is free"),
        *_SLOPE_AND_FIXED_COST,
        _IN_SERVICE,
    ),
    "dc_line_steps": (
        Column("dc_line", "row", "", None, "The DC line's number", refers_to="dc_lines"),
        *_STEP,
    ),
    "interfaces": (
        _NAME,
        Column("min_mw", "number", "MW", -inf, "The least weighted sum of flows", infinite=True),
        Column("max_mw", "number", "MW", inf, "The greatest weighted sum of flows", infinite=True),
    ),
    "interface_terms": (
        Column("interface", "row", "", None, "The interface's number", refers_to="interfaces"),
        Column("branch", "row", "", None, "The branch's number", refers_to="branches"),
        Column("weight", "number", "", 1.0, "What the branch's flow is multiplied by; -1 reverses it"),
    ),
    "contingencies": (
        Column("name", "text", "", "", "Rows with the same name fail together; a row with none fails alone"),
        Column("branch", "row", "", None, "The number of the branch that fails", refers_to="branches"),
    ),
    "reserve_zones": (
        _NAME,
        Column("area", "text", "", "", "Its units are this area's and any listed for it; with neither, all"),
        Column("regulating_mw", "number", "MW", 0.0, "The regulating reserve required"),
        Column("spinning_mw", "number", "MW", 0.0, "The spinning reserve, or better, required beyond that"),
        Column("supplemental_mw", "number", "MW", 0.0, "The reserve of any kind required beyond those"),
        Column("shortage_price", "number", "$/MWh", nan, "The price at which its reserve may fall short"),
    ),
    "reserve_zone_units": (
        Column("reserve_zone", "row", "", None, "The zone's number", refers_to="reserve_zones"),
        _UNIT,
    ),
    "reserve_offers": (
        _UNIT,
        Column("regulating_mw", "number", "MW", 0.0, "The most that it can move either way", infinite=True),
        Column("regulating_price", "number", "$/MWh", 0.0, "Its offer for regulating reserve"),
        Column("spinning_mw", "number", "MW", 0.0, "The most spinning reserve it can hold", infinite=True),
        Column("spinning_price", "number", "$/MWh", 0.0, "Its offer for spinning reserve"),
        Column(
            "supplemental_mw", "number", "MW", 0.0, "The most supplemental reserve while on", infinite=True
        ),
        Column("offline_mw", "number", "MW", 0.0, "The most supplemental reserve while off", infinite=True),
        Column("supplemental_price", "number", "$/MWh", 0.0, "Its offer for supplemental reserve, on or off"),
        Column("total_mw", "number", "MW", inf, "The most of all three together, while on", infinite=True),
    ),
    "unit_commitment": (
        _UNIT,
        Column("start_cost", "number", "$", 0.0, "The cost of each start"),
        Column("min_up_h", "number", "hours", 1.0, "The least time that it stays on once started"),
        Column("min_down_h", "number", "hours", 1.0, "The least time that it stays off once stopped"),
        Column("ramp_up_mw", "number", "MW", inf, "The most that output can rise in an hour", infinite=True),
        Column(
            "ramp_down_mw", "number", "MW", inf, "The most that output can fall in an hour", infinite=True
        ),
        Column(
            "initial_h", "number", "hours", nan, "Time on (+) or off (-) before the day; blank is long on"
        ),
        Column("initial_mw", "number", "MW", nan, "Its output before the day, from which it must ramp"),
        Column("must_run", "flag", "", False, "True keeps it on whenever it can be"),
    ),
    "hours": (
        _HOUR,
        Column("load_scale", "number", "", None, "The forecast: what every fixed load is multiplied by"),
        Column("actual_load_scale", "number", "", nan, "The same in real time; blank is as forecast"),
    ),
    "bus_hours": (
        Column("bus", "bus", "", None, "The bus's id", refers_to="buses"),
        _HOUR,
        Column("load_mw", "number", "MW", None, "Its forecast load, in place of the scaled one"),
        Column("actual_load_mw", "number", "MW", nan, "Its load in real time; blank is as forecast"),
    ),
    "unit_hours": (
        _UNIT,
        _HOUR,
        Column("max_mw", "number", "MW", None, "Its forecast greatest output, as of wind or sun"),
        Column("actual_max_mw", "number", "MW", nan, "The same in real time; blank is as forecast"),
    ),
    "unit_outages": (_UNIT, *_OUTAGE),
    "branch_outages": (
        Column("branch", "row", "", None, "The branch's number", refers_to="branches"),
        *_OUTAGE,
    ),
}

PURPOSES = {
    "buses": "The points of the network, with their fixed loads",
    "units": "Generators and demand bids, with their offers",
    "unit_steps": "Offers whose price rises in steps, one row for each step",
    "branches": "Lines and transformers",
    "dc_lines": "Links whose flow the market chooses",
    "dc_line_steps": "Charges for DC lines that rise in steps, one row for each step",
    "interfaces": "Limits on a weighted sum of branch flows",
    "interface_terms": "The branches that make up each interface",
    "contingencies": "The outages to be secure against. With no rows, each branch on its own",
    "reserve_zones": "Reserve requirements. Zones may overlap",
    "reserve_zone_units": "Units that count towards a reserve zone",
    "reserve_offers": "What each unit can hold in reserve, and at what price",
    "unit_commitment": "What starting, stopping and ramping involve. A unit with no row has the defaults",
    "hours": "The day's load, hour by hour. With no hourly load at all, a default profile applies",
    "bus_hours": "Hourly loads of single buses",
    "unit_hours": "Hourly availability of units. In other hours they have their usual maximum",
    "unit_outages": "Units that are out for part of the day",
    "branch_outages": "Branches that are out for part of the day",
}

NUMBERED = {spec.refers_to: spec.name for specs in SCHEMA.values() for spec in specs if spec.kind == "row"}
"""The tables whose rows others refer to by number, and what such a number is called."""
