"""Read start-up costs and ramp rates, which MATPOWER holds for its scheduling tool, MOST."""

import numpy as np

from ..arrays import Mask, Matrix
from ..text import listed
from .matpower_fields import Fields, gen_column
from .matpower_marks import Columns


def read_commitment(fields: Fields, gen: Matrix, costs: Matrix, live: Mask) -> Columns:
    """A row for each unit with either. `costs` is gencost. No value stops the case from opening."""

    def note(rows: Mask, sentence: str) -> None:
        if numbers := (np.flatnonzero(rows & live) + 1).tolist():
            units = f"{'unit' if len(numbers) == 1 else 'units'} {listed(numbers)}"
            fields.notes.append(sentence.format(units))

    start, stop = costs[: len(gen), 1:3].T if len(costs) >= len(gen) else np.zeros((2, len(gen)))
    sound = (start >= 0) & (start < np.inf)
    note(~sound, "STARTUP is negative or not finite for {}, so a commitment takes it as 0.")
    note(np.abs(stop) > 0, "A commitment leaves out the shut-down costs of {}.")
    start = np.where(sound, start, 0)

    half_hour = gen_column(gen, "RAMP_30")
    note(~(half_hour >= 0), "RAMP_30 is negative or NaN for {}, so a commitment has no ramp limit there.")
    # RTS-GMLC copies a rate in MW a minute into all three columns, which would all but freeze its units.
    copied = (gen_column(gen, "RAMP_AGC") == half_hour) & (gen_column(gen, "RAMP_10") == half_hour)
    copied &= (half_hour > 0) & (2 * half_hour < gen_column(gen, "PMAX") - gen_column(gen, "PMIN"))
    note(copied, "RAMP_30 only repeats RAMP_AGC for {}, so a commitment takes it as MW a minute.")
    ramp = np.where(half_hour > 0, half_hour * np.where(copied, 60, 2), np.inf)

    rows = np.flatnonzero((start > 0) | (ramp < np.inf))
    if not rows.size:
        return {}
    return {"unit": rows + 1, "start_cost": start[rows], "ramp_up_mw": ramp[rows], "ramp_down_mw": ramp[rows]}
