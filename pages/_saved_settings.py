"""What the visitor has set, to and from the settings that a saved case or a link carries."""

from typing import Any

import engine
from engine.case import column, find_bus, find_buses
from engine.formats.settings import Settings
from engine.report.trace_curves import MOST_CURVES
from pages import _growth_controls, _policies, _settings, _state

# Settings that a page keeps as they are, and the names under which it does.
_CHOICES = {
    "price_cap": "power_cap",
    "curves": "power_curves",
    "from_mw": "growth_from",
    "to_mw": "growth_to",
    "real_time_scale": "real_time_scale",
    "time_limit": "time_limit",
    "gap": "gap",
}


def current() -> dict[str, Any]:
    """Only what the visitor changed."""
    case, choices = _state.workspace().case, _state.workspace().choices
    ids = column(case, "buses", "bus")
    settings = {
        name: value
        for name, value in _settings.current().items()
        if value != _settings.SETTINGS[name].default
    }
    settings |= {name: choices[choice] for name, choice in _CHOICES.items() if choice in choices}
    if choices.get("policies") not in (None, choices.get("suggested_policies")):
        settings["policies"] = [policy.spelled(case) for policy in choices["policies"]]
    if choices.get("growth_range") != "own":
        settings |= {"range": choices.get("growth_range"), "from_mw": None, "to_mw": None}
    if choices.get("growth_kind", "proportional") != "proportional":
        settings["pattern"] = _growth_controls.chosen_pattern()
    settings["buses"] = ids[choices.get("growth_buses", [])].tolist() or None
    return {name: value for name, value in settings.items() if value is not None}


def restore(settings: Settings) -> None:
    """Settings that do not fit the case are reported, and then none is applied."""
    try:
        choices = _as_choices(_state.workspace().case, settings)
    except engine.InputError as error:
        _state.refuse("The saved settings were not applied.", error)
        return
    _settings.change(
        **{name: _as_widgets_hold(settings[name]) for name in _settings.SETTINGS if name in settings}
    )
    _state.workspace().choices.update(choices)


def _as_widgets_hold(value: Any) -> Any:
    return float(value) if type(value) is int else value


def _as_choices(case: engine.Case, settings: Settings) -> dict[str, Any]:
    choices = {
        choice: settings[name] if name == "curves" else float(settings[name])
        for name, choice in _CHOICES.items()
        if name in settings
    }
    if "policies" in settings:
        policies = [_policies.read_policy(case, **policy) for policy in settings["policies"]]
        if len(policies) > _policies.MOST:
            raise engine.InputError(f"At most {_policies.MOST} policies can be compared.")
        spare = [_policies.Policy(kind) for kind in ("load", "generation") if kind != policies[0].kind]
        choices["policies"] = policies + spare[: max(_policies.FEWEST - len(policies), 0)]
    if "from_mw" in settings or "to_mw" in settings or "range" in settings:
        choices["growth_range"] = settings.get("range", "own")
    if "buses" in settings:
        choices["growth_buses"] = find_buses(case, settings["buses"]).tolist()[:MOST_CURVES]
    kind, _, detail = settings.get("pattern", "proportional").partition(":")
    if kind == "bus":
        choices |= {"growth_kind": kind, "growth_bus": find_bus(case, detail)}
    elif kind == "area" and detail in column(case, "buses", "area")[column(case, "buses", "load_mw") > 0]:
        choices |= {"growth_kind": kind, "growth_area": detail}
    elif kind != "proportional":
        # The page explains a pattern that is none of these, and lets the user correct it.
        choices |= {"growth_kind": "own", "growth_factors": settings["pattern"].removeprefix("weights:")}
    return choices
