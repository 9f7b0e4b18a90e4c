"""The tab on equilibria: the search, its check, and the result beside competition."""

from contextlib import suppress

import streamlit as st

from engine import NodalisError
from engine.analysis.power.equilibrium import Equilibrium
from engine.clearing.outcomes import TIME_LIMIT
from engine.report import equilibrium_figures as figures
from engine.report.headings import Heading
from engine.report.key_figures import KeyFigure
from engine.report.power_findings import equilibrium_finding, slopes_finding
from engine.report.theme import amount
from engine.topics import Topic, topic_of
from pages import _search, _tables, _text, _traces
from pages._power_study import Study
from pages._power_tables import meaning, table
from pages._widgets import chart, key_figures, one_of, remembered

_KINDS = {"sfe": "Supply function", "cournot": "Cournot"}
_KIND_HELP = """In an equilibrium no firm gains by changing its strategy alone.

- **Supply function**: each unit chooses how steeply its offer rises above its cost.
- **Cournot**: each unit chooses its output."""
_STATUS = {
    "equilibrium": "Equilibrium",
    "profitable deviation": "A firm would deviate",
    "cycling": "Cycles",
    "not converged": "Did not settle",
}
_UNSETTLED = {
    "sfe": "It is common where offers have steps or units reach their limits: the best slope on one "
    "side of a kink pushes the market to the other side. Try Cournot, or fewer firms.",
    "cournot": "One firm's best output can fill or release a limit, which changes what is best for the "
    "others. Try fewer firms.",
}
_MANY_UNITS, _MANY_FIRMS = 100, 10
_SOUGHT = "equilibrium_sought"


def _choices(study: Study) -> tuple[str, tuple[str, ...]]:
    names = study.screen.tables["firms"]["firm"].tolist()
    with st.container(horizontal=True):
        kind = one_of("Kind", _KINDS, "power_kind", "cournot", help=_KIND_HELP)
        firms = _search.several(
            "Strategic firms",
            names,
            str,
            placeholder="All, or the three largest if there are over ten",
            help="These choose their offers to maximise profit. Everyone else offers their cost. "
            "At first they are the two that gain most by withholding.",
            width=460,
            **remembered("power_players", names[:2], names),
        )
    return kind, tuple(sorted(firms))


def equilibrium(study: Study) -> None:
    kind, firms = _choices(study)
    many = study.result.summary["suppliers"] > _MANY_UNITS or len(firms) > _MANY_FIRMS
    if (many or _traces.is_large()) and not study.has_equilibrium(kind, firms):
        _text.sentence(
            "Each round clears the market again, which can take minutes on a case of this size. "
            f"The search gives up after {TIME_LIMIT / 60:g} minutes."
        )
        if _SOUGHT not in st.session_state and st.button(
            "Seek the equilibrium", type="primary", icon=":material/play_arrow:"
        ):
            st.session_state[_SOUGHT] = kind, firms
            st.rerun()
        return
    result = study.equilibrium(kind, firms)
    own = [text for text in result.warnings if text not in study.clearing.warnings]
    [reach] = (text for text in own if topic_of(text) == Topic.DEVIATION_CHECK)
    _verdict(result, [text for text in own if text != reach])
    left, right = st.columns([3, 2], gap="medium")
    with left:
        st.subheader("The iterations", anchor=False, help="Round 0 is the competitive result.")
        chart(figures.iterations_figure(result), "Each unit's strategy by round", key="iterations")
        _tables.download(lambda: result.iterations, "iterations")
    with right:
        st.subheader("Against competition", anchor=False, help=meaning("measure"))
        headings = {name: Heading(name.capitalize(), digits=2) for name in ("competitive", "change")}
        headings["outcome"] = Heading(figures.outcome_name(result), digits=2)
        table(figures.comparison(result), "welfare", headings=headings)
    titles = {"lmp": "Prices by bus", "profit": "Profits by firm"}
    for side, (value, title) in zip(st.columns(2, gap="medium"), titles.items(), strict=True):
        with side:
            st.subheader(title, anchor=False)
            chart(
                figures.against_competition_figure(result, value),
                title,
                key=f"against_{value}",
                toolbar=False,
            )
    _check(result, reach)
    name = _tables.choose_table(
        {"units": result.units, "firms": result.firms, "buses": result.buses}, "power_table"
    )
    shown = result.tables[name]
    table(shown, f"equilibrium_{name}", columns=tuple(shown.columns.drop(["unit", "bus"], errors="ignore")))


def search_on_request(study: Study) -> None:
    """Call it below the tabs. A button inside them could not interrupt the run that draws it."""
    if (sought := st.session_state.pop(_SOUGHT, None)) is None:
        return
    # The click starts a new run, which has no request. This run ends at its next report of progress.
    st.button("Stop the search", icon=":material/stop:")
    with suppress(NodalisError):  # It is kept, and the tab shows it.
        study.equilibrium(*sought)
    st.rerun()


def _verdict(result: Equilibrium, caveats: list[str]) -> None:
    summary = result.summary
    _text.sentence(f"{equilibrium_finding(result)} {slopes_finding(result)}")
    of = "" if summary["is_equilibrium"] else " (last round)"
    key_figures(
        KeyFigure(
            "Status", _STATUS[summary["status"]], "An equilibrium has settled and passed the check below."
        ),
        KeyFigure(
            "Rounds", f"{summary['rounds']:,}", "In each, every strategic unit responds to the others."
        ),
        KeyFigure(
            f"Average price{of}",
            amount(summary["average_lmp"], "$/MWh"),
            "Weighted by fixed load or, with none, by bids served.",
        ),
        KeyFigure(f"Welfare loss{of}", amount(summary["welfare_loss"], "$/h", 0), "The rise in social cost."),
        key="equilibrium",
    )
    if caveats:
        _text.notice("warning", "\n".join(caveats))
    if not summary["converged"]:
        _text.notice("info", _UNSETTLED[summary["kind"]], "Why no equilibrium?")


def _check(result: Equilibrium, reach: str) -> None:
    help = "Whether any firm would gain by moving alone from where the iteration ended."
    st.subheader("The check for deviations", anchor=False, help=help)
    columns = "firm", "deviation_gain", "deviation", "deviation_mw", "profit"
    table(result.firms[result.firms["strategic"]], "deviations", columns=columns)
    _text.notice("info", reach)
