"""How each column is headed, rounded and explained. docs/results.md has the full definitions."""

from collections.abc import Mapping
from dataclasses import dataclass

from ..case import SCHEMA


@dataclass(frozen=True)
class Heading:
    """`digits` of None shows a number as it is. `infinite` and `missing` are words for such cells."""

    label: str
    unit: str = ""
    digits: int | None = None
    help: str = ""
    infinite: str = ""
    missing: str = ""


def _mw(label: str, help: str = "", digits: int = 1) -> Heading:
    return Heading(label, "MW", digits, help)


def _price(label: str, help: str, digits: int = 2) -> Heading:
    return Heading(label, "$/MWh", digits, help)


def _money(label: str, help: str, digits: int = 0) -> Heading:
    return Heading(label, "$/h", digits, help)


RESULTS: Mapping[str, Heading] = {
    "lmp": _price("Price", "The locational marginal price (LMP): the cost of one more MW at the bus."),
    "lmp_low": _price("Lowest", "The lowest price that fits the dispatch: what one MW less saves."),
    "lmp_high": _price("Highest", "The highest price that fits the dispatch: what one MW more costs."),
    "offer_price": _price("Offer", "For the marginal MW; else the last cleared; else the first on offer."),
    "shadow_price": _price("Shadow price", "The cost saved per MW of extra limit."),
    "from_price": _price("Offer from", "The price at the start of the step."),
    "to_price": _price("Offer to", "The price at the end of the step."),
    "merit_order_price": _price("Merit-order price", "The price that the bus would have with no limits."),
    "dc_lmp": _price("DC", "The price in the DC model, which ignores losses."),
    "losses_lmp": _price("With losses", "The price in the model with losses."),
    "difference": _price("Change", "The price with losses less the DC price."),
    "energy": _price("Energy", "The reference price, which every bus of an island shares.", 3),
    "loss": _price("Loss", "The part of the price that the policy puts down to losses.", 3),
    "congestion": _price("Congestion", "The part of the price that the policy puts down to limits.", 3),
    "reference_price": _price("Energy", "The reference price. Blank if it differs between islands.", 3),
    "energy_spread": _price(
        "Energy range", "The highest energy component less the lowest, over the policies."
    ),
    "loss_spread": _price("Loss range", "The highest loss component less the lowest, over the policies."),
    "congestion_spread": _price("Congestion range", "The highest congestion component less the lowest."),
    "lmp_difference": _price("Price gap", "The price at the sink less that at the source.", 3),
    "energy_difference": _price("Energy gap", "Sink less source. It is zero within an island.", 3),
    "loss_difference": _price("Loss gap", "The loss component at the sink less that at the source.", 3),
    "congestion_difference": _price("Congestion gap", "Sink less source: what an FTR pays per MW.", 3),
    "least_payout": _price("Least payout", "What an FTR pays under the policy that pays least."),
    "most_payout": _price("Most payout", "What an FTR pays under the policy that pays most."),
    "payout_spread": _price("Range", "How much the policy can change what an FTR pays."),
    "from_marginal_prices": _price("From marginal prices", "The first term of eq. (25).", 3),
    "from_shadow_prices": _price("From shadow prices", "The second term of eq. (25).", 3),
    "charge": _money("Charge", "The MW sent times the price gap. No policy changes it.", 2),
    "ftr_payout": _money("FTR payout", "What a congestion right pays: its MW times the congestion gap.", 2),
    "unhedged": _money("Unhedged", "The part of the charge that the congestion right does not pay back.", 2),
    "market_surplus": _money("Market surplus", "Paid in less paid out. No policy changes it."),
    "loss_part": _money("Loss part", "The surplus that the energy and loss components collect."),
    "congestion_part": _money(
        "Congestion part", "The surplus that the congestion component collects, which funds FTRs."
    ),
    "weight": Heading("Weight", "%", 2, "The bus's share of its island's reference."),
    "loss_factor": Heading(
        "Loss factor", "MW per MW", 4, "The extra losses per MW injected here and taken out at the reference."
    ),
    "policy": Heading("Policy", help="The rule that splits each price into its three components."),
    "source_name": Heading("Source", help="The bus where power is injected."),
    "sink_name": Heading("Sink", help="The bus where power is withdrawn."),
    "outage": Heading("Outage", help="What is lost."),
    "binding_limits": Heading("Binding limits", help="The limits that would be reached after it."),
    "zone": Heading("Zone", help="The units that count towards a reserve requirement."),
    "product": Heading(
        "Product", help="Regulating is best, then spinning. A better one may stand in for a lesser."
    ),
    "required_mw": _mw("Required", "Of this product or better, beyond what the better ones require."),
    "cleared_mw": _mw("Cleared", "Of this product, in the zone."),
    "price": _price("Price", "What a MW of this reserve earns for an hour, from every zone that it is in."),
    "price_low": _price("Lowest", "The lowest price that fits the dispatch."),
    "price_high": _price("Highest", "The highest price that fits the dispatch."),
    "added_price": _price("Added by the zone", "The cost of one more MW of this zone's requirement."),
    "set_by": Heading("Set by", help="The unit whose offer and opportunity cost add up to the price."),
    "opportunity_cost": _price(
        "Opportunity cost", "The profit on energy given up for the last MW of reserve."
    ),
    "offline": Heading("From off", help="Whether it is held by a unit that is off, and can start quickly."),
    "reserve_mw": _mw("Reserve", "The MW held in reserve."),
    "capability_mw": _mw("Capability", "The most of this product that the unit offers."),
    "reserve_revenue": _money("Reserve revenue", "The part of the revenue that reserve earns."),
    "load_mw": _mw("Load", "Fixed load, at the chosen load scale."),
    "dispatch_mw": _mw("Dispatch", "Cleared output. A demand bid's is negative."),
    "unserved_mw": _mw("Unserved", "Load given up at the shortage price."),
    "spilled_mw": _mw("Spilled", "Supply that cannot be turned down, given up at the shortage price."),
    "min_mw": _mw("Minimum"),
    "max_mw": _mw("Maximum"),
    "capacity_mw": _mw("Capacity", "The greatest output of the units in service."),
    "flow_mw": _mw("Flow", "Positive from the first end named to the second."),
    "limit_mw": _mw("Limit", "The most that may flow."),
    "losses_mw": _mw("Losses", "What leaves one end and does not arrive at the other.", 2),
    "from_mw": _mw("From", "The output at which the step starts."),
    "to_mw": _mw("To", "The output at which the step ends."),
    "out_of_merit_mw": _mw("Out of merit", "The output that the limits add to the step, or take away."),
    "cleared_to_mw": _mw("Cleared to", "How far along the step the unit runs."),
    "change_mw": _mw("Move", "The change in output per MW of extra load at the bus.", 3),
    "short_mw": _mw("Short", "Load that cannot be served, or reserve that is not held.", 2),
    "surplus_mw": _mw("Surplus", "Supply that can be neither turned down nor carried away.", 2),
    "overload_mw": _mw("Overload", "The MW by which the limit is exceeded.", 2),
    "relief": Heading("Relief", "MW per MW", 3, "The shortage or surplus removed per MW of extra limit."),
    "load_payment": _money("Load payment", "The price times the load served."),
    "revenue": _money("Revenue", "What it sells less what it buys, at its buses' prices."),
    "cost": _money("Cost", "The offered cost."),
    "profit": _money("Profit", "Revenue less cost, taking the offer as the true cost."),
    "rent": _money("Rent", "Congestion rent: the shadow price times the limit."),
    "loading": Heading("Loading", "%", 1, "The flow as a share of the rating."),
    "constraint": Heading(
        "Binding limit", help="A limit that is reached, named in the direction of its flow."
    ),
    "binding": Heading("Binding", help="Whether its limit is reached."),
    "status": Heading("Status", help="A marginal unit is free to move, and so sets prices."),
    "marginal": Heading("Marginal", help="Whether the step is free to move, and so sets prices."),
    "merit": Heading("Merit", help="Constrained on: runs only because of a limit. Off: held back by one."),
    "island": Heading("Island", help="A connected part of the network; 0 is out of service."),
    "element": Heading("Number", help="The number of the branch or interface."),
    "dc_line": Heading("DC line"),
}

