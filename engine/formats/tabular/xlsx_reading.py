"""The sheets of an .xlsx workbook.

The XML is read directly, in one pass. The usual libraries either fill the rectangle up to the
farthest cell, or cannot tell a blank cell from an error or a formula that was never calculated.
"""

import posixpath
import re
from array import array
from collections.abc import Callable
from functools import lru_cache
from xml.parsers import expat

import numpy as np

from ...errors import InputError
from .. import archive
from ..bounds import MAX_NESTING, MAX_TEXT
from .sheets import LAST_COLUMN, Budget, Cell, Merge, Moment, Percent, Sheet, Unreadable, Verbatim, objects

Attributes = dict[str, str]

_OLD_OFFICE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
_OPEN_DOCUMENT = b"mimetypeapplication/vnd.oasis.opendocument.spreadsheet"
_CHUNK = 1 << 20
_TAGS_PER_CELL = 4
_EMPTY = ("", Verbatim(""))
_ESCAPE = re.compile(r"_x((?![Dd][89A-Fa-f])[0-9A-Fa-f]{4})_")
_RANGE = re.compile(r"([A-Z]{1,3})(\d{1,7}):([A-Z]{1,3})(\d{1,7})")
_LITERALS = re.compile(r'"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]|general')
_DATE_FORMATS = {*range(14, 23), *range(27, 37), *range(45, 48), *range(50, 59)}
_DATE = Unreadable(
    "it holds a date, which Excel makes of entries such as 1-2 or 1.5. "
    "Format the cell as text or as a number, and type it again"
)
_TOO_LONG = Unreadable(f"it has more than {MAX_TEXT:,} characters")
_UNCALCULATED = Unreadable("its formula has no saved result. Open the workbook in Excel and save it again")


def is_workbook(data: bytes) -> bool:
    """Whether the content is a workbook, even of a kind that must be saved as .xlsx before it is read."""
    if data.startswith(_OLD_OFFICE) or _OPEN_DOCUMENT in data[:200]:
        return True
    if not data.startswith(b"PK"):
        return False
    try:
        return any(name.lower() in ("xl/workbook.xml", "xl/workbook.bin") for name in archive.names(data))
    except InputError:
        return b"[Content_Types].xml" in data[:200] or b"xl/workbook." in data


