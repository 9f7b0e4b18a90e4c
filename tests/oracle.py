"""An independent DC clearing: one sparse problem in angles and flows, written straight from the tables."""

from itertools import pairwise

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.optimize import milp
from scipy.sparse.csgraph import connected_components


class Model:
    """A linear program. Quadratic costs are met by adding tangents until the gap closes."""

    def __init__(self):
        self.columns, self.entries, self.bounds, self.squares, self.constant = [], [], [], [], 0.0
        self.outputs = {}

    def variable(self, low=-np.inf, high=np.inf, price=0.0, slope=0.0):
        self.columns.append((low, high, price))
        column = len(self.columns) - 1
        if slope:
            self.squares.append((column, self.variable(0.0, price=1.0), slope))
        return column

    def row(self, terms, low, high):
        self.entries += [(len(self.bounds), column, weight) for column, weight in terms]
        self.bounds.append((low, high))

    def minimum(self):
        """The least cost, or None if there is no solution."""
        while True:
            low, high, price = np.array(self.columns).T
            rows, columns, weights = zip(*self.entries, strict=True)
            matrix = sparse.csr_array((weights, (rows, columns)), shape=(len(self.bounds), len(price)))
            found = milp(price, bounds=(low, high), constraints=(matrix, *np.array(self.bounds).T))
            if found.status == 2:
                return None
            assert found.status == 0, found.message
            x = found.x
            gaps = [slope * x[column] ** 2 / 2 - x[cost] for column, cost, slope in self.squares]
            if max(gaps, default=0) < 1e-6:
                return found.fun + sum(gaps) + self.constant
            for (column, cost, slope), gap in zip(self.squares, gaps, strict=True):
                for at in x[column] + np.sqrt(gap / slope) * np.linspace(-1, 1, 5) if gap > 1e-7 else ():
                    self.row([(cost, 1), (column, -slope * at)], -slope * at**2 / 2, np.inf)


def least_cost(case, load_scale=1.0, shortage_price=None, outages=(), overload_price=None, reserves=False):
    """The cost with every penalty counted in, or None if the case is infeasible.

    Each of `outages`, a list of branch rows, gets a copy of the network with angles of its own.
    """
    model, inflow, buses = network_model(case, outages, overload_price)
    for bus in buses:
        load = bus.load_mw * load_scale + bus.shunt_mw
        if shortage_price and load > 0:
            inflow[bus.bus].append((model.variable(0, load, shortage_price), 1))
        model.row(inflow[bus.bus], load, load)
    if reserves:
        add_reserves(model, case)
    return model.minimum()


def add_reserves(model, case):
    held = {}
    for offer in case.table("reserve_offers").itertuples():
        unit, output = case.units.iloc[offer.unit - 1], model.outputs.get(offer.unit - 1)
        if output is None:
            most = min(offer.offline_mw, max(unit.max_mw, 0))
            held[offer.unit] = {2: model.variable(0, most, offer.supplemental_price)}
            continue
        own = held[offer.unit] = {
            0: model.variable(0, offer.regulating_mw, offer.regulating_price),
            1: model.variable(0, offer.spinning_mw, offer.spinning_price),
            2: model.variable(0, offer.supplemental_mw, offer.supplemental_price),
        }
        model.row([(output, 1), *((column, 1) for column in own.values())], -np.inf, unit.max_mw)
        model.row([(output, 1), (own[0], -1)], unit.min_mw, np.inf)
        model.row([(column, 1) for column in own.values()], 0, offer.total_mw)
    listed = case.table("reserve_zone_units")
    for zone in case.table("reserve_zones").itertuples():
        units = set(listed.unit[listed.reserve_zone == zone.Index + 1]) or set(held)
        short = [] if np.isnan(zone.shortage_price) else [(model.variable(0, price=zone.shortage_price), 1)]
        for grade, mw in enumerate(np.cumsum([zone.regulating_mw, zone.spinning_mw, zone.supplemental_mw])):
            terms = [(c, 1) for unit in units for kind, c in held.get(unit, {}).items() if kind <= grade]
            model.row([*terms, *short], mw, np.inf)


def most_load(case, outages=()):
    """The most total load that can be served when every fixed load scales together."""
    model, inflow, buses = network_model(case, outages)
    model.columns, model.squares, model.constant = (
        [(low, high, 0.0) for low, high, _ in model.columns],
        [],
        0.0,
    )
    scale = model.variable(0, price=-sum(bus.load_mw for bus in buses))
    for bus in buses:
        model.row([*inflow[bus.bus], (scale, -bus.load_mw)], bus.shunt_mw, bus.shunt_mw)
    return -model.minimum()