_SLOPE = "MW per MW"

# The tables of a trace, where some names mean something else.
TRACE: Mapping[str, Heading] = {
    "segment": Heading("Segment", help="A range with the same marginal units and binding limits throughout."),
    "level": Heading("Level", help="A critical level. Level n lies between segments n and n + 1."),
    "from_mw": _mw("From", "Where the range starts.", 4),
    "to_mw": _mw("To", "Where the range ends.", 4),
    "at_mw": _mw("At", "The total load or, against a rating, that rating.", 4),
    "marginal_units": Heading("Marginal units", help="Those that are free to move, and so set prices."),
    "binding": Heading("Binding limits", help="The limits that are reached."),
    "event": Heading("What happens", help="Told for a rising level."),
    "largest_jump": _price("Largest jump", "The largest step in any bus's price."),
    "jump_at": Heading("At bus", help="The bus whose price jumps most."),
    "lmp_before": _price("Price before", "Just below the critical level."),
    "lmp_after": _price("Price after", "Just above the critical level."),
    "jump": _price("Jump", "The price after less the price before."),
    "lmp_start": _price("Price at start", "At the start of the segment."),
    "lmp_end": _price("Price at end", "At the end of the segment."),
    "continuous_end": _price("Continuous LMP at end", "The next segment's first price."),
    "shadow_price_start": _price("Shadow price at start", "The cost saved per MW of extra limit."),
    "shadow_price_end": _price("Shadow price at end", "The cost saved per MW of extra limit."),
    "max_shadow_price": _price("Highest shadow price", "The most that one MW of extra limit saves."),
    "dispatch_start": _mw("At start", "The output at the start of the segment."),
    "dispatch_end": _mw("At end", "The output at the end of the segment."),
    "flow_start": _mw("At start", "Positive from the first end named to the second."),
    "flow_end": _mw("At end", "Positive from the first end named to the second."),
    "slope": Heading("Slope", _SLOPE, 4, "The change in output or flow per MW of extra load."),
    "cost_start": _money("Cost at start", "The offered cost at the start of the segment."),
    "cost_end": _money("Cost at end", "The offered cost at the end of the segment."),
    "cost_slope_start": _price("Slope at start", "The rise in offered cost per MW of extra load."),
    "cost_slope_end": _price("Slope at end", "The rise in offered cost per MW of extra load."),
    "saving_start": _money("Saving at start", "The present cost less the cost at this rating.", 2),
    "saving_end": _money("Saving at end", "The present cost less the cost at this rating.", 2),
    "waits_for": Heading("Waits for", help="Its bound, if it moves. Its price, if it rests at a bound."),
    "value_mw": _mw("Value", "Its output or flow, at the load that growth is measured from.", 2),
    "bound_mw": _mw("Bound", "The bound that it is heading for, or rests at.", 2),
    "allows_mw": _mw("Allows", "The growth in load until it changes. The least ends the segment.", 4),
    "rate": Heading("Rate", _SLOPE, 4, "How fast it would move. A limit's move is its spare room."),
    "reduced_cost": _price("Reduced cost", "What each MW of its move would add to the cost.", 4),
    "incremental_cost": _price("Incremental cost", "Rate times reduced cost. The least is chosen.", 4),
    "chosen": Heading("Chosen", help="Whether it takes over."),
    "probability": Heading("Probability", "%", 2, "For a normally distributed total load."),
    "expected_lmp": _price("Expected price", "The mean price, given that the load is in the traced range."),
    "band_low": _price("Band from", "The lower end of the price band."),
    "band_high": _price("Band to", "The upper end of the price band."),
    "max_load_mw": _mw("Most load", "The most that can be served in full along the pattern."),
    "next_mw": _mw("Next level", "The first critical level above the present load, if it is in the range."),
    "lmp_now": _price("Price now", "At the chosen bus and the present load."),
    "cost_now": _money("Cost now", "The offered cost at the present load, with any shortage counted in."),
}

_UNIT_SUFFIXES = ("_mw", "_pu", "_kv", "_deg")


def plain_heading(name: str) -> Heading:
    return RESULTS.get(name) or Heading(name.replace("_", " ").capitalize())


def case_headings(table: str) -> dict[str, Heading]:
    """From the schema. Inputs are shown unrounded."""
    headings = {}
    for column in SCHEMA[table]:
        stem = column.name.rpartition("_")[0] if column.name.endswith(_UNIT_SUFFIXES) else column.name
        label = "DC line" if stem == "dc_line" else stem.replace("_", " ").capitalize()
        headings[column.name] = Heading(label, column.unit, help=f"{column.meaning}.")
    return headings
