"""Properties of every policy on seeded random markets, and what bad policies are told."""

from functools import cache
from itertools import combinations

import numpy as np
import pytest

from engine import InputError, clear, decompose, read_case
from engine.analysis.comparison import Comparison
from engine.report.policy_findings import comparison_sentences, decomposition_finding, path_finding
from tests.markets import awkward, edited, feasible_markets, paper, small, with_extra_load

cleared = cache(clear)
CLEARINGS = pytest.mark.parametrize(
    ("case", "model"),
    [(case, model) for model in ("dc", "losses") for case in feasible_markets(14, model)],
    ids=lambda value: getattr(value, "name", value),
)


def numbers(table):
    return table.drop(columns=["bus", "name"]).to_numpy()


def references(case):
    ids = case.buses["bus"]
    return [
        "load",
        "generation",
        "capacity",
        "marginal",
        f"bus:{ids[1]}",
        dict(zip(ids, ids.index + 1.0, strict=True)),
    ]


def six_bus():
    return cleared(read_case("sample:six_bus"), "losses")


@CLEARINGS
def test_components_add_up_and_their_weighted_sums_vanish(case, model):
    clearing = cleared(case, model)
    for reference in references(case):
        result = decompose(clearing, reference)
        buses, factors = result.buses, result.factors()
        assert (buses["energy"] + buses["loss"] + buses["congestion"]).tolist() == pytest.approx(
            buses["lmp"], abs=1e-6
        )
        weighted = buses[["loss", "congestion", "loss_factor"]].mul(buses["weight"], axis=0)
        assert weighted.groupby(buses["island"]).sum().abs().max(axis=None) < 1e-9
        assert buses.groupby("island")["weight"].sum().tolist() == pytest.approx([1] * buses["island"].max())
        assert numbers(factors["congestion_by_limit"]).sum(axis=1) == pytest.approx(
            buses["congestion"], abs=1e-7
        )
        summary = result.summary
        assert summary["loss_part"] + summary["congestion_part"] == pytest.approx(
            summary["market_surplus"], abs=1e-4
        )


@CLEARINGS
def test_the_marginal_prices_give_all_the_others(case, model):
    table = decompose(cleared(case, model)).factors()["formulation"]
    assert (table["from_marginal_prices"] + table["from_shadow_prices"]).tolist() == pytest.approx(
        table["lmp"], abs=1e-6
    )
    assert (table["from_shadow_prices"][table["marginal"]] == 0).all()


@CLEARINGS
def test_independent_differences_do_not_depend_on_the_reference(case, model):
    clearing = cleared(case, model)
    first, *others = (
        decompose(clearing, "independent", reference=r).buses for r in [*references(case), "price:0"]
    )
    for buses in others:
        assert buses["loss"].tolist() == first["loss"].tolist()
        shift = (buses["congestion"] - first["congestion"]).groupby(buses["island"])
        assert (shift.max() - shift.min()).max() < 1e-9

    factors = decompose(clearing, "independent").factors()
    marginal_prices, others = first["lmp"][first["marginal"]].to_numpy(), ~first["marginal"]
    w, zw = (np.nan_to_num(numbers(factors[name])) for name in ("w", "zw"))
    assert w.sum(axis=1) == pytest.approx(1)
    assert numbers(factors["g"]) @ marginal_prices == pytest.approx(first["lmp"], abs=1e-6)
    assert (zw @ marginal_prices)[others] == pytest.approx(first["loss"][others], abs=1e-6)


@CLEARINGS
def test_the_general_policy_contains_the_reference_dependent_ones(case, model):
    """Eq. (40): set the marginal buses as a slack would, and the other buses follow suit."""
    clearing = cleared(case, model)
    want = decompose(clearing, "generation").buses
    given = want[want["marginal"]].set_index("bus")["loss"].to_dict()
    got = decompose(clearing, "general", reference="generation", marginal_losses=given).buses
    for name in ("energy", "loss", "congestion"):
        assert got[name].tolist() == pytest.approx(want[name], abs=1e-6)


@pytest.mark.parametrize("case", feasible_markets(16, "losses")[::2], ids=lambda case: case.name)
def test_g_matches_finite_differences(case):
    clearing, step = cleared(case, "losses"), 1e-2
    result = decompose(clearing, "independent")
    row = clearing.buses["lmp"].idxmax()

    def injections(change):
        after = clear(with_extra_load(case, row, change), "losses")
        lines, total = after.dc_lines, after.buses.set_index("bus")["dispatch_mw"]
        total = total.sub(lines.groupby("from_bus")["flow_mw"].sum(), fill_value=0)
        return total.add((lines["flow_mw"] - lines["losses_mw"]).groupby(lines["to_bus"]).sum(), fill_value=0)

    slope = ((injections(step) - injections(-step)) / (2 * step)).to_numpy()
    assert numbers(result.factors()["g"])[row] == pytest.approx(slope[result.buses["marginal"]], abs=1e-4)


def test_li_and_bo_shift_factors_for_bus_d():
    result = decompose(clear(read_case("sample:pjm5")), "bus:D")
    assert result.factors()["shift_factors"]["Line E-D"].tolist() == pytest.approx(
        paper("li_bo_pjm5")["shift_factors_ED"]
    )
    assert result.buses["energy"].tolist() == pytest.approx([35] * 5)
    assert "the DC model has no losses" in result.warnings[0]
    assert decomposition_finding(result) == (
        "The dearest bus, D, pays $35.00/MWh: $35.00 for energy, $0.00 for losses and $0.00 for congestion."
    )


