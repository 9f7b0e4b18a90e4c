"""The analysis settings that a saved case or a link carries. Any of them may be left out."""

import json
import math
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

from ..errors import InputError
from ..text import listed

Settings: TypeAlias = Mapping[str, Any]
_Rule: TypeAlias = tuple[Callable[[Any], bool], str]

_POLICY_PARTS = {"policy", "reference", "marginal_losses"}


def _is_number(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) < 1e15 and math.isfinite(value)


def _is_policy(value: Any) -> bool:
    return (
        isinstance(value, dict)
        and {"policy"} <= set(value) <= _POLICY_PARTS
        and all(isinstance(part, str) for part in value.values())
    )


def _list_of(fits: Callable[[Any], bool]) -> Callable[[Any], bool]:
    return lambda value: isinstance(value, list) and len(value) > 0 and all(map(fits, value))


_NOT_NEGATIVE: _Rule = (lambda value: _is_number(value) and value >= 0, "a number, 0 or more")
_PRICE: _Rule = (lambda value: _is_number(value) and value >= 0.01, "a price of 0.01 or more")
_FLAG: _Rule = (lambda value: isinstance(value, bool), "true or false")
_TEXT: _Rule = (lambda value: isinstance(value, str), "a text")

# Each is named and spelled as the engine's argument is.
RULES: dict[str, _Rule] = {
    "model": (lambda value: value in ("dc", "losses"), "dc or losses"),
    "load_scale": _NOT_NEGATIVE,
    "shortage_price": _PRICE,
    "n_1": _FLAG,
    "overload_price": _PRICE,
    "reserves": _FLAG,
    "reserve_shortage_price": _PRICE,
    "policies": (_list_of(_is_policy), 'a list such as [{"policy": "independent", "reference": "load"}]'),
    "pattern": _TEXT,
    "range": (lambda value: value in ("near", "whole"), "near or whole"),
    "from_mw": _NOT_NEGATIVE,
    "to_mw": _NOT_NEGATIVE,
    "buses": (_list_of(lambda bus: type(bus) in (int, str)), "a list of bus ids"),
    "price_cap": _PRICE,
    "curves": (lambda value: type(value) is int and 0 < value < 1e6, "a whole number above 0"),
    "real_time_scale": _NOT_NEGATIVE,
    "time_limit": _NOT_NEGATIVE,
    "gap": _NOT_NEGATIVE,
}


def checked(settings: Any, place: str) -> dict[str, Any]:
    """The settings without those that are None. `place` starts the message of an InputError."""
    if not isinstance(settings, Mapping):
        raise InputError(f"{place}: the settings must be an object of names and values.")
    for name, value in settings.items():
        if name not in RULES:
            known = listed(list(RULES), len(RULES))
            raise InputError(f"{place}: there is no setting {name[:40]!r}. The settings are {known}.")
        fits, wanted = RULES[name]
        if value is not None and not fits(value):
            raise InputError(f"{place}: {name} must be {wanted}, but is {json.dumps(value)[:60]}.")
    return {name: value for name, value in settings.items() if value is not None}


def to_query(settings: Settings) -> dict[str, str]:
    """The settings as the parameters of a URL."""
    return {
        name: value if isinstance(value, str) else json.dumps(value, separators=(",", ":")).removesuffix(".0")
        for name, value in settings.items()
    }


def from_query(parameters: Mapping[str, str]) -> dict[str, Any]:
    """The inverse of `to_query`. Other parameters, which mail programs like to add, are passed over."""

    def value_of(text: str) -> Any:
        try:
            return json.loads(text)
        except (ValueError, RecursionError):
            return text

    return checked({name: value_of(parameters[name]) for name in RULES if name in parameters}, "The link")
