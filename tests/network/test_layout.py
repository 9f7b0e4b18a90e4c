"""The diagram's layout: readable, repeatable, and true to the coordinates that a case gives."""

from itertools import combinations

import numpy as np
import pytest
from scipy import sparse
from scipy.spatial import KDTree

from engine import Case, read_case
from engine.case import positions
from engine.network.layout import bus_positions
from engine.network.untangle import count_crossings


def network(size, pairs, **bus_columns):
    starts, ends = np.array(pairs, dtype=int).reshape(-1, 2).T
    return Case(
        buses={"bus": np.arange(size), **bus_columns},
        units={"bus": [0], "max_mw": [1.0], "price": [1.0]},
        branches={"from_bus": starts, "to_bus": ends, "reactance_pu": np.full(len(starts), 0.1)},
    )


def ring(first, size):
    return [(first + k, first + (k + 1) % size) for k in range(size)]


def lattice(side):
    index = np.arange(side * side).reshape(side, side)
    return [
        *zip(index[:-1].ravel(), index[1:].ravel(), strict=True),
        *zip(index[:, :-1].ravel(), index[:, 1:].ravel(), strict=True),
    ]


def ends_of(case):
    return positions(case, "branches", "from_bus"), positions(case, "branches", "to_bus")


def crossings(case, points):
    links = sparse.csr_array((np.ones(len(case.branches)), ends_of(case)), shape=(len(points),) * 2)
    return count_crossings(points, links + links.T)


def lengths(case, points):
    starts, ends = ends_of(case)
    return np.hypot(*(points[starts] - points[ends]).T)


def gaps(points):
    return KDTree(points).query(points, 2)[0][:, 1]


def test_crossings_are_counted_once_and_not_at_shared_ends():
    square = np.array([[0.0, 0], [1, 0], [1, 1], [0, 1]])
    assert crossings(network(4, ring(0, 4)), square) == 0
    assert crossings(network(4, list(combinations(range(4), 2))), square) == 1


def test_given_coordinates_are_kept():
    case = read_case("sample:demo")
    assert np.array_equal(bus_positions(case), case.buses[["x", "y"]])


@pytest.mark.parametrize(("name", "most"), [("ieee14", 1), ("ieee30", 6), ("ieee118", 45), ("ieee300", 85)])
def test_small_systems_have_few_crossings_and_even_spacing(name, most):
    case = read_case(f"sample:{name}")
    points = bus_positions(case)
    assert crossings(case, points) <= most
    assert gaps(points).min() > 0.3 * np.median(lengths(case, points))
    assert points[:, 0].std() > points[:, 1].std()


@pytest.mark.parametrize("side", [6, 30])
def test_a_lattice_is_drawn_flat(side):
    case = network(side * side, lattice(side))
    assert crossings(case, bus_positions(case)) == 0


def test_a_radial_feeder_has_no_crossings():
    laterals = [(1, 18), (18, 19), (19, 20), (2, 21), (21, 22), (5, 23), (23, 24), (24, 25), (24, 26)]
    case = network(27, [(k, k + 1) for k in range(17)] + laterals)
    assert crossings(case, bus_positions(case)) == 0


@pytest.mark.parametrize("name", ["1354_pegase", "10000_goc"])
def test_large_systems_keep_branches_short_and_buses_apart(name):
    case = read_case(f"sample:pglib_opf_case{name}")
    points = bus_positions(case)
    even_gap = np.sqrt(np.ptp(points, axis=0).prod() / len(points))
    assert np.median(lengths(case, points)) < 3 * even_gap
    assert np.quantile(gaps(points), 0.02) > 0.25 * even_gap
    assert gaps(points).min() > 0


@pytest.mark.parametrize("name", ["ieee57", "pglib_opf_case500_goc"])
def test_the_layout_is_repeatable_and_an_outage_does_not_change_it(name):
    case = read_case(f"sample:{name}")
    outage = case.replace(
        branches=case.branches.assign(in_service=case.branches.index % 7 > 0),
        buses=case.buses.assign(in_service=case.buses.index != 20),
    )
    assert np.array_equal(bus_positions(case), bus_positions(outage))


@pytest.mark.parametrize(
    ("size", "pairs"),
    [
        pytest.param(1, [], id="one bus"),
        pytest.param(2, [(0, 1), (1, 0), (0, 1)], id="parallel circuits"),
        pytest.param(3, [(0, 1), (1, 2)], id="short chain"),
        pytest.param(900, [(k, k + 1) for k in range(899)], id="long chain"),
        pytest.param(40, [(0, k) for k in range(1, 40)], id="small star"),
        pytest.param(2000, [(0, k) for k in range(1, 2000)], id="large star"),
        pytest.param(30, list(combinations(range(30), 2)), id="every pair"),
        pytest.param(500, [], id="no branches"),
        pytest.param(900, [pair for k in range(0, 900, 3) for pair in ring(k, 3)], id="many islands"),
    ],
)
def test_every_bus_of_an_odd_network_has_its_own_spot(size, pairs):
    points = bus_positions(network(size, pairs))
    assert points.shape == (size, 2)
    assert np.isfinite(points).all()
    assert gaps(points).min() > 1e-3


def test_islands_do_not_overlap():
    islands = [range(25), range(25, 37), range(37, 42), range(42, 44), range(44, 45), range(45, 46)]
    points = bus_positions(network(46, [*lattice(5), *ring(25, 12), *ring(37, 5), (42, 43)]))
    for first, second in combinations([points[island] for island in islands], 2):
        assert ((first.max(axis=0) < second.min(axis=0)) | (second.max(axis=0) < first.min(axis=0))).any()


@pytest.mark.parametrize("scale", [1e-3, 1, 1e4])
def test_buses_without_coordinates_go_near_where_they_belong(scale):
    demo = read_case("sample:demo")
    true = scale * demo.buses[["x", "y"]].to_numpy()
    missing = np.arange(len(true)) % 4 == 0
    x, y = np.where(missing, np.nan, true.T)
    points = bus_positions(demo.replace(buses=demo.buses.assign(x=x, y=y)))
    branch = np.median(lengths(demo, true))
    assert np.array_equal(points[~missing], true[~missing])
    assert np.hypot(*(points - true)[missing].T).mean() < 0.6 * branch
    assert gaps(points).min() > 0.25 * branch


def test_one_given_bus_anchors_its_island_and_others_go_beside_it():
    x = np.full(21, np.nan)
    x[5] = 70.0
    case = network(21, [*lattice(4), *ring(16, 5)], x=x, y=-x)
    points = bus_positions(case)
    assert points[5].tolist() == [70, -70]
    assert crossings(case, points) == 0
    assert points[16:, 0].min() > points[:16, 0].max()


def test_buses_of_one_substation_are_fanned_out_around_it():
    given = np.array([[0.0, 0], [0, 0], [10, 0], [0, 0], [10, 10]])
    points = bus_positions(network(5, ring(0, 5), x=given[:, 0], y=given[:, 1]))
    assert np.array_equal(points[[0, 2, 4]], given[[0, 2, 4]])
    assert np.abs(points - given).max() < 3
    assert gaps(points).min() > 1
