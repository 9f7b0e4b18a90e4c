"""What a report's numbers rest on: the case, the model, the settings and every note."""

import tomllib
from collections.abc import Iterator
from importlib import metadata
from pathlib import Path
from typing import Any

from ...analysis.comparison import COMPONENTS
from ...text import counted, dollars, listed, megawatts
from ..headings import RESULTS
from ..key_figures import power_totals
from ..overview import case_summary
from ..power_headings import POWER
from .chapters import notes
from .dossier import Dossier, Prices, default_settings
from .parts import Bullets, Facts, Part, Subheading
from .studies import Power, Split

_MODELS = {
    "dc": ("DC model", "Every voltage is 1 p.u., branches lose nothing, and reactive power is ignored."),
    "losses": (
        "Model with losses",
        "The AC real-power equations, with each voltage held at the case's value and reactive power free.",
    ),
}
_POLICIES = {
    "load": "Energy is the average of the prices, weighted by load.",
    "generation": "Energy is the average of the prices, weighted by generation.",
    "capacity": "Energy is the average of the prices, weighted by capacity.",
    "marginal": "Energy is the average of the prices at the marginal units.",
    "bus": "Energy is the price at this bus.",
    "weights": "Energy is the average of the prices, with these weights.",
    "independent": "Losses follow the marginal units' response, and the reference sets only the "
    "energy price.",
}
_OWN_WORDING = "model", "load_scale", "shortage_price"


def version() -> str:
    """From the checkout, if this is one, and otherwise from the installed package."""
    project = Path(__file__).parents[3] / "pyproject.toml"
    if project.is_file():
        return str(tomllib.loads(project.read_text("utf-8"))["project"]["version"])
    try:
        return metadata.version("nodalis")
    except metadata.PackageNotFoundError:
        return "(unknown version)"


def _setting(name: str, value: Any) -> tuple[str, str]:
    label = "N-1 security" if name == "n_1" else name.replace("_", " ").capitalize()
    if value is None or isinstance(value, bool):
        return label, "None" if value is None else "On" if value else "Off"
    if name.endswith("_price"):
        return label, f"{dollars(value)}/MWh"
    return label, f"{value:,.10g}" if isinstance(value, float) else str(value)


def chips(dossier: Dossier) -> Iterator[str]:
    """The model, and each setting that is not at its default."""
    yield _MODELS[dossier.settings["model"]][0]
    for name, default in default_settings().items():
        if name != "model" and dossier.settings[name] != default:
            yield ": ".join(_setting(name, dossier.settings[name]))


def parts(dossier: Dossier) -> Iterator[Part]:
    facts = {
        "Case": _contents(dossier),
        "Market": (
            "One hour, at the least offered cost. Each offer is taken as the unit's true cost, and every "
            "unit in service runs at its minimum or above."
        ),
        "Model": ". ".join(_MODELS[dossier.settings["model"]]),
        **_settings(dossier),
        "Policy": _policy(dossier),
        "Price cap": f"{dollars(dossier.price_cap)}/MWh. It bounds only the price that withholding "
        "can reach.",
        "Load growth": "Every fixed load changes in proportion."
        if dossier.pattern == "proportional"
        else f"Along the pattern {dossier.pattern}.",
    }
    if isinstance(dossier.prices, Prices):
        error = dossier.prices.clearing.summary["optimality_error"]
        facts["Check"] = f"The clearing meets the optimality conditions, with a largest error of {error:.0e}."
    yield Facts(facts | {"Version": f"Nodalis {version()}"})
    if grouped := notes(dossier):
        yield Subheading("Notes and warnings")
        yield from (Bullets(source, texts) for source, texts in grouped.items())
    yield Subheading("Terms")
    yield Facts(_terms(dossier))


def _terms(dossier: Dossier) -> dict[str, str]:
    """What the tooltips say, for those who read on paper."""
    names = ["lmp", "constraint"]
    names += ["relief"] if dossier.error else ["shadow_price", "rent", "offer_price", *COMPONENTS]
    terms = {RESULTS[name].label: RESULTS[name].help for name in names}
    if isinstance(power := dossier.power, Power):
        names = ["firm", "gain", "enabled_by", "rsi", "shape", "derivative", "lerner", "number"]
        terms |= {POWER[name].label: POWER[name].help for name in names}
        _, *figures = power_totals(power.clearing, power.result, power.screen)
        terms |= {figure.label.partition(" of ")[0]: figure.help for figure in figures}
    return terms


def _contents(dossier: Dossier) -> str:
    summary = case_summary(dossier.case)
    nouns = {
        "buses": ("bus", "buses"),
        "branches": ("branch", "branches"),
        "units": ("unit",),
        "dc_lines": ("DC line",),
        "interfaces": ("interface",),
    }
    counts = [counted(summary[key], *noun) for key, noun in nouns.items() if summary[key]]
    load, as_given = megawatts(summary["load_mw"]), " before scaling" * (dossier.settings["load_scale"] != 1)
    return f"{dossier.case.name}: {listed(counts)}, with {load} of fixed load{as_given}."


def _settings(dossier: Dossier) -> dict[str, str]:
    settings = dossier.settings
    scale, shortage = settings["load_scale"], settings["shortage_price"]
    return {
        "Load scale": "1. Loads are as in the case."
        if scale == 1
        else f"{scale:,.10g}. Every fixed load is multiplied by this.",
        "Shortage price": "None. All fixed load must be served."
        if shortage is None
        else f"{dollars(shortage)}/MWh. Load may go unserved at this price.",
        **dict(_setting(name, value) for name, value in settings.items() if name not in _OWN_WORDING),
    }


def _policy(dossier: Dossier) -> str:
    spelled = dossier.policy + (f", reference {dossier.reference}" if dossier.reference else "")
    if isinstance(dossier.split, Split):
        spelled = next(iter(dossier.split.comparison.policies))
    meaning = _POLICIES.get(dossier.policy.partition(":")[0].strip().lower(), "")
    return f"{spelled[:1].upper()}{spelled[1:]}. {meaning}".strip()
