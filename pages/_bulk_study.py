"""The Study tab of the Load growth page: many outages and growth patterns, ranked."""

from functools import partial

import streamlit as st

import engine
from engine.analysis.studies.answers import Present
from engine.analysis.studies.plan import Plan, plan_of
from engine.analysis.studies.scenarios import Entry, each_outage_of
from engine.analysis.studies.table import read_entries, template
from engine.case import column
from engine.clearing import solution_of
from engine.clearing.market import Market
from engine.clearing.rules import ENERGY_IN_DC, Rules
from engine.report.export import to_csv
from engine.report.study_figures import ranking_figure
from engine.report.study_findings import HEADINGS, RANKINGS, leading, ranked, ranking_finding, status_finding
from engine.text import counted
from pages import _failures, _settings, _state, _tables, _text
from pages._bulk_study_job import Job
from pages._widgets import chart, one_of, remembered

MOST_SCENARIOS = 25_000

_SOURCES = {"units": "Each unit out", "branches": "Each branch out", "table": "From a table"}
_SOURCE_HELP = (
    "Load grows as chosen at the top of the page, unless a row of your table has a pattern of its own. "
    "Every scenario starts from the present load, whatever range is shown above."
)
_RANK_HELP = """- **Most load**: the least that can be served comes first.
- **Next level**: the nearest critical level above the present load.
- **Average price**, **price at a bus**: the largest change at the present load, up or down."""
_TABLE_HELP = (
    "A CSV file or workbook with the columns `name`, `pattern` and `outages`. "
    "Write outages as `unit:3; branch:7`, or by name."
)

Upload = tuple[str, bytes]


def tab(pattern: str) -> None:
    job = _job()
    # The finding heads the tab, though it follows from the controls below it.
    top, bar = st.container(), st.container(horizontal=True, vertical_alignment="bottom")
    with bar:
        source = one_of("Scenarios", _SOURCES, "study_source", "units", help=_SOURCE_HELP)
    with st.container():
        upload, patterns = _upload() if source == "table" else None, _patterns(pattern)
    plan = None
    try:
        if upload or source != "table":
            plan = _state.of_case(_plan, _rules(), upload or source, patterns)
    except engine.InputError as error:
        _failures.input_error(error, "scenario_problems")
    if plan is None or not _is_same(plan, job.plan):
        job.stop()
    if plan is None:
        with top:
            _text.sentence("Upload a table of scenarios to rank them. The template shows how to write one.")
        return
    with bar:
        _start_or_stop(job, plan)
    if job.is_running:
        with top:
            _progress(job)
        return
    found = job.result(plan)
    statuses = found.scenarios["status"]
    waiting, has_rows = int((statuses == "pending").sum()), _is_same(plan, job.plan)
    with top:
        if job.error:
            _text.notice("error", job.error, "The study stopped.")
        if waiting and not has_rows:
            _text.sentence(
                f"Start the study to rank {counted(len(statuses), 'scenario')}, the base case among them, by "
                "the most load that each can serve, its next critical level and its effect on prices."
            )
            return
        if waiting:
            finished = f"{len(statuses) - waiting:,} of {counted(len(statuses), 'scenario')}"
            _text.notice("info", f"Stopped with {finished} finished. Only those are ranked.")
    with bar:
        labels = {name: ranking.label for name, ranking in RANKINGS.items()}
        by = one_of("Rank by", labels, "study_rank", "max-load", help=_RANK_HELP)
    with top:
        _text.sentence(f"{ranking_finding(found, by)} {status_finding(found)}")
    _ranking(found, by)


def _rules() -> Rules:
    return Rules(**{**_settings.current(), **ENERGY_IN_DC})


def _job() -> Job:
    """One for each visitor. That of another case or other settings has to end first."""
    subject = _state.workspace().case, _rules()
    job: Job | None = st.session_state.get("bulk_study")
    if job is not None and job.subject != subject:
        job.stop()
        while job.is_running:
            with st.spinner("Stopping the earlier study…"):
                job.watch(0.5)
        job = None
    job = st.session_state["bulk_study"] = job or Job(subject)
    return job


def _is_same(plan: Plan, other: Plan | None) -> bool:
    return other is not None and (plan is other or plan.scenarios == other.scenarios)


