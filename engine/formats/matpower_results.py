"""Get the case back from the saved result of a MATPOWER or PYPOWER run."""

from collections.abc import Mapping

import numpy as np

from ..arrays import Matrix, Vector
from ..errors import InputError
from .bounds import MAX_ARRAY
from .m_constants import COLUMNS
from .m_values import Value, is_numeric
from .matpower_marks import checksums

# The columns that we read and that a run leaves alone. Bus numbers are left out, as ext2int changes them.
_INPUTS = {
    "bus": "PD GS",
    "branch": "BR_R BR_X RATE_A RATE_C TAP SHIFT BR_STATUS",
    "gen": "GEN_STATUS PMAX PMIN",
}
_SOLVED = {"bus": "LAM_P", "branch": "PF"}


def without_run(struct: Mapping[str, Value], name: str) -> tuple[Mapping[str, Value], list[str]]:
    """The struct in the user's own numbering, and notes on what a run left in it."""
    notes = []
    if "success" in struct or any(_columns(struct.get(f), f, names).any() for f, names in _SOLVED.items()):
        notes.append("The file holds the solution of an earlier run, which is ignored.")
    order = struct.get("order")
    if isinstance(order, dict) and isinstance(state := order.get("state"), str) and state == "i":
        struct = _external(struct, order, name)
        notes.append("The case was saved in internal numbering, so its tables were taken from order.ext.")
    elif isinstance(order, dict) and "dcline" in order and (costs := _every_dc_line_cost(struct)) is not None:
        struct = {**struct, "dclinecost": costs}
        notes.append("The run left out the costs of the DC lines out of service, so those are taken as 0.")
    return struct, notes


def _external(struct: Mapping[str, Value], order: Mapping[str, Value], name: str) -> Mapping[str, Value]:
    """ext2int keeps a copy of each table that it changes. The copies serve if nothing was edited since."""
    kept = order.get("ext")
    if not isinstance(kept, dict) or not all(_agrees(struct, kept, order, field) for field in _INPUTS):
        raise InputError(
            f"{name} is in MATPOWER's internal numbering, and order.ext does not match its tables. "
            "Call mpc = int2ext(mpc) and save it again."
        )
    external = {**struct, **{field: value for field, value in kept.items() if field in struct}}
    if "ifmap" in kept and isinstance(interfaces := struct.get("if"), dict):
        external["if"] = {**interfaces, "map": kept["ifmap"]}
    inner, outer = struct.get("reserves"), kept.get("reserves")
    if isinstance(inner, dict) and isinstance(outer, dict):
        external["reserves"] = inner | outer  # req has no numbering, so it has no copy
    return external


def _agrees(
    struct: Mapping[str, Value], kept: Mapping[str, Value], order: Mapping[str, Value], field: str
) -> bool:
    """Whether the internal table holds the same values as the rows in service of the kept one."""
    on: Value | None = order.get(field)
    for part in ("status", "on"):
        on = on.get(part) if isinstance(on, dict) else None
    first_bus = _columns(struct.get("bus"), "bus", "BUS_I")[:1]  # MATPOWER counts from 1, PYPOWER from 0
    if on is None or not first_bus.size:
        return False
    rows = _table(on).ravel() - first_bus[0, 0]
    inner, outer = _row_checksums(struct, field), _row_checksums(kept, field)
    if not np.isin(rows, np.arange(len(outer))).all():
        return False
    outer = outer[rows.astype(np.intp)]
    if field == "gen":
        # Units may have been sorted by bus, and each DC line adds two at the end.
        inner, outer = np.sort(inner[: len(outer)] if "dcline" in kept else inner), np.sort(outer)
    return np.array_equal(inner, outer)


def _row_checksums(struct: Mapping[str, Value], field: str) -> Vector:
    values, costs = _columns(struct.get(field), field, _INPUTS[field]), _table(struct.get("gencost"))
    if field == "gen" and len(costs) >= len(values):
        values = np.column_stack([values, costs[: len(values)]])
    return checksums(values)


def _every_dc_line_cost(struct: Mapping[str, Value]) -> Matrix | None:
    """A run drops the rows of dclinecost for lines out of service. If it did, the table with free ones."""
    on = _columns(struct.get("dcline"), "dcline", "BR_STATUS")[:, 0] > 0
    costs = _table(struct.get("dclinecost"))
    if not (costs.size and len(costs) == on.sum() < len(on) and len(on) * costs.shape[1] <= MAX_ARRAY):
        return None
    every = np.zeros((len(on), costs.shape[1]))
    every[:, 0] = 2
    every[on] = costs
    return every


def _table(value: Value | None) -> Matrix:
    """No rows for a value that cannot be a table, which is reported when the tables are read."""
    if isinstance(value, np.ndarray) and is_numeric(value) and value.size <= MAX_ARRAY:
        return value.astype(float, copy=False)
    return np.empty((0, 0))


def _columns(value: Value | None, field: str, names: str) -> Matrix:
    """The named columns, with no rows if the table lacks any."""
    table, wanted = _table(value), [COLUMNS[field][name] - 1 for name in names.split()]
    return table[:, wanted] if table.shape[1] > max(wanted) else np.empty((0, len(wanted)))
