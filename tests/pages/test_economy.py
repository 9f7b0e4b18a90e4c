"""What the pages solve, what they keep and when they give up, found by counting and never by timing."""

import dataclasses
import gc
import subprocess
import sys
import weakref
from collections import Counter
from pathlib import Path

import pytest

import engine
from engine.analysis import explain, stack
from engine.analysis.tracing import load_range
from engine.clearing import result
from engine.clearing.outcomes import Deadline
from pages._memo import Memo
from tests.pages.driving import choose, figure, open_section, text

SECTIONS = {
    "clearing.py": "clearing",
    "decomposition.py": "decomposition",
    "load_growth.py": "growth",
    "residual_demand.py": "power",
    "edit.py": "edit",
}


def tour(app, tabs=True):
    for page in ("case.py", *SECTIONS, "share.py"):
        app.switch_page(page).run()
        assert not app.exception
        if tabs and page in SECTIONS:
            for label in [tab.label for tab in app.tabs]:
                open_section(app, label, SECTIONS[page])


def raise_a_load(app):
    opened = app.session_state["workspace"]
    buses = opened.case.buses
    opened.revise(
        opened.revision.replaced(opened.case.replace(buses=buses.assign(load_mw=buses["load_mw"] + 1)))
    )


@pytest.fixture
def cleared(monkeypatch):
    """How often `clear` ran for each case and set of rules, whoever called it and by whatever name."""
    counts, solve = Counter(), result.solve_market

    def counting(market, deadline):
        counts[market.case, market.rules] += 1
        return solve(market, deadline)

    monkeypatch.setattr(result, "solve_market", counting)
    return counts


def test_no_tab_of_any_page_repeats_a_clearing(start, cleared):
    app = start("sample:pjm5")
    raise_a_load(app)
    tour(app)
    opened = app.session_state["workspace"]
    assert len(opened.reports) == 1
    assert sorted((case is opened.case, rules.model, count) for (case, rules), count in cleared.items()) == [
        (False, "dc", 1),
        (True, "dc", 1),
        (True, "losses", 1),
    ]
    opened.undo()
    tour(app, tabs=False)
    assert cleared.total() == 3


@pytest.mark.parametrize("settings", [{"model": "losses", "reserves": True}, {"load_scale": 1.9}], ids=str)
def test_nor_does_one_with_other_settings_or_no_answer(start, cleared, settings):
    app = start("sample:demo")
    for name, value in settings.items():
        app.session_state[name] = value
    tour(app, tabs=False)
    assert len(cleared) > 1
    assert set(cleared.values()) == {1}


def calls(monkeypatch, module, name):
    made, function = [], getattr(module, name)
    monkeypatch.setattr(module, name, lambda *given: made.append(given) or function(*given))
    return made


def test_the_report_takes_up_the_solves_of_the_clearing_page(start, monkeypatch):
    solves = [calls(monkeypatch, module, "solve_market") for module in (stack, explain)]
    app = start("sample:pjm5", "clearing.py")
    app.switch_page("share.py").run()
    assert len(app.session_state["workspace"].reports) == 1
    assert [len(made) for made in solves] == [1, 1]


def test_load_growth_solves_once_for_the_most_load(start, monkeypatch):
    app = start("sample:pjm5")
    app.session_state["workspace"].choices["growth_range"] = "near"
    solves = calls(monkeypatch, load_range, "_furthest_growth")
    app.switch_page("load_growth.py").run()
    assert [given[2] for given in solves] == [-1, 1]
    assert figure(app, "Most load") == "1,484.1 MW"


def test_a_rerun_draws_no_diagram_again(start):
    app = start("sample:ieee300", "clearing.py")
    drawn = app.session_state["drawings"]
    app.run()
    assert app.session_state["drawings"] == drawn
    choose(app, "load_scale", 0.99)
    assert app.session_state["drawings"] == drawn + 1


def test_a_memo_drops_what_was_used_longest_ago():
    memo, made = Memo(2), []
    for key in "abacab":
        memo.get(key, lambda key=key: made.append(key))
    assert (made, len(memo)) == (list("abcb"), 2)


def test_a_long_visit_holds_no_more_than_a_short_one(start, monkeypatch):
    alive = {kind: weakref.WeakSet() for kind in (engine.Clearing, engine.Trace, Memo)}
    for kind, found in alive.items():

        def init(self, *given, _init=kind.__init__, _found=found):
            _init(self, *given)
            _found.add(self)

        monkeypatch.setattr(kind, "__init__", init)

    def held_after(steps):
        for step in steps:
            raise_a_load(app)
            app.session_state["load_scale"] = 1 + step / 100
            for page in ("clearing.py", "load_growth.py"):
                app.switch_page(page).run()
        gc.collect()
        return [len(found) for found in alive.values()], sum(map(len, alive[Memo]))

    app = start("sample:pjm5")
    counts, results = held_after(range(13))
    assert min(counts) >= 5
    assert held_after(range(13, 17)) == (counts, results)


def test_a_workspace_keeps_results_only_in_bounded_stores(start):
    opened = start("sample:pjm5").session_state["workspace"]
    for _ in range(60):
        opened.revise(opened.revision)
    assert len(opened.history) == 50
    stores = [getattr(opened, field.name) for field in dataclasses.fields(opened)]
    assert [store for store in stores if isinstance(store, dict | set)] == [opened.choices]
    for memo in (store for store in stores if isinstance(store, Memo)):
        for key in range(100):
            memo.get(key, object)
        assert len(memo) <= 24


@pytest.mark.parametrize(
    ("page", "before", "tab"),
    [
        ("clearing.py", "Money", "Losses"),
        ("clearing.py", None, None),
        ("load_growth.py", None, None),
        ("load_growth.py", "Segments", "Outages"),
        ("load_growth.py", "Segments", "Line rating"),
        ("residual_demand.py", None, None),
        ("residual_demand.py", "Ranking", "Unit"),
        ("residual_demand.py", "Ranking", "Owner"),
        ("residual_demand.py", "Ranking", "Equilibrium"),
        ("settlement.py", None, None),
    ],
)
def test_a_solve_that_runs_out_of_time_says_so(start, monkeypatch, page, before, tab):
    app = start("sample:pjm5", page if before else None)
    monkeypatch.setattr(Deadline.__init__, "__defaults__", (0.0,))
    if tab:
        open_section(app, tab, SECTIONS[page])
    else:
        app.switch_page(page).run()
    assert not app.exception
    assert "reached its time limit" in text(app)


def test_the_dashboard_gives_blas_one_thread(monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "2")
    code = (
        "import app, engine.clearing, threadpoolctl\n"
        "pools = threadpoolctl.threadpool_info()\n"
        "print({pool['num_threads'] for pool in pools if pool['user_api'] == 'blas'})"
    )
    ran = subprocess.run(
        [sys.executable, "-c", code], cwd=Path(__file__).parents[2], capture_output=True, text=True
    )
    assert ran.stdout.strip() == "{1}", ran.stderr
