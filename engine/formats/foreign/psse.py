"""PSS/E RAW and RAWX: powerio's network, with the names, owners and VSC lines that it leaves out."""

import re
from collections import defaultdict
from math import inf

from ...errors import InputError
from .draft import Draft
from .powerio_network import add_network, correct_impedance, scheduled, strict_json
from .psse_sections import Line, Raw, record, split_raw
from .records import Record, json_object, table_records

_NO_LIMIT = 9999.0  # what PSS/E puts for a limit that was not given
_OWNERS = "o1 f1 o2 f2 o3 f3 o4 f4"
_CONVERTER = "ibus{0} type{0} mode{0} dcset{0} acset{0} aloss{0} bloss{0} minloss{0}"
# By section of a RAW file: the table of a RAWX file, and what it holds.
_LEFT_OUT = {
    "MULTI-TERMINAL DC": ("ntermdc", "multi-terminal DC lines"),
    "FACTS DEVICE": ("facts", "FACTS devices"),
    "GNE": ("gne", "GNE devices"),
    "INDUCTION MACHINE": ("indmach", "induction machines"),
}


def read_raw(draft: Draft, text: str) -> None:
    raw = split_raw(text)
    if not raw.stated:
        draft.note(f"The file does not give its revision, and was read as revision {raw.revision}.")
    try:
        add_network(draft, raw.text().encode())
    except InputError as error:
        raise _with_line(error, raw) from None

    newer = raw.revision == 35
    fields = f"ibus machid pg qg qt qb vs ireg {'nreg' * newer} mbase zr zx rt xt gtap stat rmpct pt pb"
    units = [record(line, f"{fields} {'baslod' * newer} {_OWNERS}") for line in raw.sections["GENERATOR"]]
    _amend_units(draft, units, [record(line, "iowner owname") for line in raw.sections["OWNER"]])
    lines = raw.sections["VSC DC LINE"]
    for start in range(0, len(lines), 3):
        _add_vsc_line(draft, _vsc_record(lines[start : start + 3]))
    for section, (_, subject) in _LEFT_OUT.items():
        if raw.sections[section]:
            draft.leave_out(subject)
    if raw.sections["SUBSTATION"]:
        draft.note("The nodes and breakers inside substations are ignored, so no bus is split.")


def read_rawx(draft: Draft, text: str) -> None:
    network = json_object(text).part("network")

    def table(name: str) -> list[Record]:
        part = network.part(name)
        rows = part.items("data")
        rows = [rows] if rows and not isinstance(rows[0], list) else rows
        return table_records(name, [str(field).lower() for field in part.items("fields")], rows)

    if any(case.whole("ic", 0) for case in table("caseid")):
        raise InputError("Its ic is 1, so the file only changes another case. Save the whole case.")
    table("bus")
    taken = {"vscdc", "owner", "zone", "iatrans", "impcor", *(name for name, _ in _LEFT_OUT.values())}
    rest = {name: value for name, value in network.values.items() if name not in taken}
    if transformers := table("transformer"):
        # powerio reads no correction tables from RAWX, and would say that none are applied.
        fields = [str(field).lower() for field in network.part("transformer").items("fields")]
        rows = [
            [0 if key in ("tab1", "tab2", "tab3") else row.values.get(key) for key in fields]
            for row in transformers
        ]
        rest["transformer"] = {"fields": fields, "data": rows}
    add_network(draft, strict_json({"network": rest}))
    _correct_impedances(draft, len(table("acline")), transformers, table("impcor"))
    _amend_units(draft, table("generator"), table("owner"))
    for line in table("vscdc"):
        _add_vsc_line(draft, line)
    for name, subject in _LEFT_OUT.values():
        if table(name):
            draft.leave_out(subject)


