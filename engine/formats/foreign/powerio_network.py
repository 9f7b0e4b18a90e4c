"""Have powerio parse a file, and add the network that it finds to a draft."""

import json
import re
from collections import defaultdict
from math import inf, nan

import numpy as np

from .draft import Draft, Row, Winding, impedance, ratings
from .formats import Format
from .native import run_native
from .records import Record

_TOKENS = {
    Format.RAW: "psse",
    Format.RAWX: "psse-rawx",
    Format.PWB: "pwb",
    Format.EPC: "pslf",
    Format.POWER_MODELS: "powermodels-json",
    Format.EGRET: "egret-json",
    Format.SURGE: "surge-json",
    Format.XIIDM: "xiidm",
    Format.JIIDM: "jiidm",
    Format.CGMES: "cgmes",
    Format.UCTE: "ucte",
    Format.CDF: "ieee-cdf",
}
# In the others a DC line has a set point, and no range for a market to choose from.
_DISPATCHED_DC = (Format.POWER_MODELS, Format.SURGE)
# What powerio would do on writing the file again is of no interest here.
_ABOUT_WRITING = re.compile(r"[:;,]? (preserved|retained) (only )?in .*")


def add_network(draft: Draft, data: bytes) -> None:
    """Units, branches and DC lines are added in powerio's order, so that a reader can then amend them."""
    answer = run_native("powerio", data, token=_TOKENS[draft.format])
    network = answer["network"]
    made_up = set(network["generated_uids"] or ())

    def records(table: str) -> list[Record]:
        rows = (row.get("value", row) for row in network[table] or ())
        return [Record(f"{table}, row {number}", row) for number, row in enumerate(rows, 1)]

    def name_of(element: Record) -> str:
        return element.text("name") or ("" if element.text("uid") in made_up else element.text("uid"))

    draft.base_mva = Record("case", network).positive("base_mva")
    areas = {area.whole("number"): area.text("name") for area in records("areas")}
    for bus in records("buses"):
        _add_bus(draft, bus, name_of(bus), areas)
    for table, key, column in (("loads", "p", "load_mw"), ("shunts", "g", "shunt_mw")):
        for element in records(table):
            if element.flag("in_service", True):
                draft.bus(element.whole("bus"), element)[column] += element.number(key)
    for number, unit in enumerate(records("generators"), 1):
        draft.units.append(_unit(draft, unit, name_of(unit), number))
    draft.branches += [_branch(draft, branch, name_of(branch)) for branch in records("branches")]
    draft.branches += [_switch(draft, switch, name_of(switch)) for switch in records("switches")]
    for transformer in records("transformers_3w"):
        _add_three_windings(draft, transformer, name_of(transformer))
    for number, line in enumerate(records("hvdc"), 1):
        draft.dc_lines.append(_dc_line(draft, line, name_of(line), number))
    for store in records("storage"):
        if store.flag("in_service", True):
            draft.note("Storage is left out, at bus {}.", store.whole("bus"))
    _note_findings(draft, answer["findings"])


def strict_json(value: object) -> bytes:
    """Python and Julia write Infinity, which powerio knows as null."""
    return json.dumps(json.loads(json.dumps(value), parse_constant=lambda _: None)).encode()


def _add_bus(draft: Draft, bus: Record, name: str, areas: dict[int, str]) -> None:
    area, location = bus.whole("area", 0), bus.part("location")
    draft.add_bus(
        bus.whole("id"),
        name="" if name == bus.text("id") else name,
        area=areas.get(area) or (str(area) if area else ""),
        voltage_pu=bus.number("vm", 1.0),
        base_kv=bus.number("base_kv", 0.0) or nan,
        reference=bus.text("kind") == "REF",
        x=location.number("x", nan),
        y=location.number("y", nan),
        in_service=bus.text("kind") != "ISOLATED",
    )


def _unit(draft: Draft, unit: Record, name: str, number: int) -> Row:
    fuel = unit.text("energy_source")
    return {
        "name": name,
        "bus": unit.whole("bus"),
        "fuel": "" if fuel == "other" else fuel,
        "min_mw": unit.number("pmin"),
        "max_mw": unit.number("pmax"),
        "in_service": unit.flag("in_service", True),
        **_offer(draft, unit.part("cost"), name or f"unit {number}"),
    }


def _offer(draft: Draft, cost: Record, label: str) -> Row:
    values = [Record(cost.place, {"a term": value}).finite("a term") for value in cost.items("coeffs")]
    if not values:
        return {}
    if cost.whole("model") == 1:
        return draft.piecewise(label, list(zip(values[::2], values[1::2], strict=False)))
    return draft.polynomial(label, values[::-1])


def _ratings(draft: Draft, element: Record) -> Row:
    normal, second, third = (element.number(f"rate_{letter}", 0.0) for letter in "abc")
    if (second or third) and draft.format is not Format.EGRET:
        draft.note(
            "A branch's first rating is its normal one. The third, or else the second, is for emergencies."
        )
    return ratings(normal, third, second)


