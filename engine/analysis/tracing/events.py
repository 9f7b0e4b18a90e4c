"""What changes at a critical level, and what ends a walk, in words."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeAlias

import numpy as np

from ...arrays import Indices, Mask
from ...case import labels
from ...clearing.market import Market
from ...clearing.program import FREE, LOWER, UPPER
from ...text import in_sentence, listed
from .walk import Segment, Stop

# What an element does as it becomes marginal, and as it comes to rest at its lower or upper end.
_DOINGS = {
    "unit": ("becomes marginal", "falls to its minimum", "reaches its maximum"),
    "bid": ("becomes marginal", "is served in full", "falls to its least demand"),
    "dc_line": ("comes off its limit", "reaches its minimum flow", "fills"),
    "unserved": ("becomes marginal", "falls to zero", "reaches all of its load"),
    "spilled": ("becomes marginal", "falls to zero", "reaches all of its supply"),
    "overload": ("begins", "ends", "ends"),
}
_PLURAL = {"is": "are", "its": "their", "reaches": "reach"}

Clause: TypeAlias = tuple[str, str]
"""Who, and what they do."""


@dataclass
class Event:
    """The names of what changes as the level rises, and the same as phrases, causes first."""

    binds: list[str] = field(default_factory=list)
    released: list[str] = field(default_factory=list)
    enters: list[str] = field(default_factory=list)
    leaves: list[str] = field(default_factory=list)
    phrases: list[str] = field(default_factory=list)


class Narrator:
    def __init__(self, market: Market, pinned: Mask | None = None) -> None:
        self._can_move = np.ones(len(market.blocks), bool) if pinned is None else ~pinned
        self.market, self._islands = market, len(market.network.references)
        self._limit_names: dict[tuple[int, int], str] = {}

    @cached_property
    def block_names(self) -> list[str]:
        return self.market.block_names(np.arange(len(self.market.blocks)))

    def marginal(self, segment: Segment) -> list[str]:
        return list(
            dict.fromkeys(
                self.block_names[block] for block in segment.marginal.tolist() if self._can_move[block]
            )
        )

    def limit(self, row: int, side: int) -> str:
        if (row, side) not in self._limit_names:
            market = self.market
            [name] = market.limits.names(market.case, np.array([row - self._islands]), np.array([side]))
            self._limit_names[row, side] = name
        return self._limit_names[row, side]

    def binding(self, segment: Segment) -> list[str]:
        rows = sorted(zip(segment.rows.tolist(), segment.row_sides.tolist(), strict=True))
        return [self.limit(row, side) for row, side in rows if row >= self._islands]

    def event(self, before: Segment, after: Segment) -> Event:
        was, now = self.binding(before), self.binding(after)
        was_set, now_set = set(was), set(now)
        event = Event(
            [name for name in now if name not in was_set], [name for name in was if name not in now_set]
        )
        resting: list[Clause] = []
        moving: list[Clause] = []
        changed = np.flatnonzero((before.block_sides != after.block_sides) & self._can_move)
        for name, block in {self.block_names[block]: block for block in changed.tolist()}.items():
            own = self._siblings(block)
            old, new = (bool((segment.block_sides[own] == FREE).any()) for segment in (before, after))
            if old and new:
                moving.append((in_sentence(name), "moves to another step of its offer"))
            elif new:
                event.enters.append(name)
                moving.append(self._clause(block, FREE))
            elif old:
                event.leaves.append(name)
                resting.append(self._coming_to_rest(block, after.block_sides[own].astype(np.intp)))
        released = [(in_sentence(name), "is released") for name in event.released]
        event.phrases = _grouped([*map(_filling, event.binds), *resting, *moving, *released])
        if not event.phrases:
            same_rows = np.array_equal(before.rows, after.rows)
            event.phrases = [
                "a load changes sign" if same_rows else "the shadow price passes to another full limit"
            ]
        return event

    def _siblings(self, block: int) -> Indices:
        blocks = self.market.blocks
        return np.flatnonzero(
            (blocks.source == blocks.source[block]) & (blocks.element == blocks.element[block])
        )

    def _clause(self, block: int, side: int) -> Clause:
        [kind] = self.market.blocks.kinds(np.array([block]))
        return in_sentence(self.block_names[block]), _DOINGS[kind][(FREE, LOWER, UPPER).index(side)]

    def _coming_to_rest(self, block: int, sides: Indices) -> Clause:
        if (sides == sides[0]).all():
            return self._clause(block, int(sides[0]))
        return in_sentence(self.block_names[block]), "reaches the end of a step of its offer"

    def meeting(self, variable: int, side: int) -> str:
        """The phrase for one variable that meets a bound."""
        row = variable - len(self.market.blocks)
        if row >= self._islands:
            return " ".join(_filling(self.limit(row, side)))
        if row >= 0:
            bus = labels(self.market.case).buses[self.market.network.references[row]]
            return f"the island of bus {bus} falls out of balance"
        own = self._siblings(variable)
        sides = np.where(own == variable, side, np.where(own < variable, UPPER, LOWER))
        return " ".join(self._coming_to_rest(variable, sides))

    def stop(self, stop: Stop) -> str:
        """Why the market is infeasible beyond a stop that has a ray."""
        assert stop.ray is not None
        count = len(self.market.blocks)
        multipliers = stop.ray.multiplier[count:]
        rows = np.flatnonzero(np.abs(multipliers) > 1e-9 * np.abs(multipliers).max())
        rows = rows[(rows >= self._islands) & (rows != stop.variable - count)]
        rows = rows[np.argsort(-np.abs(multipliers[rows]).round(9), kind="stable")]
        names = [in_sentence(self.limit(row, -int(np.sign(multipliers[row])))) for row in rows.tolist()]
        if names:
            rest = f"no other unit can help without overloading {listed(names, 3)}"
        else:
            rest = (
                "no unit can relieve it"
                if stop.variable >= count + self._islands
                else "no other unit has room"
            )
        return f"{self.meeting(stop.variable, stop.side)}, and {rest}"


def _filling(limit: str) -> Clause:
    return (
        (f"the {in_sentence(limit)}", "is reached")
        if limit.startswith("Angle")
        else (in_sentence(limit), "fills")
    )


def _grouped(clauses: list[Clause]) -> list[str]:
    """One phrase for all who do the same: "Alta and Brighton become marginal"."""
    doers: dict[str, list[str]] = {}
    for who, doing in clauses:
        doers.setdefault(doing, []).append(who)
    phrases = []
    for doing, names in doers.items():
        verb, *rest = doing.split()
        plural = [_PLURAL.get(verb, verb.removesuffix("s")), *(_PLURAL.get(word, word) for word in rest)]
        phrases.append(f"{listed(names, 3)} {doing if len(names) == 1 else ' '.join(plural)}")
    return phrases
