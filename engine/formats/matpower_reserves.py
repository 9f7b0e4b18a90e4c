"""Read mpc.reserves as spinning reserve, with the meaning that MATPOWER's toggle_reserves gives it."""

from collections.abc import Mapping

import numpy as np

from ..arrays import Mask, Matrix, Vector
from ..text import counted, listed
from .bounds import MAX_ARRAY, MAX_ROWS
from .m_values import Value, is_numeric, shape_of
from .matpower_fields import Fields, gen_column
from .matpower_marks import Columns

# The inputs, then what a run adds.
_KNOWN = "zones req cost qty rgens igr original R Rmin Rmax mu prc totalcost"


class _UnfitError(Exception):
    """Why the field cannot be read."""


def read_reserves(fields: Fields, gen: Matrix, live: Mask) -> dict[str, Columns]:
    """The three tables of reserves. A field at fault gives none, and a note, as energy does not need it."""
    reserves = fields.take("reserves")
    if reserves is None or 0 in shape_of(reserves):
        return {}
    try:
        if not isinstance(reserves, dict):
            raise _UnfitError("it must be a struct with zones, req and cost")
        member, required = _zones(reserves, len(gen))
        offers = _offers(reserves, member.sum(axis=0) > 0, gen_column(gen, "RAMP_10"), live)
    except _UnfitError as fault:
        fields.notes.append(f"The reserves in mpc.reserves are ignored: {fault}.")
        return {}
    if unknown := [name for name in reserves if name not in _KNOWN.split()]:
        fields.notes.append(f"Unknown parts of mpc.reserves are ignored: {listed(unknown)}.")
    # A zone of ours that lists no unit holds them all, so it cannot keep a requirement that none may meet.
    empty = ~member.any(axis=1)
    if unmet := (np.flatnonzero(empty & (required > 0)) + 1).tolist():
        fields.notes.append(
            f"mpc.reserves has no unit in {'zone' if len(unmet) == 1 else 'zones'} {listed(unmet)}, so the "
            "requirement there is ignored. MATPOWER would find no solution."
        )
    zone, unit = np.nonzero(member)
    return {
        "reserve_zones": {"spinning_mw": np.where(empty, 0, required)},
        "reserve_zone_units": {"reserve_zone": zone + 1, "unit": unit + 1},
        "reserve_offers": offers,
    }


def _zones(reserves: Mapping[str, Value], units: int) -> tuple[Mask, Vector]:
    """(zones, units): which units count towards each zone. Then the MW that each zone requires."""
    weights, required = _numbers(reserves, "zones"), _list(reserves, "req")
    if weights.shape != (len(required), units) and (weights.size or len(required)):
        raise _UnfitError(
            f"zones is {weights.shape[0]:,} by {weights.shape[1]:,}, but must be {len(required):,} by "
            f"{units:,}, with a row for each entry of req and a column for each unit"
        )
    weights = weights.reshape(len(required), units)
    if not (np.isfinite(weights).all() and (required < np.inf).all()):
        raise _UnfitError("zones and req must hold finite numbers")
    member = weights != 0
    if max(member.sum(), len(required)) > MAX_ROWS:
        raise _UnfitError(f"zones has over {MAX_ROWS:,} entries")
    # MATPOWER multiplies each unit's reserve by its entry, so one weight for all scales the requirement.
    weight = weights.max(axis=1, initial=0)
    required = np.maximum(required, 0) / np.where(weight > 0, weight, 1)
    if (uneven := (member & (weights != weight[:, None])).any(axis=1) | np.isinf(required)).any():
        raise _UnfitError(
            f"zone {uneven.argmax() + 1} gives its units unequal or negative weights, and Nodalis counts "
            "each MW in a zone alike"
        )
    return member, required


def _offers(reserves: Mapping[str, Value], zoned: Mask, ramp: Vector, live: Mask) -> Columns:
    price = _of_each_unit(reserves, "cost", zoned)
    unlimited = "qty" not in reserves or 0 in shape_of(reserves["qty"])
    most = np.full(len(zoned), np.inf) if unlimited else _of_each_unit(reserves, "qty", zoned)
    faults = {
        "cost must be a finite number": ~np.isfinite(price),
        "qty must be 0 or more": ~(most >= 0),
        "RAMP_10 must be 0 or more": ~(ramp >= 0),
    }
    offered = zoned & ((most != 0) | (price != 0))
    for fault, rows in faults.items():
        if (used := rows & zoned & live).any():
            raise _UnfitError(f"{fault}, but is not for unit {used.argmax() + 1}")
        offered &= ~rows
    return {
        "unit": np.flatnonzero(offered) + 1,
        "spinning_mw": most[offered],
        "spinning_price": price[offered],
        "total_mw": np.where(ramp == 0, np.inf, ramp)[offered],
    }


def _of_each_unit(reserves: Mapping[str, Value], name: str, zoned: Mask) -> Vector:
    """The list has an entry for every unit, or for each that is in a zone."""
    values = _list(reserves, name)
    if len(values) == len(zoned):
        return values
    if len(values) != zoned.sum():
        raise _UnfitError(
            f"{name} has {counted(len(values), 'entry', 'entries')} for {counted(len(zoned), 'unit')}, "
            f"with {zoned.sum():,} in a zone"
        )
    every = np.zeros(len(zoned))
    every[zoned] = values
    return every


def _list(reserves: Mapping[str, Value], name: str) -> Vector:
    values = _numbers(reserves, name)
    if min(values.shape) > 1:
        raise _UnfitError(f"{name} must have one column")
    return values.ravel()


def _numbers(reserves: Mapping[str, Value], name: str) -> Matrix:
    if (value := reserves.get(name)) is None:
        raise _UnfitError(f"{name} is missing")
    if not (isinstance(value, np.ndarray) and is_numeric(value) and value.size <= MAX_ARRAY):
        raise _UnfitError(f"{name} must be a matrix of up to {MAX_ARRAY:,} numbers")
    return value.astype(float, copy=False)
