"""PowerWorld auxiliary files.

They are not read through powerio, which takes a transformer's own base for the system's, and drops bid
curves, variable O&M costs, distributed generation and the status of buses without saying so.
"""

import re
from math import inf, nan

from .draft import Draft, Row, impedance, ratings
from .powerworld_objects import Objects
from .records import Record

_LEFT_OUT = {
    "dctransmissionline": "DC lines",
    "vscdcline": "DC lines",
    "mtdcrecord": "DC lines",
    "interface": "interfaces",
    "nomogram": "nomograms",
    "contingency": "contingencies",
}


def read_aux(draft: Draft, text: str) -> None:
    objects = Objects(text)
    draft.base_mva = _base_mva(draft, objects, text)
    labels = _add_buses(draft, objects)

    def bus_of(element: Record, key: str = "BusNum") -> Row:
        return draft.bus(labels.get(element.text(key)) or element.whole(key), element)

    for load in objects["load"]:
        if load.flag("Status", True):
            bus_of(load)["load_mw"] += _net_load(draft, load)
    for shunt in objects["shunt"]:
        if shunt.flag("Status", True):
            bus_of(shunt)["shunt_mw"] += shunt.number("MWNom", 0.0)
    owners = {owner.whole("Number"): owner.text("Name") for owner in objects["owner"]}
    draft.units += [_unit(draft, unit, bus_of(unit), owners) for unit in objects["gen"]]
    for branch in objects["branch"]:
        draft.branches.append(
            _branch(draft, branch, bus_of(branch, "BusNumFrom"), bus_of(branch, "BusNumTo"))
        )
    for kind, subject in _LEFT_OUT.items():
        if kind in objects.unread:
            draft.leave_out(subject)
    if others := sorted(objects.unread - _LEFT_OUT.keys()):
        draft.note("These kinds of object are not read: {}.", *others)
    if objects.has_script:
        draft.note("The file's scripts are not run, so nothing that they change or load is in the case.")


def _base_mva(draft: Draft, objects: Objects, text: str) -> float:
    for option in objects["sim_solution_options_value"]:
        if option.text("VariableName").lower() == "mvabase":
            return option.positive("ValueField")
    for options in objects["sim_solution_options"]:
        if options.has("MVABase"):
            return options.positive("MVABase")
    if comment := re.search(r"^// baseMVA (\S+)", text, re.MULTILINE):  # as powerio writes it
        return Record("Its heading", {"baseMVA": comment[1]}).positive("baseMVA")
    draft.note("The file gives no system base, so 100 MVA is assumed.")
    return 100.0


def _add_buses(draft: Draft, objects: Objects) -> dict[str, int]:
    """Returns the numbers of the buses by the name and voltage that other objects may know them by."""
    areas = {area.whole("Number"): area.text("Name") for area in objects["area"]}
    substations = {station.whole("Number"): station for station in objects["substation"]}
    labels = {}
    for bus in objects["bus"]:
        station = substations.get(bus.whole("SubNumber", 0), bus)
        x, y = (
            bus.number(axis, bus.number(f"{axis}:1", station.number(axis, nan)))
            for axis in ("Longitude", "Latitude")
        )
        kind, status = bus.text("BusCat").lower(), bus.text("Status").lower()
        draft.add_bus(
            bus.whole("Number"),
            name=bus.text("Name"),
            area=areas.get(bus.whole("AreaNumber", 0)) or bus.text("AreaNumber"),
            shunt_mw=bus.number("NomG", 0.0),
            voltage_pu=bus.number("Vpu", 1.0),
            base_kv=bus.number("NomkV", 0.0) or nan,
            reference=bus.flag("Slack", kind == "slack"),
            x=x,
            y=y,
            in_service=not {kind, status} & {"disconnected", "dead", "open"},
        )
        if bus.has("BusName_NomVolt"):
            labels[bus.text("BusName_NomVolt")] = bus.whole("Number")
    return labels


def _net_load(draft: Draft, load: Record) -> float:
    """The constant power, current and impedance parts at 1 p.u., less the generation behind the load."""
    parts = [load.number(key) for key in ("SMW", "IMW", "ZMW") if load.has(key)]
    behind = load.number("DistMWInput", 0.0) if load.flag("DistStatus", True) else 0.0
    if behind:
        draft.note("Distributed generation is subtracted from its load.")
    return (sum(parts) if parts else load.number("MW")) - behind


