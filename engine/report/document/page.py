"""A dossier as one HTML file that needs no network."""

import base64
import hashlib
import re
from collections.abc import Iterable, Sequence
from html import escape
from typing import Literal

from ...text import counted
from ..key_figures import clearing_totals
from ..overview import case_summary
from ..summaries import case_sentence
from . import assumptions
from .chapters import CHAPTERS, Chapter, notes
from .charts import SCRIPT
from .dossier import Dossier, Prices
from .markup import markup, tag
from .parts import Chart, Figures, Notice, Part, Table
from .style import PLACEHOLDER_STYLE, STYLE

_MOST_NOTES = 3  # in a chapter; the assumptions hold them all
# The first two are said in other words nearby, and the last concerns a table that only the workbook has.
_SAID_ELSEWHERE = re.compile(r"The offers of .* are placeholders|0 MW cannot be served|The price table lists")


def to_html(dossier: Dossier) -> bytes:
    """The report, in UTF-8. The same dossier always gives the same bytes."""
    from plotly.offline import get_plotlyjs

    # Browsers hash a script after turning its line endings into line feeds.
    scripts = [script.replace("\r\n", "\n") for script in (get_plotlyjs(), SCRIPT)]
    body = [
        _header(dossier),
        _findings(dossier),
        *(_chapter(dossier, chapter) for chapter in CHAPTERS),
        _section(
            dossier, "assumptions", "Assumptions", _placeholder_notice(dossier), assumptions.parts(dossier)
        ),
        tag("footer", f"Made with Nodalis {assumptions.version()}. The results workbook holds every row."),
    ]
    lines = [
        "<!DOCTYPE html>",
        '<html lang="en">',
        '<head><meta charset="utf-8">',
        f'<meta http-equiv="Content-Security-Policy" content="{_policy(scripts)}">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        tag(
            "title",
            f"{dossier.case.name}: nodal prices{' (placeholder offers)' * bool(dossier.placeholders)}",
        ),
        '<link rel="icon" href="data:,">',
        f"<style>{STYLE}{PLACEHOLDER_STYLE * bool(dossier.placeholders)}</style></head>",
        "<body><main>",
        *body,
        "</main>",
        *(f"<script>{script}</script>" for script in scripts),
        "</body></html>\n",
    ]
    return "\n".join(lines).encode("utf-8", "replace")


def _policy(scripts: Iterable[str]) -> str:
    """Only these scripts may run, and nothing may be fetched. Plotly styles inline, and saves images."""
    digests = (base64.b64encode(hashlib.sha256(script.encode()).digest()).decode() for script in scripts)
    allowed = " ".join(f"'sha256-{digest}'" for digest in digests)
    return (
        f"default-src 'none'; script-src {allowed}; style-src 'unsafe-inline'; img-src data: blob:; "
        "base-uri 'none'; form-action 'none'"
    )


def _mark(dossier: Dossier) -> str:
    return "Placeholder offers" * bool(dossier.placeholders)


def _placeholder_notice(dossier: Dossier) -> str:
    if not dossier.placeholders:
        return ""
    text = (
        f"The offers of {counted(dossier.placeholders, 'unit')} are made up, so these prices and amounts "
        "are not those of a market."
    )
    return markup(Notice("warning", text, "Placeholder offers."))


def _header(dossier: Dossier) -> str:
    summary = case_summary(dossier.case)
    summary["load_mw"] *= dossier.settings["load_scale"]
    chips = "".join(tag("span", chip) for chip in assumptions.chips(dossier))
    return "".join(
        [
            "<header>",
            tag("p", "Nodal price report", "kicker"),
            tag("h1", dossier.case.name),
            tag("p", case_sentence(summary), "about"),
            f'<p class="chips">{chips}</p>',
            _placeholder_notice(dossier),
            "<noscript>",
            markup(
                Notice("info", "The charts need JavaScript. Open this file in a web browser to see them.")
            ),
            "</noscript></header>",
        ]
    )


def _findings(dossier: Dossier) -> str:
    rows = "".join(
        f'<div><dt><a href="#{chapter.key}">{escape(chapter.title)}</a></dt>'
        f"{tag('dd', chapter.finding(dossier))}</div>"
        for chapter in CHAPTERS
    )
    prices, count = dossier.prices, sum(map(len, notes(dossier).values()))
    figures = markup(Figures(clearing_totals(prices.clearing))) if isinstance(prices, Prices) else ""
    qualified = f" and {counted(count, 'note')}" if count else ""
    return (
        f'<section id="findings"><h2>Findings {tag("span", _mark(dossier), "mark")}</h2>'
        f'<dl class="facts">{rows}</dl>'
        f"{figures}{_first_notes(dossier.case.warnings)}"
        f'<p class="note">Read these with the <a href="#assumptions">assumptions{qualified}</a>.</p>'
        "</section>"
    )


def _chapter(dossier: Dossier, chapter: Chapter) -> str:
    finding = chapter.finding(dossier)
    kind: Literal["error", "info"] = "error" if chapter is CHAPTERS[0] else "info"
    opening = [
        tag("p", chapter.about, "about"),
        tag("p", finding, "lead") if chapter.applies(dossier) else markup(Notice(kind, finding)),
        _placeholder_notice(dossier),
        _first_notes(notes(dossier).get(chapter.title, [])),
    ]
    return _section(dossier, chapter.key, chapter.title, "".join(opening), chapter.parts(dossier))


def _first_notes(texts: Sequence[str]) -> str:
    texts = [text for text in texts if not _SAID_ELSEWHERE.match(text)]
    shown = texts[:_MOST_NOTES]
    if len(texts) > _MOST_NOTES:
        shown.append(f"The assumptions hold {counted(len(texts) - _MOST_NOTES, 'more note')}.")
    return f'<div class="notice info">{"".join(tag("p", text) for text in shown)}</div>' if shown else ""


def _section(dossier: Dossier, key: str, title: str, opening: str, parts: Iterable[Part]) -> str:
    """On paper, headings and sentences stay on one page with the chart or table that follows them."""
    blocks, lead_in = [], tag("h2", title) + opening
    for part in parts:
        lead_in += markup(part, _mark(dossier))
        if isinstance(part, Chart | Table | Figures):
            blocks.append(f'<div class="together">{lead_in}</div>')
            lead_in = ""
    # Lists of notes and terms may run over several pages.
    blocks.append(lead_in if key == "assumptions" else f'<div class="together">{lead_in}</div>')
    return "\n".join([f'<section id="{key}">', *blocks, "</section>"])
