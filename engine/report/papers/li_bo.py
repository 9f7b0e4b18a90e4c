"""Section VI and Tables II and IV of Li and Bo (2009)."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from ...analysis.explain import explain_price
from ...analysis.tracing.result import Trace
from ...analysis.tracing.trace import trace_load
from ...arrays import Matrix, Vector
from ...case.edits import edited
from ...clearing import Clearing, clear
from ...formats import read_case
from .checks import Check, Discrepancy, Paper, compared

_NOW_MW, _ABOVE_MW = 900, 1000
_BUSES = [f"bus {letter}" for letter in "ABCDE"]
_AT_A_LIMIT, _MARGINAL = ["Alta", "Park City", "Solitude"], ["Sundance", "Brighton"]
_LINES = [f"line {ends}" for ends in ("AB", "AD", "AE", "BC", "CD", "DE")]
_BASIC = [*_MARGINAL, *(f"slack of {line}" for line in _LINES[:5])]
# The limit from which the paper measures each slack: the upper one, or the lower.
_SIDES = np.array([1, 1, -1, 1, -1])
_TABLE_IV = (
    ("Brighton", "None"),
    ("Alta", "None"),
    ("Park City", "None"),
    ("Park City, Brighton", "ED"),
    ("Sundance, Brighton", "ED"),
    ("Solitude, Sundance, Brighton", "AB, ED"),
)

_STRAY_ZERO = Discrepancy(
    "Misprint",
    "One divisor has a stray zero. The paper has 0.7384 for the same rate everywhere else, and the quotient "
    "that it prints comes from 0.7384.",
    within=5,
    meant=lambda printed: 10 * printed,
)


def _checks() -> Iterator[Check]:
    trace = trace_load(read_case("sample:pjm5"), from_mw=0)
    for part in (_shift_factors, _equation_43, _next_level, _new_prices, _table_iv):
        yield from part(trace)


def _flow_changes(now: Clearing) -> Matrix:
    """Each line's shift factors: what a MW less load at each bus does, if only Sundance, at D, may move."""
    dispatch, held = now.units["dispatch_mw"].to_numpy(), [0, 1, 2, 4]
    case = edited(now.case, "units", held, min_mw=dispatch[held], max_mw=dispatch[held])
    case = case.replace(branches=case.branches.assign(rating_mw=np.inf))
    lighter = [edited(case, "buses", [row], load_mw=mw - 1) for row, mw in enumerate(case.buses["load_mw"])]
    return np.array([clear(each).branches["flow_mw"] - now.branches["flow_mw"] for each in lighter]).T


def _shift_factors(trace: Trace) -> Iterator[Check]:
    factors = _flow_changes(trace.clearing_at(_NOW_MW))
    yield from compared(
        "Table II",
        "Shift factor",
        """0.1939 -0.4759 -0.349  0 0.1595
           0.3685  0.2176  0.1595 0 0.4805""",
        [factors[0], -factors[5]],
        ["line AB", "line ED"],
        _BUSES,
        digits=4,
    )
    yield from compared(
        "Before (43)",
        "Coefficient",
        """ 0.1595 -0.2750 -0.1939 -0.1939  0.3490
            0.3600  0.1493 -0.4376 -0.4376 -0.1895
           -0.5195  0.1257 -0.3685 -0.3685 -0.1595
            0.1595  0.0584 -0.1939 -0.1939  0.3490
            0.1595  0.3917 -0.1939 -0.1939 -0.6510
           -0.4805 -0.1257  0.3685  0.3685  0.1595""",
        np.column_stack([factors[:, 4], factors[:, 1:4].mean(axis=1), -factors[:, [0, 0, 2]]]),
        _LINES,
        ["Brighton", "load", *_AT_A_LIMIT],
    )


def _basic_variables(clearing: Clearing) -> Vector:
    slacks = _SIDES * clearing.case.branches["rating_mw"][:5] - clearing.branches["flow_mw"][:5]
    return np.concatenate([clearing.units["dispatch_mw"][3:], slacks])


def _equation_43(trace: Trace) -> Iterator[Check]:
    now, here, row = trace.clearing_at(_NOW_MW), "segment == 5", partial(compared, "(43)")
    basic, held = _basic_variables(now), now.units["dispatch_mw"].to_numpy()[:3]
    q = np.concatenate([trace.dispatch.query(here)["slope"], -trace.flows.query(here)["slope"][:5]])
    # The columns of R and T: one MW more from each unit at a limit, and of the slack of line DE.
    nudged = [edited(now.case, "units", [unit], min_mw=mw + 1, max_mw=mw + 1) for unit, mw in enumerate(held)]
    nudged.append(edited(now.case, "branches", [5], rating_mw=now.case.branches["rating_mw"][5] + 1))
    *r, t = (_basic_variables(clear(case)) - basic for case in nudged)
    printed = "-499.5298 499.5298 320.3060 819.1642 -739.4702 919.3060 -1078.6940"
    yield from row("P, the constant (MW)", printed, basic - _NOW_MW * q - held @ r, _BASIC)
    yield from row("Q, per MW of load", "0.7384 0.2616 -0.3167 0.0551 0.2616 0.0166 0.3500", q, _BASIC)
    yield from row(
        "R, per MW of a unit",
        """-0.2330 -0.7670 -0.0716 -0.1615 -0.7670 -0.0716 -0.0716
           -0.2330 -0.7670 -0.0716 -0.1615 -0.7670 -0.0716 -0.0716
           -0.6679 -0.3321  0.4020 -0.0699 -0.3321  0.4020 -0.5980""",
        r,
        _AT_A_LIMIT,
        _BASIC,
    )
    yield from row(
        "T, per MW of DE's slack", "-2.0814 2.0814 -0.3321 -0.7493 1.0814 -0.3321 -0.3321", t, _BASIC
    )

    row = partial(compared, "After (43)")
    printed = "116.0757 573.9243 20.2495 834.8262 -665.0757 919.2495 -778.7505"
    yield from row("At 900 MW of load (MW)", "40 170 0", held, _AT_A_LIMIT, exact=True)
    yield from row("At 900 MW of load (MW)", printed, basic, _BASIC)
    costs = trace.why(_NOW_MW).candidates.set_index("name")["reduced_cost"]
    slope, reduced = trace.segments["cost_slope_start"][4], costs[_AT_A_LIMIT].to_numpy()
    yield from row(
        "Cost, the constant ($/h)", "-12488.2459", now.summary["cost"] - _NOW_MW * slope - reduced @ held
    )
    yield from row(
        "Cost per MW ($/MWh)",
        "28.4595 -1.8256 -0.8256 3.3015 -52.0344",
        [slope, *reduced, -costs["Line E-D"]],
        ["load", *_AT_A_LIMIT, "slack of line DE"],
    )