def network_model(case, outages=(), overload_price=None):
    """Everything but the balances: the model, the terms that flow into each bus, and the live buses."""
    model = Model()
    buses = [bus for bus in case.buses.itertuples() if bus.in_service]
    inflow = {bus.bus: [] for bus in buses}

    def offer(part, steps, low, high):
        price = 0.0 if np.isnan(part.price) else part.price
        quantity = model.variable(low, high, price, part.slope)
        model.constant += part.fixed_cost
        if len(steps):
            cost, intercepts = model.variable(price=1.0), [0.0]
            for (end, price), (_, next_price) in pairwise(steps):
                intercepts.append(intercepts[-1] + (price - next_price) * end)
            for (_, price), intercept in zip(steps, intercepts, strict=True):
                model.row([(cost, 1), (quantity, -price)], intercept, np.inf)
            model.constant -= max(intercepts)
        return quantity

    def steps_of(key):
        found = {}
        for number, end, price in case.table(f"{key}_steps").itertuples(index=False):
            found.setdefault(number - 1, []).append((end, price))
        return found

    steps = steps_of("unit")
    for unit in case.units.itertuples():
        if unit.in_service and unit.bus in inflow:
            model.outputs[unit.Index] = offer(unit, steps.get(unit.Index, []), unit.min_mw, unit.max_mw)
            inflow[unit.bus].append((model.outputs[unit.Index], 1))
    steps = steps_of("dc_line")
    for line in case.table("dc_lines").itertuples():
        if line.in_service:
            at_start = (line.min_mw if line.min_mw >= 0 else -np.inf, line.max_mw)
            sent = offer(line, steps.get(line.Index, []), *at_start)
            received = model.variable(line.min_mw if line.min_mw < 0 else -np.inf)
            model.row([(sent, 1 - line.loss_share), (received, -1)], line.loss_mw, line.loss_mw)
            inflow[line.from_bus].append((sent, -1))
            inflow[line.to_bus].append((received, 1))

    angle, flows, scale = {bus: model.variable() for bus in inflow}, {}, case.base_mva * np.pi / 180
    for branch in case.branches.itertuples():
        if branch.in_service and branch.from_bus in inflow and branch.to_bus in inflow:
            flow = flows[branch.Index + 1] = model.variable(-branch.rating_mw, branch.rating_mw)
            across = [(angle[branch.from_bus], 1), (angle[branch.to_bus], -1)]
            shift = branch.shift_deg * scale
            model.row([*across, (flow, -branch.reactance_pu * branch.tap)], shift, shift)
            model.row(across, branch.min_angle_deg * scale, branch.max_angle_deg * scale)
            inflow[branch.from_bus].append((flow, -1))
            inflow[branch.to_bus].append((flow, 1))
    terms = list(case.table("interface_terms").itertuples())
    for interface in case.table("interfaces").itertuples():
        mine = [
            (flows[t.branch], t.weight)
            for t in terms
            if t.interface == interface.Index + 1 and t.branch in flows
        ]
        model.row(mine, interface.min_mw, interface.max_mw)
    overloads = {
        number: model.variable(0, np.inf if overload_price else 0, overload_price or 0) for number in flows
    }
    for lost in outages:
        after_outage(model, case, flows, lost, overloads)
    return model, inflow, buses


def after_outage(model, case, before, lost, overloads):
    """Every bus sends out as much as before, through the branches that are left."""
    angle, change = {bus: model.variable() for bus in case.buses.bus}, {bus: [] for bus in case.buses.bus}
    for branch in case.branches.itertuples():
        if (number := branch.Index + 1) not in before:
            continue
        terms = [(before[number], -1)]
        if branch.Index not in lost:
            flow, shift = model.variable(), branch.shift_deg * case.base_mva * np.pi / 180
            across = [(angle[branch.from_bus], 1), (angle[branch.to_bus], -1)]
            model.row([*across, (flow, -branch.reactance_pu * branch.tap)], shift, shift)
            rating = branch.rating_mw if np.isnan(branch.emergency_rating_mw) else branch.emergency_rating_mw
            for sign in (1, -1):
                model.row([(flow, sign), (overloads[number], -1)], -np.inf, rating)
            terms.append((flow, 1))
        change[branch.from_bus] += terms
        change[branch.to_bus] += [(column, -weight) for column, weight in terms]
    for terms in change.values():
        model.row(terms, 0, 0)


def islands(case, lost=()):
    branches = case.branches.drop(index=list(lost)).query("in_service")
    ends = [pd.Index(case.buses.bus).get_indexer(branches[end]) for end in ("from_bus", "to_bus")]
    return connected_components(
        sparse.coo_array((np.ones(len(branches)), ends), shape=(len(case.buses),) * 2), False
    )[0]


def testable_outages(case):
    """The case's contingencies, or each branch, less those that split the network."""
    listed = case.table("contingencies")
    groups = [list(set(rows - 1)) for _, rows in listed.groupby("name").branch]
    groups = groups or [[row] for row in np.flatnonzero(case.branches.in_service)]
    return [lost for lost in groups if islands(case, lost) == islands(case)]
