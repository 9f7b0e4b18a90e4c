"""The case that a command names, with its side tables and the settings that were saved in it."""

from argparse import Namespace
from dataclasses import fields
from pathlib import Path
from typing import Any

from ..analysis.power.result import CURVES, PRICE_CAP
from ..case import Case
from ..case.placeholders import with_placeholder_offers
from ..clearing import Clearing, clear
from ..clearing.rules import ENERGY_IN_DC, Rules, left_out, require_energy_only
from ..formats import Opened, open_case, with_side_tables
from ..formats.reading import add_uploads, files_at
from ..market.result import GAP, TIME_LIMIT
from ..text import listed

# What holds for an option that neither the command line nor the saved case sets.
_DEFAULTS = {
    "model": "dc",
    "load_scale": 1.0,
    "n_1": False,
    "reserves": False,
    "policy": "load",
    "pattern": "proportional",
    "price_cap": PRICE_CAP,
    "curves": CURVES,
    "real_time_scale": 1.0,
    "time_limit": TIME_LIMIT,
    "gap": GAP,
}


def opened(options: Namespace) -> Opened:
    found = open_case(options.case)
    case = found.case
    if options.offers:
        case = add_uploads(case, files_at(Path(options.offers)), "offers")
    case = with_side_tables(case, *options.add)
    if options.placeholder_offers:
        case = with_placeholder_offers(case)
    return Opened(case, {} if options.ignore_settings else found.settings)


def case_of(options: Namespace, clears_reserves: bool = False) -> Case:
    """Also fills in the options that were not given, from the saved settings or else the defaults.

    `clears_reserves` is for a command that includes reserves whether or not it is asked to.
    """
    found, given = opened(options), vars(options)
    saved, dc_only = _as_options(dict(found.settings), given), "model" not in given
    if clears_reserves:
        saved.pop("reserves", None)
    without = left_out(saved) if dc_only else ""
    if dc_only and not clears_reserves:
        saved = {name: value for name, value in saved.items() if name not in ENERGY_IN_DC}
    used = {name: value for name, value in saved.items() if name in given and given[name] is None}
    given.update({name: value for name, value in _DEFAULTS.items() if given.get(name) is None} | used)
    notes = [f"{name} {value}" for name, value in used.items()]
    notes = [f"The settings saved in the case apply: {listed(notes, len(notes))}."] if used else []
    if without:
        scope = "" if clears_reserves else ", for energy alone"
        notes.append(f"The case was saved with {without}, but this analysis uses the DC model{scope}.")
    return found.case.replace(notes=(*found.case.notes, *notes)) if notes else found.case


def _as_options(saved: dict[str, Any], given: dict[str, Any]) -> dict[str, Any]:
    if "policies" in saved and given.get("policy") is None:
        saved |= saved["policies"][0]
    if "buses" in saved:
        saved["buses"] = ",".join(map(str, saved["buses"]))
    if given.get("rating") is not None:
        return {name: value for name, value in saved.items() if name not in ("pattern", "from_mw", "to_mw")}
    return saved


def market_settings(options: Namespace) -> dict[str, Any]:
    """The arguments of `clear`, once `case_of` has filled them in."""
    return {part.name: getattr(options, part.name, None) for part in fields(Rules)}


def cleared_case(options: Namespace) -> Clearing:
    return clear(case_of(options), **market_settings(options))


def traced_settings(options: Namespace) -> dict[str, Any]:
    """Those that `trace_load` takes."""
    settings = market_settings(options)
    require_energy_only(Rules(**settings), "Tracing")
    return {name: value for name, value in settings.items() if name not in ENERGY_IN_DC}
