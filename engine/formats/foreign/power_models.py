"""PowerModels JSON: powerio's network, with the names and switch statuses that it leaves out."""

from ...errors import InputError
from .commitment import commit_power_models
from .draft import Draft, Row
from .powerio_network import add_network, strict_json
from .records import Record, json_object

_LEFT_OUT = {"ne_branch": "candidate branches", "convdc": "HVDC grids", "branchdc": "HVDC grids"}


def read_power_models(draft: Draft, text: str) -> None:
    network = json_object(text)
    if networks := network.parts("nw"):
        first = min(networks, key=lambda key: (len(key), key))
        draft.note("The file holds several networks, and only network {} is read.", first)
        shared = {key: value for key, value in network.values.items() if key not in ("nw", "multinetwork")}
        network = Record("", shared | dict(networks[first].values))
    tables = {name: _ordered(network, name) for name in ("bus", "gen", "branch", "switch", "dcline")}
    # powerio takes a missing value for 0.
    for name, key in (("branch", "br_x"), ("load", "pd")):
        for element in network.parts(name).values():
            element.finite(key)
    for unit in tables["gen"]:
        if "pmax" not in unit.values:
            raise unit.error("pmax is missing")
    if not network.has("per_unit"):
        raise InputError("It does not say whether its values are in per unit. Set per_unit to true or false.")
    add_network(draft, strict_json(network.values))

    mw = draft.base_mva if network.flag("per_unit", True) else 1.0
    for number, (row, unit) in enumerate(_paired(draft.units, tables["gen"]), 1):
        commit_power_models(draft, row, unit.text("name") or f"unit {number}", unit, mw)
        row["name"] = unit.text("name")
        row["owner"] = unit.text("owner")
        row["fuel"] = unit.text("fuel") or unit.text("genfuel")
    for row, branch in _paired(draft.branches, tables["branch"] + tables["switch"]):
        row["name"] = branch.text("name")
        row["in_service"] &= branch.flag("status", True)
    for row, line in _paired(draft.dc_lines, tables["dcline"]):
        row["name"] = line.text("name")
    for name, subject in _LEFT_OUT.items():
        if network.values.get(name):
            draft.leave_out(subject)
    draft.note(
        "Flows follow MATPOWER's DC model, as in PowerModels' DCMPPowerModel. "
        "Its DCPPowerModel gives other prices where branches have resistance, taps or shifts."
    )


def _ordered(network: Record, table: str) -> list[Record]:
    elements = network.parts(table)
    numbers = {key: Record(part.place, {"index": key, **part.values}) for key, part in elements.items()}
    return [elements[key] for key in sorted(elements, key=lambda key: numbers[key].whole("index"))]


def _paired(rows: list[Row], elements: list[Record]) -> list[tuple[Row, Record]]:
    if len(rows) != len(elements):
        raise InputError("powerio did not read all of its elements.")
    return list(zip(rows, elements, strict=True))