@pytest.mark.parametrize(
    ("policy", "weights"),
    [
        ("load", [0, 1 / 3, 1 / 3, 1 / 3, 0]),
        ("generation", np.array([210, 0, 0, 116.075674, 573.924326]) / 900),
        ("capacity", np.array([210, 0, 520, 200, 600]) / 1530),
        ("marginal", [0, 0, 0, 0.5, 0.5]),
        (" Weights: A = 3, 5=-1 ,", [1.5, 0, 0, 0, -0.5]),
    ],
)
def test_the_weights_of_each_reference(policy, weights):
    result = decompose(clear(read_case("sample:pjm5")), policy)
    assert result.buses["weight"].tolist() == pytest.approx(weights)
    assert any("scaled to sum to 1 (they summed to 2)" in note for note in result.warnings) == ("=" in policy)


def test_a_case_without_resistance_says_why_it_has_no_loss_component():
    for policy in ("load", "independent", "general"):
        result = decompose(clear(read_case("sample:pjm5"), "losses"), policy)
        assert result.buses["loss"].tolist() == [0] * 5
        assert "no branch in service has any resistance" in result.warnings[0]


def test_each_island_has_its_own_reference():
    result = decompose(clear(awkward("two_islands")), "bus:2")
    assert result.buses["energy"].tolist() == pytest.approx([30, 30, 30, 37, 37])
    assert "island of bus 4, so load weights" in result.warnings[0]
    with pytest.raises(InputError, match="sum to zero in the island of bus 4"):
        decompose(clear(awkward("two_islands")), "weights:1=1,4=1,5=-1")


def test_buses_without_a_price_have_no_components():
    for policy in ("load", "independent", "general"):
        result = decompose(
            clear(edited(small([20, 0, 5], [(1, 0, 50, 10)]), "buses", 2, in_service=False)), policy
        )
        assert result.buses["congestion"].tolist() == pytest.approx([0, np.nan, np.nan], nan_ok=True)
        assert result.factors()["formulation"]["lmp"].notna().sum() == 1


@pytest.mark.parametrize(
    ("policy", "options", "cause"),
    [
        ("bus:9", {}, "no bus 9"),
        ("bus:", {}, "no reference"),
        ("slack", {}, "no reference 'slack'"),
        ("price:3", {}, "no reference"),
        ("weights:1=1,2=-1", {}, "sum to zero"),
        ("weights:1=0", {}, "sum to zero"),
        ({}, {}, "sum to zero"),
        ("weights:1=x", {}, "weight of bus 1 must be a finite number"),
        ({1: np.inf}, {}, "finite number"),
        ("weights:1,2", {}, "ID=NUMBER"),
        ("weights:1=1,Ash=2", {}, "more than one weight"),
        ("load", {"reference": "bus:1"}, "separate reference"),
        ("independent", {"reference": "price:cheap"}, "reference price must be"),
        ("independent", {"marginal_losses": "1=1"}, "Only the general policy"),
        (
            "general",
            {"marginal_losses": "4=1"},
            "not at Dogwood. The marginal buses are Ash, Birch and Cedar",
        ),
    ],
)
def test_bad_policies(policy, options, cause):
    with pytest.raises(InputError, match=cause):
        decompose(six_bus(), policy, **options)


def test_references_that_a_case_rules_out():
    with pytest.raises(InputError, match="no maximum for Unit 2"):
        decompose(clear(awkward("infinite_limits")), "capacity")
    with pytest.raises(InputError, match="Bus 66 is out of service"):
        decompose(clear(awkward("out_of_service")), "bus:66")


def compared(clearing, *policies):
    return Comparison(clearing, {policy: decompose(clearing, policy) for policy in policies})


def test_a_congestion_right_pays_the_congestion_difference():
    """The paper's differences from bus 1 to bus 4: 4.8067 in all, 4.3443 and 3.288 of it congestion."""
    path = compared(six_bus(), "bus:1", "independent").path("Birch", "Elm", 100)
    assert path["charge"].tolist() == pytest.approx([480.67] * 2, abs=0.01)
    assert path["ftr_payout"].tolist() == pytest.approx([434.43, 328.8], abs=0.1)
    assert path["unhedged"].tolist() == pytest.approx(100 * path["loss_difference"])
    assert "from $328.86/h (independent) to $434.42/h (bus:1)" in path_finding(path, "Birch", "Elm", 100)


def test_the_ranked_paths_are_the_widest_of_all_pairs():
    clearing = clear(read_case("sample:demo"), "losses")
    comparison = compared(clearing, "load", "generation", "independent")
    congestion = comparison.component("congestion")
    spreads = [
        np.ptp(congestion[:, a] - congestion[:, b]) for a, b in combinations(range(congestion.shape[1]), 2)
    ]
    assert comparison.ranked_paths(5)["payout_spread"].tolist() == pytest.approx(
        sorted(spreads, reverse=True)[:5]
    )
    assert comparison.ranked_buses()["congestion_spread"][0] == pytest.approx(
        np.ptp(congestion, axis=0).max()
    )
    assert "is affected most" in comparison_sentences(comparison)[1]


def test_without_losses_no_policy_changes_a_congestion_right():
    clearing = clear(read_case("sample:pjm5"))
    assert "congestion rights pay the same" in comparison_sentences(compared(clearing, "load", "bus:E"))[1]
    assert "the same split" in comparison_sentences(compared(clearing, "load", "independent"))[0]


def test_the_surplus_adds_up_although_a_bus_with_an_injection_has_no_price():
    fixed = {
        "interfaces": {"min_mw": [-25], "max_mw": [-25]},
        "interface_terms": {"interface": [1], "branch": [1]},
    }
    summary = decompose(clear(small([50, -25], [(1, 0, 100, 20)], [(1, 2, 0.1, np.inf)], **fixed))).summary
    assert (summary["loss_part"], summary["congestion_part"]) == pytest.approx((0, summary["market_surplus"]))
