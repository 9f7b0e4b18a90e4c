"""A case's day: what is forecast, what happens, and the rules by which units start and ramp."""

from dataclasses import dataclass, fields

import numpy as np

from ..arrays import Indices, Mask, Matrix, Vector
from ..case import Case, column, positions
from ..case.market_rules import hours_in_day
from ..case.schema import SCHEMA
from ..clearing.blocks import units_in_service
from ..network.network import Network

DEFAULT_PROFILE = (
    *(0.67, 0.63, 0.60, 0.59, 0.60, 0.64, 0.73, 0.84, 0.91, 0.94, 0.95, 0.95),
    *(0.94, 0.93, 0.93, 0.94, 0.97, 1.00, 0.99, 0.96, 0.91, 0.84, 0.76, 0.70),
)
"""A made-up weekday, as shares of the case's load."""

DAY_TABLES = "unit_commitment", "hours", "bus_hours", "unit_hours", "unit_outages", "branch_outages"
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Conditions:
    """Each array has a row for each hour. `most` is the units' availability, whether or not they are out."""

    load: Matrix
    most: Matrix
    units_out: Mask
    branches_out: Mask

    def __len__(self) -> int:
        return len(self.load)

    def key(self, hour: int) -> bytes:
        return b"".join(getattr(self, part.name)[hour].tobytes() for part in fields(self))


def _rises(values: Matrix) -> Matrix:
    """By how much each row exceeds the one before, if it does. Values may be infinite."""
    now, before = values[1:], values[:-1]
    return np.asarray(np.subtract(now, before, out=np.zeros(now.shape), where=now > before))


def has_own_profile(case: Case) -> bool:
    return bool(len(column(case, "hours", "hour")) or len(column(case, "bus_hours", "hour")))


