"""The parts of a report as HTML. Every text is escaped here."""

import math
from html import escape
from typing import Any, assert_never

import pandas as pd

from ...text import listed
from ..headings import Heading, plain_heading
from .charts import chart_json
from .parts import Bullets, Chart, Facts, Figures, Notice, Paragraph, Part, Subheading, Table

_MOST_NAMES = 4  # in a cell that holds a list
_LONGEST_CELL = 240  # characters
_SHORT_CELL = 16  # characters, up to which a column is not wrapped


def tag(name: str, text: str, style: str = "") -> str:
    """An element that holds plain text, or nothing if there is no text."""
    return f"<{name}{_styled(style)}>{escape(text)}</{name}>" if text else ""


def _styled(style: str) -> str:
    return f' class="{style}"' if style else ""


def markup(part: Part, mark: str = "") -> str:
    """`mark` is a warning to repeat beside the title of a chart or a table."""
    match part:
        case Subheading(text):
            return tag("h3", text)
        case Paragraph(text):
            return tag("p", text)
        case Notice(kind, text, title):
            return f'<p class="notice {kind}">{tag("strong", title)} {escape(text)}</p>'
        case Bullets(title, items):
            return f"{tag('h4', title)}<ul>{''.join(tag('li', item) for item in items)}</ul>"
        case Facts(pairs):
            rows = (f"<div>{tag('dt', term)}{tag('dd', text)}</div>" for term, text in pairs.items())
            return f'<dl class="facts">{"".join(rows)}</dl>'
        case Figures(figures):
            cards = (
                f'<div title="{escape(figure.help)}">{tag("dt", figure.label)}{tag("dd", figure.value)}</div>'
                for figure in figures
            )
            return f'<dl class="figures">{"".join(cards)}</dl>'
        case Chart(title, figure, note):
            chart = (
                f'<div class="chart" role="group" aria-label="{escape(title)}" '
                f'style="height:{int(figure.layout.height)}px"></div>'
                f'<script type="application/json">{chart_json(figure)}</script>'
            )
            return _captioned(title, mark, chart, note)
        case Table():
            return _table(part, mark) if len(part.frame) else ""
        case _:
            assert_never(part)


def _captioned(title: str, mark: str, content: str, note: str) -> str:
    caption = f"<figcaption>{escape(title)} {tag('span', mark, 'mark')}</figcaption>"
    return f"<figure>{caption}{content}{tag('p', note, 'note')}</figure>"


def _table(table: Table, mark: str) -> str:
    shown, heads, columns = table.frame.head(table.most), [], []
    for name in table.columns:
        heading = table.headings.get(name) or plain_heading(name)
        texts = [cell_text(value, heading) for value in shown[name].tolist()]
        if not any(texts):
            continue
        style = _column_style(shown[name], texts)
        heads.append(
            f'<th scope="col" title="{escape(heading.help)}"{_styled(style)}>'
            f"{escape(heading.label)} {tag('small', heading.unit)}</th>"
        )
        columns.append([f"<td{_styled(style)}>{escape(text)}</td>" for text in texts])
    rows = [f"<tr>{''.join(cells)}</tr>" for cells in zip(*columns, strict=True)]
    total, note = max(table.total, len(table.frame)), ""
    if total > len(shown):
        note = f"The table has {table.order}, and leaves out {total - len(shown):,} of {total:,} rows."
        if table.gap:
            rows.insert(len(rows) // 2, f'<tr class="gap"><td colspan="{len(heads)}">…</td></tr>')
    content = f"<table><thead><tr>{''.join(heads)}</tr></thead><tbody>{''.join(rows)}</tbody></table>"
    return _captioned(table.title, mark, f'<div class="table">{content}</div>', note)


def _column_style(values: pd.Series, texts: list[str]) -> str:
    if pd.api.types.is_float_dtype(values):
        return "number"
    return "short" if max(map(len, texts)) <= _SHORT_CELL else "long"


def cell_text(value: Any, heading: Heading) -> str:
    """With the digits and the words that the pages use."""
    if isinstance(value, bool):
        return "Yes" if value else "No"
    if isinstance(value, float):
        if math.isnan(value):
            return heading.missing
        if math.isinf(value):
            return heading.infinite or "No limit"
        if heading.digits is None:
            return f"{value:.10g}"
        value *= 100 if heading.unit == "%" else 1
        return f"{round(value, heading.digits) + 0.0:,.{heading.digits}f}"
    text = listed(value, _MOST_NAMES) if isinstance(value, list) else "" if pd.isna(value) else str(value)
    return text if len(text) <= _LONGEST_CELL else text[: _LONGEST_CELL - 1].rstrip() + "…"
