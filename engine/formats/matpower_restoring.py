"""Put what mpc.nodalis holds back into the tables. An edit of the other fields wins, and is noted.

A person may write whole tables there too. Without marks, their row numbers mean the rows as they are.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..arrays import Indices, Mask
from ..case import SCHEMA
from ..case.schema import Column
from ..errors import InputError
from ..text import listed
from .bounds import MAX_ROWS, MAX_TEXT
from .m_values import Array, Value, is_cell, is_numeric, one_number, scalar, shape_of
from .matpower_extension import VERSION, differs, is_text, unescaped
from .matpower_marks import COST, MARKED, Columns, find_rows, marks_of
from .matpower_sharing import SHARED, merged, settle_members

_OFFER_COLUMNS = ("price", "slope", "fixed_cost")
_STEP_OWNERS = {"unit_steps": "unit", "dc_line_steps": "dc_line"}


@dataclass(frozen=True)
class _Rows:
    """For each row as written: where it is now (or -1), and whether it, or its cost row, was edited."""

    now: Indices
    edited: Mask
    repriced: Mask

    @classmethod
    def unchanged(cls, count: int) -> "_Rows":
        return cls(np.arange(count), np.zeros(count, bool), np.zeros(count, bool))


class Extension:
    """The field mpc.nodalis of a file. Raises InputError if it is damaged or of a later version."""

    def __init__(self, struct: Mapping[str, Value], name: str) -> None:
        self._struct, self._label = struct, name
        self._fields = self._struct_at("", struct["nodalis"])
        version = self._fields.get("version", scalar(VERSION))
        number = one_number(version) if is_numeric(version) and shape_of(version) == (1, 1) else 0
        if number > VERSION:
            raise InputError(
                f"{name} was written by a later Nodalis: mpc.nodalis has version {number:g}, and this "
                f"Nodalis reads version {VERSION}. Upgrade Nodalis to open it."
            )
        if number != VERSION:
            raise self._damaged(".version", f"must be {VERSION}")
        self.has_accents = False
        self.name = self._text(".name", self._fields["name"]) if "name" in self._fields else name
        self.notes: list[str] = self._list(".notes", self._fields.get("notes", ""), texts=True).tolist()
        self._marks = self._struct_at(".marks", self._fields.get("marks", {}))
        self._rows: dict[str, _Rows] = {}

    def restore(self, tables: dict[str, Columns]) -> None:
        """Change the tables, as read from the other fields, in place. Adds to `notes`."""
        held = {t: self._struct_at(f".{t}", self._fields[t]) for t in SCHEMA if t in self._fields}
        self._note_unknown(held)
        self._find_rows(tables)
        numbers = tables["buses"]["bus"].copy()
        members = tables["reserve_zone_units"]
        whole = {t: self._whole_table(t, fields) for t, fields in held.items() if t not in MARKED}
        self._drop_orphans(whole, numbers)
        for table, fields in held.items():
            if table in MARKED:
                self._restore_cells(table, fields, tables[table], numbers)
            else:
                tables[table] = self._placed(table, whole[table], tables[table])
        settle_members(tables, members, numbers, self.notes)
        self._note_emptied_zones(whole, tables)
        self._note_edits(whole)
        if (ids := tables["buses"]["bus"]).dtype == object:
            id_of = dict(zip(numbers.tolist(), ids.tolist(), strict=True))
            for table, columns in tables.items():
                for name in (c.name for c in SCHEMA[table] if c.kind == "bus" and c.refers_to):
                    columns[name] = np.array([id_of.get(n, n) for n in columns[name].tolist()], dtype=object)

    def _note_unknown(self, held: Mapping[str, Mapping[str, Value]]) -> None:
        unknown = [
            name for name in self._fields if name not in (*SCHEMA, "version", "name", "notes", "marks")
        ]
        for table, fields in held.items():
            unknown += [f"{table}.{name}" for name in fields if name not in {c.name for c in SCHEMA[table]}]
        if unknown:
            self.notes.append(f"Unknown parts of mpc.nodalis are ignored: {listed(unknown)}.")

    def _find_rows(self, tables: Mapping[str, Columns]) -> None:
        self._rows = {t: _Rows.unchanged(len(columns[SCHEMA[t][0].name])) for t, columns in tables.items()}
        for table, written in self._marks.items():
            if not (
                table in MARKED
                and isinstance(written, np.ndarray)
                and is_numeric(written)
                and written.shape[1] == 3
                and len(written) <= MAX_ROWS
                and np.isfinite(written).all()
            ):
                raise self._damaged(f".marks.{table}", "must have three numbers for each row of a table")
            present = marks_of(table, tables[table], self._struct)
            now = find_rows(written.astype(float), present)
            changed = written != np.vstack([present, np.full(3, np.nan)])[now]
            self._rows[table] = _Rows(now, changed.any(axis=1), changed[:, COST])

    def _whole_table(self, table: str, fields: Mapping[str, Value]) -> Columns:
        given = {
            c.name: self._list(f".{table}.{c.name}", fields[c.name], is_text(c))
            for c in SCHEMA[table]
            if c.name in fields
        }
        if missing := [c.name for c in SCHEMA[table] if c.default is None and c.name not in given]:
            raise self._damaged(f".{table}", f"must have every required column, but lacks {listed(missing)}")
        lengths = {len(values) for values in given.values()}
        if len(lengths) > 1 and (0 in lengths or len(lengths - {1}) > 1):
            found = listed([f"{name} has {len(values):,}" for name, values in given.items()], len(given))
            raise self._damaged(f".{table}", f"must have columns all of one length, or of 1, but {found}")
        count = max(lengths, default=0)
        self._rows[table] = _Rows.unchanged(count)
        absent = {c.name: c.default for c in SCHEMA[table]} | dict.fromkeys(SHARED.get(table, ()), np.nan)
        return {name: np.resize(given.get(name, np.array([cell])), count) for name, cell in absent.items()}

    def _drop_orphans(self, whole: Mapping[str, Columns], numbers: Array) -> None:
        """Leave out the rows that refer to a row that is gone, and the steps of an edited offer."""
        for _ in whole:  # once for each link that a chain of references can have
            for table, columns in whole.items():
                now = self._rows[table].now
                kept = now >= 0
                for c in SCHEMA[table]:
                    kept &= self._still_refers(table, c, columns[c.name], numbers)
                    if c.name == _STEP_OWNERS.get(table):
                        kept &= ~self._rows[c.refers_to].repriced[columns[c.name].astype(np.intp) - 1]
                now[:] = np.where(kept, np.cumsum(kept) - 1, -1)

    def _still_refers(self, table: str, c: Column, values: Array, numbers: Array) -> Mask:
        # With no marks, an unknown bus is a mistake and no edit, which validation reports.
        if not c.refers_to or (c.kind == "bus" and "buses" not in self._marks):
            return np.ones(len(values), dtype=bool)
        if c.kind == "bus":
            return np.isin(values, numbers)
        return self._rows_at(f".{table}.{c.name}", c.refers_to, values)[1] >= 0

    def _renumbered(self, c: Column, values: Array) -> Array:
        return self._rows[c.refers_to].now[values.astype(np.intp) - 1] + 1 if c.kind == "row" else values

    def _placed(self, table: str, columns: Columns, read: Columns) -> Columns:
        """The rows of a whole table that still apply, with what the other fields add to them."""
        kept = self._rows[table].now >= 0
        if not kept.all():
            dropped = listed((np.flatnonzero(~kept) + 1).tolist())
            self.notes.append(
                f"Rows of mpc.nodalis.{table} are ignored ({dropped}), because what they belong to was "
                "changed or removed after the file was written."
            )
        placed = {c.name: self._renumbered(c, columns[c.name][kept]) for c in SCHEMA[table]}
        if owner := _STEP_OWNERS.get(table):
            others = ~np.isin(read[owner], placed[owner])
            placed = {name: np.concatenate([values, read[name][others]]) for name, values in placed.items()}
        return merged(table, placed, read, self.notes) if table in SHARED else placed

    def _restore_cells(self, table: str, held: Mapping[str, Value], columns: Columns, numbers: Array) -> None:
        for c in (c for c in SCHEMA[table] if c.name in held):
            if table not in self._marks:
                raise self._damaged(f".marks.{table}", "is missing")
            path = f".{table}.{c.name}"
            cells = self._struct_at(path, held[c.name])
            rows, was, values = (
                self._list(f"{path}.{part}", cells.get(part, ""), is_text(c) and part != "rows")
                for part in ("rows", "was", "values")
            )
            if not len(rows) == len(was) == len(values):
                raise self._damaged(path, "must have as many rows as entries in was and values")
            written, now = self._rows_at(f"{path}.rows", table, rows)
            applies = (now >= 0) & self._still_refers(table, c, values, numbers)
            applies[applies] = ~differs(c, columns[c.name][now[applies]], was[applies])
            if c.name in _OFFER_COLUMNS:
                applies &= ~self._rows[table].repriced[written]
            columns[c.name] = columns[c.name].astype(object if is_text(c) else float)
            columns[c.name][now[applies]] = self._renumbered(c, values[applies])
            if not applies.all():
                self.notes.append(
                    f"mpc.nodalis{path} is ignored for the rows that were changed or removed after the file "
                    f"was written ({listed((written[~applies] + 1).tolist())}, as numbered then)."
                )
            self._note_kept(table, written[applies], f"mpc.nodalis{path}")

    def _note_emptied_zones(self, whole: Mapping[str, Columns], tables: Mapping[str, Columns]) -> None:
        if "reserve_zone_units" not in whole:
            return
        before, now = (side["reserve_zone_units"]["reserve_zone"] for side in (whole, tables))
        emptied = np.setdiff1d(before, now).astype(np.intp)
        if zones := emptied[tables["reserve_zones"]["area"][emptied - 1] == ""].tolist():
            self.notes.append(
                "Reserve zones whose units in mpc.nodalis are all gone now hold every unit "
                f"({listed(zones)})."
            )

    def _note_edits(self, whole: Mapping[str, Columns]) -> None:
        for table, columns in whole.items():
            kept = self._rows[table].now >= 0
            for c in SCHEMA[table]:
                if c.kind == "row" and c.name != _STEP_OWNERS.get(table):
                    rows = columns[c.name][kept].astype(np.intp) - 1
                    self._note_kept(c.refers_to, rows, f"mpc.nodalis.{table}")

    def _note_kept(self, table: str, written: Indices, field: str) -> None:
        """An edited row may as well be another part at the same place, which only the user can know."""
        rows = self._rows[table]
        if edited := np.unique(rows.now[written[rows.edited[written]]] + 1).tolist():
            self.notes.append(
                f"{field} still applies to rows of {table} that were edited after the file was written "
                f"({listed(edited)})."
            )

    def _rows_at(self, path: str, table: str, numbers: Array) -> tuple[Indices, Indices]:
        """The rows (from 0) that these row numbers meant when written, and where those are now."""
        now = self._rows[table].now
        if not ((numbers >= 1) & (numbers <= len(now)) & (numbers == np.floor(numbers))).all():
            raise self._damaged(path, f"must hold row numbers from 1 to {len(now):,}")
        written = numbers.astype(np.intp) - 1
        return written, now[written]

    def _struct_at(self, path: str, value: Value) -> dict[str, Value]:
        if not isinstance(value, dict):
            raise self._damaged(path, "must be a struct")
        return value

    def _list(self, path: str, value: Value, texts: bool) -> Array:
        if 0 in shape_of(value):
            return np.empty(0, dtype=object if texts else float)
        if texts and isinstance(value, str):
            return np.array([self._text(path, value)], dtype=object)
        if isinstance(value, np.ndarray) and 1 in value.shape and value.size <= MAX_ROWS:
            if not texts and is_numeric(value):
                return value.astype(float).ravel()
            if texts and is_cell(value):
                return np.array([self._text(path, cell) for cell in value.flat], dtype=object)
        raise self._damaged(path, f"must be a list of up to {MAX_ROWS:,} {'texts' if texts else 'numbers'}")

    def _text(self, path: str, value: Value) -> str:
        if 0 in shape_of(value):
            return ""
        if not isinstance(value, str) or len(value) > MAX_TEXT:
            raise self._damaged(path, f"must hold text, of up to {MAX_TEXT:,} characters")
        self.has_accents |= not value.isascii()
        return unescaped(value)

    def _damaged(self, path: str, fault: str) -> InputError:
        return InputError(
            f"{self._label}: mpc.nodalis{path} {fault}. Mend it, or remove mpc.nodalis to open the case "
            "as MATPOWER sees it."
        )
