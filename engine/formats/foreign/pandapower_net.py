"""pandapower JSON, as pandapower's DC optimal power flow (rundcopp) models it.

It is not read through powerio, which drops switches, three-winding transformers and loading limits.
"""

from collections import defaultdict
from itertools import pairwise
from math import inf, nan

from ...errors import InputError
from .draft import Bus, Draft, Row, dc_limits
from .pandapower_branches import add_branches
from .pandapower_tables import Net
from .records import Record, json_object

_LEFT_OUT = {
    "asymmetric_load": "asymmetric loads",
    "asymmetric_sgen": "asymmetric generators",
    "tcsc": "series compensators",
    **dict.fromkeys(("vsc", "vsc_stacked", "vsc_bipolar", "b2b_vsc", "line_dc"), "DC grids"),
    "controller": "controllers",
}
Costs = dict[tuple[str, int], Record]


def read_pandapower(draft: Draft, text: str) -> None:
    """The case is on a base of 100 MVA, whatever the network's: nothing in a network depends on its base."""
    net = Net(text)
    for index, bus in net["bus"].items():
        x, y = _position(bus, net["bus_geodata"].get(index))
        name = "" if bus.text("name") == str(index) else bus.text("name")
        columns = {"name": name, "area": bus.text("zone"), "base_kv": bus.positive("vn_kv"), "x": x, "y": y}
        draft.add_bus(index, in_service=bus.flag("in_service", True), **columns)
    costs = {
        (cost.text("et"), cost.whole("element")): cost
        for table in ("pwl_cost", "poly_cost")
        for cost in net[table].values()
        if cost.text("power_type", "p") == "p"
    }
    if costs:
        draft.note("pandapower's costs are in euros. They are shown with a dollar sign, unconverted.")
    _add_units(draft, net, costs)
    _add_fixed_loads(draft, net)
    add_branches(draft, net)
    draft.dc_lines += [_dc_line(draft, line, costs.get(("dcline", k))) for k, line in net["dcline"].items()]
    if net.settings.number("sn_mva", 1.0) != 1 and any(line["loss_mw"] for line in draft.dc_lines):
        draft.note("A DC line's loss_mw is read as MW. pandapower's own solver multiplies it by sn_mva.")
    _drop_unsupplied(draft)
    for table, subject in _LEFT_OUT.items():
        if any(element.flag("in_service", True) for element in net[table].values()):
            draft.leave_out(subject)


def _position(bus: Record, older: Record | None) -> tuple[float, float]:
    if older:
        return older.number("x", nan), older.number("y", nan)
    geo = bus.values.get("geo")
    try:
        point = json_object(geo) if isinstance(geo, str) else bus.part("geo")
        place = Record("", dict(zip("xy", point.items("coordinates"), strict=False)))
        return place.finite("x"), place.finite("y")
    except InputError:
        return nan, nan


def _add_units(draft: Draft, net: Net, costs: Costs) -> None:
    for table in ("ext_grid", "gen", "sgen", "load", "storage"):
        sign = -1 if table in ("load", "storage") else 1
        for index, unit in net[table].items():
            free = table == "ext_grid" or unit.flag("controllable", table == "gen")
            if sign < 0 and not free:
                continue
            bus, live = draft.bus(unit.whole("bus"), unit), unit.flag("in_service", True)
            if live and (table == "ext_grid" or unit.flag("slack", False)):
                bus["reference"] = True
            if free:
                bounds = unit.number("min_p_mw", -inf), unit.number("max_p_mw", inf)
                low, high = (sign * bound for bound in bounds[::sign])
                if live and inf in (-low, high):
                    draft.note("A limit that is not given is no limit: {}.", unit.place)
            else:
                # rundcopp does not scale a gen that is held at its set point.
                low = high = unit.number("p_mw") * (unit.number("scaling", 1.0) if table == "sgen" else 1)
                if live:
                    draft.note(
                        "Units that are not controllable are held at their set points: {}.", unit.place
                    )
            cost = costs.get((table, index)) if free or table == "gen" else None
            if costs and free and live and not cost:
                draft.note("As in pandapower, a unit without a cost offers at $0: {}.", unit.place)
            if table == "storage":
                draft.note("Controllable storage is bound by its power, and not by its energy.")
            row = {"name": unit.text("name") or unit.place, "bus": bus["bus"], "in_service": live}
            row |= {"min_mw": low, "max_mw": high, "owner": unit.text("owner"), "fuel": _fuel(unit)}
            draft.units.append(row | (_offer(draft, cost, unit.place, sign) if cost else {"price": 0.0}))


def _fuel(unit: Record) -> str:
    kind = unit.text("type")
    return unit.text("fuel") or ("" if kind in ("wye", "delta", "sync", "async") else kind)


