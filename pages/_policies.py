"""The policies that a visitor compares, and the sets of them that one click brings."""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import pandas as pd

import engine
from engine.case import column, find_bus, labels
from engine.clearing import solution_of
from engine.report.findings import extreme_buses
from engine.text import dollars
from pages import _settings, _state

FEWEST, MOST = 2, 6
SLACKS = {
    "load": "Load weights",
    "generation": "Generation weights",
    "capacity": "Capacity weights",
    "marginal": "Marginal-unit weights",
    "bus": "One bus",
    "weights": "Own weights",
}
KINDS = SLACKS | {"independent": "Independent", "general": "General"}
REFERENCES = SLACKS | {"price": "A set price"}


@dataclass(frozen=True)
class Policy:
    """What the user entered. Fields that the kind does not use are kept for when it changes back.

    `reference` serves the independent and general kinds, and `bus` is a row of the case.
    """

    kind: str
    reference: str = "load"
    bus: int = 0
    weights: str = ""
    price: float = 0.0
    marginal_losses: str = ""
    name: str = ""

    @property
    def basis(self) -> str:
        """What sets the energy component: a key of REFERENCES."""
        return self.kind if self.kind in SLACKS else self.reference

    def label(self, case: engine.Case) -> str:
        details = {
            "bus": f"Bus {labels(case).buses[self.bus]}",
            "weights": f"Weights {self.weights}".strip(),
            "price": f"{dollars(self.price)}/MWh",
        }
        basis = details.get(self.basis) or SLACKS[self.basis]
        own = basis if self.kind in SLACKS else f"{KINDS[self.kind]}, {basis[0].lower()}{basis[1:]}"
        return f"{self.name} {own}".strip()

    def spelled(self, case: engine.Case) -> dict[str, str]:
        """The arguments of `decompose`."""
        reference = {
            "bus": f"bus:{column(case, 'buses', 'bus')[self.bus]}",
            "weights": f"weights:{self.weights}",
            "price": f"price:{self.price}",
        }.get(self.basis, self.basis)
        if self.kind in SLACKS:
            return {"policy": reference}
        losses = {"marginal_losses": self.marginal_losses} if self.kind == "general" else {}
        return {"policy": self.kind, "reference": reference, **losses}


def read_policy(case: engine.Case, policy: str, reference: str = "load", marginal_losses: str = "") -> Policy:
    """The inverse of `Policy.spelled`. Raises InputError."""
    kind = policy.partition(":")[0]
    basis, _, detail = (policy if kind in SLACKS else reference).partition(":")
    if kind not in KINDS or basis not in REFERENCES:
        raise engine.InputError(f"There is no policy {policy if kind not in KINDS else reference!r}.")
    try:
        price = float(detail) if basis == "price" else 0.0
    except ValueError:
        price = math.nan
    if not math.isfinite(price):
        raise engine.InputError(f"The reference price must be a number, but is {detail!r}.")
    bus = find_bus(case, detail) if basis == "bus" else 0
    weights = detail if basis == "weights" else f"{column(case, 'buses', 'bus')[bus]}=1"
    return Policy(kind, "load" if kind in SLACKS else basis, bus, weights, price, marginal_losses)


def split(clearing: engine.Clearing, policy: Policy) -> engine.Decomposition:
    return engine.decompose(clearing, **policy.spelled(clearing.case))


def factor_tables(clearing: engine.Clearing, policy: Policy) -> dict[str, pd.DataFrame]:
    tables = split(clearing, policy).factors()
    return {name: table.set_axis(distinct(table.columns), axis=1) for name, table in tables.items()}


def distinct(names: Iterable[str]) -> list[str]:
    """The names, with a number after each repeat."""
    seen: Counter[str] = Counter()
    numbered = []
    for name in names:
        seen[name] += 1
        numbered.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    return numbered


def chosen() -> list[Policy]:
    """The visitor's own list, to read or to change."""
    choices = _state.workspace().choices
    if "policies" not in choices:
        choices["policies"] = [_suggested(kind) for kind in ("load", "generation", "bus", "independent")]
        choices["suggested_policies"] = list(choices["policies"])
    policies: list[Policy] = choices["policies"]
    return policies


def labelled() -> dict[str, Policy]:
    case = _state.workspace().case
    return dict(zip(distinct(policy.label(case) for policy in chosen()), chosen(), strict=True))


def _suggested(kind: str) -> Policy:
    """A policy whose every field is usable, so that no change of kind leads to an empty form."""
    clearing = _state.clearing()
    ends = extreme_buses(solution_of(clearing))
    ids = dict.fromkeys(column(clearing.case, "buses", "bus")[list(ends)].tolist())
    weights = ", ".join(f"{bus}={1 / len(ids):g}" for bus in ids)
    return Policy(kind, bus=ends[0], weights=weights, price=round(clearing.summary["average_lmp"], 2))


def add() -> None:
    used = {policy.kind for policy in chosen()}
    if len(chosen()) < MOST:
        chosen().append(_suggested(next(kind for kind in KINDS if kind not in used)))


def remove(place: int) -> None:
    if place < len(chosen()) > FEWEST:
        del chosen()[place]


def edit(place: int, field: str, value: Any) -> None:
    if place < len(chosen()):
        chosen()[place] = replace(chosen()[place], **{field: value, "name": ""})


def reset() -> None:
    _state.workspace().choices.pop("policies", None)


# Orfanogianni and Gross (2007), section IV. Their buses 0 to 5 are the rows of `six_bus`.
_CASE_A = "1=0.4, 2=0.3, 3=0.3"
PAPER_CASES = (
    Policy("weights", weights=_CASE_A, name="(a)"),
    Policy("weights", weights="1=0.6, 2=0.2, 3=0.2", name="(b)"),
    Policy("weights", weights="1=0.8, 2=0.1, 3=0.1", name="(c)"),
    Policy("weights", weights="1=1", name="(d)"),
)
PAPER_TABLE_II = (
    *(Policy("independent", "bus", bus, _CASE_A) for bus in range(3)),
    Policy("independent", "weights", weights=_CASE_A),
)


def open_paper(policies: tuple[Policy, ...]) -> None:
    _state.request_source("sample:six_bus", partial(_set_up_paper, policies))


def _set_up_paper(policies: tuple[Policy, ...]) -> None:
    _settings.change(model="losses")
    _state.workspace().choices.update(policies=list(policies), source=1, sink=4)
