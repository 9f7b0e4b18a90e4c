"""N-1 security, against a model with every outage's network in it, and against taking branches out."""

import numpy as np
import pytest

import engine
from engine.case import with_outages
from engine.network.outages import Outages
from tests import oracle
from tests.markets import meshed_market, with_extra_load

SEEDS = range(24)


def total(clearing):
    return sum(clearing.summary.get(part, 0) for part in ("cost", "shortage_cost", "overload_cost"))


def flows_after(clearing, lost):
    """With the same injections, in the network without these branches and without limits."""
    case, buses = clearing.case, clearing.buses
    branches = case.branches.assign(rating_mw=np.inf, min_angle_deg=-np.inf, max_angle_deg=np.inf)
    branches.loc[lost, "in_service"] = False
    flows = clearing.branches
    sent = [
        flows.flow_mw[flows.from_bus == bus].sum() - flows.flow_mw[flows.to_bus == bus].sum()
        for bus in buses.bus
    ]
    fixed = engine.Case(
        base_mva=case.base_mva, buses={"bus": buses.bus, "load_mw": -np.array(sent)}, branches=branches
    )
    return engine.clear(fixed, shortage_price=1).branches.flow_mw.to_numpy()


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("overload_price", [None, 12.0])
def test_the_least_cost_is_that_of_the_whole_problem(seed, overload_price):
    case = meshed_market(seed)
    outages = oracle.testable_outages(case)
    expected = oracle.least_cost(case, 0.6, None, outages, overload_price)
    if expected is None:
        with pytest.raises(engine.InfeasibleError):
            engine.clear(case, load_scale=0.6, n_1=True, overload_price=overload_price)
        return
    cleared = engine.clear(case, load_scale=0.6, n_1=True, overload_price=overload_price)
    summary = cleared.summary
    assert total(cleared) == pytest.approx(expected, abs=1e-3)
    assert summary["security_cost"] == pytest.approx(summary["cost"] - oracle.least_cost(case, 0.6), abs=1e-3)
    assert summary["market_surplus"] == pytest.approx(
        summary["congestion_rent"] + summary["phase_shifter_rent"], abs=1e-4
    )
    assert cleared.contingencies.status.isin(["secure", "binding", "overloads"]).sum() <= len(outages)


@pytest.mark.parametrize(("name", "scale"), [("demo", 1.0), ("demo", 1.25), ("pjm5", 1.0)])
def test_taking_out_each_branch_overloads_nothing(name, scale):
    case = engine.read_case(f"sample:{name}")
    cleared, ratings = engine.clear(case, load_scale=scale, n_1=True), case.branches.emergency_rating_mw
    worst = np.max([np.abs(flows_after(cleared, lost)) for lost in oracle.testable_outages(case)], axis=0)
    assert (worst <= ratings + 1e-6).all()
    full = cleared.constraints.query("kind == 'post_outage'").element
    assert set(np.flatnonzero(worst > ratings - 1e-6) + 1) == set(full) != set()


@pytest.mark.parametrize("seed", range(12))
def test_the_screen_finds_each_branchs_worst_outage_however_slight_its_effect(seed):
    case = meshed_market(seed)
    cleared = engine.clear(case, shortage_price=500, load_scale=0.6)
    flows, outages = cleared.branches.flow_mw.to_numpy(), oracle.testable_outages(case)
    worst = np.max([np.abs(flows), *(np.abs(flows_after(cleared, lost)) for lost in outages)], axis=0)
    pairs = Outages(case).worst(flows, np.maximum(worst - 1e-3, np.abs(flows) + 1e-4))
    assert set(pairs.branch) == set(np.flatnonzero(worst > np.abs(flows) + 1e-4))
    assert np.abs(pairs.weights @ flows) == pytest.approx(worst[pairs.branch])