def _upload() -> Upload | None:
    """The file is kept with the case, as Streamlit empties an uploader that is out of sight."""
    opened, key = _state.workspace(), _state.fresh_key("study_upload")

    def keep() -> None:
        file = st.session_state[key]
        opened.choices["study_table"] = (file.name, file.getvalue()) if file else None

    with st.container(horizontal=True, vertical_alignment="center"):
        shown = st.file_uploader("Table of scenarios", key=key, on_change=keep, help=_TABLE_HELP, width=520)
        _tables.file_button(
            "Template", partial(_template, opened.case), "scenarios.csv", key="study_template"
        )
    upload: Upload | None = opened.choices.get("study_table")
    if upload and shown is None:
        _text.note(f"The scenarios are those of {upload[0]}.")
    return upload


def _template(case: engine.Case) -> bytes:
    return to_csv(template(case))


def _patterns(chosen: str) -> tuple[str, ...]:
    case = _state.workspace().case
    loaded = column(case, "buses", "area")[column(case, "buses", "load_mw") > 0].tolist()
    areas = [f"area:{area}" for area in dict.fromkeys(loaded) if area]
    if len(areas) < 2:
        return (chosen,)
    crossed = st.toggle(
        "Also with growth in each area alone",
        help=f"Crosses every scenario with {len(areas)} more growth patterns.",
        **remembered("study_areas", False),
    )
    return (chosen, *areas) if crossed else (chosen,)


def _plan(case: engine.Case, rules: Rules, source: str | Upload, patterns: tuple[str, ...]) -> Plan:
    entries: list[Entry]
    entries, notes = (
        (each_outage_of(case, source), []) if isinstance(source, str) else read_entries(dict([source]))
    )
    count = sum(1 if entry.pattern else len(patterns) for entry in entries)
    if count > MOST_SCENARIOS:
        raise engine.InputError(
            f"That is {counted(count, 'scenario')}, and the page takes up to {MOST_SCENARIOS:,}. "
            "The command `nodalis study` takes more, and can use a cluster."
        )
    return plan_of(_base(case, rules).market, entries, patterns, notes=notes)


def _base(case: engine.Case, rules: Rules) -> Present:
    """The clearing that the pages share."""
    try:
        solution = solution_of(_state.clearing(**ENERGY_IN_DC))
    except engine.InfeasibleError as error:
        return Present(Market(case, rules), error=error)
    return Present(solution.market, solution)


def _start_or_stop(job: Job, plan: Plan) -> None:
    if job.is_running:
        st.button("Stop", on_click=job.stop, icon=":material/stop:", disabled=job.is_stopping)
        return
    statuses = set(job.result(plan).scenarios["status"])
    if not statuses & {"pending", "failed"}:
        return
    label = "Try the failed again" if "pending" not in statuses else "Start"
    label = "Resume" if "pending" in statuses and _is_same(plan, job.plan) else label
    slot = st.empty()
    if slot.button(label, type="primary", icon=":material/play_arrow:"):
        with slot, st.spinner("Working out the base case…", show_time=True):
            job.start(plan, _base(plan.case, plan.rules))
            job.watch(1.0)
        slot.empty()
        if job.is_running:
            _start_or_stop(job, plan)


@st.fragment(run_every=0.7)
def _progress(job: Job) -> None:
    job.watch()
    if not job.is_running or job.plan is None:
        st.rerun()
    total = len(job.plan.scenarios)
    doing = f"Finished {job.done:,} of {counted(total, 'scenario')}"
    doing = doing if job.has_turn else "Waiting for other visitors' studies to finish…"
    st.progress(job.done / total, "Stopping…" if job.is_stopping else doing)


def _ranking(found: engine.Study, by: str) -> None:
    ranking, table = RANKINGS[by], ranked(found, by)
    if len(leading(found, by)):
        chart(ranking_figure(found, by), "The most severe scenarios", key="study_ranking", toolbar=False)
    columns = [ranking.rank, "scenario", "status", ranking.value, *ranking.columns]
    columns += [other.value for other in RANKINGS.values()]
    columns += ["unserved_mw"] * bool((table["unserved_mw"] > 1e-6).any())
    columns += [name for name in ("reason", "notes") if (table[name] != "").any()]
    rows = table.index[table["status"] != "pending"]
    _tables.table(found.scenarios, "study", HEADINGS, tuple(dict.fromkeys(columns)), rows)
    # The page has shown the case's own warnings already.
    _text.warnings([note for note in found.warnings if note not in found.case.warnings])