class Day:
    """`forecast` is what the day-ahead market knows, and `actual` what real time brings."""

    def __init__(self, case: Case, load_scale: float, real_time_scale: float) -> None:
        self.case, self.hours = case, hours_in_day(case.table("hours"), case.table("bus_hours"))
        self._cut_off: dict[bytes, Mask] = {}
        self.forecast = self._conditions("", load_scale, known_by=-1)
        self.actual = self._conditions("actual_", load_scale * real_time_scale, known_by=self.hours)
        self.in_service = units_in_service(case)
        self.start_cost = self._rule("start_cost")
        self.min_up, self.min_down = (
            np.ceil(self._rule(name)).clip(1, 1e6).astype(np.intp) for name in ("min_up_h", "min_down_h")
        )
        self.ramp_up, self.ramp_down = self._rule("ramp_up_mw"), self._rule("ramp_down_mw")
        so_far = np.nan_to_num(self._rule("initial_h"), nan=np.inf)
        self.initially_on: Mask = (so_far > 0) & self.in_service
        owed = np.where(so_far > 0, self._rule("min_up_h"), self._rule("min_down_h")) - np.abs(so_far)
        self.hours_owed: Vector = np.ceil(owed - _ROUNDING)
        """For how long each unit must stay as it was before the day."""
        self.initial_mw: Vector = np.where(self.initially_on, self._rule("initial_mw"), 0.0)
        self.must_run: Mask = self._rule("must_run") > 0

    def seen_at(self, hour: int) -> Conditions:
        """The actual day up to this hour (from 0), and then the forecast with the outages that have begun."""
        past = (np.arange(self.hours) <= hour)[:, None]
        return Conditions(
            np.where(past, self.actual.load, self.forecast.load),
            np.where(past, self.actual.most, self.forecast.most),
            *self._out(hour),
        )

    def ramp_limits(self, conditions: Conditions) -> tuple[Matrix, Matrix, Matrix, Matrix]:
        """As (hours, units): the most that output may rise, start to, fall and stop from, into each hour.

        Output may always fall as far as availability does, and rise as far as the minimum does with it.
        """
        least, usual = (column(self.case, "units", bound) for bound in ("min_mw", "max_mw"))
        most, out = np.vstack([usual, conditions.most]), conditions.units_out
        jumps = out | (np.vstack([np.zeros_like(out[:1]), out[:-1]]) & (least < 0))
        up, down = (
            np.where(jumps, np.inf, np.maximum(limit, _rises(bound)))
            for limit, bound in ((self.ramp_up, np.minimum(least, most)), (self.ramp_down, -most))
        )
        return up, np.maximum(least, up), down, np.maximum(least, down)

    def case_at(self, conditions: Conditions, hour: int, on: Mask) -> Case:
        """One hour as a case of its own, in which the units that are not `on` are out of service."""
        case, most, out = self.case, conditions.most[hour], conditions.units_out[hour]
        units, branches, offers = case.units, case.branches, case.table("reserve_offers")
        offers["offline_mw"] = offers["offline_mw"].where(
            ~out[positions(case, "reserve_offers", "unit")], 0.0
        )
        return case.replace(
            buses=case.buses.assign(load_mw=conditions.load[hour]),
            units=units.assign(max_mw=most, min_mw=np.minimum(units["min_mw"], most), in_service=on & ~out),
            branches=branches.assign(in_service=branches["in_service"] & ~conditions.branches_out[hour]),
            reserve_offers=offers,
            **dict.fromkeys(DAY_TABLES),
        )

    def _rule(self, name: str) -> Vector:
        [default] = (spec.default for spec in SCHEMA["unit_commitment"] if spec.name == name)
        values = np.full(len(self.in_service), default, float)
        values[positions(self.case, "unit_commitment", "unit")] = column(self.case, "unit_commitment", name)
        return values

    def _conditions(self, prefix: str, load_scale: float, known_by: int) -> Conditions:
        case = self.case

        def hours(table: str) -> Indices:
            return column(case, table, "hour").astype(np.intp) - 1

        def values(table: str, name: str) -> Vector:
            own = column(case, table, prefix + name)
            return np.where(np.isnan(own), column(case, table, name), own)

        shares = np.ones(self.hours) if has_own_profile(case) else np.array(DEFAULT_PROFILE)
        shares[hours("hours")] = values("hours", "load_scale")
        load = np.outer(shares, column(case, "buses", "load_mw"))
        load[hours("bus_hours"), positions(case, "bus_hours", "bus")] = values("bus_hours", "load_mw")
        most = np.zeros((self.hours, 1)) + column(case, "units", "max_mw")
        most[hours("unit_hours"), positions(case, "unit_hours", "unit")] = values("unit_hours", "max_mw")
        return Conditions(load * load_scale, most, *self._out(known_by))

    def _out(self, known_by: int) -> tuple[Mask, Mask]:
        """The units and the branches that are out. A unit trips if an outage cuts it off from all demand."""
        units, branches = (self._outages(part, known_by) for part in ("unit", "branch"))
        for hour in np.flatnonzero(branches.any(axis=1)):
            units[hour] |= self._stranded(branches[hour]) & ~self._stranded(np.zeros_like(branches[hour]))
        return units, branches

    def _stranded(self, out: Mask) -> Mask:
        if (key := out.tobytes()) not in self._cut_off:
            case, island = self.case, Network(self.case, np.flatnonzero(out)).island
            bus = positions(case, "units", "bus")
            takers = (
                np.flatnonzero(column(case, "buses", "load_mw") > 0),
                positions(case, "bus_hours", "bus"),
                bus[column(case, "units", "min_mw") < 0],
                *(positions(case, "dc_lines", end) for end in ("from_bus", "to_bus")),
            )
            self._cut_off[key] = ~np.isin(island[bus], island[np.concatenate(takers)])
        return self._cut_off[key]

    def _outages(self, part: str, known_by: int) -> Mask:
        """The planned ones, and the others that have begun by the hour `known_by`."""
        table, hours = f"{part}_outages", np.arange(1, self.hours + 1)[:, None]
        first, last, planned = (
            column(self.case, table, name) for name in ("from_hour", "to_hour", "planned")
        )
        hour, row = np.nonzero((hours >= first) & (hours <= last) & (planned | (first <= known_by + 1)))
        out = np.zeros(
            (self.hours, len(column(self.case, "units" if part == "unit" else "branches", "name"))), bool
        )
        out[hour, positions(self.case, table, part)[row]] = True
        return out
