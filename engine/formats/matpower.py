"""Map the tables of a MATPOWER struct to a Case. MATPOWER's special values end here."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np

from ..arrays import Mask, Matrix, Vector
from ..case import Case
from ..case.validation import invalid_case
from ..errors import InputError, Problem
from ..text import counted, listed
from .bounds import MAX_BUSES
from .m_values import Value, is_numeric, one_number, shape_of
from .matpower_commitment import read_commitment
from .matpower_costs import read_offers
from .matpower_extension import as_columns
from .matpower_fields import Fields
from .matpower_reserves import read_reserves
from .matpower_restoring import Extension
from .matpower_results import without_run

Table: TypeAlias = dict[str, Any]

_REFERENCE, _ISOLATED = 3, 4
_NO_RATING = 1e10  # MATPOWER drops a rating from here up


def case_from_fields(struct: Mapping[str, Value], name: str, guessed_encoding: bool = False) -> Case:
    """Raises one InputError with the problems of the MATPOWER tables and those of the case."""
    struct, notes = without_run(struct, name)
    bus_count = shape_of(struct.get("bus", ""))[0]
    if not bus_count and "bus3p" in struct:
        raise InputError(f"{name} holds only three-phase data, and Nodalis needs a balanced network.")
    if bus_count > MAX_BUSES:
        raise InputError(f"{name} has {bus_count:,} buses, but the limit is {MAX_BUSES:,}.")

    extension = Extension(struct, name) if "nodalis" in struct else None
    fields = Fields(struct)
    base_mva = _base_mva(fields)
    tables: dict[str, Any] = read_tables(fields)
    fields.note_unread()

    if fields.unusable:
        raise invalid_case(fields.problems)
    if extension and not fields.problems:
        columns, sound = as_columns(tables)
        if sound:
            extension.restore(tables := columns)
        # A case that is written and read many times keeps one of each note.
        notes = [*extension.notes, *(note for note in notes if note not in extension.notes)]
        name = extension.name
        fields.has_accents |= extension.has_accents
    if guessed_encoding and fields.has_accents:
        fields.notes.append("The file is not Unicode, so its names were read as Windows-1252 text.")
    try:
        case = Case(name, base_mva=base_mva, notes=[*notes, *fields.notes], **tables)
    except InputError as error:
        raise invalid_case([*fields.problems, *error.problems]) from None
    if fields.problems:
        raise invalid_case(fields.problems)
    return case


def read_tables(fields: Fields) -> dict[str, Table]:
    """The tables as every field but mpc.nodalis gives them, not yet validated."""
    bus, gen, branch = (
        fields.matrix(*table, required=True) for table in (("bus", 10), ("gen", 10), ("branch", 11))
    )
    tables = {}
    with np.errstate(all="ignore"):
        tables["buses"] = _buses(fields, bus)
        isolated = bus[bus[:, 1] == _ISOLATED, 0]
        tables |= _units(fields, gen, isolated)
        tables["branches"] = _branches(fields, _with_angle_limits(fields, gen, branch), isolated)
        tables["dc_lines"], tables["dc_line_steps"] = _dc_lines(fields, isolated)
        tables["interfaces"], tables["interface_terms"] = _interfaces(fields)
    return tables


def _base_mva(fields: Fields) -> float:
    value = fields.take("baseMVA")
    if value is not None and is_numeric(value) and shape_of(value) == (1, 1):
        return one_number(value)
    fields.problems.append(
        Problem("baseMVA", None, "it is missing" if value is None else "it must be one number")
    )
    return 100.0


def _buses(fields: Fields, bus: Matrix) -> Table:
    kind = fields.column("bus", bus, "BUS_TYPE", fill=1)
    fields.report("buses", ~np.isin(kind, (1, 2, 3, 4)), "BUS_TYPE must be 1, 2, 3 or 4")
    live = kind != _ISOLATED
    areas, area_of_bus = np.unique(bus[:, 6], return_inverse=True)
    area_names = dict(enumerate(fields.names("area_name", None), 1))
    labels = ["" if np.isnan(area) else area_names.get(area, f"{area:.15g}") for area in areas.tolist()]
    return {
        "bus": bus[:, 0],
        "name": fields.names("bus_name", len(bus)),
        "area": np.array(labels, dtype=object)[area_of_bus],
        "load_mw": fields.column("bus", bus, "PD", live),
        "shunt_mw": fields.column("bus", bus, "GS", live),
        "voltage_pu": fields.column("bus", bus, "VM", live, fill=1),
        "base_kv": np.where((bus[:, 9] > 0) & np.isfinite(bus[:, 9]), bus[:, 9], np.nan),
        "reference": kind == _REFERENCE,
        "in_service": live,
        **_coordinates(fields, len(bus)),
    }


def _coordinates(fields: Fields, count: int) -> Table:
    xy = fields.take("bus_xy")
    if xy is None or 0 in shape_of(xy):
        return {}
    if isinstance(xy, np.ndarray) and is_numeric(xy) and xy.shape == (count, 2):
        return {"x": xy[:, 0], "y": xy[:, 1]}
    fields.notes.append("The field bus_xy is ignored: it must have two numbers for each bus.")
    return {}


def _units(fields: Fields, gen: Matrix, isolated: Vector) -> dict[str, Table]:
    """The units, with their steps, their reserves and what their commitment involves."""
    in_service = fields.column("gen", gen, "GEN_STATUS") > 0
    live = in_service & ~np.isin(gen[:, 0], isolated)
    costs = fields.matrix("gencost", 4)
    offers, steps = _offers(fields, "gencost", costs, "unit", live)
    units = {
        "name": fields.names("gen_name", len(gen)),
        "bus": gen[:, 0],
        "owner": fields.names("gen_owner", len(gen)),
        "fuel": fields.names("genfuel", len(gen)),
        "min_mw": fields.column("gen", gen, "PMIN", live, fill=-np.inf),
        "max_mw": fields.column("gen", gen, "PMAX", live, fill=np.inf),
        "in_service": in_service,
    }
    tables = {"units": units | offers, "unit_steps": steps, **read_reserves(fields, gen, live)}
    if commitment := read_commitment(fields, gen, costs, live):
        tables["unit_commitment"] = commitment
    return tables


def _offers(fields: Fields, field: str, costs: Matrix, owner: str, live: Mask) -> tuple[Table, Table]:
    """The offer columns of the units or DC lines, and their table of steps."""
    count = len(live)
    # A second set of rows in gencost prices reactive power.
    if count and len(costs) not in (0, count, 2 * count if field == "gencost" else count):
        owners = counted(count, "unit" if field == "gencost" else "DC line")
        fields.problems.append(Problem(field, None, f"it has {counted(len(costs), 'row')} for {owners}"))
        costs = costs[:0]
    offers = read_offers(costs[:count], count)
    fields.problems += [Problem(field, row + 1, fault) for row, fault in offers.faults.items() if live[row]]
    if field == "dclinecost":
        # A DC line without a price is free, so its cost cannot simply be dropped.
        fields.report(field, offers.above_square & live, "terms above the square are not supported")
    elif numbers := (np.flatnonzero(offers.above_square & live) + 1).tolist():
        fields.notes.append(
            f"Costs with terms above the square are not supported, which leaves "
            f"{'unit' if len(numbers) == 1 else 'units'} {listed(numbers)} without an offer."
        )
    columns = {"price": offers.price, "slope": offers.slope, "fixed_cost": offers.fixed_cost}
    steps = {owner: np.array(offers.step_rows) + 1, "to_mw": offers.step_ends, "price": offers.step_prices}
    return columns, steps


def _with_angle_limits(fields: Fields, gen: Matrix, branch: Matrix) -> Matrix:
    """The branches with columns 12 and 13 as in version 2. In version 1 those hold solved flows."""
    version = fields.take("version")
    if version is None:
        old = gen.shape[1] < 21
    else:
        if is_numeric(version) and shape_of(version) == (1, 1):
            version = f"{one_number(version):g}"
        if not isinstance(version, str) or version not in ("1", "2"):
            fields.problems.append(Problem("version", None, "it must be '1' or '2'"))
        old = isinstance(version, str) and version == "1"
    if not old and branch.shape[1] >= 13:
        return branch
    if branch.shape[1] in (12, 13) and ((branch[:, 11:] != 0) & (np.abs(branch[:, 11:]) < 360)).any():
        reason = "the file does not set version to '2'" if old else "the column ANGMAX is missing"
        fields.notes.append(f"The branches' angle limits are ignored, because {reason}.")
    return np.column_stack([branch[:, :11], np.zeros((len(branch), 2))])


def _branches(fields: Fields, branch: Matrix, isolated: Vector) -> Table:
    in_service = fields.column("branch", branch, "BR_STATUS") > 0
    live = in_service & ~np.isin(branch[:, :2], isolated).any(axis=1)

    def column(name: str, fill: float = 0) -> Vector:
        return fields.column("branch", branch, name, live, fill)

    rating, emergency, tap = column("RATE_A"), column("RATE_C"), column("TAP")
    low, high = column("ANGMIN", -360), column("ANGMAX", 360)
    free = (low == 0) & (high == 0)  # a single zero is a limit
    return {
        "name": fields.names("branch_name", len(branch)),
        "from_bus": branch[:, 0],
        "to_bus": branch[:, 1],
        "resistance_pu": column("BR_R"),
        "reactance_pu": column("BR_X", 1),
        "tap": np.where(tap == 0, 1, tap),
        "shift_deg": column("SHIFT"),
        "rating_mw": np.where((rating == 0) | (rating >= _NO_RATING), np.inf, rating),
        "emergency_rating_mw": np.where(emergency == 0, np.nan, emergency),
        "min_angle_deg": np.where(free | (low <= -360), -np.inf, low),
        "max_angle_deg": np.where(free | (high >= 360), np.inf, high),
        "in_service": in_service,
    }


def _dc_lines(fields: Fields, isolated: Vector) -> tuple[Table, Table]:
    dcline = fields.matrix("dcline", 17)
    in_service = fields.column("dcline", dcline, "BR_STATUS") > 0
    live = in_service & ~np.isin(dcline[:, :2], isolated).any(axis=1)
    offers, steps = _offers(fields, "dclinecost", fields.matrix("dclinecost", 4), "dc_line", live)
    lines = {
        "name": fields.names("dcline_name", len(dcline)),
        "from_bus": dcline[:, 0],
        "to_bus": dcline[:, 1],
        "min_mw": fields.column("dcline", dcline, "PMIN", live, fill=-np.inf),
        "max_mw": fields.column("dcline", dcline, "PMAX", live, fill=np.inf),
        "loss_mw": fields.column("dcline", dcline, "LOSS0", live),
        "loss_share": fields.column("dcline", dcline, "LOSS1", live),
        "in_service": in_service,
    }
    return lines | offers, steps


def _interfaces(fields: Fields) -> tuple[Table, Table]:
    """One interface for each row of if.lims, then one without limits for each other id in if.map."""
    members, limits = fields.matrix("if.map", 2), fields.matrix("if.lims", 3)[:, :3]
    weights = members[:, 2] if members.shape[1] > 2 else np.ones(len(members))
    unreadable = False
    for field, table in (("if.map", members[:, :3]), ("if.lims", limits)):
        fields.report(field, np.isnan(table).sum(axis=1) > 0, "a value is NaN")
        unreadable |= bool(np.isnan(table[:, 0]).any())
    repeated = np.ones(len(limits), dtype=bool)
    repeated[np.unique(limits[:, 0], return_index=True, equal_nan=False)[1]] = False
    fields.report("if.lims", repeated, "an earlier row has the same interface number")
    if unreadable or repeated.any():
        return {}, {}

    names = fields.names("if.names", len(limits))
    unlimited = np.setdiff1d(members[:, 0], limits[:, 0]).tolist()
    if unlimited:
        found = listed([f"{id_:.15g}" for id_ in unlimited])
        fields.notes.append(f"if.lims has no limits for interface {found}.")
    number_of = {id_: number for number, id_ in enumerate([*limits[:, 0].tolist(), *unlimited], 1)}
    names += [""] * len(unlimited)
    interfaces = {
        "name": [names[k - 1] or ("" if id_ == k else f"{id_:.15g}") for id_, k in number_of.items()],
        "min_mw": np.append(limits[:, 1], [-np.inf] * len(unlimited)),
        "max_mw": np.append(limits[:, 2], [np.inf] * len(unlimited)),
    }
    terms = {
        "interface": [number_of[id_] for id_ in members[:, 0].tolist()],
        "branch": np.where(np.isnan(members[:, 1]), 1, np.abs(members[:, 1])),
        "weight": np.where(members[:, 1] < 0, -weights, weights),
    }
    return interfaces, terms
