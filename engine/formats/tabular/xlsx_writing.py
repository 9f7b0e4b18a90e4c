"""Tables as an .xlsx workbook in which text stays text.

The XML is written directly, because the usual libraries round every number to 16 digits.
"""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from html import escape
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from ..archive import pack
from .csv_files import one_cell
from .sheets import LAST_COLUMN, LAST_ROW, Verbatim, letters

_MAIN = 'xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"'
_PACKAGE = "http://schemas.openxmlformats.org/package/2006"
_LINKS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml"
_UNFIT_FOR_XML = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4})")
_UNFIT_FOR_TITLE = re.compile(r"[\x00-\x1f\ufffe\uffff\[\]:*?/\\]")
_LONGEST_TEXT, _LONGEST_TITLE, _WIDEST = 32_767, 31, 90

_HEADER, _TEXT, _VERBATIM, _WRAPPED = 1, 2, 3, 4
_STYLES = (
    f'<styleSheet {_MAIN}><fonts count="2"><font><sz val="11"/><name val="Calibri"/></font>'
    '<font><b/><sz val="11"/><name val="Calibri"/></font></fonts>'
    '<fills count="3"><fill><patternFill patternType="none"/></fill>'
    '<fill><patternFill patternType="gray125"/></fill>'
    '<fill><patternFill patternType="solid"><fgColor rgb="FFDDE6F0"/></patternFill></fill></fills>'
    '<borders count="1"><border><left/><right/><top/><bottom/><diagonal/></border></borders>'
    '<cellStyleXfs count="1"><xf numFmtId="0" fontId="0" fillId="0" borderId="0"/></cellStyleXfs>'
    '<cellXfs count="5"><xf numFmtId="0" fontId="0" fillId="0" borderId="0" xfId="0"/>'
    '<xf numFmtId="0" fontId="1" fillId="2" borderId="0" xfId="0" applyFont="1" applyFill="1"/>'
    '<xf numFmtId="49" fontId="0" fillId="0" borderId="0" xfId="0" applyNumberFormat="1"/>'
    '<xf numFmtId="49" fontId="0" fillId="0" borderId="0" xfId="0" applyNumberFormat="1" quotePrefix="1"/>'
    '<xf numFmtId="0" fontId="0" fillId="0" borderId="0" xfId="0" applyAlignment="1">'
    '<alignment vertical="top" wrapText="1"/></xf></cellXfs>'
    '<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>'
)


@dataclass(frozen=True)
class Page:
    """A table to write. `hints` show when a header is selected. What is typed under `texts` stays text."""

    table: pd.DataFrame
    hints: Mapping[str, str] = field(default_factory=dict)
    texts: Sequence[str] = ()
    hidden: bool = False


def to_workbook(sheets: Mapping[str, pd.DataFrame | Page]) -> bytes:
    """Names are changed as far as Excel requires. A table too large for a sheet runs on in further ones."""
    pages: dict[str, Page] = {}
    for name, given in (sheets or {"empty": pd.DataFrame()}).items():
        for page in _split(given if isinstance(given, Page) else Page(given)):
            pages[_title(name, {"history", *(title.casefold() for title in pages)})] = page
    paths = [f"worksheets/sheet{number}.xml" for number in range(1, len(pages) + 1)]
    contents = [("workbook.xml", "sheet.main"), ("styles.xml", "styles"), *((p, "worksheet") for p in paths)]
    types = "".join(f'<Override PartName="/xl/{p}" ContentType="{_TYPE}.{k}+xml"/>' for p, k in contents)
    titles = "".join(
        f'<sheet name="{_escaped(title)}" sheetId="{k}" r:id="rId{k}"'
        + (' state="hidden"/>' if page.hidden else "/>")
        for k, (title, page) in enumerate(pages.items(), 1)
    )
    parts = {
        "[Content_Types].xml": f'<Types xmlns="{_PACKAGE}/content-types"><Default Extension="rels" '
        'ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
        f'<Default Extension="xml" ContentType="application/xml"/>{types}</Types>',
        "_rels/.rels": _links([("xl/workbook.xml", "officeDocument")]),
        "xl/workbook.xml": f'<workbook {_MAIN} xmlns:r="{_LINKS}"><bookViews><workbookView/></bookViews>'
        f"<sheets>{titles}</sheets></workbook>",
        "xl/_rels/workbook.xml.rels": _links([*contents[2:], contents[1]]),
        "xl/styles.xml": _STYLES,
    }
    files = {path: _encoded(xml) for path, xml in parts.items()}
    files |= {f"xl/{path}": _encoded(_sheet(page)) for path, page in zip(paths, pages.values(), strict=True)}
    return pack(files)