def _branch(draft: Draft, branch: Record, name: str) -> Row:
    low, high, tap = branch.number("angmin", 0.0), branch.number("angmax", 0.0), branch.number("tap") or 1.0
    shift, charging = branch.number("shift"), branch.part("charging")
    if charging.number("g_fr", 0.0) or charging.number("g_to", 0.0):
        draft.note("The shunt conductance of branches, such as a transformer's iron loss, is ignored.")
    row = {
        "name": name,
        "from_bus": branch.whole("from"),
        "to_bus": branch.whole("to"),
        **impedance(complex(branch.number("r"), branch.number("x"))),
        "tap": tap,
        "shift_deg": shift,
        **_ratings(draft, branch),
        "min_angle_deg": -inf if low == high == 0 or low <= -360 else low,
        "max_angle_deg": inf if low == high == 0 or high >= 360 else high,
        "in_service": branch.flag("in_service", True),
    }
    return _corrected(draft, row, branch.part("extras").values.get("impedance_correction"))


def _corrected(draft: Draft, row: Row, table: object) -> Row:
    if isinstance(table, dict):
        points = [
            (point["value"], complex(point["factor_re"], point["factor_im"])) for point in table["points"]
        ]
        correct_impedance(draft, row, points, by_angle=table["variable"] == "angle")
    return row


def correct_impedance(draft: Draft, row: Row, points: list[tuple[float, complex]], by_angle: bool) -> None:
    """Apply a PSS/E table of factors, at the transformer's present angle or tap."""
    if points:
        values, factors = zip(*sorted(points, key=lambda point: point[0]), strict=True)
        factor = complex(np.interp(row["shift_deg" if by_angle else "tap"], values, factors))
        row |= impedance(complex(row["resistance_pu"], row["reactance_pu"]) * factor)
        draft.note("Transformers' impedances are corrected by their tables, at the present tap or angle.")


def _switch(draft: Draft, switch: Record, name: str) -> Row:
    extras = switch.part("extras")
    draft.note("Each switch became a branch, which is out of service if the switch is open.")
    return {
        "name": extras.text("psse_name") or name,
        "from_bus": switch.whole("from"),
        "to_bus": switch.whole("to"),
        "reactance_pu": extras.number("psse_xpu", 0.0),
        **ratings(switch.number("thermal_rating", 0.0), *(extras.number(f"psse_rate{k}", 0.0) for k in "32")),
        "in_service": switch.flag("closed", True),
    }


def _add_three_windings(draft: Draft, transformer: Record, name: str) -> None:
    legs, pairs = (
        [Record(transformer.place, row) for row in transformer.items(k)] for k in ("windings", "z")
    )
    extras = transformer.part("extras")
    windings = [
        Winding(
            leg.whole("bus"),
            leg.number("tap") or 1.0,
            leg.number("shift"),
            in_service=closed and transformer.flag("in_service", True),
            **_ratings(draft, leg),
        )
        for leg, closed in zip(legs, extras.items("winding_in_service") or [True] * 3, strict=True)
    ]
    name = name or "-".join(str(winding.bus) for winding in windings)
    star = draft.add_star_bus(name, draft.bus(windings[0].bus, transformer))
    draft.add_windings(name, star, windings, [complex(pair.number("r"), pair.number("x")) for pair in pairs])
    for row, table in zip(draft.branches[-3:], extras.items("impedance_correction"), strict=False):
        _corrected(draft, row, table)


def _dc_line(draft: Draft, line: Record, name: str, number: int) -> Row:
    row = {
        "name": line.part("extras").text("psse_dc_name") or name,
        "from_bus": line.whole("from"),
        "to_bus": line.whole("to"),
        "in_service": line.flag("in_service", True),
    }
    if draft.format not in _DISPATCHED_DC:
        return row | scheduled(draft, line.number("pf"), line.number("pt"))
    columns = {"min_mw": "pmin", "max_mw": "pmax", "loss_mw": "loss0", "loss_share": "loss1"}
    offer = _offer(draft, line.part("cost"), f"DC line {number}")
    return row | {column: line.number(key) for column, key in columns.items()} | offer


def scheduled(draft: Draft, sent: float, received: float) -> Row:
    """The columns of a DC line that is held at its set point."""
    draft.note("DC lines are held at their scheduled flows. Widen their limits to let the market choose.")
    bound = received if sent < 0 else sent
    return {"min_mw": bound, "max_mw": bound, "loss_mw": sent - received}


def _note_findings(draft: Draft, findings: list[list[str]]) -> None:
    """One note for each kind of finding."""
    kinds: dict[str, list[str]] = defaultdict(list)
    for code, severity, message in findings:
        # Such a remark says that powerio kept something for writing the file again.
        if not (severity == "remark" and code.endswith("RETAINED_SOURCE_ONLY")):
            kinds[code].append(_ABOUT_WRITING.sub("", message)[:300].rstrip("."))
    for messages in kinds.values():
        distinct = list(dict.fromkeys(messages))
        more = f"; and {len(distinct) - 3:,} more of this kind" if len(distinct) > 3 else ""
        draft.note(f"powerio reports: {'; '.join(distinct[:3])}{more}.")
