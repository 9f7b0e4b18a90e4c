"""Map a Case to the fields of a MATPOWER struct, as near to the same market as those fields allow."""

from itertools import accumulate, pairwise
from math import inf, isfinite

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ..arrays import Mask, Matrix, Vector
from ..case import Case, column, positions
from ..errors import InputError
from .bounds import MAX_ARRAY, MAX_NAME
from .m_constants import COLUMNS
from .m_values import Array, Value, scalar, text_cells
from .matpower_sharing import of_each_unit, ramp_30, reserves_of

ALMOST_ZERO = 1e-9  # stands for a limit of 0, which MATPOWER takes for no limit
TIE_REACTANCE = 1e-6  # stands for a reactance of 0, which MATPOWER divides by

_LARGEST_BUS_NUMBER = 2**31 - 1
_AMPLE_MVAR = 9999
_NAME_LISTS = {
    "bus_name": ("buses", "name"),
    "gen_name": ("units", "name"),
    "gen_owner": ("units", "owner"),
    "genfuel": ("units", "fuel"),
    "branch_name": ("branches", "name"),
    "dcline_name": ("dc_lines", "name"),
}


def fields_of(case: Case) -> dict[str, Value]:
    """A version 2 struct. An optional field is there only if it holds something."""
    numbers = bus_numbers(case)
    areas, area_names = _areas(case)
    reserves = reserves_of(case)
    fields: dict[str, Value] = {
        "version": "2",
        "baseMVA": scalar(case.base_mva),
        "bus": _bus(case, numbers, areas),
        "gen": _gen(case, numbers, bool(reserves)),
        "branch": _branch(case, numbers),
    }
    if has_offer(case, "unit").any():
        fields["gencost"] = costs = _costs(case, "unit")
        costs[:, 1] = of_each_unit(case, "unit_commitment", "start_cost")
    if len(case.table("dc_lines")):
        fields["dcline"] = _dcline(case, numbers)
    if has_offer(case, "dc_line").any() or column(case, "dc_lines", "slope").any():
        fields["dclinecost"] = _costs(case, "dc_line")
    if len(case.table("interfaces")):
        fields["if"] = _interfaces(case)
    if reserves:
        fields["reserves"] = reserves
    for field, (table, name) in _NAME_LISTS.items():
        if any(texts := column(case, table, name).tolist()):
            fields[field] = _names(texts)
    if area_names:
        fields["area_name"] = _names(area_names)
    xy = np.column_stack([column(case, "buses", "x"), column(case, "buses", "y")])
    if not np.isnan(xy).all():
        fields["bus_xy"] = xy
    return fields


def bus_numbers(case: Case) -> Vector:
    """Each bus's id where MATPOWER can take it as a number, and otherwise a number that is free."""
    ids = column(case, "buses", "bus").tolist()
    numbers = np.array([_natural_number(str(id_)) for id_ in ids], dtype=float)
    unfit = numbers == 0
    numbers[unfit] = numbers.max() + 1 + np.arange(unfit.sum())
    return numbers


def has_offer(case: Case, owner: str) -> Mask:
    """Which rows have a price or steps. `owner` is "unit" or "dc_line"."""
    priced: Mask = ~np.isnan(column(case, f"{owner}s", "price"))
    priced[positions(case, f"{owner}_steps", owner)] = True
    return priced


def live_rows(case: Case, table: str) -> Mask:
    """The units, branches or DC lines that are in service, at buses that are too."""
    live: Mask = column(case, table, "in_service").copy()
    for end in ("bus",) if table == "units" else ("from_bus", "to_bus"):
        live &= column(case, "buses", "in_service")[positions(case, table, end)]
    return live


def _natural_number(text: str) -> int:
    """The number from 1 up that the text spells in the plainest way, or 0."""
    plain = text.isascii() and text.isdecimal() and len(text) <= 10 and text[0] != "0"
    return int(text) if plain and int(text) <= _LARGEST_BUS_NUMBER else 0


def _areas(case: Case) -> tuple[Vector, list[str]]:
    """The area number of each bus, and the names of the numbers unless the areas are numbers already."""
    areas = column(case, "buses", "area").tolist()
    number_of = {area: _natural_number(area) for area in areas}
    names = [] if all(number_of.values()) else list(number_of)
    number_of |= {area: number for number, area in enumerate(names, 1)}
    return np.array([number_of[area] for area in areas], dtype=float), names


