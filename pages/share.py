"""The Share page: a report, all results, the case in each format, and a link."""

import re
from typing import Any

import streamlit as st

import engine
from engine.formats.writing import case_file
from engine.report import document
from engine.report.export import to_workbook
from engine.report.overview import case_summary
from pages import _link, _saved_settings, _settings, _state, _tables, _text, _traces
from pages._widgets import one_of

_FORMATS = {
    ".json": ("JSON", "Holds the whole case and your settings. Upload it to carry on where you are."),
    ".xlsx": ("Excel", "One sheet for each table. Change it in a spreadsheet, and upload it again."),
    ".zip": ("Zipped CSV", "One CSV file for each table, for scripts and databases."),
    ".m": ("MATPOWER", "For MATPOWER and the tools that read its files."),
}
_LINKED = {
    "clearing": "Clearing",
    "decomposition": "Decomposition",
    "load_growth": "Load growth",
    "residual_demand": "Residual demand",
    "settlement": "Settlement",
}

opened, saved = _state.workspace(), _saved_settings.current()
stem = re.sub(r"\W+", "_", opened.case.name).strip("_")[:60] or "case"


def analysed() -> tuple[document.Dossier, bytes]:
    options: dict[str, Any] = {name: saved[name] for name in ("pattern", "price_cap") if name in saved}
    slot = st.empty()
    try:
        dossier = document.analyse(
            opened.case,
            _settings.current(),
            **saved.get("policies", [{}])[0],
            **options,
            cleared=_state.clearing,
            analysed=_state.of_clearing,
            progress=lambda stage: slot.status(stage),
        )
        slot.status("Drawing the charts…")
        return dossier, document.to_html(dossier)
    finally:
        slot.empty()


def results() -> None:
    _text.sentence(
        "One HTML file with the findings, the interactive charts of all four analyses and the assumptions. "
        "It opens offline and prints well."
    )
    if _state.of_case(case_summary)["units_without_offers"]:
        st.page_link("edit.py", label="The case needs offers first", icon=":material/edit:")
        return
    key = opened.case, repr(saved)
    if key not in opened.reports and _traces.is_large() and not st.button("Make the report", type="primary"):
        _text.note("For a case of this size it can take a minute.")
        return
    try:
        dossier, page = opened.reports.get(key, analysed)
    except engine.NodalisError as error:
        _text.notice("error", str(error), "The report could not be made with the present choices.")
        return
    if dossier.error:
        _text.notice("warning", "The case does not clear with these settings, so the report explains why.")
    with st.container(horizontal=True):
        _tables.file_button("Download the report", page, f"{stem}_report.html", type="primary")
        _tables.file_button(
            "All results as a workbook",
            lambda: to_workbook(document.to_results(dossier).sheets()),
            f"{stem}_results.xlsx",
        )
    _text.note("Both follow the settings, your first policy, the growth pattern and the price cap.")


@st.fragment
def case_download() -> None:
    suffix = one_of(
        "Format", {suffix: name for suffix, (name, _) in _FORMATS.items()}, "share_format", ".json"
    )
    _text.sentence(_FORMATS[suffix][1])
    with st.spinner("Writing the file…", show_time=True):
        key = opened.case, suffix, repr(saved)
        written = opened.files.get(key, lambda: case_file(opened.case, stem + suffix, saved))
    _tables.file_button("Download the case", written.data, stem + suffix)
    _text.warnings(written.lost, most=3)


def link() -> None:
    if not _link.parameters():
        kind = "edited" if opened.edited else "not built in"
        _text.sentence(f"This case is {kind}, so no link can restore it. Send the JSON file instead.")
        return
    _text.sentence("Anyone who can reach this server gets the same case and settings from this link.")
    page = one_of("It opens", _LINKED, "share_page", "clearing")
    st.code(_link.to_page(page), language=None, wrap_lines=True)


_text.headline("Hand on the results as a report, or the case as a file or a link.")
left, right = st.columns(2, gap="medium")
first = left.container(border=True, height="stretch")
with right, st.container(border=True, height="stretch"):
    st.subheader("The case", anchor=False)
    case_download()
with st.container(border=True):
    st.subheader("A link", anchor=False)
    link()
with first:
    st.subheader("The report", anchor=False)
    results()
