"""How MATPOWER's tables become a case."""

from math import inf, nan
from pathlib import Path

import numpy as np
import pytest

from engine import Case, InputError
from engine.formats import parse_case

TRIANGLE = (Path(__file__).parents[1] / "data" / "awkward" / "triangle.m").read_text()
DC_LINE = "mpc.dcline = [1 3 1 0 0 0 0 1 1 -5 8 0 0 0 0 0.5 0.02];"


def edited(code: str) -> Case:
    return parse_case(f"{TRIANGLE}\ndefine_constants;\n{code}".encode(), "triangle.m")


def problems(code: str) -> list[str]:
    with pytest.raises(InputError) as refusal:
        edited(code)
    return [str(problem) for problem in refusal.value.problems]


def with_points(points: str) -> str:
    return f"p = [{points}]; mpc.gencost(2, 1:4 + numel(p)) = [1 0 0 numel(p)/2 p];"


def test_special_values_end_at_the_reader() -> None:
    case = edited("mpc.branch(3, [TAP SHIFT BR_STATUS]) = [0.9 5 -1]; mpc.bus(2, BUS_TYPE) = NONE;")
    assert case.branches.rating_mw.tolist() == [inf, 80, inf]
    np.testing.assert_array_equal(case.branches.emergency_rating_mw, [nan, 80, nan])
    assert case.branches.tap.tolist() == [1, 1, 0.9]
    assert case.branches.shift_deg.tolist() == [0, 0, 5]
    assert case.branches.in_service.tolist() == [True, True, False]
    assert case.buses.in_service.tolist() == [True, False, True]
    assert case.buses.reference.tolist() == [True, False, False]


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ("0 0", [-inf, inf]),
        ("-360 360", [-inf, inf]),
        ("-30 400", [-30, inf]),
        ("0 30", [0, 30]),
        ("0 360", [0, inf]),
        ("-360 0", [-inf, 0]),
    ],
)
def test_angle_limits(given: str, expected: list[float]) -> None:
    branches = edited(f"mpc.branch(1, [ANGMIN ANGMAX]) = [{given}];").branches
    assert [branches.min_angle_deg[0], branches.max_angle_deg[0]] == expected


def test_version_1_has_no_angle_limits() -> None:
    case = edited("mpc.branch(1, ANGMAX) = 30; mpc = rmfield(mpc, 'version');")
    assert case.branches.max_angle_deg[0] == inf
    assert "angle limits are ignored" in case.notes[0]


@pytest.mark.parametrize(
    "header", ["function [baseMVA, bus, gen, branch, areas, gencost] = old", "clear all"]
)
def test_version_1_as_a_function_or_a_script(header: str) -> None:
    text = header + "\n" + TRIANGLE.split("\n", 1)[1].replace("mpc.", "")
    assert parse_case(text.encode(), "old.m").units.price.tolist() == [10, 30]


def test_polynomials_and_reactive_rows() -> None:
    units = edited("mpc.gencost = [2 0 0 4 0 0.5 7 90; 2 0 0 1 40 0 0 0; 9 9 9 9 9 9 9 9; ones(1, 8)];").units
    assert units[["price", "slope", "fixed_cost"]].to_numpy().tolist() == [[7, 1, 90], [0, 0, 40]]


def test_a_cubic_cost_leaves_its_unit_without_an_offer() -> None:
    case = edited("mpc.gencost(2, 4:8) = [4 0.1 0 30 0];")
    assert case.units.price.isna().tolist() == [False, True]
    assert "unit 2 without an offer" in case.notes[0]


def test_points_become_steps() -> None:
    case = edited(with_points("20 500 50 800 50 800 100 1800"))
    assert case.table("unit_steps").to_numpy().tolist() == [[2, 50, 10], [2, 100, 20]]
    np.testing.assert_array_equal(case.units[["price", "slope", "fixed_cost"]].iloc[1], [nan, 0, 300])


def test_a_fall_from_rounding_becomes_the_maximum_of_the_lines() -> None:
    x, y = np.array([0, 33.33, 66.67, 100, 150]), np.array([0, 1000, 2000, 3000, 5000])
    case = edited(with_points(" ".join(f"{a} {b}" for a, b in zip(x, y, strict=True))))
    steps = case.table("unit_steps")
    assert steps.price.is_monotonic_increasing
    for mw in (0, 10, 40, 80, 120, 300):
        widths = np.diff(np.clip([-inf, *steps.to_mw.iloc[:-1], inf], 0, mw))
        lines = y[:-1] + np.diff(y) / np.diff(x) * (mw - x[:-1])
        assert case.units.fixed_cost[1] + widths @ steps.price.to_numpy() == pytest.approx(lines.max())


def test_a_real_fall_of_a_few_cents_is_refused() -> None:
    (problem,) = problems(with_points("0 0 100 3000 200 5998"))
    assert "step 2 of unit 2 is offered at $29.98, below the $30.00" in problem


