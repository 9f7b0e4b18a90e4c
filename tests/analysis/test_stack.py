import numpy as np
import pytest

from engine import clear, read_case
from engine.analysis.stack import offer_stack
from tests.markets import awkward, paper, small


def test_li_and_bo_runs_sundance_while_cheaper_units_have_room():
    """With no limits, 900 MW comes from Brighton, Alta, Park City and 90 MW of Solitude at $30."""
    stack = offer_stack(clear(read_case("sample:pjm5")))
    assert stack.offers["name"].tolist() == ["Brighton", "Alta", "Park City", "Solitude", "Sundance"]
    assert stack.offers["merit"].tolist() == [
        "constrained off",
        "in merit",
        "in merit",
        "constrained off",
        "constrained on",
    ]
    dispatch = clear(read_case("sample:pjm5")).units["dispatch_mw"]
    moves = [dispatch[4] - 600, 0, 0, -90, dispatch[3]]
    assert stack.offers["out_of_merit_mw"].tolist() == pytest.approx(moves)
    assert stack.offers["merit_order_price"].tolist() == pytest.approx([30] * 5)
    assert stack.redispatch_cost == pytest.approx(paper("li_bo_pjm5")["cost"] - (6000 + 560 + 2550 + 2700))


@pytest.mark.parametrize("tied_bus", [1, 2])
def test_tied_offers_are_out_of_merit_only_by_their_net_move(tied_bus):
    """The line lets 40 of the 100 MW through. Local units make up the rest, and only 25 MW may be tied."""
    units = [(1, 0, 200, 10), (tied_bus, 0, 25, 10), (2, 0, 200, 30)]
    offers = offer_stack(clear(small([0, 100], units, [(1, 2, 0.1, 40)]))).offers.sort_values("unit")
    dear = 60 if tied_bus == 1 else 35
    assert offers["out_of_merit_mw"].iloc[2] == pytest.approx(dear)
    assert offers["out_of_merit_mw"].iloc[:2].sum() == pytest.approx(-dear)
    assert (offers["out_of_merit_mw"].iloc[:2] <= 0).all()


@pytest.mark.parametrize("name", ["pjm5", "four_bus"])
def test_as_much_is_constrained_on_as_off(name):
    offers = offer_stack(clear(read_case(f"sample:{name}"))).offers
    moved = offers["out_of_merit_mw"]
    assert moved.max() > 1
    assert moved.sum() == pytest.approx(0, abs=1e-5)
    assert (offers["cleared_to_mw"] - moved).between(offers["from_mw"] - 1e-6, offers["to_mw"] + 1e-6).all()


def test_steps_keep_their_place_in_the_offer():
    offers = offer_stack(clear(awkward("step_offers"))).offers
    assert offers[["from_mw", "to_mw", "cleared_to_mw", "from_price"]].to_numpy() == pytest.approx(
        np.array([[0, 50, 50, 10], [50, 300, 90, 16], [0, 300, 60, 30]])
    )
    assert offers["marginal"].tolist() == [False, True, True]


def test_minimum_output_is_not_on_offer():
    stack = offer_stack(clear(small([50], [(1, 20, 80, 10, 0.5)])))
    assert (stack.must_run_mw, stack.redispatch_cost) == (20, 0)
    assert stack.offers.loc[0, ["from_mw", "from_price", "to_price"]].tolist() == [20, 20, 50]


def test_no_merit_order_exists_when_only_a_limit_bounds_the_trade():
    stack = offer_stack(clear(small([0, 0], [(1, 0, np.inf, 10), (2, -np.inf, 0, 30)], [(1, 2, 0.1, 40)])))
    assert np.isnan(stack.redispatch_cost)
