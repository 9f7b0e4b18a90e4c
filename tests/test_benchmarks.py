"""The benchmark's harness, on tiny cases. No time is judged."""

from pathlib import Path

import pytest

from benchmarks import documents, measure, ours, peers
from benchmarks.__main__ import main
from benchmarks.measure import Outcome, case_file, checked, gaps, run_case
from benchmarks.report import markdown, tenfold
from benchmarks.tasks import TASKS

JOBS = {"ours": ours.JOBS, "documents": documents.JOBS, "peers": peers.JOBS}


def answered(task, case):
    job = JOBS[TASKS[task].module][task]
    return Outcome(answer=job.answer(job.work(job.prepare(Path(case_file(case))))))


def priced(cost, *prices):
    return Outcome(seconds=1.0, answer={"cost": cost, "prices": dict(enumerate(prices))})


def test_every_task_runs_on_the_case_that_warms_it_up():
    assert set(TASKS) == {*ours.JOBS, *documents.JOBS, *peers.JOBS}
    found = {task: answered(task, measure.WARM_UP).answer for task in (*ours.JOBS, *documents.JOBS)}
    assert found["clear"]["cost"] == pytest.approx(17_480, abs=0.5)  # PGLib's baseline for the DC model
    assert found["n-1"]["outages"] == 6
    assert found["report"]["kilobytes"] > found["workbook"]["kilobytes"] > 0


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("task", "peer", "case"),
    [
        ("clear", "pypower", "300_ieee"),  # taps, shunts, a phase shift and a negative reactance
        ("clear", "pypsa", "300_ieee"),
        ("clear", "pypsa", "3_lmbd__sad"),  # a binding angle limit and quadratic costs
        ("secure", "pypsa-secure", measure.WARM_UP),
    ],
)
def test_a_peer_solves_the_same_market(task, peer, case):
    mine = answered(task, case)
    cost, price = gaps(mine, answered(peer, case))
    assert mine.answer["prices"]
    assert cost < 1e-7
    assert price < 1e-3


def test_pandapower_solves_the_same_market_in_its_own_environment():
    if not measure.PANDAPOWER.exists():
        pytest.skip("pandapower is missing: run make test")
    cost, price = gaps(answered("clear", "300_ieee"), measure.measure("pandapower", "300_ieee", 60))
    assert cost < 1e-7
    assert price < 1e-3


@pytest.mark.parametrize(
    ("answers", "failures"),
    [
        ([priced(9, 1), priced(9, 1, 5), priced(9, 1, 7)], ["", "", ""]),
        ([priced(9, 1), priced(9, 1), priced(9, 1.1)], ["", "", "wrong answer"]),
        ([priced(9, 1), priced(9, 1), priced(9, float("nan"))], ["", "", "wrong answer"]),
        ([priced(9, 1), priced(8, 1, 5), priced(8, 1, 7)], ["wrong answer", "", ""]),
        ([priced(9, 1), priced(8, 1), Outcome(failure="failed")], ["", "answer differs", "failed"]),
    ],
)
def test_the_majority_decides_which_answer_is_wrong(answers, failures):
    found = checked(dict(zip(("clear", "pypower", "pypsa"), answers, strict=True)))
    assert [outcome.failure for outcome in found.values()] == failures
    assert [outcome.seconds is None for outcome in found.values()] == list(map(bool, failures))


def test_a_time_out_is_recorded():
    outcome = measure.measure("pypower", "1354_pegase", 0.001)
    assert "| 1354_pegase | pypower | over 0.001 s |" in markdown(
        {"1354_pegase": {"pypower": outcome}}, 0.001
    )


def test_what_builds_on_a_failure_is_not_run():
    found = run_case("14_ieee__sad", ["clear", "screen"], 60)
    assert [outcome.failure for outcome in found.values()] == ["infeasible", "not run"]


def test_growth_is_fitted():
    assert tenfold([(1000, 2.0), (2000, 8.0), (8000, 128.0)]) == "100 times"


def test_the_command_prints_a_checked_comparison(capsys):
    main(["--cases", "5_pjm", "--tasks", "clear", "pypower"])
    text = capsys.readouterr().out
    assert "| Case | Unique prices | PYPOWER |\n|---|---|---|\n| 5_pjm | 5 | " in text
    assert "Failures" not in text


def test_an_unknown_case_is_refused(capsys):
    with pytest.raises(SystemExit):
        main(["--cases", "7_nowhere"])
    assert "PGLib has no case 7_nowhere" in capsys.readouterr().err
