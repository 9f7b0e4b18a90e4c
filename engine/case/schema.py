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
    Column("fixed_cost", "number", "$/h", 0.0, "The constant cost term, which never affects prices"),
)
_STEP = (
    Column("to_mw", "number", "MW", None, "Where the step ends; the last runs to the maximum", infinite=True),
    Column("price", "number", "$/MWh", None, "The price along the step; the first starts at the minimum"),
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
    "unit_steps": (Column("unit", "row", "", None, "The unit's number", refers_to="units"), *_STEP),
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
}

NUMBERED = {spec.refers_to: spec.name for specs in SCHEMA.values() for spec in specs if spec.kind == "row"}
"""The tables whose rows others refer to by number, and what such a number is called."""
