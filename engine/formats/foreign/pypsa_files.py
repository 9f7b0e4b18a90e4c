"""A PyPSA network at its first snapshot, from a folder of CSV files or from a netCDF file."""

import csv
import io
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

from ...errors import InputError
from ..decoding import decode
from ..files import Files
from .draft import Draft
from .formats import PYPSA_TABLES
from .native import run_native
from .recognition import split_name
from .records import Record, check_count


@dataclass
class Network:
    """Each element's values, with those of its time series in place of the static ones.

    A piecewise attribute is under its name and "-pw", as a list of [x, value].
    """

    tables: dict[str, dict[str, dict[str, Any]]] = field(default_factory=lambda: defaultdict(dict))
    snapshot: Record = field(default_factory=lambda: Record("snapshots", {}))
    snapshot_count: int = 1
    solved: bool = False
    version: str = ""

    @property
    def holds_set_points(self) -> bool:
        """Before version 1, p_set was only for power flows."""
        return not self.version.startswith("0.")

    def __getitem__(self, table: str) -> dict[str, Record]:
        return {name: Record(f"{table} {name[:40]}", values) for name, values in self.tables[table].items()}

    def put(self, table: str, attribute: str, names: list[Any], values: list[Any]) -> None:
        if len(names) != len(values):
            raise InputError(f"{table} has {len(values):,} values of {attribute} for {len(names):,} names.")
        for name, value in zip(names, values, strict=True):
            if str(name) in self.tables[table] and value == value and value != "":
                self.tables[table][str(name)][attribute] = value


def csv_network(draft: Draft, files: Files) -> Network:
    own = {split_name(name)[1]: name for name in files}

    def rows(file_name: str) -> Iterator[list[str]]:
        if file_name in own:
            yield from csv_rows(draft.decoded(decode(files[own[file_name]], file_name)), file_name)

    if "buses.csv" not in own:
        raise InputError("It has no buses.csv. Open all of the folder's files together.")
    about = Record("network.csv", dict(zip(*[*islice(rows("network.csv"), 2), [], []][:2], strict=False)))
    network = Network(
        solved=about.has("objective") or about.has("_objective"), version=about.text("pypsa_version")
    )
    for table in PYPSA_TABLES:
        network.tables[table] = static_table(table, rows(f"{table}.csv"))
    snapshots = rows("snapshots.csv")
    header, first = next(snapshots, []), next(snapshots, [])
    network.snapshot = Record("snapshots.csv", dict(zip(header, first, strict=False)))
    network.snapshot_count = 1 + sum(1 for _ in snapshots)
    for file_name in own:
        table, _, attribute = file_name.removesuffix(".csv").partition("-")
        if table not in PYPSA_TABLES or not attribute or not file_name.endswith(".csv"):
            continue
        if attribute.endswith("-pw"):
            lines = [row[1:] for row in rows(file_name) if row[0] != "breakpoint"] or [[]]
            curves = [[row[k : k + 2] for row in lines[2:]] for k in range(0, len(lines[0]), 2)]
            network.put(table, attribute, lines[0][::2], curves)
        elif len(lines := list(islice(rows(file_name), 2))) == 2:
            if first and lines[1][0] not in (*first[:2], "0"):
                raise InputError(f"{file_name} does not start at the first snapshot of snapshots.csv.")
            network.put(table, attribute, lines[0][1:], lines[1][1:])
    return network


def csv_rows(text: str, file_name: str) -> Iterator[list[str]]:
    reader = csv.reader(io.StringIO(text))
    width = 0
    try:
        for row in filter(any, reader):
            if not width and len(row) == 1 and (";" in row[0] or "\t" in row[0]):
                raise InputError(f"{file_name} is not separated by commas, as PyPSA's files are.")
            width = width or len(row)
            if len(row) != width:
                raise InputError(
                    f"{file_name}, line {reader.line_num}: {len(row)} values for {width} columns."
                )
            yield row
    except csv.Error as error:
        raise InputError(f"{file_name}, line {reader.line_num}: {error}.") from None


def static_table(table: str, rows: Iterator[list[str]]) -> dict[str, dict[str, Any]]:
    """The first column holds the names, whatever its heading."""
    header = [heading.strip() for heading in next(rows, [])]
    elements: dict[str, dict[str, Any]] = {}
    for name, *values in rows:
        if name in elements:
            raise InputError(f"{table}.csv lists {name[:40]} twice.")
        elements[name] = {key: value for key, value in zip(header[1:], values, strict=True) if value}
        check_count(table, len(elements))
    return elements


def netcdf_network(data: bytes) -> Network:
    answer = run_native("h5py", data)
    variables: dict[str, list[Any]] = answer["variables"]
    if "scenario" in variables:
        raise InputError("It has several scenarios. Save the network of one of them.")
    first = {
        name.removeprefix("snapshots_"): v[0] for name, v in variables.items() if v and "snapshots_" in name
    }
    if " since " in answer["time"]:
        first["snapshot"] = answer["time"].partition(" since ")[2] if first.get("snapshot") == 0 else None
    network = Network(
        snapshot=Record("snapshots", first),
        snapshot_count=len(variables.get("snapshots", [0])),
        solved=answer["solved"],
        version=answer["version"],
    )
    for table in PYPSA_TABLES:
        names = variables.get(f"{table}_i", [])
        network.tables[table] = {str(name): {} for name in names}
        if len(network.tables[table]) != len(names):
            raise InputError(f"Two of its {table} have the same name.")
        own = [name for name in variables if name.startswith(f"{table}_") and not name.endswith("_i")]
        # The series come last, to replace the static values.
        for variable in sorted(own, key=lambda name: f"{name}_i" in variables):
            attribute, values = variable.removeprefix(f"{table}_"), variables[variable]
            if attribute.startswith("pw_"):
                if not all(isinstance(point, list) for point in values):
                    raise InputError(f"Its variable {variable} is not a table of curves.")
                attribute, values = (
                    f"{attribute[3:]}-pw",
                    [list(curve) for curve in zip(*values, strict=True)],
                )
            elif f"{variable}_i" in variables:
                attribute = attribute.removeprefix("t_")
            network.put(table, attribute, variables.get(f"{variable}_i", names), values)
    return network
