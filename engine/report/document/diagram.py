"""The network diagram in a report."""

from weakref import WeakKeyDictionary

import pandas as pd

from ...arrays import Matrix
from ...case import Case
from ...clearing import Clearing
from ...network.layout import bus_positions
from ..network_figure import Colouring, network_figure
from .parts import Chart, Notice
from .studies import HUGE_FROM, bus_count

# A large layout takes seconds, and several charts share it.
_layouts: WeakKeyDictionary[Case, Matrix] = WeakKeyDictionary()


def diagram(
    title: str,
    note: str,
    case: Case,
    colouring: Colouring,
    clearing: Clearing | None = None,
    at_fault: pd.DataFrame | None = None,
) -> Chart | Notice:
    if bus_count(case) >= HUGE_FROM:
        return Notice(
            "info", f"A network of {HUGE_FROM:,} buses or more is not drawn. The dashboard draws it."
        )
    if case not in _layouts:
        _layouts[case] = bus_positions(case)
    return Chart(title, network_figure(case, _layouts[case], colouring, clearing, None, at_fault), note)
