"""Identities that hold in any market, on seeded random ones with and without ties."""

from dataclasses import replace

import numpy as np
import pytest

from engine import InfeasibleError, SolverError, clear
from engine.clearing import solution_of
from engine.clearing.interior import interior_point
from engine.clearing.market import Market
from engine.clearing.merit_order import merit_order_sides
from engine.clearing.optimality import verify
from engine.clearing.outcomes import Deadline
from engine.clearing.program import FREE, LOWER
from engine.clearing.repair import guess_sides, make_regular, repair
from engine.clearing.solution import Solution
from tests.markets import awkward, feasible_markets, random_market, with_extra_load
from tests.oracle import least_cost

MARKETS = pytest.mark.parametrize("case", feasible_markets(40), ids=lambda case: case.name)


@pytest.mark.parametrize("ties", [False, True])
@pytest.mark.parametrize("seed", range(30))
def test_cost_and_feasibility_match_a_separate_model(seed, ties):
    case, scale = random_market(seed, ties), 1 + seed % 3 / 4
    want = least_cost(case, scale)
    if want is None:
        with pytest.raises(InfeasibleError):
            clear(case, load_scale=scale)
    else:
        assert clear(case, load_scale=scale).summary["cost"] == pytest.approx(want, abs=1e-4)


@MARKETS
def test_energy_balances_at_every_bus(case):
    result = clear(case)
    buses, branches, lines = result.buses.set_index("bus"), result.branches, result.dc_lines
    balance = buses["dispatch_mw"] - buses["load_mw"] - case.buses["shunt_mw"].to_numpy()
    for table, lost in ((branches, 0), (lines, lines["losses_mw"])):
        balance = balance.sub(table["flow_mw"].groupby(table["from_bus"]).sum(), fill_value=0)
        balance = balance.add((table["flow_mw"] - lost).groupby(table["to_bus"]).sum(), fill_value=0)
    assert balance.abs().max() < 1e-8
    total = result.summary
    assert total["generation_mw"] == pytest.approx(
        total["load_mw"] + total["bids_served_mw"] + total["shunt_mw"] + total["losses_mw"]
    )


@MARKETS
def test_the_surplus_is_shadow_prices_times_limits(case):
    result = clear(case)
    surplus = (
        result.buses["load_payment"].sum() - result.units["revenue"].sum() - result.dc_lines["revenue"].sum()
    )
    rent = (result.constraints["shadow_price"] * result.constraints["limit_mw"]).sum()
    assert (result.constraints["shadow_price"] >= 0).all()
    assert result.summary["market_surplus"] == pytest.approx(surplus, abs=1e-6)
    assert surplus == pytest.approx(rent + result.summary["phase_shifter_rent"], abs=1e-6)
    assert case.branches["shift_deg"].any() or result.summary["phase_shifter_rent"] == 0


@MARKETS
def test_a_price_is_the_cost_of_one_more_mw(case):
    result, step = clear(case), 1e-4
    buses = result.buses.dropna(subset="lmp")
    for row in {buses["lmp"].idxmax(), (buses["lmp_high"] - buses["lmp_low"]).idxmax()}:
        for change, name in ((step, "lmp_high"), (-step, "lmp_low")):
            try:
                rise = clear(with_extra_load(case, row, change)).summary["cost"] - result.summary["cost"]
            except InfeasibleError:
                rise = np.inf
            assert rise / change == pytest.approx(buses[name][row], abs=2e-3)
        assert buses["lmp_low"][row] <= buses["lmp"][row] <= buses["lmp_high"][row]


@MARKETS
def test_every_start_is_repaired_to_the_same_cost(case):
    market, deadline = Market(case), Deadline()
    program = market.program()
    near = interior_point(program, deadline)
    nothing_active = np.where(np.arange(len(near.value)) < program.blocks, LOWER, FREE)
    starts = [
        (make_regular(program, guess_sides(program.inputs, near), near.value), near),
        (merit_order_sides(program), None),
        (nothing_active, None),
    ]
    best = solution_of(clear(case)).x
    for side, hint in starts:
        solution = Solution.of(market, repair(program, side, deadline, hint))
        assert verify(solution) < 1e-7
        assert program.cost_change(best, solution.x) == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize(
    ("part", "entry", "condition"),
    [("value", 0, "power balance"), ("prices", 0, "offers and shadow"), ("prices", 2, "price differences")],
)
def test_a_wrong_answer_fails_the_optimality_check(part, entry, condition):
    solution = solution_of(clear(awkward("triangle")))
    values = getattr(solution.point, part).copy()
    values[entry] += 1e-3
    with pytest.raises(SolverError, match=condition):
        verify(replace(solution, point=replace(solution.point, **{part: values})))


def test_a_solve_stops_at_its_time_limit():
    with pytest.raises(SolverError, match="time limit"):
        interior_point(Market(awkward("triangle")).program(), Deadline(0))
