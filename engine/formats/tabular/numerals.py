"""Numbers as people type them: with either decimal mark, grouped digits, a currency sign or a unit."""

import re
import unicodedata
from dataclasses import dataclass

from .measures import CURRENCY, Measure, measure_of

PLAIN = re.compile(r"[+-]?(?![1-9]\d{0,2}\.\d{3}$)(?:\d++\.?\d*+|\.\d++)(?:[eE][+-]?\d++)?", re.ASCII)
"""A number that means the same wherever it was written."""

_PARTS = re.compile(
    rf"([+-]?) ?({CURRENCY})? ?([+-]?) ?([.,]?\d(?:[\d.,' ]*\d)?[.,]?)(e[+-]?\d+)?(-?) ?(.*)", re.ASCII
)
_FORMS = {
    ".": re.compile(r"(\d*|[1-9]\d{0,2}([,' ])\d{3}(\2\d{3})*|[1-9]\d?(,\d\d)+,\d{3})(\.\d*)?"),
    ",": re.compile(r"(\d*|[1-9]\d{0,2}([.' ])\d{3}(\2\d{3})*)(,\d*)?"),
}
_LOOKALIKES = str.maketrans({"\u2212": "-", "\u2013": "-", "\u2019": "'", "\u200b": None, "\ufeff": None})
_DATE = re.compile(
    r"(?i)\d{1,4}([-/.])\d{1,2}\1\d{1,4}( [\d:]+)?|(\d{1,2}[-. ]+)?"
    r"(jan|feb|m[aä]r|apr|ma[yi]|jun|jul|aug|sep|o[ck]t|nov|de[cz])([-. ]+\d{2,4})?"
)


@dataclass(frozen=True)
class Numeral:
    """`values` holds the number under each decimal mark that the text allows."""

    values: dict[str, float]
    measure: Measure | None = None


def read_numeral(text: str) -> Numeral | None:
    if len(text) > 80 or re.search("\\d[²³¹⁰-⁹]", text):
        return None
    text = " ".join(unicodedata.normalize("NFKC", text).translate(_LOOKALIKES).casefold().split())
    text = text.removeprefix("'")
    if bracketed := re.fullmatch(r"([^\d(]*)\(([^()]*)\)(\D*)", text):  # an accountant's minus
        text = "-" + "".join(bracketed.groups())
    if not (parts := _PARTS.fullmatch(text)):
        return None
    early, currency, late, digits, exponent, trailing, unit = parts.groups("")
    sign = early + late + trailing
    measure = measure_of(currency + unit) if currency + unit else None
    if len(sign) > 1 or (currency + unit and measure is None):
        return None
    values = {
        mark: float(sign + re.sub(rf"[^\d{mark}]", "", digits).replace(",", ".") + exponent)
        for mark, form in _FORMS.items()
        if form.fullmatch(digits) and not (exponent and re.search(rf"[^\d{mark}]", digits))
    }
    return Numeral(values, measure) if values else None


def date_hint(text: str) -> str:
    """The end of a message about this text, if it looks like what Excel makes of 1-2 or 1.5."""
    return ". It looks as if Excel made a date of it" if _DATE.fullmatch(text) else ""
