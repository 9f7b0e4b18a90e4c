"""Egret JSON. powerio reads one period with numbered buses, so the model is first brought to that form."""

import re
from math import inf
from typing import Any

from .commitment import commit_egret
from .draft import Draft, Row, dc_limits
from .powerio_network import add_network, strict_json
from .records import Record, json_object, printable

_READ = ("bus", "load", "shunt", "generator", "branch", "dc_branch", "interface", "contingency")
_DESCRIPTIONS = ("area", "zone")


def read_egret(draft: Draft, text: str) -> None:
    model = json_object(text)
    system = model.part("system")
    if len(periods := system.items("time_keys")) > 1:
        draft.note(f"The file has {len(periods):,} periods, and only the first is read: {{}}.", periods[0])
    elements = Record("", _first_period(dict(model.part("elements").values)))
    tables = {name: elements.parts(name) for name in _READ}
    numbered = all(re.fullmatch(r"[1-9][0-9]{0,14}", key) for key in tables["bus"])
    numbers = {key: int(key) if numbered else k for k, key in enumerate(tables["bus"], 1)}

    # powerio takes a missing value for 0.
    for name, key in (("branch", "reactance"), ("load", "p_load")):
        for element in tables[name].values():
            element.finite(key)
    add_network(draft, strict_json(_for_powerio(system, tables, numbers)))
    for key, bus in tables["bus"].items():
        own = "" if key == str(numbers[key]) else printable(key)
        draft.buses[numbers[key]] |= {"name": own or bus.text("name"), "area": bus.text("area")}
    if system.has("reference_bus"):
        draft.buses[_bus_number(system, "reference_bus", numbers)]["reference"] = True
    for row, (key, unit) in zip(draft.units, tables["generator"].items(), strict=True):
        row |= {"name": _name(key), "owner": unit.text("owner"), "fuel": unit.text("fuel")}
        row |= {"min_mw": unit.number("p_min", 0.0), "max_mw": unit.number("p_max")} | _offer(
            draft, key, unit
        )
        commit_egret(draft, row, key, unit)
        if unit.has("initial_status"):
            draft.note(
                "Commitment data count only when a day is settled. In one hour, every unit in service runs."
            )
    for row, (key, branch) in zip(draft.branches, tables["branch"].items(), strict=True):
        row["name"] = _name(key)
        row["in_service"] &= not branch.flag("planned_outage", False)
    draft.dc_lines += [_dc_line(key, line, numbers) for key, line in tables["dc_branch"].items()]
    _add_branch_sets(draft, tables)
    for name, table in elements.values.items():
        if table and name not in (*_READ, *_DESCRIPTIONS):
            draft.leave_out(_name(name))
    if any(key.endswith("_requirement") for key in system.values):
        draft.leave_out("reserve requirements")


def _name(key: str) -> str:
    return "" if key.isdecimal() else printable(key)


def _first_period(value: Any) -> Any:
    if not isinstance(value, dict):
        return value
    if value.get("data_type") == "time_series":
        values = value.get("values")
        values = list(values.values()) if isinstance(values, dict) else values
        return values[0] if isinstance(values, list) and values else None
    return {key: _first_period(inner) for key, inner in value.items()}


def _bus_number(element: Record, key: str, numbers: dict[str, int]) -> int:
    if element.text(key) not in numbers:
        raise element.error(f"there is no bus {element.text(key)[:40]}")
    return numbers[element.text(key)]


def _for_powerio(system: Record, tables: dict[str, dict[str, Record]], numbers: dict[str, int]) -> Row:
    def plain(element: Record, *dropped: str) -> Row:
        row = {
            key: value for key, value in element.values.items() if key not in dropped and value is not None
        }
        ends = row.keys() & {"bus", "from_bus", "to_bus"}
        return row | {key: str(_bus_number(element, key, numbers)) for key in ends}

    elements = {
        name: {
            str(k): plain(element, "p_cost", "p_min", "p_max", "startup_cost")
            for k, element in enumerate(tables[name].values(), 1)
        }
        for name in ("load", "shunt", "generator", "branch")
    }
    elements["bus"] = {str(numbers[key]): plain(bus, "area", "zone") for key, bus in tables["bus"].items()}
    return {"system": {"baseMVA": system.positive("baseMVA")}, "elements": elements}


def _offer(draft: Draft, name: str, unit: Record) -> Row:
    """The cost curve, or else the fuel curve at the fuel's price. Egret takes a renewable unit as free."""
    if unit.has("p_cost") and not isinstance(unit.values["p_cost"], dict):
        return {"price": unit.finite("p_cost")}
    if unit.has("p_cost"):
        curve, kind, scale = unit.part("p_cost"), "cost_curve_type", 1.0
    elif unit.has("p_fuel") and unit.has("fuel_cost"):
        curve, kind, scale = unit.part("p_fuel"), "fuel_curve_type", unit.finite("fuel_cost")
    else:
        return {"price": 0.0} if unit.text("generator_type") == "renewable" else {}
    if not curve.values.get("values"):
        return {}
    if curve.text(kind) == "polynomial":
        terms = curve.part("values")
        higher = [terms.finite(power) for power in terms.values if power not in ("0", "1", "2")]
        return draft.polynomial(
            name,
            [*(scale * terms.finite(power) if power in terms.values else 0.0 for power in "012"), *higher],
        )
    return draft.piecewise(name, [(mw, scale * cost) for mw, cost in curve.points("values", "MW", "cost")])


def _dc_line(key: str, line: Record, numbers: dict[str, int]) -> Row:
    """Egret's own models give a DC line one rating. Files converted from MATPOWER have its columns."""
    if line.has("pmax") and not line.has("rating_long_term"):
        columns = {"min_mw": "pmin", "max_mw": "pmax", "loss_mw": "loss0", "loss_share": "loss_factor"}
        limits = {column: line.number(name, 0.0) for column, name in columns.items()}
    else:
        limits = dc_limits(-line.number("rating_long_term", inf), line.number("rating_long_term", inf))
    ends = {end: _bus_number(line, end, numbers) for end in ("from_bus", "to_bus")}
    return {"name": _name(key), **ends, **limits, "in_service": line.flag("in_service", True)}


def _add_branch_sets(draft: Draft, tables: dict[str, dict[str, Record]]) -> None:
    rows = {key: number for number, key in enumerate(tables["branch"], 1)}

    def row_of(user: Record, branch: object) -> int:
        if str(branch) not in rows:
            raise user.error(f"there is no branch {str(branch)[:40]!r}")
        return rows[str(branch)]

    for key, interface in tables["interface"].items():
        lines, weights = interface.items("lines"), interface.items("line_orientation")
        if len(lines) != len(weights):
            raise interface.error("lines and line_orientation must be of the same length")
        if not interface.flag("in_service", True):
            continue
        low, high = interface.number("minimum_limit", -inf), interface.number("maximum_limit", inf)
        draft.interfaces.append({"name": _name(key), "min_mw": low, "max_mw": high})
        for line, weight in zip(lines, weights, strict=True):
            term = {"interface": len(draft.interfaces), "branch": row_of(interface, line)}
            draft.interface_terms.append(term | {"weight": Record(interface.place, {"": weight}).finite("")})
    for key, outage in tables["contingency"].items():
        if outage.has("branch_contingency"):
            draft.contingencies.append(
                {"name": _name(key), "branch": row_of(outage, outage.text("branch_contingency"))}
            )
    if any(
        part.has("violation_penalty") for name in ("branch", "interface") for part in tables[name].values()
    ):
        draft.note("Limits with a violation penalty are read as hard limits.")
