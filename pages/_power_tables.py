"""Tables and tooltips under the headings of residual demand and equilibria."""

from functools import partial

from engine.report.power_headings import POWER
from pages import _tables

table = partial(_tables.table, headings=POWER)


def meaning(column: str) -> str:
    """A column's tooltip, for a label that Streamlit reads as Markdown."""
    return POWER[column].help.replace("$", r"\$")