def _correct_impedances(draft: Draft, lines: int, transformers: list[Record], points: list[Record]) -> None:
    """Two-winding transformers follow the lines in the draft, and the three-winding ones come last."""
    tables: dict[int, list[tuple[float, complex]]] = defaultdict(list)
    for point in points:
        if factor := complex(point.finite("refact", 0.0), point.finite("imfact", 0.0)):
            tables[point.whole("itable")].append((point.finite("tap"), factor))
    double = [(row, "1") for row in transformers if not row.whole("kbus", 0)]
    triple = [(row, winding) for row in transformers if row.whole("kbus", 0) for winding in "123"]
    rows = draft.branches[lines : lines + len(double)] + draft.branches[len(draft.branches) - len(triple) :]
    for row, (transformer, winding) in zip(rows, double + triple, strict=False):
        if number := transformer.whole(f"tab{winding}", 0):
            if number not in tables:
                draft.leave_out("impedance correction tables that the file names but does not hold")
            by_angle = abs(transformer.whole(f"cod{winding}", 0)) in (3, 5)
            correct_impedance(draft, row, tables.get(number, []), by_angle)


def _with_line(error: InputError, raw: Raw) -> InputError:
    """powerio quotes a value that it cannot read, but not its line."""
    if quoted := re.search(r'"(.+)" is not', error.message):
        for lines in raw.sections.values():
            for number, fields in lines:
                if quoted[1] in fields:
                    return InputError(f"{error.message} That value is first on line {number}.")
    return error


def _amend_units(draft: Draft, units: list[Record], owners: list[Record]) -> None:
    if len(units) != len(draft.units):
        raise InputError(f"It lists {len(units):,} generators, of which powerio read {len(draft.units):,}.")
    names = {owner.whole("iowner"): owner.text("owname") for owner in owners}
    for row, unit in zip(draft.units, units, strict=True):
        row["name"] = draft.unit_name(row["bus"], unit.text("machid", "1"))
        shares = {unit.whole(f"o{k}", 0): unit.number(f"f{k}", 1.0) for k in "1234"}
        row["owner"] = draft.main_owner(row["name"], shares, names)
        row["min_mw"], row["max_mw"] = unit.number("pb", -_NO_LIMIT), unit.number("pt", _NO_LIMIT)
        if row["in_service"] and _NO_LIMIT in (-row["min_mw"], row["max_mw"]):
            draft.note("PSS/E's stand-in of 9,999 MW is the limit of {}. Enter the real limits.", row["name"])


def _vsc_record(lines: list[Line]) -> Record:
    layouts = ("name mdc rdc", _CONVERTER.format(1), _CONVERTER.format(2))
    parts = [record(line, names) for line, names in zip(lines, layouts, strict=True)]
    return Record(parts[0].place, {key: value for part in parts for key, value in part.values.items()})


def _add_vsc_line(draft: Draft, line: Record) -> None:
    """The converter of type 2 sets the MW that it feeds into its bus. The other sets the DC voltage in kV."""
    types = [line.whole(f"type{end}", 1) for end in "12"]
    setter, other = "12" if types[0] == 2 else "21"
    live = line.whole("mdc", 1) != 0 and sorted(types) == [1, 2]
    fed = line.finite(f"dcset{setter}", 0.0) if live else 0.0
    kiloamps = abs(fed) / (line.positive(f"dcset{other}") if live else inf)
    loss = line.finite("rdc", 0.0) * kiloamps**2
    for end in "12" if live else "":
        kilowatts = line.finite(f"aloss{end}", 0.0) + line.finite(f"bloss{end}", 0.0) * kiloamps * 1000
        loss += max(kilowatts, line.finite(f"minloss{end}", 0.0)) / 1000
    start, end = (other, setter) if fed > 0 else (setter, other)
    sent = fed + loss if fed > 0 else -fed
    ends = {"from_bus": line.whole(f"ibus{start}"), "to_bus": line.whole(f"ibus{end}")}
    for bus in ends.values():
        draft.bus(bus, line)
    draft.dc_lines.append(
        {"name": line.text("name"), **ends, **scheduled(draft, sent, sent - loss), "in_service": live}
    )
