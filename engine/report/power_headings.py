"""The headings of the tables on residual demand and equilibria. docs/market_power.md has the definitions."""

from collections.abc import Mapping
from functools import partial

from .headings import Heading
from .power_figures import DERIVATIVE, IMPACT

_UNTRACED = "Not traced"
_derivative = partial(Heading, unit=DERIVATIVE, digits=3, infinite="Perfectly elastic", missing="No price")
_index = partial(Heading, unit="ratio", digits=2, infinite="Unbounded")
impact = partial(Heading, unit=IMPACT, digits=4, infinite="Unbounded")

POWER: Mapping[str, Heading] = {
    "firm": Heading("Firm", help="An owner. A unit with no owner is a firm of its own."),
    "capacity_mw": Heading("Capacity", "MW", 1, "The greatest output of its units.", infinite="Unlimited"),
    "share": Heading("Share of output", "%", 1, "Its part of what all units produce.", missing="No output"),
    "rsi": _index(
        "RSI",
        help="Residual supply index: all other firms' supply over what is needed. Below 1 it is pivotal. "
        "It is unbounded if nothing is needed, or a rival has no maximum.",
    ),
    "pivotal": Heading("Pivotal", help="Whether the others together cannot supply what is needed."),
    "gain": Heading(
        "Gain",
        "$/h",
        0,
        "The most that withholding adds to its profit, on its exact curve.",
        missing=_UNTRACED,
    ),
    "withheld_mw": Heading("Withheld", "MW", 1, "The fall in output that gains most.", missing=_UNTRACED),
    "price_rise": Heading("Price rise", "$/MWh", 2, "Averaged by its output.", missing=_UNTRACED),
    "at_cap": Heading("At cap", help="Whether the best response takes its price to the price cap."),
    "must_supply_mw": Heading(
        "Must supply",
        "MW",
        1,
        "The output without which the market is infeasible. Not traced past the cap.",
        missing=_UNTRACED,
    ),
    "enabled_by": Heading("Limit that lets it", help="The one that does most to keep idle rivals out."),
    "way": Heading("Withholds from", help="One unit while the others hold, or all in proportion."),
    "shape": Heading(
        "Shape",
        help="Bounded: the price moves smoothly. Perfectly elastic: a rival's flat offer holds it. "
        "Vertical: nobody can respond, so it jumps.",
    ),
    "derivative": _derivative(
        "Derivative", help="The change in its sales as its price rises by $1/MWh. Nearer 0 is more power."
    ),
    "derivative_down": _derivative("For a falling price", help="It differs from the derivative at a kink."),
    "price_impact": impact(
        "Price impact", help="The change in its price per MW it adds.", missing="No price"
    ),
    "lerner": Heading(
        "Lerner index",
        "%",
        1,
        "The markup that the derivative implies at its present output, over a positive price.",
        infinite="Unbounded",
        missing="Undefined",
    ),
    "supply_mw": Heading(
        "Could give", "MW", 1, "The flow it could take off the limit.", infinite="Unlimited"
    ),
    "given_mw": Heading("Gives", "MW", 1, "The flow that its dispatch takes off the limit."),
    "needed_mw": Heading("Needed", "MW", 1, "The relief that all firms give at present."),
    "rsi_three": _index("Three-supplier RSI", help="The same, without the two largest suppliers as well."),
    "jointly_pivotal": Heading("Fails the test", help="Whether its three-supplier RSI is below 1."),
    "number": Heading("Kink", help="A point where the marginal units or the binding limits change."),
    "output_mw": Heading("Output", "MW", 2),
    "lmp_before": Heading("Price before", "$/MWh", 2, "At slightly less output."),
    "lmp_after": Heading("Price after", "$/MWh", 2, "At slightly more output."),
    "event": Heading("What happens", help="Told for a rising output."),
    "withhold_mw": Heading("Chosen", "MW", 1, "The MW you chose to withhold, or all that this way can."),
    "withhold_price_rise": Heading("Its price rise", "$/MWh", 2, "From withholding the chosen MW."),
    "withhold_gain": Heading("Its gain", "$/h", 0, "From withholding the chosen MW."),
    "best_mw": Heading("Best output", "MW", 1, "Under the best way to withhold."),
    "best_price": Heading("Price then", "$/MWh", 2, "At its bus, under the best way to withhold."),
    "responders": Heading("Responders", help="The marginal offers and bids there."),
    "weight": Heading(
        "Weight", DERIVATIVE, 3, "How much the offers and bids there respond to price.", infinite="Flat offer"
    ),
    "residual": Heading(
        "Residual", "$/MWh per $/MWh", 4, "The rise in its price as the unit's rises by 1.", missing="No fit"
    ),
    "contribution": Heading(
        "Contribution",
        DERIVATIVE,
        3,
        "Weight times residual squared. They sum to the size of the derivative.",
        missing="No fit",
    ),
    "coefficient": Heading(
        "Coefficient",
        "$/MWh per $/MWh",
        4,
        "The rise in its shadow price as the unit's price rises by 1.",
        missing="No fit",
    ),
    "takes_away": Heading(
        "Takes away",
        DERIVATIVE,
        3,
        "How much larger the derivative would be without this one limit. The amounts do not add up.",
        infinite="Unbounded",
        missing="No fit",
    ),
    "derivative_without": _derivative("Derivative without it", help="With the same marginal offers."),
    "strategic": Heading("Strategic", help="Whether it chooses its offer. The others offer their cost."),
    "offer_slope": Heading(
        "Offer slope", IMPACT, 6, "The rise in its offer per MW of output.", missing="Fixed quantity"
    ),
    "competitive_dispatch_mw": Heading("Competitive dispatch", "MW", 1, "If all offer their true cost."),
    "competitive_lmp": Heading("Competitive price", "$/MWh", 2, "If all offer their true cost."),
    "competitive_profit": Heading("Competitive profit", "$/h", 0, "If all offer their true cost."),
    "deviation_gain": Heading(
        "Gain by deviating", "$/h", 2, "The most it gains while its rivals hold.", missing="Not checked"
    ),
    "deviation": Heading("Deviates with", help="The unit that moves, or all in proportion."),
    "deviation_mw": Heading("Move", "MW", 2, "The change in its output.", missing="Not checked"),
    "competitive": Heading("Competitive", "", 2, "If all offer their true cost."),
    "change": Heading("Change", "", 2, "A rise in social cost is a loss of welfare."),
    "measure": Heading(
        "Measure", help="Social cost is true cost less the value of bids, with shortage at the cap."
    ),
}
