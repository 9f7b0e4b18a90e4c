"""GE PSLF EPC. powerio reads the buses, loads, shunts, generators and DC lines.

Lines and transformers are read here: powerio puts the sections of one line in parallel, ignores a
transformer's own base and fixed taps, and takes its loss factor for its phase shift.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from math import inf, isnan, nan

from ...errors import InputError
from .draft import Draft, Row, Winding, impedance, ratings
from .powerio_network import add_network
from .records import Record, check_count

_HEADER = re.compile(r"[ \t]*([a-z][\w -]{0,40}?) data[ \t]*\[", re.IGNORECASE)
_FIELD = re.compile(r'"[^"]*"|:|[^\s:]+')
_OWNERS = " ".join(f"o{k} p{k}" for k in range(1, 9))
# The names of the fields before and after a record's colon. A dash is a field that is not used.
_LAYOUTS = {
    "bus": ("bus", "type - - - area - - - - - - - - - latitude longitude"),
    "branch": ("from - - to - - ck section name", "st r x - rate1 rate2"),
    "transformer": (
        "from - - to - - ck name",
        "st - - - - zt star - - tertiary - - - - tbase zpsr zpsx zptr zptx ztsr ztsx vnomp vnoms vnomt anglp "
        f"- - rp1 rp2 - - aloss - - - - - tapp tapfp tapfs tapft - - - - - - - - {_OWNERS} - "
        "tbasept tbasets angls anglt rs1 rs2 - rt1 rt2",
    ),
    "generator": ("bus", "- " * 32 + _OWNERS),
    "area": ("number name", ""),
    "owner": ("number name", ""),
}
_FOR_POWERIO = ("bus", "generator", "load", "shunt", "svd", "dc bus", "dc line", "dc converter")
_LEFT_OUT = {"interface": "interfaces", "motor": "motors", "vs converter": "voltage source converters"}
_BYPASSED = 2
_OPEN_WINDING = {2: "s", 3: "t", 4: "p"}


def read_epc(draft: Draft, text: str) -> None:
    base_mva, lines, records = _split(text)
    if base_mva is None:
        draft.note("The file gives no system base, so 100 MVA is assumed.")
    kept = ["title", "case", "!", "solution parameters", f"sbase {base_mva or 100}", "!"]
    for name in _FOR_POWERIO:
        if lines[name]:
            kept += [f"{name} data [{len(lines[name])}]", *lines[name]]
    add_network(draft, "\n".join([*kept, "end", ""]).encode())

    areas, owners = ({r.whole("number"): r.text("name") for r in records[key]} for key in ("area", "owner"))
    for bus in records["bus"]:
        row = draft.bus(bus.whole("bus"), bus)
        row["area"] = areas.get(bus.whole("area", 0)) or row["area"]
        row["in_service"] = abs(bus.whole("type", 1)) != 4
        x, y = bus.number("longitude", 0.0), bus.number("latitude", 0.0)
        row["x"], row["y"] = (x, y) if x or y else (nan, nan)
    if len(records["generator"]) != len(draft.units):
        raise InputError("powerio did not read all of its generators.")
    for row, unit in zip(draft.units, records["generator"], strict=True):
        row["name"] = draft.unit_name(row["bus"], unit.text("id"))
        shares = {unit.whole(f"o{k}", 0): unit.number(f"p{k}", 1.0) for k in range(1, 9)}
        row["owner"] = draft.main_owner(row["name"], shares, owners)
    _add_lines(draft, records["branch"])
    for transformer in records["transformer"]:
        _add_transformer(draft, transformer)
    if any(not isnan(row["emergency_rating_mw"]) for row in draft.branches):
        draft.note("A branch's first rating is its normal one, and the second is for emergencies.")
    for name, subject in _LEFT_OUT.items():
        if lines[name]:
            draft.leave_out(subject)


def _logical_lines(text: str) -> Iterator[tuple[int, list[str]]]:
    """The lines of each record, which a slash at the end continues, and the number of its last."""
    parts = []
    for number, line in enumerate(text.split("\n"), 1):
        if line.strip() and not line.lstrip().startswith("#"):
            parts.append(line.strip())
            if not parts[-1].endswith("/"):
                yield number, parts
                parts = []


def _split(text: str) -> tuple[float | None, dict[str, list[str]], dict[str, list[Record]]]:
    """The system base, and by section the text and the fields of each record."""
    lines: dict[str, list[str]] = defaultdict(list)
    records: dict[str, list[Record]] = defaultdict(list)
    base_mva, section = None, ""
    for number, parts in _logical_lines(text):
        line, place = " ".join(part.removesuffix("/") for part in parts), f"Line {number - len(parts) + 1}"
        if header := _HEADER.match(line):
            section = header[1].lower()
        elif not section:
            if base := re.fullmatch(r"sbase\s+(\S+)", line, re.IGNORECASE):
                base_mva = Record(place, {"sbase": base[1]}).positive("sbase")
        elif line.lower() == "end":
            return base_mva, lines, records
        else:
            lines[section].append("\n".join(parts))
            check_count(section, len(lines[section]))
            if section in _LAYOUTS:
                records[section].append(_record(section, line, place))
    raise InputError("It has no line that says end, so it may have been cut short.")


def _record(section: str, line: str, place: str) -> Record:
    fields = _FIELD.findall(line)
    colon = fields.index(":") if ":" in fields else len(fields)
    before, after = ([field.strip('"') for field in side] for side in (fields[:colon], fields[colon + 1 :]))
    if _LAYOUTS[section][1] and not after:
        raise InputError(f"{place}: a {section} record needs a colon, and values after it.")
    values: dict[str, str] = {}
    for names, side in zip(_LAYOUTS[section], (before, after), strict=True):
        values |= dict(zip(names.split(), side, strict=False))
    if section == "generator":
        values["id"] = before[3] if len(before) > 4 else before[-2:][0] if before else ""
    elif section == "transformer" and len(after) == 38:
        # powerio writes this short record, with the phase shift in the place of the loss factor.
        values |= {"anglp": values["aloss"], "name": ""}
    return Record(place, values)


def _add_lines(draft: Draft, sections: list[Record]) -> None:
    """The numbered sections of one circuit are in series."""
    circuits: dict[tuple[int, int, str], list[dict[int, Record]]] = defaultdict(list)
    for section in sections:
        lines = circuits[section.whole("from"), section.whole("to"), section.text("ck")]
        if not lines or section.whole("section", 1) in lines[-1]:
            lines.append({})
        lines[-1][section.whole("section", 1)] = section
    for (start, end, _), lines in circuits.items():
        for line in lines:
            parts = list(line.values())
            draft.bus(start, parts[0]), draft.bus(end, parts[0])
            if len(parts) > 1:
                draft.note(
                    "The sections of a line became one branch, with the least rating: {}.", f"{start}-{end}"
                )
            series = sum(complex(p.number("r"), p.number("x")) for p in parts if p.whole("st") != _BYPASSED)
            normal, emergency = (min(p.number(key, 0.0) or inf for p in parts) for key in ("rate1", "rate2"))
            draft.branches.append(
                {
                    "from_bus": start,
                    "to_bus": end,
                    **impedance(series),
                    **ratings(normal, 0.0 if emergency == inf else emergency),
                    "in_service": all(part.whole("st") for part in parts),
                }
            )


def _add_transformer(draft: Draft, record: Record) -> None:
    def winding(side: str, key: str) -> Winding:
        bus = draft.bus(record.whole(key), record)
        rated = record.number(f"vnom{side}", 0.0)
        turns = record.number(f"tapf{side}", 0.0) or 1.0
        if side == "p":
            turns += (record.number("tapp", 0.0) or 1.0) - 1
        return Winding(
            bus["bus"],
            turns * (rated / bus["base_kv"] if rated and bus["base_kv"] > 0 else 1.0),
            record.number(f"angl{side}", 0.0),
            in_service=record.whole("st") != 0 and _OPEN_WINDING.get(record.whole("st")) != side,
            **ratings(record.number(f"r{side}1", 0.0), record.number(f"r{side}2", 0.0)),
        )

    def between(pair: str) -> complex:
        base = record.number(f"tbase{pair}", 0.0) or record.number("tbase", 0.0) or draft.base_mva
        return complex(record.number(f"z{pair}r"), record.number(f"z{pair}x")) * draft.base_mva / base

    first, second, name = winding("p", "from"), winding("s", "to"), record.text("name")
    if record.whole("zt", 0) > 0:
        draft.leave_out("transformers' impedance correction tables")
    if record.whole("tertiary", 0) > 0:
        windings = [first, second, winding("t", "tertiary")]
        name = name or "-".join(str(winding.bus) for winding in windings)
        star = record.whole("star", 0)
        if star <= 0 or star not in draft.buses:
            star = draft.add_star_bus(name, draft.buses[first.bus])
        draft.add_windings(name, star, windings, [between(pair) for pair in ("ps", "ts", "pt")])
        return
    row: Row = {"name": name, "from_bus": first.bus, "to_bus": second.bus, "shift_deg": first.shift_deg}
    row |= impedance(between("ps") * second.ratio**2) | {"tap": first.ratio / second.ratio}
    row |= {"rating_mw": first.rating_mw, "emergency_rating_mw": first.emergency_rating_mw}
    draft.branches.append(row | {"in_service": first.in_service and second.in_service})
