"""Units of measure as people write them, and the factors between them."""

import math
import re
import unicodedata
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache

_SIGNS = {"usd": "$", "us$": "$", "dollar": "$", "dollars": "$", "eur": "€", "euro": "€", "euros": "€"}
_SIGNS |= {"gbp": "£", "jpy": "¥", "inr": "₹"}
_CODES = "usd|eur|gbp|cad|aud|nzd|chf|jpy|cny|inr|brl|sek|nok|dkk|pln|czk|huf|mxn|clp|zar|krw|sgd|php|try"
CURRENCY = rf"us\$|[acr]\$|dollars?|euros?|{_CODES}|[$€£¥₹]"
_MONEY = re.compile(rf"(?:(k)?({CURRENCY})|(cents?|ct|¢|c(?=/)))?")
_FACTOR = re.compile(r"([kmg]?)(w|va)(2?)(hr?)?(2?)|(hours?|hrs?|h)|(minutes?|min)")
_PREFIXES = {"": Fraction(1, 10**6), "k": Fraction(1, 1000), "m": Fraction(1), "g": Fraction(1000)}
_ON_BASE = re.compile(r"(pu|%)[,@]?(?:on|at|base)?([1-9]\d{0,5})mva(?:base)?")
_PLAIN: dict[str, tuple[str, Fraction | int]] = {
    "pu": ("ratio", 1),
    "%|pct|percent": ("percent", Fraction(1, 100)),
    "ohms?|ω": ("ohm", 1),
    "deg|degs|degrees?|°": ("angle", 1),
    "rad|radians?": ("angle", Fraction(180 / math.pi)),
    "kv": ("voltage", 1),
    "v|volts?": ("voltage", Fraction(1, 1000)),
    "[kmg]?var": ("reactive", 1),
    "km|m|mi|miles?|ft|px": ("length", 1),
    "ka|amps?|amperes?|(ohms?|ω|pu|%)/?(km|mi|mile)": ("other", 1),
}


@dataclass(frozen=True)
class Measure:
    """A unit. One of kind "product" is `scale` times $, MW and h, raised to `powers`."""

    kind: str
    scale: Fraction = Fraction(1)
    powers: tuple[int, int, int] = (0, 0, 0)
    currency: str = ""
    apparent: bool = False  # in VA, not W
    base_mva: float | None = None

    @property
    def is_currency(self) -> bool:
        return self.powers == (1, 0, 0) and self.scale == 1


@lru_cache(maxsize=4096)
def measure_of(text: str) -> Measure | None:
    """The unit that a text names, if any."""
    if len(text) > 40:
        return None
    text = unicodedata.normalize("NFKC", text).casefold().replace("_", " ").strip().removeprefix("in ")
    text = re.sub(r"per[ -]?unit", "pu", text).replace("per cent", "%")
    text = re.sub(r"[\s.^*·()-]", "", re.sub(r"per(?!cent)", "/", text))
    text = re.sub(r"(?<=.)/start(up)?$", "", text)
    if on_base := _ON_BASE.fullmatch(text):
        plain = measure_of(on_base[1])
        return plain and replace(plain, base_mva=float(on_base[2]))
    for pattern, (kind, scale) in _PLAIN.items():
        if re.fullmatch(pattern, text):
            return Measure(kind, Fraction(scale))
    return _product(text) if text.strip("/") else None


def _product(text: str) -> Measure | None:
    money = _MONEY.match(text)
    assert money is not None
    priced = bool(money[0]) or text.startswith("/")
    scale = Fraction(1, 100) if money[3] else Fraction(1000 if money[1] else 1)
    power = time = 0
    apparent = False
    for number, part in enumerate(text[money.end() :].split("/")):
        sign = -1 if priced or number else 1
        if _FACTOR.sub("", part):
            return None
        for prefix, watt, square, watt_hour, late_square, _, minute in _FACTOR.findall(part):
            exponent = sign * (2 if square or late_square else 1)
            if watt:
                power += exponent
                scale *= _PREFIXES[prefix] ** exponent
            if watt_hour or not watt:
                time += sign
                scale *= Fraction(1, 60 if minute else 1) ** sign
            apparent |= watt == "va"
    currency = _SIGNS.get(money[2], money[2].upper()) if money[2] else ""
    return Measure("product", scale, (int(priced), power, time), currency, apparent)


def factor(given: Measure, unit: str, name: str) -> Fraction | None:
    """What turns the given unit into `unit`, that of the column `name`. None if nothing does.

    Ohms give 1 here, because their factor depends on each branch's voltage.
    """
    wanted = measure_of(unit)
    if name in ("x", "y"):
        return Fraction(1) if given.kind in ("length", "angle") else None
    if name in ("resistance_pu", "reactance_pu"):
        return given.scale if given.kind in ("ratio", "percent", "ohm") else None
    if wanted is None:
        return Fraction(1) if given.kind == "ratio" else None
    if given.kind in ("ratio", "percent"):
        is_ratio = wanted.kind in ("ratio", "percent", "product") and wanted.powers == (0, 0, 0)
        return given.scale / wanted.scale if is_ratio else None
    if given.kind != wanted.kind or (given.apparent and "rating" not in name):
        return None
    if given.powers == wanted.powers or (name.startswith("ramp") and given.powers == (0, 1, -1)):
        return given.scale / wanted.scale
    # $ and $/MW are short for $/MWh, but $/kW is a cost of building.
    short = given.is_currency or (given.powers == (*wanted.powers[:2], 0) and given.scale == 1)
    return Fraction(1) if short and wanted.powers[0] else None