@pytest.mark.parametrize("model", ["dc", "losses"])
@pytest.mark.parametrize("settings", [{}, {"overload_price": 30.0}])
def test_prices_are_marginal_costs_and_split_exactly(model, settings):
    case = engine.read_case("sample:demo")
    cleared = engine.clear(case, model, n_1=True, **settings)
    for row in (1, 20, 43):
        more, less = (
            total(engine.clear(with_extra_load(case, row, mw), model, n_1=True, **settings))
            for mw in (0.01, -0.01)
        )
        assert cleared.buses.lmp[row] == pytest.approx((more - less) / 0.02, abs=2e-3)
        assert engine.explain_price(cleared, cleared.buses.bus[row]).summary["confirmed"]
    for policy in ("load", "independent", "general"):
        split = engine.decompose(cleared, policy).buses
        assert (split.energy + split.loss + split.congestion).tolist() == pytest.approx(split.lmp.tolist())
    assert any("linear outage factors" in text for text in cleared.warnings) == (model == "losses")
    assert (cleared.summary["overload_mw"] > 0) == bool(settings)


def twin_lines(load, local_mw=100):
    """Two circuits of 60 MW, and a spur to bus 3."""
    return engine.Case(
        buses={"bus": [1, 2, 3], "load_mw": [0, load, 0]},
        units={"bus": [1, 2], "max_mw": [300, local_mw], "price": [10, 40]},
        branches={"from_bus": [1, 1, 2], "to_bus": [2, 2, 3], "reactance_pu": 0.1, "rating_mw": 60},
    )


def test_limits_and_skipped_outages_are_named():
    cleared = engine.clear(twin_lines(100), n_1=True)
    assert cleared.units.dispatch_mw.tolist() == pytest.approx([60, 40])
    assert dict(
        zip(cleared.constraints.constraint, cleared.constraints.shadow_price, strict=True)
    ) == pytest.approx({"Line 1-2 #1 on loss of line 1-2 #2": 15, "Line 1-2 #2 on loss of line 1-2 #1": 15})
    assert cleared.summary["security_cost"] == pytest.approx(40 * 30)
    assert cleared.contingencies.status.tolist() == ["binding", "binding", "splits the network"]
    assert "N-1 security skips 1 outage that would split the network: line 2-3." in cleared.warnings


def test_an_insecure_case_names_its_outages_and_clears_at_a_penalty():
    case = twin_lines(100, local_mw=25)
    with pytest.raises(
        engine.InfeasibleError, match=r"line 1-2 #1 on loss of line 1-2 #2 \(by 15 MW\)"
    ) as raised:
        engine.clear(case, n_1=True)
    assert raised.value.remedies == ("overload_price",)
    assert set(raised.value.constraints.outage) == {"line 1-2 #1", "line 1-2 #2"}
    cleared = engine.clear(case, n_1=True, overload_price=100)
    assert cleared.buses.lmp.tolist() == pytest.approx([10, 210, 210])
    assert cleared.summary["overload_mw"] == pytest.approx(30)
    assert cleared.warnings[0].startswith("The dispatch is not secure.")
    with pytest.raises(engine.InfeasibleError, match="no feasible dispatch"):
        engine.clear(case, n_1=True, load_scale=2, overload_price=100)


def test_a_price_at_a_post_outage_limit_that_is_just_reached_has_its_range():
    buses = engine.clear(twin_lines(60), n_1=True).buses
    assert buses.loc[1, ["lmp_low", "lmp", "lmp_high"]].tolist() == pytest.approx([10, 40, 40])


def test_an_explanation_ends_at_a_limit_that_was_slack():
    cleared = engine.clear(twin_lines(45), n_1=True)
    assert engine.explain_price(cleared, 2).summary["holds_for_mw"] == pytest.approx(15)
    assert engine.sensitivity(cleared, load=2).summary["holds_for"] == pytest.approx(15)


def test_a_listed_outage_of_both_circuits_is_skipped_and_one_that_is_out_already():
    case = twin_lines(100).replace(contingencies={"name": ["Tower", "Tower", ""], "branch": [1, 2, 3]})
    cleared = engine.clear(with_outages(case, ["branch:3"]), n_1=True)
    assert cleared.contingencies.status.tolist() == ["splits the network", "out of service"]
    assert cleared.summary["security_cost"] == 0