def _next_level(trace: Trace) -> Iterator[Check]:
    why, row = trace.why(_NOW_MW), partial(compared, "Section VI-A")
    ahead, behind = (why.allowed.set_index("name")[column] for column in ("allows_mw", "behind_mw"))
    lines = [ahead["Line A-B"], behind["Line D-A"], ahead["Line E-A"], behind["Line C-B"], ahead["Line D-C"]]
    rate = trace.dispatch.query("segment == 5")["slope"].iloc[0]
    yield from row(
        "Growth to a line's limit (MW)",
        "63.9391 -15157.0897 2542.1269 -55265.5401 2225.2134",
        lines,
        _LINES[:5],
    )
    yield from row("Output per MW of load", "0.07384", rate, ["Sundance"], known=_STRAY_ZERO)
    yield from row("Growth to a unit's maximum (MW)", "113.6603 99.6694", ahead[_MARGINAL], _MARGINAL)
    yield from row("Growth to a unit's minimum (MW)", "-157.2035 -2193.7179", behind[_MARGINAL], _MARGINAL)

    candidates = why.candidates.set_index("name").loc[[*_AT_A_LIMIT, "Line E-D"]]
    names, row = [*_AT_A_LIMIT, "slack of line DE"], partial(compared, "Section VI-B")
    yield from row(
        "Change per MW of load", "-4.4260 -4.4260 0.7879 -0.9537", candidates["rate"] * [1, 1, 1, -1], names
    )
    yield from row(
        "Incremental cost ($/MWh)", "8.0800 3.6540 2.6011 49.6277", candidates["incremental_cost"], names
    )


def _new_prices(trace: Trace) -> Iterator[Check]:
    above, units = trace.clearing_at(_ABOVE_MW), [*_MARGINAL, "Solitude"]
    moves = [explain_price(above, bus).moves.set_index("name")["change_mw"] for bus in "ABCDE"]
    yield from compared(
        "Section VI-C",
        "Output per MW of load",
        """ 0.3519 -0.3636 0.0000 1.0000 0.0000
            0.8261  0.0000 0.0000 0.0000 1.0000
           -0.1780  1.3636 1.0000 0.0000 0.0000""",
        [[move.get(unit, 0) for move in moves] for unit in units],
        units,
        _BUSES,
    )
    prices = trace.prices.query("segment == 6")["lmp_start"]
    yield from compared(
        "Section VI-C", "Price ($/MWh)", "15.2379 28.1818 30.0000 35.0000 10.0000", prices, _BUSES
    )


def _table_iv(trace: Trace) -> Iterator[Check]:
    ranges = [f"range {number}" for number in range(1, 7)]
    printed, segments = "600 640 711.8083 742.7965 963.9391 1137.0152", trace.segments[:6]
    yield from compared("Table IV", "Critical load level (MW)", printed, segments["to_mw"], ranges, digits=4)
    found = zip(ranges, _TABLE_IV, segments["marginal_units"], segments["binding"], strict=True)
    for entry, (units, lines), marginal, binding in found:
        full = ", ".join(name.removeprefix("Line ").replace("-", "") for name in binding)
        yield Check("Table IV", "Marginal units", entry, units, ", ".join(marginal))
        yield Check("Table IV", "Congested lines", entry, lines, full or "None")


PAPER = Paper(
    "Li and Bo (2009)",
    "Critical load levels and price steps, on five buses",
    inputs=(
        "Solitude's capacity of 520 MW is that of the usual PJM five-bus system, and every minimum output is "
        "taken as 0. Any capacity above 137 MW gives the same Table IV.",
    ),
    reading=(
        "The example measures the slacks of lines AE, CD and DE from their lower limits, so they are never "
        "positive, although the paper defines a slack as never negative. The rows follow the example.",
        "Table II has line ED, and the matrices have line DE, with the opposite sign.",
        "In the text that we read, the limits before (43), R in (43) and the rates of section VI-A each "
        "repeat a row. The fractions for the lines' growth are garbled, so only their results are listed.",
        "Table III holds run times, which depend on the machine. The benchmark repeats it.",
    ),
    formulas=(
        "(7) holds only if shadow prices are never positive.",
        "In (13), the non-marginal units enter the balance row with -1, and r2 belongs to the uncongested "
        "lines.",
        "(29) needs the minus sign that the example gives it, and (32) leaves out the lower limit.",
        "Section VI-B labels its incremental costs with the ratio of (36), but computes them with that of "
        "(40).",
    ),
    checks=_checks,
)
