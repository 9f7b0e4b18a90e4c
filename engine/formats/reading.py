"""Open a case from a path, a built-in name or the bytes of an upload."""

import importlib
import re
from pathlib import Path
from typing import Any

import numpy as np

from ..case import Case

SAMPLES = Path(__file__).parents[2] / "sample_cases"


def read_case(source: str | Path) -> Case:
    """Open the file at a path, or the built-in case `sample:NAME`."""
    name = str(source).removeprefix("sample:")
    if str(source).startswith("sample:ieee"):
        module = name.replace("ieee", "case")
        return _case(getattr(importlib.import_module(f"pypower.{module}"), module)(), name)
    path = SAMPLES / f"{name}.m" if name != str(source) else Path(source)
    return parse_case(path.read_bytes(), path.name)


def parse_case(data: bytes, file_name: str) -> Case:
    """The case in a file of plain matrices with polynomial costs."""
    text = re.sub("%.*", "", data.decode())
    fields: dict[str, Any] = {"baseMVA": float(re.findall(r"baseMVA = (.*);", text)[0])}
    for name, body in re.findall(r"mpc\.(\w+) = \[(.*?)\]", text, re.DOTALL):
        fields[name] = np.loadtxt(body.replace(";", "\n").splitlines(), ndmin=2)
    for name, body in re.findall(r"mpc\.(\w+) = \{(.*?)\}", text, re.DOTALL):
        fields[name] = re.findall("'(.*?)'", body)
    return _case(fields, Path(file_name).stem)


def _case(fields: dict[str, Any], name: str) -> Case:
    bus, gen, branch, cost = (fields[table].T for table in ("bus", "gen", "branch", "gencost"))
    terms = np.array([[*row[4 : 4 + int(row[3])][::-1], 0, 0][:3] for row in cost.T]).T
    buses = {"bus": bus[0], "load_mw": bus[2], "shunt_mw": bus[4], "reference": bus[1] == 3}
    buses |= {"in_service": bus[1] != 4, "voltage_pu": bus[7], "name": fields.get("bus_name", "")}
    units = {"bus": gen[0], "in_service": gen[7] > 0, "max_mw": gen[8], "min_mw": gen[9]}
    units |= {"fixed_cost": terms[0], "price": terms[1], "slope": 2 * terms[2]}
    units |= {"name": fields.get("gen_name", "")}
    branches = {"from_bus": branch[0], "to_bus": branch[1], "resistance_pu": branch[2]}
    branches |= {"reactance_pu": branch[3], "rating_mw": np.where(branch[5] == 0, np.inf, branch[5])}
    branches |= {"tap": np.where(branch[8] == 0, 1, branch[8]), "shift_deg": branch[9]}
    branches |= {"min_angle_deg": np.where(branch[11] <= -360, -np.inf, branch[11])}
    branches |= {"max_angle_deg": np.where(branch[12] >= 360, np.inf, branch[12])}
    branches |= {"in_service": branch[10] > 0}
    return Case(name, base_mva=fields["baseMVA"], buses=buses, units=units, branches=branches)