def _names(texts: list[str]) -> Array:
    def on_one_line(text: str) -> str:
        return text if text.isprintable() else "".join(c if c.isprintable() else " " for c in text)

    return text_cells([on_one_line(text[:MAX_NAME]).strip() for text in texts])


def _matrix(field: str, rows: int, width: int, **columns: Array | float) -> Matrix:
    matrix = np.zeros((rows, width))
    for name, values in columns.items():
        matrix[:, COLUMNS[field][name] - 1] = values
    return matrix


def _bus(case: Case, numbers: Vector, areas: Vector) -> Matrix:
    return _matrix(
        "bus",
        len(numbers),
        13,
        BUS_I=numbers,
        BUS_TYPE=_bus_types(case),
        PD=column(case, "buses", "load_mw"),
        GS=column(case, "buses", "shunt_mw"),
        BUS_AREA=areas,
        VM=column(case, "buses", "voltage_pu"),
        BASE_KV=np.nan_to_num(column(case, "buses", "base_kv")),
        ZONE=1,
        VMAX=1.1,
        VMIN=0.9,
    )


def _bus_types(case: Case) -> Vector:
    """Each island gets exactly one reference. MATPOWER fixes the angle of each, so two would bind flows."""
    in_service, joined = column(case, "buses", "in_service"), live_rows(case, "branches")
    count = len(in_service)
    ends = tuple(positions(case, "branches", end)[joined] for end in ("from_bus", "to_bus"))
    links = sparse.coo_array((np.ones(joined.sum()), ends), shape=(count, count))
    island = connected_components(links, directed=False)[1]
    types = np.ones(count)
    types[positions(case, "units", "bus")[live_rows(case, "units")]] = 2
    best_first = np.lexsort((-types, ~column(case, "buses", "reference")))
    types[best_first[np.unique(island[best_first], return_index=True)[1]]] = 3
    return np.where(in_service, types, 4)


def _gen(case: Case, numbers: Vector, with_reserves: bool) -> Matrix:
    bus = positions(case, "units", "bus")
    least, most = column(case, "units", "min_mw"), column(case, "units", "max_mw")
    # MATPOWER takes the power factor of a demand bid from its reactive limits.
    reactive = np.where(most > 0, _AMPLE_MVAR, 0)
    reserve = of_each_unit(case, "reserve_offers", "total_mw")
    return _matrix(
        "gen",
        len(bus),
        21,
        GEN_BUS=numbers[bus],
        QMAX=reactive,
        QMIN=-reactive,
        VG=column(case, "buses", "voltage_pu")[bus],
        MBASE=case.base_mva,
        GEN_STATUS=column(case, "units", "in_service"),
        PMAX=most,
        PMIN=least,
        RAMP_10=np.where(with_reserves & (reserve < inf), reserve, 0),
        RAMP_30=ramp_30(case),
    )


def _branch(case: Case, numbers: Vector) -> Matrix:
    def values(name: str) -> Vector:
        return column(case, "branches", name)

    rating, emergency = (
        np.where(values(name) == 0, ALMOST_ZERO, values(name))
        for name in ("rating_mw", "emergency_rating_mw")
    )
    low, high, reactance = values("min_angle_deg"), values("max_angle_deg"), values("reactance_pu")
    return _matrix(
        "branch",
        len(rating),
        13,
        F_BUS=numbers[positions(case, "branches", "from_bus")],
        T_BUS=numbers[positions(case, "branches", "to_bus")],
        BR_R=values("resistance_pu"),
        BR_X=np.where(reactance == 0, TIE_REACTANCE, reactance),
        RATE_A=np.where(rating == inf, 0, rating),
        RATE_C=np.where(np.isnan(emergency), 0, emergency),
        TAP=np.where(values("tap") == 1, 0, values("tap")),
        SHIFT=values("shift_deg"),
        BR_STATUS=values("in_service"),
        ANGMIN=np.where(low == -inf, -360, low),
        ANGMAX=np.where(high == inf, 360, np.where((low == 0) & (high == 0), ALMOST_ZERO, high)),
    )


