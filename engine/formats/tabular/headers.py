"""Find a sheet's row of headers, and the column of a table that each header stands for."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import accumulate, islice

import numpy as np

from ...case.schema import SCHEMA, Column
from .measures import Measure, factor, measure_of
from .sheets import Cell, Sheet, quoted
from .vocabulary import WORDS, Role, key_of

HEADER_ROWS = 50
"""The headers are among so many first rows that are not empty."""

_BRACKETS = re.compile(r"(.*?)[(\[{](.*)[)\]}][\s*:]*")
_REMARK = re.compile(r"optional|required|")
_FLAG_REMARK = re.compile(
    r"10|01|yn|yesno|truefalse|onoff|bool|(1|true|yes)(on|in|yes|closed).*|0(off|out).*"
)
_QUALIFIER = re.compile(
    r"(?i)(?<![a-z0-9])(?:(?:fy)?(?:19|20)\d\d(?:[/-]\d\d(?:\d\d)?)?|summer|winter|spring|autumn|fall"
    r"|peak|forecast|net)(?![a-z0-9])|(?<=[a-z])(?:19|20)\d\d(?!\d)"
)
_QUALIFIED = ("load_mw", "min_mw", "max_mw", "price", "rating_mw")
_STEP_NOUN = re.compile(r"step|block|band|segment|seg|tranche|tier")
_STEP_WORDS = {
    "to": "to|upto|end|cumulative|breakpoint",
    "width": "width|size",
    "mw": "(?:offer|bid)?(?:quantity|qty|volume|)",
    "price": "(?:offer|bid)?price|offer|bid|",
}
_STEP_COLUMNS = {column.name: column for column in SCHEMA["unit_steps"]}


@dataclass(frozen=True)
class Header:
    """A header as read: its column in the sheet, its text, the spelling in it, and its unit if any."""

    column: int
    text: str
    word: str
    unit: str

    @property
    def measure(self) -> Measure | None:
        return measure_of(self.unit) if self.unit else None


@dataclass
class Headers:
    """`found` is by the role's column. A `twin` claims a column that is taken. A fault is by sheet column.

    `guessed` names the columns whose header says more than a known spelling. `steps` holds the MW and
    the price of each step that has columns of its own.
    """

    found: dict[str, Header] = field(default_factory=dict)
    twins: list[tuple[Header, Header]] = field(default_factory=list)
    faults: dict[str, tuple[int, str]] = field(default_factory=dict)
    guessed: list[str] = field(default_factory=list)
    steps: list[tuple[Header, Header]] = field(default_factory=list)


@lru_cache(maxsize=4096)
def readings(text: str) -> tuple[tuple[str, str], ...]:
    """Each way to read a header as a known spelling and a unit, which may be ""."""
    if len(text) > 80 or not any(map(str.isalpha, text)):
        return (("number", ""),) if text == "#" else ()
    text = " ".join(unicodedata.normalize("NFKC", text).lstrip("%# ").removeprefix("mpc.").split())
    found: list[tuple[str, str]] = []
    if brackets := _BRACKETS.fullmatch(text):
        remark = _REMARK.fullmatch(key_of(brackets[2]))
        found += readings(brackets[1]) if remark else [(key_of(brackets[1]), brackets[2].strip())]
    key = key_of(text)
    for cut, length in enumerate(accumulate(map(_key_length, text[:-1])), 1):
        if key[:length] not in WORDS and key[length:] not in WORDS:
            continue
        left, right = text[:cut], text[cut:]
        # Within a word, only a unit of several letters is split off: PmaxMW.
        apart = not (left[-1].isalpha() and right[0].isalpha())
        for word, unit in ((key[:length], right.strip(" _,:-")), (key[length:], left.strip(" _,:-"))):
            if word in WORDS and unit.lower() != "min" and (apart or len(unit) > 1):
                unit = unit if measure_of(unit) and unit[:1] != "/" else unit.lstrip("/ ")
                if measure_of(unit) or measure_of(unit := f"/{unit}"):
                    found.append((word, unit))
    if (alone := measure_of(text)) and len(text) > 1:
        found += {(0, 1, 0): [("mw", text)], (1, -1, -1): [("price", text)]}.get(alone.powers, [])
    found = [(word, unit) for word, unit in found if word in WORDS]
    found.sort(key=lambda reading: measure_of(reading[1]) is None)
    # "Rating (A)" may be in amperes, so it is not taken for rating A.
    whole = [(key, "")] if key in WORDS and not (brackets and brackets[2].strip() == "A") else []
    return tuple(dict.fromkeys([*found, *whole]))


@lru_cache(maxsize=4096)
def _key_length(character: str) -> int:
    return len(key_of(character))


def known_words(cells: Iterable[Cell]) -> int:
    texts = (cell.strip() for cell in islice(cells, 200) if isinstance(cell, str))
    return len({found[0] for text in texts if (found := readings(text))})


def header_row(sheet: Sheet) -> tuple[int, dict[int, Cell]]:
    """The first row with the most known headers, and its cells. Row 0 if there is none."""
    best: tuple[int, dict[int, Cell]] = (0, {})
    most, start = 0, 0
    tall = [merge for merge in sheet.merges[:1000] if merge[0] < merge[2]]
    earlier: dict[int, dict[int, Cell]] = {}
    while start < len(sheet.rows) and len(earlier) < HEADER_ROWS:
        number = int(sheet.rows[start])
        start = int(np.searchsorted(sheet.rows, number + 1))
        cells = earlier[number] = sheet.row(number)
        for top, left, bottom, right in tall:
            if top < number <= bottom and left == right and left in earlier.get(top, {}):
                cells[left] = earlier[top][left]
        if (count := known_words(cells.values())) > most:
            most, best = count, (number, dict(sorted(cells.items())))
    return best


def match(role: Role, cells: dict[int, Cell]) -> Headers:
    """The headers that stand for the role's columns. One whose unit does not fit is a fault."""
    options = [
        Header(column, cell, word, unit)
        for column, cell in cells.items()
        if isinstance(cell, str)
        for word, unit in readings(cell)
    ]
    headers, taken = Headers(), set()
    misfits: list[tuple[str, Header]] = []
    for name, tiers in role.spellings.items():
        for tier in tiers:
            fitting: dict[int, Header] = {}
            for option in options:
                spelled = option.word in tier or (option.unit and f"*{option.word}" in tier)
                if spelled and option.column not in taken:
                    if fits(option.unit, role.columns[name]):
                        fitting.setdefault(option.column, option)
                    elif option.word in tier:
                        misfits.append((name, option))
            if fitting:
                first, *others = fitting.values()
                headers.found[name] = first
                headers.twins += [(first, other) for other in others]
                taken |= set(fitting)
                break
    spare = {column: cell for column, cell in cells.items() if column not in taken and isinstance(cell, str)}
    if role.name in ("units", "offers") and "ncost" not in headers.found:
        _match_steps(spare, headers)
        taken |= {header.column for step in headers.steps for header in step}
    _match_qualified(role, spare, headers)
    for name, option in misfits:
        column, measure = role.columns[name], option.measure
        harmless = column.kind not in ("number", "flag") or (measure and measure.kind == "reactive")
        if name not in headers.found and option.column not in taken and not harmless:
            headers.faults.setdefault(name, (option.column, unit_fault(option.unit, column)))
    return headers


