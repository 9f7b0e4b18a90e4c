"""A dossier as one HTML file that needs no network."""

import base64
import hashlib
from collections.abc import Iterable
from html import escape

from ...text import counted
from ..key_figures import clearing_totals
from ..overview import case_summary
from ..summaries import case_sentence
from . import assumptions
from .chapters import CHAPTERS, Chapter, notes
from .charts import SCRIPT
from .dossier import Dossier, Prices
from .markup import markup, tag
from .parts import Figures, Notice, Part
from .style import PLACEHOLDER_STYLE, STYLE

_MOST_NOTES = 3  # in a chapter; the assumptions hold them all


def to_html(dossier: Dossier) -> bytes:
    """The report, in UTF-8. The same dossier always gives the same bytes."""
    from plotly.offline import get_plotlyjs

    # Browsers hash a script after turning its line endings into line feeds.
    scripts = [script.replace("\r\n", "\n") for script in (get_plotlyjs(), SCRIPT)]
    body = [
        _header(dossier),
        _findings(dossier),
        *(_chapter(dossier, chapter) for chapter in CHAPTERS),
        _section(dossier, "assumptions", "Assumptions", "", assumptions.parts(dossier)),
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


def _placeholder_notice(dossier: Dossier) -> str:
    if not dossier.placeholders:
        return ""
    text = (
        f"The offers of {counted(dossier.placeholders, 'unit')} are made up, so these prices and amounts "
        "are not those of a market."
    )
    return markup(Notice("warning", text, "Placeholder offers."))


def _header(dossier: Dossier) -> str:
    chips = "".join(tag("span", chip) for chip in assumptions.chips(dossier))
    return "".join(
        [
            "<header>",
            tag("p", "Nodal price report", "kicker"),
            tag("h1", dossier.case.name),
            tag("p", case_sentence(case_summary(dossier.case)), "about"),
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
        f'<section id="findings"><h2>Findings</h2><dl class="facts">{rows}</dl>{figures}'
        f'<p class="note">Read these with the <a href="#assumptions">assumptions{qualified}</a>.</p>'
        "</section>"
    )


def _chapter(dossier: Dossier, chapter: Chapter) -> str:
    opening = tag("p", chapter.about, "about")
    parts = list(chapter.parts(dossier))
    if chapter.applies(dossier):
        opening += tag("p", chapter.finding(dossier), "lead")
    else:
        opening += markup(Notice("error" if dossier.error else "info", chapter.finding(dossier)))
    own = notes(dossier).get(chapter.title, [])
    parts += [Notice("warning", note) for note in own[:_MOST_NOTES]]
    if len(own) > _MOST_NOTES:
        more = counted(len(own) - _MOST_NOTES, "more note")
        parts.append(Notice("warning", f"The assumptions hold {more} on this analysis."))
    return _section(dossier, chapter.key, chapter.title, opening, parts)


def _section(dossier: Dossier, key: str, title: str, opening: str, parts: Iterable[Part]) -> str:
    mark = "Placeholder offers" * bool(dossier.placeholders)
    lines = [
        f'<section id="{key}">',
        f'<div class="opening">{tag("h2", title)}{opening}{_placeholder_notice(dossier)}</div>',
        *(markup(part, mark) for part in parts),
        "</section>",
    ]
    return "\n".join(lines)
