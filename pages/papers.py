"""The Papers page: each number that the three papers print, beside the one that the engine computes."""

from collections.abc import Callable
from functools import partial

import pandas as pd
import streamlit as st

from engine.report.headings import Heading
from engine.report.papers import (
    AGREES,
    PAPERS,
    UNEXPLAINED,
    Paper,
    check_papers,
    papers_finding,
    with_numbers,
)
from engine.text import counted
from pages import _policies, _power_study, _state, _tables, _text
from pages._widgets import sections

FURTHER_DIGITS, EXACT_DIGITS = 2, 6
HEADINGS = {
    "source": Heading("Where", help="The table, equation or section of the paper."),
    "quantity": Heading("Quantity"),
    "entry": Heading("Entry"),
    "printed": Heading("Printed", help="With the digits that the paper prints."),
    "computed": Heading("Nodalis", help="With two more digits. The download has them all."),
    "difference": Heading("Difference", help="Nodalis less the printed value."),
    "verdict": Heading("Verdict", help="A value agrees only if ours rounds to the printed one."),
}


# For each of `PAPERS`: the page concerned, and what each button opens there.
EXAMPLES: tuple[tuple[str, dict[str, Callable[[], None]]], ...] = (
    (
        "decomposition.py",
        {
            "Open cases (a) to (d) on Decomposition": partial(_policies.open_paper, _policies.PAPER_CASES),
            "Open Table II": partial(_policies.open_paper, _policies.PAPER_TABLE_II),
        },
    ),
    (
        "residual_demand.py",
        {
            "Open example 1 on Residual demand": partial(_power_study.open_example, "two_bus", "Unit", 1),
            "Open example 2": partial(_power_study.open_example, "four_bus", "Equilibrium", 1),
            "Open example 3": partial(_power_study.open_example, "three_bus", "Least squares", 2),
        },
    ),
    (
        "load_growth.py",
        {"Open the five-bus case on Load growth": partial(_state.request_source, "sample:pjm5")},
    ),
)


def as_text(value: float | str, digits: int, sign: str = "") -> str:
    if isinstance(value, str):
        return value
    # Adding zero keeps a rounded speck from showing as -0.0.
    rounded = round(value, digits) + 0.0
    return "" if pd.isna(value) else f"{rounded:{sign if rounded else ''}.{digits}f}"


def values_table(rows: pd.DataFrame) -> None:
    """Each row has its own number of digits, so the numbers are shown as text."""
    digits = (rows["digits"] + FURTHER_DIGITS).fillna(EXACT_DIGITS).tolist()
    shown = rows[list(HEADINGS)].assign(
        computed=list(map(as_text, rows["computed"], digits)),
        difference=list(map(partial(as_text, sign="+"), rows["difference"], digits)),
    )
    config = {
        name: st.column_config.TextColumn(
            heading.label,
            help=heading.help or None,
            width=240 if name == "quantity" else None,
            alignment="right" if name in ("printed", "computed", "difference") else "left",
        )
        for name, heading in HEADINGS.items()
    }
    st.dataframe(shown, hide_index=True, column_config=config, alt="Printed and computed values")


def buttons(page: str, examples: dict[str, Callable[[], None]]) -> None:
    with st.container(horizontal=True, gap="xsmall"):
        for label, request in examples.items():
            if st.button(label, icon=":material/menu_book:", help="It takes the place of the open case."):
                request()
                st.switch_page(page)
    if not (opened := _state.workspace()).sample or opened.edited:
        _text.note(f"Opening an example closes {opened.title}. To keep it, save it on the Share page first.")


def paper_tab(place: int, paper: Paper, rows: pd.DataFrame) -> None:
    _text.sentence(f"{paper.title}. {papers_finding(rows)}")
    buttons(*EXAMPLES[place])
    differing = rows[rows["verdict"] != AGREES]
    only = st.toggle("Only the values that differ", key=f"papers_differing_{place}")
    with st.container(gap="xxsmall"):
        values_table(differing if only else rows)
        _tables.download(partial(with_numbers, rows), f"papers_{paper.name.split()[0].lower()}")
    reasons, inputs = st.columns(2)
    with reasons:
        st.subheader("Why values differ", anchor=False)
        for (verdict, explanation), group in differing.groupby(["verdict", "explanation"], sort=False):
            title = f"{verdict}, {counted(len(group), 'value')}."
            if verdict == UNEXPLAINED:
                _text.notice(
                    "error", "Nothing known accounts for this, so it may be a fault in Nodalis.", title
                )
            else:
                _text.notice("warning", str(explanation), title)
        with st.expander("Misprints in the formulas"):
            for text in paper.formulas:
                _text.note(text)
    with inputs:
        st.subheader("What we inferred or chose", anchor=False)
        for text in paper.inputs:
            _text.notice("info", text)
        for text in paper.reading:
            _text.note(text)


if "paper_checks" not in st.session_state:
    with st.spinner("Computing the papers' examples…", show_time=True):
        st.session_state["paper_checks"] = check_papers()
checks: pd.DataFrame = st.session_state["paper_checks"]

_text.headline(papers_finding(checks))
_text.note(
    "The engine computed each value for this visit, from the built-in cases. The open case and the settings "
    "play no part. Some inputs are not in the papers and had to be inferred; each tab lists them. We "
    "read the "
    "papers as text without their figures, so a misprint may be in that text alone."
)
sections(
    {
        paper.name: partial(paper_tab, place, paper, checks[checks["paper"] == paper.name])
        for place, paper in enumerate(PAPERS)
    },
    key="papers_section",
)
_tables.download(partial(with_numbers, checks), "papers", "Download all three papers as CSV")
