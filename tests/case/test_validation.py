"""The problems that stop a case from being made, and the warnings that do not."""

from math import inf, nan
from typing import Any

import pytest

from engine import Case, InputError

TABLES: dict[str, dict[str, Any]] = {
    "buses": {"bus": [1, 2, 3], "load_mw": [0, 0, 50]},
    "units": {"name": ["Hill", "Dale"], "bus": [1, 2], "max_mw": [100, 100], "price": [10, nan]},
    "unit_steps": {"unit": [2, 2], "to_mw": [40, 100], "price": [20, 25]},
    "branches": {"from_bus": [1, 2], "to_bus": [2, 3], "reactance_pu": [0.1, 0.1]},
    "dc_lines": {"from_bus": [1], "to_bus": [3], "max_mw": [10]},
    "interfaces": {"max_mw": [60]},
    "interface_terms": {"interface": [1], "branch": [2]},
}


def changed(**changes: dict[str, Any]) -> Case:
    tables: dict[str, Any] = {name: table | changes.get(name, {}) for name, table in TABLES.items()}
    return Case(**tables)


def problems(**changes: dict[str, Any]) -> list[str]:
    with pytest.raises(InputError) as refusal:
        changed(**changes)
    return [str(problem) for problem in refusal.value.problems]


@pytest.mark.parametrize(
    ("table", "columns", "row", "cause"),
    [
        ("buses", {"bus": [1, 2, 3, 2], "load_mw": 0}, 4, "bus 2 is already in row 2"),
        ("buses", {"bus": [1, nan, 3]}, 2, "bus is missing"),
        ("buses", {"load_mw": [0, "much", 0]}, 2, "must be a number"),
        ("units", {"bus": [1, 9]}, 2, "bus 9 is not in buses"),
        ("units", {"bus": [1, nan]}, 2, "bus is missing"),
        ("units", {"min_mw": [101, 0]}, 1, "min_mw 101 is above max_mw 100"),
        ("units", {"min_mw": [inf, 0]}, 1, "min_mw cannot be infinitely large"),
        ("units", {"max_mw": [-inf, 0]}, 1, "max_mw cannot be infinitely negative"),
        ("units", {"price": [10, 20]}, 2, "both a price and steps"),
        ("units", {"slope": [0, 1]}, 2, "both a slope and steps"),
        ("units", {"slope": [-1, 0]}, 1, "cannot fall"),
        ("units", {"slope": [-inf, 0]}, 1, "must be finite"),
        ("unit_steps", {"price": [20, 19]}, 2, "step 2 of unit 2 (Dale) is offered at $19.00"),
        ("unit_steps", {"to_mw": [100, 40], "price": [25, 20]}, 2, "ends at 40 MW"),
        ("unit_steps", {"unit": [2, 1.5]}, 2, "whole number"),
        ("branches", {"rating_mw": [-1, 5]}, 1, "cannot be negative"),
        ("branches", {"emergency_rating_mw": [nan, -5]}, 2, "cannot be negative"),
        ("branches", {"tap": [0, 1]}, 1, "tap"),
        ("branches", {"to_bus": [1, 3], "shift_deg": [5, 5]}, 1, "both ends are at bus 1"),
        ("branches", {"reactance_pu": 0, "min_angle_deg": [9, 0], "max_angle_deg": 5}, 1, "is above"),
        ("branches", {"reactance_pu": [0, 1], "shift_deg": 9, "max_angle_deg": 5}, 1, "outside its limits"),
        ("dc_lines", {"loss_share": [1]}, 1, "below 1"),
        ("dc_lines", {"min_mw": [11]}, 1, "is above"),
        ("interfaces", {"min_mw": [61]}, 1, "is above"),
        ("interfaces", {"max_mw": [60, 60]}, 2, "no branches"),
        ("interface_terms", {"interface": [5]}, 1, "interface 5 is not in interfaces"),
    ],
)
def test_one_fault_gives_one_problem(table: str, columns: dict[str, Any], row: int, cause: str) -> None:
    (problem,) = problems(**{table: columns})
    assert problem.startswith(f"{table}, row {row}: ")
    assert cause in problem


def test_every_problem_is_reported_in_order() -> None:
    found = problems(branches={"tap": [1, 0], "to_bus": [7, 3]}, units={"bus": [8, 2], "min_mw": [200, 0]})
    places = ["units, row 1", "units, row 1", "branches, row 1", "branches, row 2"]
    assert [problem.split(":")[0] for problem in found] == places


def test_no_buses_is_one_problem() -> None:
    assert problems(buses={"bus": [], "load_mw": []}) == ["buses: the case has no buses"]


@pytest.mark.parametrize("base_mva", [0, -100, nan, inf])
def test_the_base_must_be_positive(base_mva: float) -> None:
    with pytest.raises(InputError, match="base_mva"):
        changed().replace(base_mva=base_mva)


def test_the_steps_of_two_units_may_alternate() -> None:
    steps = {"unit": [2, 1, 2, 1], "to_mw": [50, 10, 100, 20], "price": [30, 9, 40, 8]}
    (problem,) = problems(units={"price": nan}, unit_steps=steps)
    assert problem.startswith("unit_steps, row 4: step 2 of unit 1 (Hill)")


def test_rows_out_of_service_do_not_block() -> None:
    case = changed(
        units={"min_mw": [0, 200], "in_service": [True, False]},
        unit_steps={"price": [20, 5]},
        branches={"tap": [0, 1], "in_service": [False, True]},
    )
    assert case.warnings == ()


def test_ids_may_mix_names_and_numbers() -> None:
    (problem,) = problems(
        buses={"bus": ["North", 2, 3]}, branches={"from_bus": ["North", 2]}, units={"bus": 2}
    )
    assert problem == "dc_lines, row 1: from_bus 1 is not in buses"


def test_warnings_for_a_bus_out_of_service() -> None:
    assert changed(buses={"in_service": [True, True, False]}).warnings == (
        "Bus 3 is out of service, so 50 MW of load is left out.",
        "Branch 2 is left out for being at an out-of-service bus.",
        "DC line 1 is left out for being at an out-of-service bus.",
        "The case has no load and no demand bid.",
        "Interface 1 has no branch in service.",
    )


@pytest.mark.parametrize(
    ("changes", "warning"),
    [
        ({"units": {"price": nan}}, "Unit 1 has no offer."),
        ({"units": {"price": nan, "in_service": [True, False]}}, "The case has no offers"),
        ({"units": {"in_service": False}}, "No unit is in service."),
        ({"branches": {"tap": -1}}, "Branches 1 and 2 have a negative tap"),
        ({"branches": {"to_bus": [1, 3]}}, "Branch 1 has both ends at the same bus."),
    ],
)
def test_other_warnings(changes: dict[str, dict[str, Any]], warning: str) -> None:
    (found,) = changed(**changes).warnings
    assert found.startswith(warning)
