"""The demo market has what it takes to show each analysis."""

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog
from scipy.spatial.distance import pdist

from engine import InfeasibleError, clear, read_case
from engine.case import positions
from engine.network.untangle import count_crossings

CITY, CITY_FIRM = "Averne", "Averne Power"


@pytest.fixture(scope="module")
def case():
    return read_case("sample:demo")


@pytest.fixture(scope="module")
def clearing(case):
    return clear(case)


def ends_of(case, table):
    return positions(case, table, "from_bus"), positions(case, table, "to_bus")


def test_it_reads_and_clears_with_no_warning_but_that_reserves_are_left_out(clearing):
    assert clearing.warnings == ("The case has reserve requirements, which this result leaves out.",)


def test_buses_have_names_areas_and_two_voltages(case):
    buses = case.buses
    assert 40 <= len(buses) <= 80
    assert buses.name.is_unique
    assert buses.name.str.len().between(1, 12).all()
    assert set(buses.area) == {"Highlands", "Vale", "Coast", CITY}
    assert buses.base_kv.nunique() == 2
    assert (buses.voltage_pu == 1).all()


def test_the_map_is_wide_roomy_and_free_of_crossings(case):
    points = case.buses[["x", "y"]].to_numpy()
    starts, ends = np.hstack([ends_of(case, "branches"), ends_of(case, "dc_lines")])
    links = sparse.csr_array((np.ones(len(starts)), (starts, ends)), shape=(len(points),) * 2)
    width, height = np.ptp(points, axis=0)
    assert width > 1.5 * height
    assert pdist(points).min() > width / 20
    assert count_crossings(points, links + links.T) == 0


def test_units_have_names_fuels_owners_and_every_kind_of_offer(case):
    units = case.units
    suppliers = units[units.max_mw > 0]
    assert units.name.is_unique
    assert (suppliers[["name", "fuel", "owner"]] != "").all(axis=None)
    assert suppliers.owner.nunique() in (5, 6)
    assert case.table("unit_steps").unit.nunique() >= 3
    assert (suppliers.slope > 0).sum() >= 3
    assert suppliers[suppliers.fuel.isin(["wind", "solar"])].price.between(0, 1).all()
    assert ((units.min_mw < 0) & (units.slope > 0)).sum() == 2


def test_the_interface_holds_every_branch_out_of_the_highlands(case):
    inside = (case.buses.area == "Highlands").to_numpy(dtype=float)
    starts, ends = ends_of(case, "branches")
    terms = case.table("interface_terms")
    weights = np.bincount(terms.branch - 1, terms.weight, len(starts))
    assert np.array_equal(weights, inside[starts] - inside[ends])


def test_resistances_would_lose_about_two_per_cent(case, clearing):
    branches = case.branches
    losses = (branches.resistance_pu * clearing.branches.flow_mw**2).sum() / case.base_mva
    assert (branches.resistance_pu / branches.reactance_pu).between(0.02, 0.3).all()
    assert 0.015 < losses / clearing.summary["load_mw"] < 0.025


def test_two_or_three_limits_bind_and_the_dc_line_is_full(clearing):
    assert len(clearing.constraints) in (2, 3)
    assert set(clearing.constraints.kind) == {"rating", "interface"}
    assert (clearing.constraints.shadow_price > 1).all()
    assert clearing.dc_lines.flow_mw.tolist() == pytest.approx(clearing.dc_lines.max_mw.tolist())


def test_prices_are_unique_and_rise_from_the_highlands_to_the_city(clearing):
    buses = clearing.buses
    highlands, city = buses.area == "Highlands", buses.area == CITY
    assert np.allclose(buses.lmp_low, buses.lmp_high)
    assert buses.lmp.min() > 0
    assert buses.lmp[highlands].max() < buses.lmp[~highlands].min()
    assert buses.lmp[city].min() > buses.lmp[~city].max()


def test_only_sloped_offers_are_marginal_so_residual_demand_has_finite_slopes(case, clearing):
    marginal = case.units[clearing.units.status == "marginal"]
    assert len(marginal) > len(clearing.constraints) + 1
    assert (marginal.slope > 0).all()


def test_the_city_cannot_do_without_its_main_firm_although_the_region_could(case):
    without = case.replace(units=case.units.assign(in_service=case.units.owner != CITY_FIRM))
    assert case.units.max_mw[without.units.in_service].sum() > 1.25 * case.buses.load_mw.sum()
    with pytest.raises(InfeasibleError):
        clear(without)
    buses = clear(without, shortage_price=1000).buses
    assert set(buses.area[buses.unserved_mw > 1e-6]) == {CITY}


def test_the_main_firm_gains_by_offering_above_cost(case, clearing):
    own = case.units.owner == CITY_FIRM
    markup = np.where(own & case.units.price.notna(), 15.0, 0.0)
    raised = clear(case.replace(units=case.units.assign(price=case.units.price + markup))).units
    true_profit = (raised.profit + markup * raised.dispatch_mw)[own].sum()
    assert true_profit > 1.5 * clearing.units.profit[own].sum() > 0


def test_load_can_range_widely_and_the_binding_limits_change_on_the_way(case):
    clearings = [clear(case, load_scale=scale) for scale in np.linspace(0.4, 1.3, 19)]
    assert clearings[0].constraints.empty
    assert len({frozenset(each.constraints.constraint) for each in clearings}) >= 6
    assert all(each.summary["min_lmp"] > 0 for each in clearings)


def flows_per_injection(case):
    """(limits, buses) shift factors and their limits: as built, and after the loss of each branch."""
    branches, buses = case.branches, np.eye(len(case.buses))
    starts, ends = ends_of(case, "branches")
    incidence = buses[starts] - buses[ends]

    def factors(in_service):
        flow = (in_service / branches.reactance_pu.to_numpy())[:, None] * incidence
        laplacian = incidence.T @ flow
        assert np.linalg.matrix_rank(laplacian) == len(buses) - 1, "an outage splits the network"
        return flow @ np.linalg.inv(laplacian + 1)

    intact, terms = factors(np.ones(len(branches))), case.table("interface_terms")
    outages = [factors(in_service) for in_service in 1 - np.eye(len(branches))]
    rows = np.vstack([intact, terms.weight.to_numpy() @ intact[terms.branch - 1], *outages])
    emergency = np.tile(branches.emergency_rating_mw, len(branches))
    return rows, np.concatenate([branches.rating_mw, case.table("interfaces").max_mw, emergency])


def test_a_secure_dispatch_exists_with_room_for_losses_and_differs_from_the_cheapest(case, clearing):
    rows, limits = flows_per_injection(case)
    buses, link = np.eye(len(case.buses)), case.table("dc_lines")
    sending, receiving = ends_of(case, "dc_lines")
    delivery = (1 - link.loss_share.to_numpy()) * buses[:, receiving] - buses[:, sending]
    injections = np.hstack([buses[:, positions(case, "units", "bus")], delivery])
    load = case.buses.load_mw.to_numpy()

    cheapest = np.concatenate([clearing.units.dispatch_mw, clearing.dc_lines.flow_mw])
    assert (np.abs(rows @ (injections @ cheapest - load)) > 1.05 * limits).any()

    load = 1.05 * load
    secure = linprog(
        np.zeros(len(cheapest)),
        np.vstack([rows @ injections, -rows @ injections]),
        np.concatenate([limits + rows @ load, limits - rows @ load]),
        injections.sum(axis=0, keepdims=True),
        [load.sum()],
        np.vstack([case.units[["min_mw", "max_mw"]], link[["min_mw", "max_mw"]]]),
    )
    assert secure.success
