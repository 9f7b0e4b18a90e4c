"""Every number printed by Orfanogianni and Gross (2007), and the two variants that test G."""

import json

import numpy as np
import pytest

from engine import clear, decompose, read_case
from engine.analysis.comparison import Comparison
from engine.analysis.marginal_buses import pseudo_inverse
from engine.clearing import solution_of
from tests.markets import DATA, edited, paper, with_extra_load

EXAMPLE = "orfanogianni_gross_six_bus"
QUANTITIES = json.loads((DATA / "papers.json").read_text())[EXAMPLE]["quantities"]
CASE = read_case("sample:six_bus")
ALPHAS = {"a": (0.4, 0.3, 0.3), "b": (0.6, 0.2, 0.2), "c": (0.8, 0.1, 0.1), "d": (1, 0, 0)}


def numbers(table):
    return table.drop(columns=["bus", "name"]).to_numpy()


@pytest.fixture(scope="module")
def ours():
    """Our value for each quantity of the reference file. The paper's buses 0 to 5 are ids 1 to 6."""
    clearing = clear(CASE, "losses")
    solution, lmp = solution_of(clearing), clearing.buses["lmp"].to_numpy()
    equations = solution.program.grid.equations
    # The paper prints MW per radian over 1000, with J's sign reversed. Our state is radians times 100.
    jacobian = -equations.balance.toarray() / 10
    independent = decompose(clearing, "independent")
    factors = independent.factors()
    stepped = [clear(with_extra_load(CASE, row, 0.1), "losses").units["dispatch_mw"] for row in (3, 4, 5)]
    found = {
        "lmp": lmp,
        "mu": clearing.constraints["shadow_price"],
        "lmp_4_minus_lmp_1": lmp[4] - lmp[1],
        "J_v_as_scaled_in_paper": jacobian[:3],
        "J_f_as_scaled_in_paper": jacobian[3:],
        "J_f_dagger_as_scaled_in_paper": -10
        * np.array([pseudo_inverse(solution).times(e)[3:] for e in np.eye(5)]).T,
        "H_as_scaled_in_paper": equations.limits[solution.binding.limits].toarray() / 10,
        "lmp_f_from_eq_25": factors["formulation"].filter(like="from_").sum(axis=1)[3:],
        "G_transposed": numbers(factors["g"])[3:],
        "G_transposed_forward_difference_0.1_MW": [
            (after - clearing.units["dispatch_mw"])[:3] / 0.1 for after in stepped
        ],
        "zeta": numbers(factors["zeta"])[3:],
        "W": numbers(factors["w"])[3:],
        "W_row_sums": numbers(factors["w"])[3:].sum(axis=1),
        "Z_W": numbers(factors["zw"])[3:],
        "independent_loss_component": independent.buses["loss"],
        "loss_component_from_eq_49": decompose(clearing, "general", reference="bus:1").buses["loss"][3:],
    }
    for letter, alpha in ALPHAS.items():
        result = decompose(clearing, dict(zip((1, 2, 3), alpha, strict=True)))
        path = Comparison(clearing, {letter: result}).path(2, 5).iloc[0]
        parts = {
            "reference_price": result.summary["reference_price"],
            "loss_factors": result.buses["loss_factor"],
            "shift_factors_transposed": numbers(result.factors()["shift_factors"]),
            "loss_component": result.buses["loss"],
            "congestion_component": result.buses["congestion"],
            "loss_4_minus_1": path["loss_difference"],
            "congestion_4_minus_1": path["congestion_difference"],
        }
        found |= {f"case_{letter}_{name}": value for name, value in parts.items()}
    for number, reference in enumerate(["bus:1", "bus:2", "bus:3", "weights:1=0.4,2=0.3,3=0.3"], 1):
        result = decompose(clearing, "independent", reference=reference)
        found[f"table_II_case_{number}_reference_price"] = result.summary["reference_price"]
        found[f"table_II_case_{number}_congestion"] = congestion = result.buses["congestion"]
    return found | {"table_II_congestion_4_minus_1": congestion[4] - congestion[1]}


@pytest.mark.parametrize("name", paper(EXAMPLE, "printed"))
def test_each_printed_number(ours, name):
    want = QUANTITIES[name]
    assert np.asarray(ours[name]) == pytest.approx(np.asarray(want["printed"]), abs=want["tolerance"])


def test_each_number_to_more_digits_than_the_paper_prints(ours):
    for name, value in ours.items():
        assert np.asarray(value) == pytest.approx(np.asarray(QUANTITIES[name]["computed"]), abs=1e-6), name


@pytest.mark.parametrize(("variant", "lifted"), [("only_line_1_4_limited", [8]), ("no_line_limits", [5, 8])])
def test_g_needs_the_cost_curvature_and_the_hessians(variant, lifted):
    case, want = edited(CASE, "units", 0, min_mw=0), paper(f"{EXAMPLE}_{variant}")
    for branch in lifted:
        case = edited(case, "branches", branch, rating_mw=np.inf)
    result = decompose(clear(case, "losses"), "independent")
    factors = result.factors()
    assert result.buses["lmp"].tolist() == pytest.approx(want["lmp"], abs=1e-7)
    assert numbers(factors["g"]) == pytest.approx(np.array(want["G_transposed_all_buses"]), abs=1e-6)
    assert numbers(factors["w"]) == pytest.approx(np.array(want["W_all_buses"]), abs=1e-6)
    assert result.buses["loss"][3:].tolist() == pytest.approx(
        want["independent_loss_component_load_buses"], abs=1e-6
    )