def read_workbook(data: bytes, file_name: str, budget: Budget, prefix: str = "") -> list[Sheet]:
    """Every worksheet, hidden ones included. `prefix` goes before their names in messages."""
    if data.startswith(_OLD_OFFICE):
        raise InputError(f"{file_name} is an .xls file or has a password. Save it as .xlsx, without one.")
    budget.spend(file_name, size=archive.unpacked_size(data, file_name))
    parts = {name.lower(): part for name, part in archive.unpack(data, file_name).items()}
    if "xl/workbook.xml" not in parts:
        raise InputError(f"{file_name} is a kind of workbook that cannot be read. Save it as .xlsx.")
    tags = sum(part.count(b"<") for name, part in parts.items() if name.endswith((".xml", ".rels")))
    budget.spend(file_name, cells=tags // _TAGS_PER_CELL)
    try:
        return _Workbook(parts).sheets(prefix)
    except (expat.ExpatError, ValueError, LookupError, OverflowError):
        raise InputError(f"{file_name} is damaged. Open it in Excel and save it again.") from None


class _Workbook:
    """Raises ValueError or LookupError for damage. A part is taken once, so none is parsed twice."""

    def __init__(self, parts: dict[str, bytes]) -> None:
        self._parts = {name: part for name, part in parts.items() if name.endswith((".xml", ".rels"))}
        book = _elements(self._parts.pop("xl/workbook.xml"), "sheet", "calcPr")
        self._listed = [attributes for _, tag, attributes in book if tag == "sheet"]
        # Libraries that write formulas ask for this, and save 0 as every result.
        self._stale = any(attributes.get("fullCalcOnLoad") in ("1", "true") for *_, attributes in book)
        self._links = {
            link["Id"]: (link["Type"].rpartition("/")[2], posixpath.join("/xl", link["Target"]).lower())
            for *_, link in _elements(self._parts.pop("xl/_rels/workbook.xml.rels"), "Relationship")
        }
        paths = dict(self._links.values())
        self._styles = _styles(self._take(paths["styles"])) if "styles" in paths else {}
        self._strings = _strings(self._take(paths["sharedStrings"])) if "sharedStrings" in paths else []

    def _take(self, path: str) -> bytes:
        return self._parts.pop(posixpath.normpath(path).lstrip("/"))

    def sheets(self, prefix: str) -> list[Sheet]:
        sheets = []
        for listed in self._listed:
            link = {key.rpartition(":")[2]: value for key, value in listed.items()}["id"]
            kind, path = self._links[link] if link else ("", "")
            if kind == "worksheet":
                title = _unescaped(listed["name"][:100])
                sheets.append(self._sheet(self._take(path), title, prefix + title))
        return sheets

    def _sheet(self, xml: bytes, title: str, label: str) -> Sheet:
        rows, columns, values = array("i"), array("i"), list[Cell]()
        merges: list[Merge] = []
        pieces: list[str] = []
        cell: Attributes = {}
        row, column, text, formula = 0, -1, "", False

        def start(tag: str, attributes: Attributes) -> None:
            nonlocal row, column, cell, text, formula
            if tag == "c":
                cell, text, formula = attributes, "", False
                column = _column(cell["r"].rstrip("0123456789")) if "r" in cell else column + 1
            elif tag == "row":
                row, column = int(attributes.get("r", row + 1)), -1
            elif tag == "f":
                formula = True
            elif tag == "mergeCell" and (found := _RANGE.fullmatch(attributes["ref"])):
                merges.append((int(found[2]), _column(found[1]), int(found[4]), _column(found[3])))

        def end(tag: str, content: str) -> None:
            nonlocal text
            if tag == "v":
                text = content
            elif tag == "t":
                pieces.append(content)
            elif tag == "c":
                if pieces:
                    text = "".join(pieces)
                    pieces.clear()
                if (text or formula) and (value := self._value(cell, text, formula)) != "":
                    rows.append(row)
                    columns.append(column)
                    values.append(value)

        _parse(xml, start, end)
        at_row, at_column = np.array(rows, np.intp), np.array(columns, np.intp)
        rank = at_row * LAST_COLUMN + at_column
        order = np.argsort(rank, kind="stable")
        if (np.diff(rank[order]) == 0).any() or (at_row < 1).any() or (at_column >= LAST_COLUMN).any():
            raise ValueError("a cell is given twice, or lies outside the sheet")
        return Sheet(title, label, at_row[order], at_column[order], objects(values)[order], sorted(merges))

    def _value(self, cell: Attributes, text: str, formula: bool) -> Cell:
        kind, style = cell.get("t", "n"), self._styles.get(cell.get("s", "0"))
        if formula and ((not text and kind != "str") or (self._stale and text in ("", "0"))):
            return _UNCALCULATED
        if kind == "n":
            if style == "date":
                return Moment(_DATE.cause, float(text))
            return Percent(text) if style == "percent" else float(text)
        if kind == "b":
            return text.strip() in ("1", "true")
        if kind == "e":
            return Unreadable(f"it holds the error {text[:20]}")
        if kind == "d":
            return _DATE
        if kind != "s":
            text = _unescaped(text)
            return Verbatim(text) if style == "verbatim" else text.strip()
        if text.startswith("-"):
            raise IndexError(text)
        return self._strings[int(text)][style == "verbatim"]


def _parse(xml: bytes, start: Callable[[str, Attributes], None], end: Callable[[str, str], None]) -> None:
    """Calls `start` with each tag and its attributes, and `end` with the tag and its text."""
    pieces: list[str] = []
    depth, phonetic = 0, False

    def on_start(tag: str, attributes: Attributes) -> None:
        nonlocal depth, phonetic
        depth += 1
        if depth > MAX_NESTING:
            raise ValueError("nested too deeply")
        if ":" in tag:
            tag = tag.rpartition(":")[2]
        pieces.clear()
        if tag == "rPh":  # how Japanese text is pronounced, which is no part of it
            phonetic = True
        elif tag != "v":
            start(tag, attributes)

    def on_end(tag: str) -> None:
        nonlocal depth, phonetic
        depth -= 1
        if ":" in tag:
            tag = tag.rpartition(":")[2]
        if phonetic:
            phonetic = tag != "rPh"
        else:
            end(tag, "".join(pieces))
        pieces.clear()

    def refuse(*_: object) -> None:
        raise ValueError("a document type could define entities, and no workbook has one")

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = on_start, on_end
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = pieces.append, refuse
    for offset in range(0, len(xml), _CHUNK):
        parser.Parse(xml[offset : offset + _CHUNK], False)
        if offset - parser.CurrentByteIndex > 4 * _CHUNK:
            raise ValueError("an endless tag, which would be scanned again with every chunk")
    parser.Parse(b"", True)


def _elements(xml: bytes, *tags: str) -> list[tuple[str, str, Attributes]]:
    """The elements with these tags, each as its parent's tag, its own and its attributes."""
    found: list[tuple[str, str, Attributes]] = []
    path = [""]

    def start(tag: str, attributes: Attributes) -> None:
        if tag in tags:
            found.append((path[-1], tag, attributes))
        if len(found) > 200_000:
            raise ValueError("more sheets or styles than Excel allows")
        path.append(tag)

    def end(tag: str, _: str) -> None:
        if path[-1] == tag:
            path.pop()

    _parse(xml, start, end)
    return found


def _styles(xml: bytes) -> dict[str, str]:
    """The styles that change what a cell means, by number: "date", "percent" or "verbatim"."""
    elements = _elements(xml, "numFmt", "xf")
    formats = dict.fromkeys(_DATE_FORMATS, "date") | {9: "percent", 10: "percent"}
    for parent, _, attributes in elements:
        if parent == "numFmts":
            code = _LITERALS.sub("", attributes["formatCode"][:255].lower())
            kind = "date" if re.search("[dmyhs]", code) else "percent" if "%" in code else ""
            formats[int(attributes["numFmtId"])] = kind
    return {
        str(number): formats.get(int(style.get("numFmtId", 0)))
        or ("verbatim" if style.get("quotePrefix") in ("1", "true") else "")
        for number, style in enumerate(style for parent, _, style in elements if parent == "cellXfs")
    }


def _strings(xml: bytes) -> list[tuple[Cell, Cell]]:
    """Each shared text, trimmed and as it is. Cells share these, however many refer to one."""
    strings: list[tuple[Cell, Cell]] = []
    pieces: list[str] = []

    def end(tag: str, content: str) -> None:
        if tag == "t":
            pieces.append(content)
        elif tag == "si":
            text = _unescaped("".join(pieces))
            if len(text) > MAX_TEXT:
                strings.append((_TOO_LONG, _TOO_LONG))
            else:
                strings.append((text.strip(), Verbatim(text)) if text else _EMPTY)
            pieces.clear()

    _parse(xml, lambda *_: None, end)
    return strings


def _unescaped(text: str) -> str:
    return _ESCAPE.sub(lambda found: chr(int(found[1], 16)), text) if "_x" in text else text


@lru_cache(maxsize=LAST_COLUMN)
def _column(name: str) -> int:
    if not re.fullmatch("[A-Z]{1,3}", name):
        raise ValueError(name)
    return sum((ord(letter) - 64) * 26**power for power, letter in enumerate(reversed(name))) - 1