def _unit(draft: Draft, unit: Record, bus: Row, owners: dict[int, str]) -> Row:
    name, fuel = draft.unit_name(bus["bus"], unit.text("ID")), unit.text("FuelType")
    shares = {unit.whole(f"OwnerNum{k}", 0): unit.number(f"OwnerPerc{k}", 100.0) for k in range(1, 9)}
    if unit.flag("Status", True) and not unit.flag("AGC", True):
        draft.note("Units that are off AGC are dispatched like any other: {}.", name)
    return {
        "name": name,
        "bus": bus["bus"],
        "owner": draft.main_owner(name, shares, owners),
        "fuel": "" if fuel.lower() in ("unknown", "un (unknown)") else fuel,
        "min_mw": unit.number("MWMin", 0.0),
        "max_mw": unit.number("MWMax"),
        "in_service": unit.flag("Status", True),
        **_offer(draft, unit, name),
    }


def _offer(draft: Draft, unit: Record, name: str) -> Row:
    """A cubic cost is fuel use times the fuel's price, plus O&M. A bid holds from its MW up to the next."""
    model, fixed = unit.text("CostModel").lower(), unit.finite("FixedCost", 0.0)
    if unit.number("CostMultiplier", 1.0) != 1 or unit.number("CostShift", 0.0):
        draft.leave_out("cost multipliers and shifts")
    if model == "cubic" and (unit.has("IOB") or unit.has("IOC")):
        terms = [unit.finite(f"IO{letter}", 0.0) * unit.finite("FuelCost", 1.0) for letter in "ABCD"]
        return draft.polynomial(
            name, [terms[0] + fixed, terms[1] + unit.finite("VariableOM", 0.0), *terms[2:]]
        )
    values = unit.items("BidCurve")
    if not values or not (model.startswith("piecewise") or not model):
        return {}
    pairs = [values[k : k + 2] for k in range(0, len(values), 2)]
    starts, prices = zip(
        *Record(unit.place, {"BidCurve": pairs}).points("BidCurve", "MW", "price"), strict=True
    )
    steps = list(zip([*starts[1:], inf], prices, strict=True))
    return draft.stepped(name, steps, fixed)


def _branch(draft: Draft, branch: Record, start: Row, end: Row) -> Row:
    if branch.has("Xxfbase") and not (branch.has("X") and branch.has("Tap")):
        series, tap = _from_own_base(draft, branch, start, end)
    else:
        series, tap = complex(branch.number("R", 0.0), branch.number("X")), branch.number("Tap", 0.0) or 1.0
    label = f"{start['bus']}-{end['bus']}"
    normal, second, third = (branch.number(f"LimitMVA{letter}", 0.0) for letter in "ABC")
    if second or third:
        draft.note("Limit A is a branch's normal rating. Limit C, or else limit B, is for emergencies.")
    if normal and not branch.flag("Monitor", True):
        draft.note("Ratings hold even where a branch is not monitored: {}.", label)
    if branch.whole("ImpCorrTable", 0):
        draft.leave_out("transformers' impedance correction tables")
    return {
        "from_bus": start["bus"],
        "to_bus": end["bus"],
        **impedance(0 if branch.text("ByPass").lower() in ("yes", "bypassed") else series),
        "tap": tap,
        "shift_deg": branch.number("Phase", 0.0),
        **ratings(normal, third, second),
        "in_service": branch.flag("Status", True),
    }


def _from_own_base(draft: Draft, branch: Record, start: Row, end: Row) -> tuple[complex, float]:
    """A transformer's impedance and tap on the system base. The variable tap adds to the fixed one."""

    def ratio(side: str, bus: Row, variable: float) -> float:
        rated = branch.number(f"XFNomkVbase{side}", 0.0)
        turns = (branch.number(f"TapFixed{side}", 0.0) or 1.0) + variable - 1
        return turns * (rated / bus["base_kv"] if rated and bus["base_kv"] > 0 else 1.0)

    if not branch.has("XFMVABase"):
        draft.note("Transformers that give no base of their own are taken to be on the system base.")
    first = ratio("From", start, branch.number("Tapxfbase", branch.number("Tap", 1.0)))
    second = ratio("To", end, 1.0)
    scale = draft.base_mva / branch.positive("XFMVABase", draft.base_mva) * second**2
    return complex(branch.number("Rxfbase", 0.0), branch.number("Xxfbase")) * scale, first / second
