"""Run all four analyses of a case, and keep each one's result or the reason that it has none."""

import math
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass
from functools import partial
from typing import Any

from ...analysis.decomposition import decompose
from ...analysis.explain import PriceExplanation, explain_price
from ...analysis.power.result import PRICE_CAP
from ...analysis.stack import OfferStack, offer_stack
from ...analysis.tracing.patterns import growth_shares
from ...case import Case, column
from ...clearing import Clearing, clear, solution_of
from ...clearing.blocks import units_in_service
from ...clearing.market import Market
from ...clearing.rules import ENERGY_IN_DC, Rules
from ...errors import InfeasibleError, InputError, SolverError
from ...text import listed
from ..findings import extreme_buses
from .studies import Growth, Omitted, Power, Split, attempt, find_power, split_prices, trace_growth

Failure = InfeasibleError | SolverError


@dataclass(frozen=True)
class Prices:
    """A clearing, its merit order, and why its dearest bus has its price."""

    clearing: Clearing
    stack: OfferStack | Omitted
    explanation: PriceExplanation | Omitted


@dataclass(frozen=True)
class Dossier:
    """Everything that a report says about one case. Made by `analyse`.

    `settings` hold every keyword of `clear`, defaults included. `error` is why the case did not
    clear, if it did not. `dc` is the clearing in the DC model. `power` and `growth` rest on
    that, without reserves.
    """

    case: Case
    settings: Mapping[str, Any]
    policy: str
    reference: str | None
    pattern: str
    price_cap: float
    error: Failure | None
    dc: Clearing | None
    prices: Prices | Omitted
    split: Split | Omitted
    power: Power | Omitted
    growth: Growth | Omitted

    @property
    def placeholders(self) -> int:
        """The number of units in service whose offers are made up."""
        return int((column(self.case, "units", "placeholder") & units_in_service(self.case)).sum())


def analyse(
    case: Case,
    settings: Mapping[str, Any],
    *,
    policy: str = "load",
    reference: str | None = None,
    marginal_losses: str | None = None,
    pattern: str = "proportional",
    price_cap: float = PRICE_CAP,
    cleared: Callable[..., Clearing] | None = None,
    analysed: Callable[..., Any] | None = None,
    progress: Callable[[str], object] | None = None,
) -> Dossier:
    """Clear the case with `settings`, which are keywords of `clear`, and analyse what can be.

    `cleared(**changes)` may hand over the clearing with these settings and those changes, and
    raises as `clear` does. `analysed(function, *arguments)` may hand over `function(clearing,
    *arguments)`. `progress` is told of each stage before it starts. Raises InputError
    for a case with no offers, and for a setting, policy, pattern or cap that cannot be used.
    """
    defaults = default_settings()
    if unknown := [name for name in settings if name not in defaults]:
        raise InputError(f"There is no setting {unknown[0]!r}. The settings are {listed([*defaults], 20)}.")
    if not 0 < price_cap < math.inf:
        raise InputError(f"The price cap must be a finite number above 0, but is {price_cap}.")
    settings, say = defaults | dict(settings), progress or (lambda text: None)
    cleared = cleared or partial(clear, case, **settings)

    say("Clearing the market…")
    clearing = dc = _clearing_or_failure(cleared)
    if pattern != "proportional":
        growth_shares(Market(case, Rules(load_scale=settings["load_scale"])), pattern)
    if settings["model"] != "dc":
        say("Clearing in the DC model…")
        dc = _clearing_or_failure(partial(cleared, model="dc"))

    energy = _clearing_or_failure(partial(cleared, **ENERGY_IN_DC)) if settings["reserves"] else dc

    prices: Prices | Omitted = Omitted(str(clearing))
    split: Split | Omitted = Omitted("The market did not clear, so there are no prices to split.")
    where = " in the DC model" * (settings["model"] != "dc")
    power: Power | Omitted = Omitted(f"The market did not clear{where}, so there is no dispatch to withhold.")
    if isinstance(clearing, Clearing):
        say("Splitting the prices…")
        split = _split(clearing, policy, reference, marginal_losses)
        say("Explaining the prices…")
        run = analysed or (lambda function, *arguments: function(clearing, *arguments))
        prices = Prices(clearing, attempt(partial(run, offer_stack)), _explanation(clearing, run))
    if isinstance(energy, Clearing):
        say("Tracing residual demand…")
        power = attempt(partial(find_power, energy, price_cap))
    say("Tracing load growth…")
    growth = attempt(
        partial(trace_growth, energy if isinstance(energy, Clearing) else case, settings, pattern)
    )
    return Dossier(
        case,
        settings,
        policy,
        reference,
        pattern,
        price_cap,
        None if isinstance(clearing, Clearing) else clearing,
        dc if isinstance(dc, Clearing) else None,
        prices,
        split,
        power,
        growth,
    )


def default_settings() -> dict[str, Any]:
    return asdict(Rules())


def _clearing_or_failure(cleared: Callable[[], Clearing]) -> Clearing | Failure:
    try:
        return cleared()
    except (InfeasibleError, SolverError) as error:
        return error


def _is_priced(clearing: Clearing) -> bool:
    return not math.isnan(clearing.summary["max_lmp"])


def _explanation(clearing: Clearing, run: Callable[..., Any]) -> PriceExplanation | Omitted:
    if not _is_priced(clearing):
        return Omitted("No bus has a price to explain.")
    dearest = extreme_buses(solution_of(clearing))[1]
    return attempt(partial(run, explain_price, str(column(clearing.case, "buses", "bus")[dearest])))


def _split(
    clearing: Clearing, policy: str, reference: str | None, marginal_losses: str | None
) -> Split | Omitted:
    if not _is_priced(clearing):
        return Omitted("No bus has a price, so there is nothing to split.")
    try:
        return split_prices(
            clearing, decompose(clearing, policy, reference=reference, marginal_losses=marginal_losses)
        )
    except (InputError, SolverError) as error:
        # A policy that the user asked for is theirs to correct. The default merely does not apply.
        if isinstance(error, InputError) and (policy, reference) != ("load", None):
            raise
        return Omitted(str(error))
