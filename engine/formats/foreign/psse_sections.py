"""Split a PSS/E RAW file into its sections, and write those that powerio reads in the form it needs.

PSS/E knows a section by its position. powerio goes by the comment that ends the section before, and
reads nothing from a file without those comments.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TypeAlias

from ...errors import InputError
from .records import Record, check_count

Line: TypeAlias = tuple[int, list[str]]
"""A line's number and its fields. Texts keep their quotes."""

_FIELD = re.compile(r"""[ \t]*+(?:('[^']*'|"[^"]*"|[^\s,/]+)[ \t]*+,?|,)""")
_REVISION_IN_COMMENT = re.compile(r"PSS\S{0,5}E[- ](\d\d)", re.IGNORECASE)
_NEXT_SECTION = re.compile(r"BEGIN ([A-Z -]+?) DATA", re.IGNORECASE)
_ORDER = (
    *("SYSTEM-WIDE", "BUS", "LOAD", "FIXED SHUNT", "GENERATOR", "BRANCH", "SYSTEM SWITCHING DEVICE"),
    *("TRANSFORMER", "AREA", "TWO-TERMINAL DC", "VSC DC LINE", "IMPEDANCE CORRECTION", "MULTI-TERMINAL DC"),
    *("MULTI-SECTION LINE", "ZONE", "INTER-AREA TRANSFER", "OWNER", "FACTS DEVICE", "SWITCHED SHUNT", "GNE"),
    *("INDUCTION MACHINE", "SUBSTATION"),
)
_FOR_POWERIO = _ORDER[: _ORDER.index("MULTI-TERMINAL DC")]


@dataclass(frozen=True)
class Raw:
    """Records of revisions before 32 are brought to the layout of revision 33."""

    revision: int
    stated: bool
    base_mva: float
    sections: dict[str, list[Line]]

    def text(self) -> str:
        order = [name for name in _order(max(self.revision, 32)) if name in _FOR_POWERIO]
        lines = [
            f"0, {self.base_mva!r}, {self.revision if self.revision >= 32 else 33}, 0, 1, 60",
            "case",
            "",
        ]
        for name, following in zip(order, [*order[1:], "MULTI-TERMINAL DC"], strict=True):
            if name not in ("SYSTEM-WIDE", "VSC DC LINE"):
                lines += [",".join(fields) for _, fields in self.sections[name]]
            lines.append(f"0 / END OF {name} DATA, BEGIN {following} DATA")
        return "\n".join([*lines, "Q", ""])


def record(line: Line, names: str) -> Record:
    """The first fields of a line under these names."""
    values = (field.strip("'") for field in line[1])
    return Record(f"Line {line[0]}", dict(zip(names.split(), values, strict=False)))


def split_raw(text: str) -> Raw:
    lines = (pair for pair in enumerate(text.split("\n"), 1) if not pair[1].lstrip().startswith("@!"))
    number, first = next(((number, line) for number, line in lines if line.strip()), (1, ""))
    header = record((number, _fields(first)), "IC SBASE REV")
    if header.whole("IC") != 0:
        raise header.error("IC is 1, so the file only changes another case. Save the whole case")
    next(lines, None), next(lines, None)  # the two title lines
    body = [(number, line) for number, line in lines if line.strip()]

    named = _REVISION_IN_COMMENT.search(first)
    revision = header.whole("REV", 0) or (int(named[1]) if named else 0)
    stated = revision > 0
    if not stated:
        revision = _guess_revision(_fields(body[0][1]) if body else [])
    if not 29 <= revision <= 35:
        raise InputError(
            f"It is of revision {revision}, and 29 to 35 are read. Save it as revision 33 or 35."
        )
    order = _order(revision)
    if revision >= 34 and body and re.match(r"\s*[1-9]", body[0][1]):
        order.remove("SYSTEM-WIDE")
    sections = _split(iter(body), order)
    _modernise(sections, revision)
    return Raw(revision, stated, header.positive("SBASE", 100.0), sections)


def _guess_revision(bus: list[str]) -> int:
    """Up to revision 30 a bus has 11 fields, with its shunt before its area. Later it has 9 or 13."""
    return 30 if len(bus) in (10, 11) and ("." in bus[8] or "." in bus[4]) and "." not in bus[7] else 33


def _order(revision: int) -> list[str]:
    absent = () if revision >= 34 else ("SYSTEM-WIDE", "SYSTEM SWITCHING DEVICE")
    order = [name for name in _ORDER if name not in absent]
    if revision <= 30:
        order = [name for name in order if name not in ("FIXED SHUNT", "SWITCHED SHUNT")]
        order.insert(order.index("IMPEDANCE CORRECTION"), "SWITCHED SHUNT")
    return order


def _fields(line: str) -> list[str]:
    fields: list[str] = []
    at = 0
    while len(fields) < 100 and (match := _FIELD.match(line, at)):
        field, at = match[1] or "", match.end()
        if field.startswith(("'", '"')):
            field = "'" + field.strip(field[0]).replace("'", "\N{RIGHT SINGLE QUOTATION MARK}") + "'"
        fields.append(field)
    return fields


def _split(body: Iterator[tuple[int, str]], order: list[str]) -> dict[str, list[Line]]:
    sections: dict[str, list[Line]] = defaultdict(list)
    at = count = 0
    for number, line in body:
        name, fields = order[at], _fields(line)
        if not fields:
            continue
        if fields[0].upper() == "Q":
            return sections
        if fields[0] == "0" and not (name == "IMPEDANCE CORRECTION" and len(fields) > 2):
            # A file that leaves a section out is still read if its comments say so.
            said = _NEXT_SECTION.search(line[:200])
            following = said[1].upper() if said else ""
            at, count = order.index(following) if following in order[at + 1 :] else at + 1, 0
            if at == len(order):
                return sections
            continue
        count += 1
        check_count(name.lower(), count)
        sections[name].append((number, fields))
        for _ in range(_further_lines(name, fields)):
            if (further := next(body, None)) is None:
                raise InputError(f"Line {number}: the file ends inside this record.")
            sections[name].append((further[0], _fields(further[1]) or [""]))
    if at <= order.index("TRANSFORMER"):
        raise InputError(f"It ends inside its {order[at].lower()} data, so it may have been cut short.")
    return sections


def _further_lines(section: str, fields: list[str]) -> int:
    if section == "TRANSFORMER":
        return 3 if fields[2:3] in (["0"], [""], []) else 4
    return 2 if section in ("TWO-TERMINAL DC", "VSC DC LINE") else 0


def _modernise(sections: dict[str, list[Line]], revision: int) -> None:
    for _, fields in sections["BRANCH"]:
        fields[:2] = [end.removeprefix("-") for end in fields[:2]]  # a minus marks the metered end
        if revision <= 30 and len(fields) > 14:
            fields.insert(14, "1")
    if revision <= 30:
        for number, fields in sections["BUS"]:
            shunt = record((number, fields), "I NAME BASKV IDE GL")
            if shunt.number("GL", 0.0):
                sections["FIXED SHUNT"].append((number, [fields[0], "'1'", "1", fields[4], "0"]))
            fields[4:] = (
                [*fields[6:8], *(fields[10:11] or ["1"]), *fields[8:10]] if fields[7:] else fields[6:]
            )
