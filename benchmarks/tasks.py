"""The tasks, and the PGLib cases on which each runs unless others are chosen."""

from typing import NamedTuple

POLICIES = "generation", "independent", "general"
SCENARIOS = 60

_TINY = "5_pjm", "30_ieee"
_MIDDLE = "1354_pegase", "2000_goc"
_LARGE = "9241_pegase", "10000_goc"
_COMPARED = "118_ieee", *_MIDDLE, *_LARGE, "13659_pegase"
_ALL = *_COMPARED, "30000_goc", "78484_epigrids"
_REPORTED = "118_ieee", "2000_goc", "10000_goc", "30000_goc"
_STUDIED = *_MIDDLE, "10000_goc"


class Task(NamedTuple):
    """`after` is a task that this one repeats or builds on: where that fails, this is not run."""

    title: str
    meaning: str
    cases: tuple[str, ...]
    after: str = ""
    module: str = "ours"


TASKS = {
    "read": Task("Read", "`read_case` on the MATPOWER file", _ALL),
    "clear": Task("Clear", "`clear` in the DC model, with its check of optimality", _TINY + _ALL),
    "tables": Task(
        "With all tables", "`clear`, then every table, the summary and the warnings", _ALL, "clear"
    ),
    "losses": Task("Losses", "`clear` with losses", _ALL),
    "n-1": Task("N-1", "`clear` with N-1 security at $500/MWh of overload, with all tables", _ALL, "clear"),
    "decompose": Task("Decompose", "the components of every price of a DC clearing", _ALL, "clear"),
    "trace": Task(
        "Trace", "`trace_load` up to the most load, with its first clearing", _TINY + _ALL, "clear"
    ),
    "screen": Task("Screen", "the market power screen of a clearing, with 60 curves", _ALL, "clear"),
    "derivatives": Task(
        "Derivatives", "every supplier's residual demand derivative", _MIDDLE + _LARGE, "clear"
    ),
    "trace-tables": Task("Trace with all tables", "`trace_load`, then every table", _LARGE, "trace"),
    "factors": Task("All factor tables", "the factors of three policies, with losses", _LARGE, "losses"),
    **{
        policy: Task(
            policy.capitalize(), f"the {policy} policy after another, with losses", _MIDDLE, "losses"
        )
        for policy in POLICIES
    },
    "report": Task("Report", "all four analyses and the HTML report", _REPORTED, "clear", "documents"),
    "workbook": Task("Workbook", "the workbook of a report's results", _REPORTED, "report", "documents"),
    "study": Task("One process", f"`study` of {SCENARIOS} evenly spread branch outages", _STUDIED, "clear"),
    "study-2": Task("Two processes", "the same study, with the start of its workers", _STUDIED, "study"),
    "secure": Task(
        "Nodalis, N-1", "strict N-1 with flat offers, no angle limits and ratings 25% higher", ("500_goc",)
    ),
    "pypower": Task("PYPOWER", "`rundcopf`", _TINY + _COMPARED, module="peers"),
    "pandapower": Task("pandapower", "`rundcopp`", _COMPARED, module="peers"),
    "pypsa": Task("PyPSA", "`optimize` with HiGHS", _COMPARED, module="peers"),
    "pypsa-secure": Task(
        "PyPSA, N-1",
        "`optimize_security_constrained` on the market of `secure`",
        ("500_goc",),
        module="peers",
    ),
}


def buses(case: str) -> int:
    return int("".join(filter(str.isdigit, case.split("_")[0])))
