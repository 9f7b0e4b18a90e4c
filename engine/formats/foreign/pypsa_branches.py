"""PyPSA's lines and transformers, as its linear optimal power flow models them."""

import math
from importlib.util import find_spec
from pathlib import Path

from .draft import Draft, Row, impedance
from .pypsa_files import Network, csv_rows, static_table
from .records import Record


class Types:
    """The types that a network defines, and PyPSA's standard ones, which it leaves out of its files."""

    def __init__(self, draft: Draft, network: Network, table: str) -> None:
        self._draft = draft
        self._types = network[table]
        package = find_spec("pypsa")
        if package and package.origin:
            path = Path(package.origin).parent / "data" / "standard_types" / f"{table}.csv"
            if path.is_file():
                standard = static_table(table, csv_rows(path.read_text("utf-8"), path.name))
                self._types = {name: Record(name, values) for name, values in standard.items()} | self._types

    def of(self, branch: Record) -> Record | None:
        """None if the branch's own impedance counts."""
        name = branch.text("type")
        if not name or name in self._types:
            return self._types.get(name)
        if not branch.number("x", 0.0):
            raise branch.error(
                f"the file does not hold the impedance of its type {name[:40]!r}. "
                "In PyPSA, call n.calculate_dependent_values() and save the network again"
            )
        self._draft.note(
            "Branches of a standard type have the impedance that PyPSA last calculated for them."
        )
        return None


def line_columns(draft: Draft, line: Record, kind: Record | None, start: Row, direct: bool) -> Row:
    """`direct` is for a line between DC buses, whose flow divides by resistance."""
    ohms = complex(line.number("r", 0.0), line.number("x", 0.0))
    if kind:
        ohms = complex(kind.number("r_per_length"), kind.number("x_per_length")) * line.number("length", 0.0)
        if not line.number("num_parallel", 1.0):
            return {"reactance_pu": 0.0, "in_service": False}
        ohms /= line.number("num_parallel", 1.0)
    if direct:
        draft.note(
            "A line between DC buses has its resistance as its reactance, so flows divide as in PyPSA."
        )
        return impedance(complex(ohms.real, ohms.real) * draft.base_mva / start["base_kv"] ** 2)
    return impedance(ohms * draft.base_mva / start["base_kv"] ** 2) | _angle_limits(line)


def with_type(transformer: Record, kind: Record | None) -> Record:
    """A type replaces the transformer's own impedance, size, tap and shift."""
    if not kind:
        return transformer
    size, real = kind.finite("vsc") / 100, kind.finite("vscr") / 100
    if abs(real) > abs(size):
        raise kind.error("vscr cannot be above vsc")
    parallel = transformer.positive("num_parallel", 1.0)
    steps = transformer.number("tap_position", 0.0) - kind.number("tap_neutral", 0.0)
    values = {
        "r": real / parallel,
        "x": math.sqrt(size**2 - real**2) / parallel,
        "s_nom": kind.number("s_nom"),
        "phase_shift": kind.number("phase_shift", 0.0),
        "tap_ratio": 1 + steps * kind.number("tap_step", 0.0) / 100,
    }
    return Record(transformer.place, {**transformer.values, **values})


def transformer_columns(draft: Draft, transformer: Record) -> Row:
    shift = transformer.number("phase_shift", 0.0)
    if transformer.number("phase_shift_min", 0.0) < transformer.number("phase_shift_max", 0.0):
        shift = transformer.number("phase_shift_opt", shift)
        draft.note("Phase shifts that PyPSA would optimise are held fixed: {}.", transformer.place)
    series = complex(transformer.number("r", 0.0), transformer.number("x", 0.0))
    return (
        impedance(series * draft.base_mva / transformer.positive("s_nom"))
        | {"tap": transformer.number("tap_ratio", 1.0), "shift_deg": shift}
        | _angle_limits(transformer)
    )


def _angle_limits(branch: Record) -> Row:
    most = branch.number("v_ang_max", math.inf)
    return {"min_angle_deg": -most, "max_angle_deg": most}
