"""Who pays and who is paid, as ranked bars in $/h."""

import plotly.graph_objects as go

from ..clearing import Clearing
from .ranked_bars import ranked_figure
from .theme import ACCENT, CONGESTION, ENERGY, NEUTRAL

_REVENUE = {"cost": ("Offered cost", NEUTRAL), "profit": ("Profit", ACCENT)}


def load_payment_figure(clearing: Clearing) -> go.Figure:
    return ranked_figure(clearing.buses, "name", {"load_payment": ("Load payment", ENERGY)})


def rent_figure(clearing: Clearing) -> go.Figure:
    return ranked_figure(clearing.constraints, "constraint", {"rent": ("Congestion rent", CONGESTION)})


def unit_revenue_figure(clearing: Clearing) -> go.Figure:
    return ranked_figure(clearing.units, "name", _REVENUE)


def owner_revenue_figure(clearing: Clearing) -> go.Figure:
    owners = clearing.owners
    return ranked_figure(owners.assign(owner=owners["owner"].replace("", "No owner")), "owner", _REVENUE)