def _offer(draft: Draft, cost: Record, label: str, sign: int) -> Row:
    """`sign` is -1 for what consumes, whose cost is per MW drawn.

    pandapower negates such a cost instead of mirroring it. That is the same for a linear cost. Of the two
    readings of a curved one, only one can be convex, and that one is taken.
    """
    mirrored = "The curved cost of {} is read per MW drawn. pandapower's own solver turns the curve over."
    if "points" not in cost.values:
        constant, linear, square = (
            cost.finite(k, 0.0) for k in ("cp0_eur", "cp1_eur_per_mw", "cp2_eur_per_mw2")
        )
        if sign < 0 < square:
            draft.note(mirrored, label)
            return draft.polynomial(label, [constant, -linear, square])
        return draft.polynomial(label, [sign * constant, sign * linear, sign * square])
    areas = cost.points("points", "from", "to", "price")
    if not areas or any(before[1] != after[0] for before, after in pairwise(areas)):
        raise cost.error("each range of its points must start where the one before ends")
    steps = [(end, sign * price) for _, end, price in areas]
    if sign < 0 and areas[0][2] < areas[-1][2]:
        draft.note(mirrored, label)
        steps = [(-start, -price) for start, _, price in reversed(areas)]
        start = -areas[-1][1]
        total = areas[0][0] * areas[0][2] + sum((end - begin) * price for begin, end, price in areas)
    else:
        start = areas[0][0]
        total = start * steps[0][1]
    points = [(start, total)]
    for end, price in steps:
        points.append((end, points[-1][1] + (end - points[-1][0]) * price))
    return draft.piecewise(label, points)


def _add_fixed_loads(draft: Draft, net: Net) -> None:
    for table in ("load", "storage", "motor", "ward", "xward", "shunt"):
        for element in net[table].values():
            dispatched = table in ("load", "storage") and element.flag("controllable", False)
            if dispatched or not element.flag("in_service", True):
                continue
            bus, scaling = draft.bus(element.whole("bus"), element), element.number("scaling", 1.0)
            if table == "motor":
                share = element.number("loading_percent", 100.0) / element.positive(
                    "efficiency_percent", 100.0
                )
                bus["load_mw"] += element.number("pn_mech_mw") * share * scaling
            elif table == "shunt":
                if element.flag("step_dependency_table", False):
                    draft.leave_out("the tables of shunts' steps")
                voltage = bus["base_kv"] / element.positive("vn_kv", bus["base_kv"])
                bus["shunt_mw"] += element.number("p_mw", 0.0) * element.number("step", 1.0) * voltage**2
            elif table.endswith("ward"):
                bus["load_mw"] += element.number("ps_mw")
                bus["shunt_mw"] += element.number("pz_mw")
            else:
                bus["load_mw"] += element.number("p_mw") * scaling


def _dc_line(draft: Draft, line: Record, cost: Record | None) -> Row:
    """The loss is a share of what arrives. The sign of the set point gives the only direction of flow."""
    share, fixed = line.finite("loss_percent", 0.0) / 100, line.finite("loss_mw", 0.0)
    most = line.number("max_p_mw", inf)
    least = fixed
    if line.number("p_mw") <= 0:
        least, most = max(-most, fixed - (1 + share) * most), min(fixed, 0.0)
        draft.note(
            "As in pandapower 3.5, a DC line whose p_mw is not above 0 runs only backwards: {}.", line.place
        )
    start, end = (draft.bus(line.whole(key), line)["bus"] for key in ("from_bus", "to_bus"))
    row = {
        "name": line.text("name"),
        "from_bus": start,
        "to_bus": end,
        "in_service": line.flag("in_service", True),
    }
    row |= dc_limits(least, most, share / (1 + share), fixed / (1 + share))
    if not cost:
        return row
    # pandapower prices a DC line as a load at its from bus, whose output is minus the flow.
    offer = _offer(draft, cost, line.place, -1)
    if steps := offer.get("steps"):
        ends = [-end for end, _ in reversed(steps[:-1])]
        return (
            row
            | offer
            | {"steps": list(zip([*ends, inf], [-price for _, price in reversed(steps)], strict=True))}
        )
    return row | offer | ({"price": -offer["price"]} if offer else {})


def _drop_unsupplied(draft: Draft) -> None:
    """pandapower leaves out every bus that no branch connects to a slack."""
    neighbours: dict[Bus, list[Bus]] = defaultdict(list)
    for branch in draft.branches:
        if branch["in_service"]:
            neighbours[branch["from_bus"]].append(branch["to_bus"])
            neighbours[branch["to_bus"]].append(branch["from_bus"])
    unreached = {bus for bus, row in draft.buses.items() if row["in_service"]}
    waiting = [bus for bus in unreached if draft.buses[bus].get("reference")]
    if not waiting:
        return
    while waiting:
        if (bus := waiting.pop()) in unreached:
            unreached.remove(bus)
            waiting += neighbours[bus]
    for bus in sorted(unreached):
        draft.buses[bus]["in_service"] = False
        draft.note("As in pandapower, buses that are cut off from every slack are out of service: {}.", bus)