def test_dc_lines() -> None:
    case = edited(DC_LINE + "mpc.dclinecost = [1 0 0 3 0 0 4 4 8 12]; mpc.dcline_name = {'Link'};")
    columns = ["name", "from_bus", "to_bus", "min_mw", "max_mw", "loss_mw", "loss_share"]
    assert case.table("dc_lines")[columns].to_numpy().tolist() == [["Link", 1, 3, -5, 8, 0.5, 0.02]]
    assert case.table("dc_line_steps").to_numpy().tolist() == [[1, 4, 1], [1, 8, 2]]


def test_interfaces_are_matched_by_number() -> None:
    case = edited(
        "mpc.if.map = [4 1 1; 9 -2 0.5; 4 3 2]; mpc.if.lims = [9 -10 20; 4 -Inf 0];"
        "mpc.if.names = {'North', ''};"
    )
    assert case.table("interfaces").to_numpy().tolist() == [["North", -10, 20], ["4", -inf, 0]]
    assert case.table("interface_terms").to_numpy().tolist() == [[2, 1, 1], [1, 2, -0.5], [2, 3, 2]]


def test_names_and_positions() -> None:
    case = edited("""
        mpc.bus_name = {'A  '; 'O''Hare'; "C"}; mpc.branch_name = {'ab', '', 'bc'};
        mpc.gen_name = {'One' 'CT'; 'Two' 'ST'}; mpc.gen_owner = {'X'; 'Y'}; mpc.genfuel = {'coal'; 'ng'};
        mpc.bus(:, BUS_AREA) = [2 1 7]; mpc.area_name = {'East'; 'West'}; mpc.bus_xy = [0 1; 2 3; 4 5];
    """)
    buses = [["A", "West", 0, 1], ["O'Hare", "East", 2, 3], ["C", "7", 4, 5]]
    assert case.buses[["name", "area", "x", "y"]].to_numpy().tolist() == buses
    assert case.units[["name", "owner", "fuel"]].to_numpy().tolist() == [
        ["One", "X", "coal"],
        ["Two", "Y", "ng"],
    ]
    assert case.branches.name.tolist() == ["ab", "", "bc"]
    assert case.warnings == ()


@pytest.mark.parametrize(
    ("code", "note"),
    [
        ("mpc.reserves.req = 10;", "zones is missing"),
        ("mpc.A = sparse(1, 2, 1, 1, 5); mpc.u = 3;", "constraints (A, u)"),
        ("mpc.softlims.RATE_A.cost = 100;", "Soft limits"),
        ("mpc.genCost = 1;", "unknown field genCost"),
        ("mpc.bus_name = {'A'; 'B'};", "2 entries for 3 rows"),
        ("mpc.bus_xy = [1 2];", "bus_xy"),
    ],
)
def test_what_is_ignored_is_noted(code: str, note: str) -> None:
    (found,) = edited(code).notes
    assert note in found


@pytest.mark.parametrize(
    ("code", "problem"),
    [
        ("mpc.bus(3, PD) = NaN;", "buses, row 3: PD is NaN"),
        ("mpc.bus(3, BUS_I) = 2.5;", "buses, row 3: bus must be a whole number"),
        ("mpc.bus(3, BUS_TYPE) = 7;", "buses, row 3: BUS_TYPE"),
        ("mpc.gen(1, PMIN) = NaN;", "units, row 1: PMIN is NaN"),
        ("mpc.bus = mpc.bus(:, 1:3);", "bus: it has 3 columns"),
        ("mpc = rmfield(mpc, 'gen');", "gen: the table is missing"),
        ("mpc.baseMVA = 'big';", "baseMVA"),
        ("mpc.gen(1, :) = []; mpc.gencost(3, :) = 0;", "gencost: it has 3 rows for 1 unit"),
        ("mpc.gencost(2, NCOST) = 5;", "gencost, row 2: NCOST"),
        (with_points("50 0 20 100"), "gencost, row 2: point 2"),
        (DC_LINE + "mpc.dclinecost = [2 0 0 4 1 0 0 0];", "dclinecost, row 1: terms above the square"),
        ("mpc.if.lims = [1 0 5];", "interfaces, row 1: the interface has no branches"),
        ("mpc.if.map = [1 1]; mpc.if.lims = [1 0 5; 1 0 6];", "if.lims, row 2"),
    ],
)
def test_one_fault_gives_one_problem(code: str, problem: str) -> None:
    (found,) = problems(code)
    assert found.startswith(problem)


def test_problems_of_the_file_and_of_the_case_come_together() -> None:
    found = problems("mpc.gencost(1, MODEL) = 3; mpc.branch(2, T_BUS) = 9; mpc.bus(1, GS) = NaN;")
    assert [problem.split(":")[0] for problem in found] == [
        "buses, row 1",
        "branches, row 2",
        "gencost, row 1",
    ]


def test_faults_in_rows_out_of_service_do_not_block() -> None:
    case = edited("""
        mpc.gen(2, [GEN_STATUS PMAX]) = [0 NaN]; mpc.gencost(2, MODEL) = 0;
        mpc.branch(1, [BR_STATUS BR_X RATE_A]) = [0 Inf -5];
    """)
    assert case.units.in_service.tolist() == [True, False]


def test_too_many_buses_are_refused() -> None:
    with pytest.raises(InputError, match="100,001 buses"):
        edited("mpc.bus = ones(100001, 13);")
