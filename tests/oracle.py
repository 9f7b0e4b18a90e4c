"""An independent DC clearing: one sparse problem in angles and flows, written straight from the tables."""

from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.optimize import milp


class Model:
    """A linear program. Quadratic costs are met by adding tangents until the gap closes."""

    def __init__(self):
        self.columns, self.entries, self.bounds, self.squares, self.constant = [], [], [], [], 0.0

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


def least_cost(case, load_scale=1.0, shortage_price=None):
    """The cost with any unserved load at the shortage price, or None if the case is infeasible."""
    model, inflow, buses = network_model(case)
    for bus in buses:
        load = bus.load_mw * load_scale + bus.shunt_mw
        if shortage_price and load > 0:
            inflow[bus.bus].append((model.variable(0, load, shortage_price), 1))
        model.row(inflow[bus.bus], load, load)
    return model.minimum()


def most_load(case):
    """The most total load that can be served when every fixed load scales together."""
    model, inflow, buses = network_model(case)
    model.columns, model.squares, model.constant = (
        [(low, high, 0.0) for low, high, _ in model.columns],
        [],
        0.0,
    )
    scale = model.variable(0, price=-sum(bus.load_mw for bus in buses))
    for bus in buses:
        model.row([*inflow[bus.bus], (scale, -bus.load_mw)], bus.shunt_mw, bus.shunt_mw)
    return -model.minimum()


def network_model(case):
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
            inflow[unit.bus].append((offer(unit, steps.get(unit.Index, []), unit.min_mw, unit.max_mw), 1))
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
    return model, inflow, buses