def _match_qualified(role: Role, spare: dict[int, str], headers: Headers) -> None:
    """A column that has no plain header may have one with a year or a season, as "Peak load 2030"."""
    plain = {column: _unqualified(text) for column, text in spare.items() if len(text) <= 80}
    for name in _QUALIFIED:
        if name not in role.columns or name in headers.found or (name == "price" and headers.steps):
            continue
        words = set().union(*role.spellings[name]) | ({"mw"} if name == "load_mw" else set())
        options = {
            column: Header(column, spare[column], word, unit)
            for column, text in plain.items()
            for word, unit in reversed(readings(text))
            if word in words and fits(unit, role.columns[name])
        }
        # A bare MW says less than any name of the quantity.
        if found := [h for h in options.values() if h.word != "mw"] or list(options.values()):
            headers.found[name] = found[0]
            headers.twins += [(found[0], other) for other in found[1:]]
            headers.guessed.append(name)
            plain = {column: text for column, text in plain.items() if column not in options}
    for column, text in spare.items():
        if "in_service" in role.columns and re.fullmatch("available(yn|yesno|10)?", key_of(text[:80])):
            headers.found.setdefault("in_service", Header(column, text, "available", ""))


def _unqualified(text: str) -> str:
    text = re.sub(r"(?<=[(\[])[\s,]+|[\s,]+(?=[)\]])", "", _QUALIFIER.sub(" ", text))
    return re.sub(r"\(\)|\[\]", "", text).strip(" _,-")


