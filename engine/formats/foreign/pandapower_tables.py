"""The tables of a pandapower JSON file, read as plain data."""

from ...errors import InputError
from .records import Record, json_object, table_records


class Net:
    """The classes, modules and paths that the file names are never looked up."""

    def __init__(self, text: str) -> None:
        top = json_object(text)
        inner = top.values.get("_object", top.values)
        if isinstance(inner, str):
            inner = json_object(inner, "The network").values
        if not isinstance(inner, dict) or "bus" not in inner:
            raise InputError("It has no table of buses.")
        # Numbers of numpy's types are wrapped as the tables are.
        self.settings = Record(
            "The network",
            {key: value.get("_object") if isinstance(value, dict) else value for key, value in inner.items()},
        )
        if self.settings.has("sn_kva"):
            raise InputError("It is from pandapower 1. Open it in a newer pandapower and save it again.")
        self._tables: dict[str, dict[int, Record]] = {}

    def __getitem__(self, name: str) -> dict[int, Record]:
        """A table's rows by their index; empty if there is no such table."""
        if name not in self._tables:
            self._tables[name] = self._read(name) if self.settings.has(name) else {}
        return self._tables[name]

    def _read(self, name: str) -> dict[int, Record]:
        table = json_object(self.settings.text(name), f"The table {name}")
        if not {"columns", "index", "data"} <= table.values.keys():
            raise table.error("it has no columns, index and data. Save the file again in a newer pandapower")
        rows = table_records(name, table.items("columns"), table.items("data"))
        indices = [Record(table.place, {"index": index}).whole("index") for index in table.items("index")]
        if len(set(indices)) != len(indices) or len(indices) != len(rows):
            raise table.error("each row needs an index of its own")
        return {
            index: Record(f"{name} {index}", row.values) for index, row in zip(indices, rows, strict=True)
        }
