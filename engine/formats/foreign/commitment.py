"""Start-up costs, minimum times, ramps and initial states, where a format gives them a plain meaning."""

from math import inf, isnan, nan

from .draft import Draft, Row
from .records import Record

_LEFT_OUT = "A commitment leaves out these data of units: {}."
_DEFAULTS = {"start_cost": 0, "min_up_h": 1, "min_down_h": 1, "ramp_up_mw": inf, "ramp_down_mw": inf}


def commit_egret(draft: Draft, row: Row, name: str, unit: Record) -> None:
    terms: Row = {
        "min_up_h": unit.finite("min_up_time", 1.0),
        "min_down_h": unit.finite("min_down_time", 1.0),
        "ramp_up_mw": unit.number("ramp_up_60min", inf),
        "ramp_down_mw": unit.number("ramp_down_60min", inf),
        "initial_h": unit.finite("initial_status", nan),
        "initial_mw": unit.finite("initial_p_output", nan),
        "must_run": unit.number("fixed_commitment", 0.0) == 1,
    }
    if isinstance(unit.values.get("startup_cost"), list):
        costs = [cost for _, cost in sorted(unit.points("startup_cost", "hours off", "cost"))]
        terms["start_cost"] = costs[0] if costs else 0.0
        if len(set(costs)) > 1:
            draft.note("A start costs what a hot start does, however long the unit was off: {}.", name)
    else:
        terms["start_cost"] = unit.finite("startup_cost", 0.0)
    keys = ("startup_fuel", "non_fuel_startup_cost", "shutdown_cost", "startup_capacity", "shutdown_capacity")
    _leave_out(draft, unit, *keys, "startup_curve", "shutdown_curve", "ramp_30")
    if unit.number("fixed_commitment", 1.0) == 0:
        draft.note(_LEFT_OUT, "fixed_commitment of 0")
    _commit(draft, row, name, terms)


def commit_power_models(draft: Draft, row: Row, name: str, unit: Record, mw: float) -> None:
    """The columns are MATPOWER's, and are read as they are there. `mw` is the size of the file's unit."""
    ramp = unit.number("ramp_30", 0.0)
    copied = 0 < ramp == unit.number("ramp_agc", 0.0) == unit.number("ramp_10", 0.0)
    if copied := copied and 2 * ramp * mw < row["max_mw"] - row["min_mw"]:
        draft.note("ramp_30 only repeats ramp_agc for {}, so a commitment takes it as MW a minute.", name)
    hourly = ramp * mw * (60 if copied else 2) or inf
    _leave_out(draft, unit, "shutdown")
    terms = {"start_cost": unit.number("startup", 0.0), "ramp_up_mw": hourly, "ramp_down_mw": hourly}
    _commit(draft, row, name, terms)


def commit_pypsa(draft: Draft, row: Row, name: str, unit: Record, size: float, hourly: bool) -> None:
    """PyPSA counts time in snapshots, which are hours only if `hourly`."""
    terms: Row = {"must_run": row["min_mw"] > 0}
    timed = {f"ramp_{way}_mw": size * unit.number(f"ramp_limit_{way}", inf) for way in ("up", "down")}
    timed = {column: mw for column, mw in timed.items() if mw < inf}
    if unit.flag("committable", False):
        terms = {"start_cost": unit.finite("start_up_cost", 0.0)}
        timed |= {f"min_{way}_h": max(unit.finite(f"min_{way}_time", 0.0), 1.0) for way in ("up", "down")}
        off, on = unit.finite("down_time_before", 0.0), unit.finite("up_time_before", 1.0)
        # A unit that was neither on nor off is off, and free to start.
        timed["initial_h"] = -off if off > 0 else on or -timed["min_down_h"]
        _leave_out(
            draft, unit, "shut_down_cost", "stand_by_cost", "ramp_limit_start_up", "ramp_limit_shut_down"
        )
    if timed and hourly and unit.finite("sign", 1.0) == 1:
        terms |= timed | {"initial_mw": unit.finite("p_init", nan)}
    elif timed:
        draft.note(
            "Ramps, minimum times and initial states are left out where a snapshot's weight or a unit's sign "
            "is not 1: {}.",
            name,
        )
    _commit(draft, row, name, terms)


def _leave_out(draft: Draft, unit: Record, *keys: str) -> None:
    for key in keys:
        if unit.has(key) and unit.values[key] not in (0, "0", "0.0", []):
            draft.note(_LEFT_OUT, key)


def _commit(draft: Draft, row: Row, name: str, terms: Row) -> None:
    """A value that no case may hold is dropped, because one hour's prices do not need it."""
    time, output = terms.get("initial_h", nan), terms.get("initial_mw", nan)
    unfit = [column for column in _DEFAULTS if terms.get(column, 0) < 0]
    unfit += ["start_cost"] * (terms.get("start_cost") == inf) + ["initial_h"] * (time == 0)
    if not isnan(output) and not (output == 0 if time < 0 else row["min_mw"] <= output <= row["max_mw"]):
        unfit.append("initial_mw")
    for column in unfit:
        draft.note(f"{column} is out of its range, and is left out, for {{}}.", name)
    defaults = _DEFAULTS | {"must_run": False}
    row["commitment"] = {
        column: value
        for column, value in terms.items()
        if column not in unfit and value == value and value != defaults.get(column)
    }