def _encoded(xml: str) -> bytes:
    return b'<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n' + xml.encode(errors="replace")


def _links(targets: list[tuple[str, str]]) -> str:
    links = "".join(
        f'<Relationship Id="rId{number}" Type="{_LINKS}/{kind}" Target="{path}"/>'
        for number, (path, kind) in enumerate(targets, 1)
    )
    return f'<Relationships xmlns="{_PACKAGE}/relationships">{links}</Relationships>'


def _split(page: Page) -> Iterator[Page]:
    height, width = page.table.shape
    for left in range(0, width or 1, LAST_COLUMN):
        for top in range(0, height or 1, LAST_ROW - 1):
            yield replace(page, table=page.table.iloc[top : top + LAST_ROW - 1, left : left + LAST_COLUMN])


def _title(name: str, taken: set[str]) -> str:
    name, number = _UNFIT_FOR_TITLE.sub(" ", name), 1
    while True:
        suffix = f" ({number})" if number > 1 else ""
        # Excel counts a character beyond the basic plane as two.
        short = name.encode("utf-16-le", "replace")[: 2 * (_LONGEST_TITLE - len(suffix))]
        title = (short.decode("utf-16-le", "ignore").strip("' ") or "sheet") + suffix
        if title.casefold() not in taken:
            return title
        number += 1


def _sheet(page: Page) -> str:
    headers = [str(name) for name in page.table.columns]
    names = [letters(column) for column in range(len(headers))]
    widths, hints, columns = [], [], []
    for number, (header, (_, series)) in enumerate(zip(headers, page.table.items(), strict=True), 1):
        cells = series.tolist()
        shown = (len(cell) if isinstance(cell, str) else 8 for cell in cells[:1000])
        width = min(max(len(header), 6, *shown) + 3, _WIDEST)
        style = f' style="{_TEXT}"' if header in page.texts else ""
        widths.append(f'<col min="{number}" max="{number}" width="{width}" customWidth="1"{style}/>')
        if hint := page.hints.get(header):
            place, prompt = f"{names[number - 1]}1", _escaped(hint[:255])
            hints.append(f'<dataValidation showInputMessage="1" sqref="{place}" prompt="{prompt}"/>')
        text_style = _WRAPPED if width == _WIDEST else _TEXT if style else 0
        columns.append(_contents(header, cells, text_style))
    rows = "".join(
        f'<row r="{number}">'
        + "".join([f'<c r="{name}{number}"{cell}</c>' for name, cell in zip(names, row, strict=True) if cell])
        + "</row>"
        for number, row in enumerate(zip(*columns, strict=True), 1)
    )
    return (
        f'<worksheet {_MAIN}><dimension ref="A1:{names[-1] if names else "A"}{len(page.table) + 1}"/>'
        '<sheetViews><sheetView workbookViewId="0">'
        '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/></sheetView></sheetViews>'
        + (f"<cols>{''.join(widths)}</cols>" if widths else "")
        + f"<sheetData>{rows}</sheetData>"
        + (f'<dataValidations count="{len(hints)}">{"".join(hints)}</dataValidations>' if hints else "")
        + "</worksheet>"
    )


def _contents(header: str, cells: list[Any], text_style: int) -> Iterator[str]:
    """Each cell's XML between its address and its closing tag, or "" if it is blank."""
    yield _text(header, _HEADER)
    for cell in cells:
        if type(cell) is float and math.isfinite(cell):
            yield f"><v>{cell!r}</v>"
        elif isinstance(cell, bool | np.bool_):
            yield f' t="b"><v>{cell:d}</v>'
        elif isinstance(cell := one_cell(cell), str):
            verbatim = isinstance(cell, Verbatim) or cell != cell.strip() or cell.startswith(tuple("=+-@"))
            yield _text(cell, _VERBATIM if verbatim else text_style)
        elif pd.isna(cell) is True:
            yield ""
        else:
            yield f"><v>{cell}</v>" if isinstance(cell, Real) and math.isfinite(cell) else _text(str(cell), 0)


def _text(text: str, style: int) -> str:
    if not text:
        return ""
    return f' s="{style}" t="inlineStr"><is><t xml:space="preserve">{_escaped(text[:_LONGEST_TEXT])}</t></is>'


def _escaped(text: str) -> str:
    return escape(_UNFIT_FOR_XML.sub(lambda found: f"_x{ord(found[0]):04X}_", text))
