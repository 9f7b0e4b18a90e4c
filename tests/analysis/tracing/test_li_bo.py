"""Section VI and Table IV of Li and Bo (2009)."""

import json

import numpy as np
import pytest

from engine import clear, decompose, explain_price, read_case, trace_load
from engine.report.trace_findings import next_event_finding, range_finding, why_finding
from tests.markets import DATA, edited, paper

EXAMPLE = json.loads((DATA / "papers.json").read_text())["li_bo_pjm5"]
CASE = read_case("sample:pjm5")
TRACE = trace_load(CASE, from_mw=0)
# The paper's slack is the limit less the flow, with lines A-E and C-D against their negative limits.
LINES, LIMITS = [0, 1, 2, 3, 4], np.array([400, 999, -999, 999, -999])


def basic_variables(clearing):
    """Sundance, Brighton, and the slacks of the five uncongested lines."""
    return np.r_[clearing.units["dispatch_mw"][[3, 4]], LIMITS - clearing.branches["flow_mw"][LINES]]


@pytest.fixture(scope="module")
def ours():
    now, why = TRACE.clearing_at(900), TRACE.why(900)
    allowed, candidates = why.allowed.set_index("name"), why.candidates.set_index("name")
    candidates = candidates.loc[["Alta", "Park City", "Solitude", "Line E-D"]]
    segment = TRACE.segments.iloc[4]
    q = np.r_[TRACE.dispatch.query("segment == 5")["slope"], -TRACE.flows.query("segment == 5")["slope"][:5]]
    # The columns of R and T: one MW more from each non-marginal unit, and of the slack of line D-E.
    nudged = [
        edited(CASE, "units", unit, min_mw=mw + 1, max_mw=mw + 1) for unit, mw in enumerate([40, 170, 0])
    ]
    nudged.append(edited(CASE, "branches", 5, rating_mw=241))
    *r, t = (basic_variables(clear(case)) - basic_variables(now) for case in nudged)
    reduced = candidates["reduced_cost"].to_numpy()[:3]
    above = TRACE.clearing_at(1000)
    factors = decompose(above, "bus:D").factors()["shift_factors"]
    moves = [explain_price(above, bus).moves.set_index("name")["change_mw"] for bus in "ABCDE"]
    return {
        "dispatch": now.units["dispatch_mw"],
        "shift_factors_AB": factors["Line A-B"],
        "shift_factors_ED": factors["Line E-D"],
        "basic_variables": basic_variables(now),
        "eq_43_P": basic_variables(now) - 900 * q - np.array(r).T @ [40, 170, 0],
        "eq_43_Q": q,
        "eq_43_R": np.array(r).T,
        "eq_43_T": t,
        "objective_constant": now.summary["cost"]
        - 900 * segment["cost_slope_start"]
        - reduced @ [40, 170, 0],
        "objective_load_slope": segment["cost_slope_start"],
        "reduced_costs": reduced,
        "objective_slope_CL": -candidates["reduced_cost"]["Line E-D"],
        "allowed_growth_lines": [
            allowed["allows_mw"]["Line A-B"],
            allowed["behind_mw"]["Line D-A"],
            allowed["allows_mw"]["Line E-A"],
            allowed["behind_mw"]["Line C-B"],
            allowed["allows_mw"]["Line D-C"],
        ],
        "allowed_growth_generator_max": allowed["allows_mw"][["Sundance", "Brighton"]],
        "allowed_growth_generator_min": allowed["behind_mw"][["Sundance", "Brighton"]],
        "entering_rates_generators": candidates["rate"][:3],
        "entering_rate_CL": -candidates["rate"]["Line E-D"],
        "incremental_costs": candidates["incremental_cost"],
        "sensitivity_above_963_94": [
            [m.get(unit, 0) for m in moves] for unit in ("Sundance", "Brighton", "Solitude")
        ],
        "lmp_above_963_94": TRACE.prices.query("segment == 6")["lmp_start"],
        "critical_load_levels": TRACE.levels["at_mw"],
    }


@pytest.mark.parametrize("name", paper("li_bo_pjm5", "printed"))
def test_each_printed_number(ours, name):
    want, found = EXAMPLE["quantities"][name], np.asarray(ours[name], float)
    assert found == pytest.approx(np.asarray(want["printed"]), abs=want["tolerance"])
    assert found == pytest.approx(np.asarray(want["computed"]), abs=1e-6)


def test_table_iv_and_the_segment_beyond_it():
    assert len(TRACE.segments) == len(EXAMPLE["segments"])
    output = TRACE.dispatch_by("unit")
    for row, listed in zip(TRACE.segments.itertuples(), EXAMPLE["segments"], strict=True):
        want = {name: values["computed"] for name, values in listed.items()}
        assert (row.from_mw, row.to_mw) == pytest.approx((want["load_from"], want["load_to"]), abs=1e-8)
        assert row.marginal_units == want["marginal_units"]
        assert row.binding == [f"Line {a}-{b}" for a, b in want["congested_lines"]]
        here = f"segment == {row.segment}"
        for end in ("start", "end"):
            assert TRACE.prices.query(here)[f"lmp_{end}"].tolist() == pytest.approx(want["lmp"])
            assert TRACE.constraints.query(here)[f"shadow_price_{end}"].tolist() == pytest.approx(want["mu"])
        assert output.iloc[row.Index].tolist() == pytest.approx(want["dispatch_at_start"], abs=1e-8)
    assert TRACE.summary["max_load_mw"] == pytest.approx(1484.0556263946, abs=1e-8)
    assert output.iloc[-1].tolist() == pytest.approx(paper("li_bo_pjm5")["dispatch_at_maximum_load"])
    assert (TRACE.summary["resolves"], TRACE.warnings) == (0, ())


def test_what_happens_at_each_level():
    last = TRACE.levels.iloc[-1]
    assert (last["released"], last["leaves"], last["enters"]) == (["Line A-B"], ["Sundance"], [])
    assert (last["jump_at"], last["largest_jump"]) == ("D", pytest.approx(39.942736 - 35))
    assert TRACE.jumps.query("level == 5")["name"].tolist() == ["B", "C", "A"]
    assert TRACE.bands[["constraint", "from_mw", "to_mw"]].round(4).to_numpy().tolist() == [
        ["Line E-D", 711.8083, 1484.0556],
        ["Line A-B", 963.9391, 1137.0152],
    ]


def test_the_sentences():
    assert (
        next_event_finding(TRACE)
        == "At 963.9 MW, 63.9 MW above now, line A-B fills and Solitude becomes marginal."
    )
    assert (
        "Solitude reaches its maximum, and no other unit can help without overloading line E-D"
        in range_finding(TRACE)
    )
    assert "cheapest of 4 candidates to take over is Solitude, which adds $2.60" in why_finding(
        TRACE.why(900)
    )
    assert "is releasing Line A-B" in why_finding(TRACE.why(TRACE.levels["at_mw"].iloc[-1]))
    assert "infeasible beyond" in why_finding(TRACE.why(1400))