def _match_steps(spare: dict[int, str], headers: Headers) -> None:
    """Takes the headers of steps out of `spare`. Numbered prices without any MW are not steps."""
    halves: dict[str, dict[int, list[Header]]] = {"to_mw": {}, "price": {}}
    for column, text in spare.items():
        if step := _step_header(column, text):
            halves["price" if step[1].word == "price" else "to_mw"].setdefault(step[0], []).append(step[1])
    if not halves["to_mw"].keys() & halves["price"].keys():
        return
    for number in sorted({*halves["to_mw"], *halves["price"]}):
        sizes, prices = (half.get(number, []) for half in halves.values())
        if len(sizes) == len(prices) == 1:
            headers.steps.append((sizes[0], prices[0]))
        else:
            cause = f"step {number} needs one column of MW and one of prices"
            headers.faults["price"] = (sizes + prices)[-1].column, cause
        for header in sizes + prices:
            del spare[header.column]


def _step_header(column: int, text: str) -> tuple[int, Header] | None:
    """The step's number in a header such as MW1, "Price 2 ($/MWh)" or "Block 3 size"."""
    if len(text) > 80 or not (parts := re.fullmatch(r"(\D*)(\d\d?)(\D*)", text)):
        return None
    rest = " ".join(_STEP_NOUN.sub(" ", f"{parts[1]} {parts[3]}".casefold()).replace("_", " ").split())
    for cut in range(len(rest), -1, -1):
        word, unit = key_of(rest[:cut]), rest[cut:].strip("()[] ,")
        for kind, pattern in _STEP_WORDS.items():
            spec = _STEP_COLUMNS["price" if kind == "price" else "to_mw"]
            if (
                re.fullmatch(pattern, word)
                and fits(unit, spec)
                and (unit or word not in ("", "offer", "bid"))
            ):
                return int(parts[2]), Header(column, text, kind, unit)
        if word in ("offer", "bid") and not unit:
            return int(parts[2]), Header(column, text, "price", "")
    return None


def step_columns(headers: Headers) -> list[tuple[Column, Header]]:
    """A column for the MW and one for the price of each step, in turn."""
    return [
        (replace(_STEP_COLUMNS[name], name=f"{name} {number}", default=np.nan), header)
        for number, step in enumerate(headers.steps, 1)
        for name, header in zip(("to_mw", "price"), step, strict=True)
    ]


def fits(unit: str, column: Column) -> bool:
    if not unit or key_of(unit) == key_of(column.unit):
        return True
    measure = measure_of(unit)
    if column.kind == "number":
        return measure is not None and factor(measure, column.unit, column.name) is not None
    return bool(_FLAG_REMARK.fullmatch(key_of(unit))) if column.kind == "flag" else measure is None


def unit_fault(unit: str, column: Column) -> str:
    if column.kind == "flag":
        return f"{quoted(unit)} is not understood. Give {column.name} as true or false, or as 1 or 0"
    wanted = f"in {column.unit}" if column.unit else "without a unit"
    return f"{quoted(unit)} is not a unit that {column.name} can be converted from. Give it {wanted}"
