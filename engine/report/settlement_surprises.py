"""How real time differs from the forecast: outages, renewable output and load."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..arrays import Indices, Mask, Matrix, Vector
from ..case import Case, labels, positions
from ..case.case import derived
from ..market.day import Day
from ..market.result import Settlement
from ..text import in_sentence, listed, megawatts

_NOTICEABLE_MW = 1e-3


@dataclass(frozen=True)
class Surprise:
    """`mw` is its size in each hour. For an outage it is the output scheduled, or infinite for a branch."""

    subject: str
    hours: Mask
    mw: Vector
    is_outage: bool = False

    def at(self, hour: int) -> str:
        """Such as "load 40 MW above forecast". Hours count from 0."""
        if self.is_outage:
            return f"{self.subject} out"
        return f"{self.subject} {_against_forecast(self.mw[hour])}"

    def over_the_day(self) -> str:
        if self.is_outage:
            return f"{self.subject} is out in {spells(self.hours)}"
        worst = int(np.argmax(np.abs(self.mw)))
        return f"{self.subject} is furthest off in hour {worst + 1}, at {_against_forecast(self.mw[worst])}"


def _against_forecast(mw: float) -> str:
    return f"{megawatts(abs(mw))} {'above' if mw > 0 else 'below'} forecast"


def spells(chosen: Mask) -> str:
    """Such as "hours 3 to 5 and 9"."""
    edges = np.flatnonzero(np.diff(np.concatenate([[0], chosen, [0]]))).reshape(-1, 2)
    words = [f"{first + 1} to {last}" if last > first + 1 else str(last) for first, last in edges.tolist()]
    return f"{'hour' if chosen.sum() == 1 else 'hours'} {listed(words, 4)}"


def _unscaled_day(case: Case) -> Day:
    return Day(case, 1.0, 1.0)


def day_of(result: Settlement) -> Day:
    """For availability, outages and initial states. Its loads are not scaled."""
    return derived(result.case, _unscaled_day)


def by_hour(result: Settlement, name: str) -> Matrix:
    """A column of the schedule, as (hours, units)."""
    return result.schedule[name].to_numpy(float).reshape(len(result.hours), -1)


def suppliers(result: Settlement) -> Indices:
    """The rows of the units in service that can sell, with the most energy first."""
    day = day_of(result)
    rows = np.flatnonzero(day.in_service & (np.maximum(day.forecast.most, day.actual.most) > 0).any(axis=0))
    return rows[np.argsort(-result.units["day_ahead_mwh"].to_numpy()[rows], kind="stable")]


def renewables(result: Settlement) -> pd.DataFrame:
    """The hourly totals of the units whose availability is given by the hour. Empty if there are none."""
    day, units = day_of(result), np.unique(positions(result.case, "unit_hours", "unit"))
    units = units[day.in_service[units] & np.isfinite(day.forecast.most[:, units]).all(axis=0)]
    amounts = {
        "forecast_renewable_mw": day.forecast.most,
        "actual_renewable_mw": day.actual.most,
        "used_renewable_mw": by_hour(result, "real_time_mw"),
    }
    return pd.DataFrame({name: mw[:, units].sum(axis=1) for name, mw in amounts.items() if len(units)})


def surprises(result: Settlement) -> list[Surprise]:
    """The largest in any one hour comes first."""
    day, names, hours = day_of(result), labels(result.case), result.hours
    branches = day.actual.branches_out & ~day.forecast.branches_out
    branches &= result.case.branches["in_service"].to_numpy()
    units = day.actual.units_out & ~day.forecast.units_out & day.in_service
    scheduled = by_hour(result, "day_ahead_mw")
    found = [
        Surprise(f"branch {names.branches[row]}", out, np.where(out, np.inf, 0.0), is_outage=True)
        for row in np.flatnonzero(branches.any(axis=0))
        for out in [branches[:, row]]
    ] + [
        Surprise(in_sentence(names.units[row]), out, scheduled[:, row] * out, is_outage=True)
        for row in np.flatnonzero(units.any(axis=0))
        for out in [units[:, row]]
    ]
    errors = {"load": hours["real_time_load_mw"] - hours["day_ahead_load_mw"]}
    if len(supply := renewables(result)):
        errors["renewable supply"] = supply["actual_renewable_mw"] - supply["forecast_renewable_mw"]
    for subject, error in errors.items():
        if (off := (error.abs() > _NOTICEABLE_MW).to_numpy()).any():
            found.append(Surprise(subject, off, error.to_numpy()))
    return sorted(found, key=lambda surprise: -np.abs(surprise.mw).max())
