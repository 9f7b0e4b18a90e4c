"""The choices under which a case is cleared."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ..errors import InputError

MODELS = ("dc", "losses")

ENERGY_IN_DC: Mapping[str, Any] = {"model": "dc", "reserves": False, "reserve_shortage_price": None}
"""The settings under which load growth and residual demand are exact."""


@dataclass(frozen=True)
class Rules:
    """The arguments of `clear`, checked."""

    model: str = "dc"
    load_scale: float = 1.0
    shortage_price: float | None = None
    n_1: bool = False
    overload_price: float | None = None
    reserves: bool = False
    reserve_shortage_price: float | None = None

    def __post_init__(self) -> None:
        if self.model not in MODELS:
            raise InputError(f"There is no model {self.model!r}. Choose 'dc' or 'losses'.")
        if not (math.isfinite(self.load_scale) and self.load_scale >= 0):
            raise InputError(f"The load scale must be a finite number, 0 or more, but is {self.load_scale}.")
        for name in ("shortage_price", "overload_price", "reserve_shortage_price"):
            if (price := getattr(self, name)) is not None and not (math.isfinite(price) and price > 0):
                raise InputError(
                    f"The {name.replace('_', ' ')} must be a finite number above 0, but is {price}."
                )

    @property
    def allows_overloads(self) -> bool:
        return self.n_1 and self.overload_price is not None

    @property
    def short_reserve_price(self) -> float:
        """For a zone with no shortage price of its own; NaN if it may not fall short.

        At half the price of unserved load, reserve is given up before load is.
        """
        return self.reserve_shortage_price or (self.shortage_price or math.nan) / 2


def require_energy_only(rules: Rules, analysis: str) -> None:
    if rules.reserves:
        raise InputError(
            f"{analysis} cannot include reserves. Leave them out to study the energy market alone."
        )


def left_out(settings: Mapping[str, Any]) -> str:
    """What `ENERGY_IN_DC` takes away from these settings: "losses", "reserves", both, or nothing."""
    return " and ".join(
        ["losses"] * (settings.get("model", "dc") != "dc") + ["reserves"] * bool(settings.get("reserves"))
    )