def _dcline(case: Case, numbers: Vector) -> Matrix:
    start, end = (positions(case, "dc_lines", name) for name in ("from_bus", "to_bus"))
    return _matrix(
        "dcline",
        len(start),
        17,
        F_BUS=numbers[start],
        T_BUS=numbers[end],
        BR_STATUS=column(case, "dc_lines", "in_service"),
        VF=column(case, "buses", "voltage_pu")[start],
        VT=column(case, "buses", "voltage_pu")[end],
        PMIN=column(case, "dc_lines", "min_mw"),
        PMAX=column(case, "dc_lines", "max_mw"),
        LOSS0=column(case, "dc_lines", "loss_mw"),
        LOSS1=column(case, "dc_lines", "loss_share"),
    )


def _interfaces(case: Case) -> dict[str, Value]:
    interface, branch, weight = (
        column(case, "interface_terms", name) for name in ("interface", "branch", "weight")
    )
    members = np.column_stack([interface, np.where(weight < 0, -branch, branch), np.abs(weight)])
    least, most = column(case, "interfaces", "min_mw"), column(case, "interfaces", "max_mw")
    fields: dict[str, Value] = {
        "map": members[:, :2] if (members[:, 2] == 1).all() else members,
        "lims": np.column_stack([np.arange(1, len(least) + 1), least, most]),
    }
    if any(names := column(case, "interfaces", "name").tolist()):
        fields["names"] = _names(names)
    return fields


def _costs(case: Case, owner: str) -> Matrix:
    """The rows of gencost or dclinecost. A row without an offer costs nothing for each MW."""
    price, slope, fixed, least, most = (
        column(case, f"{owner}s", name) for name in ("price", "slope", "fixed_cost", "min_mw", "max_mw")
    )
    steps: dict[int, list[tuple[float, float]]] = {}
    ends, prices = (column(case, f"{owner}_steps", name).tolist() for name in ("to_mw", "price"))
    for row, *step in zip(positions(case, f"{owner}_steps", owner).tolist(), ends, prices, strict=True):
        steps.setdefault(row, []).append((step[0], step[1]))
    width = max([7, *(6 + 2 * len(own) for own in steps.values())])
    if len(price) * width > MAX_ARRAY:
        raise InputError(
            f"{case.name} has too many steps for a MATPOWER file, where every offer takes the room of the "
            "longest. Save it in another format."
        )
    costs = np.zeros((len(price), width))
    costs[:, 0], costs[:, 3] = 2, 3
    costs[:, 4:7] = np.column_stack([slope / 2, np.nan_to_num(price), fixed])
    # Written with one term, a blank offer differs from any that a user would type in its place.
    blank = np.isnan(price) & (slope == 0)
    costs[blank, 3], costs[blank, 4], costs[blank, 6] = 1, fixed[blank], 0
    for row, own in steps.items():
        if points := _points(own, float(least[row]), float(most[row]), float(fixed[row])):
            costs[row] = [1, 0, 0, len(points) / 2, *points, *[0] * (width - 4 - len(points))]
    return costs


def _points(steps: list[tuple[float, float]], least: float, most: float, fixed_cost: float) -> list[float]:
    """MW and $/h in turn, for the curve that is `fixed_cost` at 0 MW. Empty if the steps make no curve.

    The outer points only give the slopes of the end steps, which extend without limit.
    """
    steps = [step for step in steps[:-1] if step[0] > -inf] + steps[-1:]
    *inner, last = [end for end, _ in steps]
    if not isfinite(last):
        before = inner[-1] if inner else least if isfinite(least) else 0.0
        last = most if before < most < inf else before + max(1.0, abs(before))
    first_end = inner[0] if inner else last
    mw = [least if -inf < least < first_end else first_end - max(1.0, abs(first_end)), *inner, last]
    spans = [(start, end, price) for (start, end), (_, price) in zip(pairwise(mw), steps, strict=True)]
    costs = list(accumulate(((end - start) * price for start, end, price in spans), initial=0.0))
    at_zero = max(cost - start * price for cost, (start, _, price) in zip(costs, spans, strict=False))
    points = [value for x, cost in zip(mw, costs, strict=True) for value in (x, cost - at_zero + fixed_cost)]
    return points if all(map(isfinite, points)) and all(start < end for start, end, _ in spans) else []
