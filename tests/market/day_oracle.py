"""An independent day: the oracle's hours side by side, tied by ramps, and every commitment in turn."""

from itertools import groupby, product
from types import SimpleNamespace

import numpy as np

from tests import oracle

SHORTAGE, OVERLOAD, EXCESS_RAMP = 5000.0, 500.0, 10_000.0


class DayOracle:
    """The day as it is seen in hour `now` (from 0), or the day before. The case must list its hours."""

    def __init__(self, case, n_1=False, now=-1):
        self.case, self.n_1, self.units = case, n_1, list(case.units.itertuples())
        self.rules = list(case.table("unit_commitment").itertuples())
        assert [rule.unit for rule in self.rules] == list(range(1, len(self.units) + 1))
        self.hours, self._models = len(case.table("hours")), {}

        def value(row, name):
            actual = getattr(row, f"actual_{name}")
            return actual if row.hour - 1 <= now and not np.isnan(actual) else getattr(row, name)

        def outages(part, count):
            out = np.zeros((self.hours, count), bool)
            for row in case.table(f"{part}_outages").itertuples():
                if row.planned or row.from_hour - 1 <= now:
                    out[int(row.from_hour) - 1 : int(min(row.to_hour, self.hours)), row[1] - 1] = True
            return out

        scales = [value(row, "load_scale") for row in case.table("hours").itertuples()]
        self.load = np.outer(scales, case.buses.load_mw)
        for row in case.table("bus_hours").itertuples():
            self.load[int(row.hour) - 1, list(case.buses.bus).index(row.bus)] = value(row, "load_mw")
        self.most = np.array([case.units.max_mw] * self.hours)
        for row in case.table("unit_hours").itertuples():
            self.most[int(row.hour) - 1, row.unit - 1] = value(row, "max_mw")
        self.least = np.minimum(self.most, case.units.min_mw.to_numpy())
        self.out, self.lost = outages("unit", len(self.units)), outages("branch", len(case.branches))
        self.was_on = [
            unit.in_service and not rule.initial_h < 0
            for unit, rule in zip(self.units, self.rules, strict=True)
        ]

    def is_lawful(self, unit, status):
        """Each spell that ends within the day is long enough, or is ended by an outage."""
        rule, able = self.rules[unit], ~self.out[:, unit] & self.units[unit].in_service
        state, spell = self.was_on[unit], np.inf if np.isnan(rule.initial_h) else abs(rule.initial_h)
        for on, can in zip(status, able, strict=True):
            may_be_on = can and (state or spell >= rule.min_down_h)
            is_kept_on = rule.must_run or self.units[unit].min_mw < 0 or (state and spell < rule.min_up_h)
            if (on and not may_be_on) or (not on and may_be_on and is_kept_on):
                return False
            state, spell = on, spell + 1 if on == state else 1
        return True

    def start_costs(self, on):
        spells = [
            [state for state, _ in groupby([was, *own])] for was, own in zip(self.was_on, on.T, strict=True)
        ]
        return sum(rule.start_cost * sum(own[1:]) for rule, own in zip(self.rules, spells, strict=True))

    def _hour(self, hour, on, more_reserve=0.0):
        key = hour, on.tobytes(), np.asarray(more_reserve).tobytes()
        if key in self._models:
            return self._models[key]
        case, offers, zones = self.case, self.case.table("reserve_offers"), self.case.table("reserve_zones")
        offers["offline_mw"] *= ~self.out[hour, offers.unit - 1]
        zones[["regulating_mw", "spinning_mw", "supplemental_mw"]] += more_reserve
        own = {"reserve_offers": offers, "reserve_zones": zones}
        view = SimpleNamespace(
            base_mva=case.base_mva,
            buses=case.buses.assign(load_mw=self.load[hour]),
            units=case.units.assign(min_mw=self.least[hour], max_mw=self.most[hour], in_service=on),
            branches=case.branches.assign(in_service=case.branches.in_service & ~self.lost[hour]),
            table=lambda name: own[name] if name in own else case.table(name),
        )
        if self.n_1 and hour not in self._models:
            self._models[hour] = oracle.testable_outages(view)
        model, inflow, buses = oracle.network_model(view, self._models.get(hour, ()), OVERLOAD)
        model.balances, lines = {}, list(case.table("dc_lines").itertuples())
        for bus in buses:
            fixed = [bus.load_mw, bus.shunt_mw, *(line.loss_mw for line in lines if line.to_bus == bus.bus)]
            fixed += [
                -max(self.least[hour, u.Index], 0) for u in self.units if on[u.Index] and u.bus == bus.bus
            ]
            for sign in (1, -1):
                inflow[bus.bus].append(
                    (model.variable(0, sum(max(sign * mw, 0) for mw in fixed), SHORTAGE), sign)
                )
            model.balances[bus.Index] = len(model.bounds)
            model.row(inflow[bus.bus], *[bus.load_mw + bus.shunt_mw] * 2)
        if len(zones):
            oracle.add_reserves(model, view)
        self._models[key] = model
        return model

    def ramp_limits(self, hour, unit, on):
        """The most that output may rise and fall into an hour."""
        rule, own = self.rules[unit], self.units[unit]
        was_on, most, least = (
            (on[hour - 1, unit], self.most[hour - 1, unit], self.least[hour - 1, unit])
            if hour
            else (self.was_on[unit], own.max_mw, own.min_mw)
        )
        if self.out[hour, unit] or (hour and own.min_mw < 0 and self.out[hour - 1, unit]):
            return np.inf, np.inf
        up = rule.ramp_up_mw if was_on else max(own.min_mw, rule.ramp_up_mw)
        down = rule.ramp_down_mw if on[hour, unit] else max(own.min_mw, rule.ramp_down_mw)
        return max(up, self.least[hour, unit] - least), max(down, most - self.most[hour, unit])

    def cost(self, on, first=0, before=None, *, more_load=None, more_reserve=None, held=None):
        """The least cost from hour `first` on, without starts. `held` fixes that hour's outputs."""
        day, on = oracle.Model(), on & ~self.out
        if before is None:
            before = [
                rule.initial_mw if was else 0.0 for rule, was in zip(self.rules, self.was_on, strict=True)
            ]
        earlier = [day.variable(*((-np.inf, np.inf) if np.isnan(mw) else (mw, mw))) for mw in before]
        for hour in range(first, self.hours):
            model = self._hour(hour, on[hour], 0.0 if more_reserve is None else more_reserve[hour])
            row, column = _append(day, model)
            for bus, place in model.balances.items() if more_load is not None else ():
                day.bounds[row + place] = (model.bounds[place][0] + more_load[hour, bus],) * 2
            outputs = [
                column + model.outputs[unit] if on[hour, unit] else day.variable(0, 0)
                for unit in range(len(self.units))
            ]
            for unit, (then, now) in enumerate(zip(earlier, outputs, strict=True)):
                up, down = self.ramp_limits(hour, unit, on)
                buys_less = day.variable(0, np.inf if self.units[unit].min_mw < 0 else 0, EXCESS_RAMP)
                day.row([(now, 1), (then, -1), (buys_less, -1)], -np.inf, up)
                day.row([(now, 1), (then, -1), (day.variable(0, price=EXCESS_RAMP), 1)], -down, np.inf)
                if held is not None and hour == first:
                    day.row([(now, 1)], held[unit] - 1e-8, held[unit] + 1e-8)
            earlier = outputs
        return np.inf if (least := day.minimum()) is None else least

    def best(self):
        """The least cost of any lawful commitment. Its cost without ramps is a bound on each."""
        patterns = list(product([False, True], repeat=self.hours))
        lawful = [[own for own in patterns if self.is_lawful(unit, own)] for unit in range(len(self.units))]
        hourly, ranked, best = {}, [], np.inf
        for on in (np.array(choice).T for choice in product(*lawful)):
            keys = [(hour, on[hour].tobytes()) for hour in range(self.hours)]
            for hour, key in enumerate(keys):
                if key not in hourly:
                    _append(alone := oracle.Model(), self._hour(hour, on[hour]))
                    hourly[key] = alone.minimum()
            ranked.append((sum(map(hourly.get, keys)) + self.start_costs(on), on))
        for bound, on in sorted(ranked, key=lambda pair: pair[0]):
            if bound >= best - 1e-6:
                break
            best = min(best, self.cost(on) + self.start_costs(on))
        return best


def _append(whole, part):
    row, column = len(whole.bounds), len(whole.columns)
    whole.columns += part.columns
    whole.bounds += part.bounds
    whole.entries += [(row + r, column + c, weight) for r, c, weight in part.entries]
    whole.squares += [(column + x, column + cost, slope) for x, cost, slope in part.squares]
    whole.constant += part.constant
    return row, column
