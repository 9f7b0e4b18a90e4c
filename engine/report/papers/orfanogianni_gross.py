"""Section IV and Appendices C and D of Orfanogianni and Gross (2007)."""

from collections.abc import Iterator
from functools import partial
from operator import neg

import numpy as np
import pandas as pd

from ...analysis.comparison import Comparison
from ...analysis.decomposition import decompose
from ...analysis.marginal_buses import pseudo_inverse
from ...arrays import Matrix
from ...clearing import Clearing, clear, solution_of
from ...formats import read_case
from .checks import Check, Discrepancy, Paper, compared

_BUSES = [f"bus {number}" for number in range(6)]
_MARGINAL, _OTHERS = _BUSES[:3], _BUSES[3:]
_ANGLES = [f"angle {number}" for number in range(1, 6)]
_LINES = "line 1-4", "line 2-5"
_WEIGHTS = {"(a)": (0.4, 0.3, 0.3), "(b)": (0.6, 0.2, 0.2), "(c)": (0.8, 0.1, 0.1), "(d)": (1, 0, 0)}
_REFERENCES = {"(1)": "bus:1", "(2)": "bus:2", "(3)": "bus:3", "(4)": "weights:1=0.4,2=0.3,3=0.3"}

_LAST_DIGIT = Discrepancy(
    "Last digit",
    "Rounded, ours is one off in the last printed digit. The paper is no steadier: it gives the price at "
    "bus 1 as both 11.494 and 11.495. Its rounding, its solver's tolerance or the inferred inputs may be "
    "the cause.",
    within=1.5,
)
_STEPPED = Discrepancy(
    "Finite step",
    "The printed G is within 0.0001 of what 0.1 MW more load does, while ours is the derivative, up to "
    "0.0004 away. W is made from G, which is why its last printed row sums to 1.0004 and not to 1.",
    within=4,
)
_REVERSED = Discrepancy(
    "Sign reversed",
    "Appendix C has the negatives of the J matrices that (20) and (21) define, but H as (22) defines it. "
    "With those signs (25) misses the paper's own prices. Ours follow the definitions. Sign apart, they "
    "are within 0.00006.",
    within=0.6,
    meant=neg,
)

_near = partial(compared, known=_LAST_DIGIT)


def _numbers(table: pd.DataFrame) -> Matrix:
    return table.drop(columns=["bus", "name"]).to_numpy()


def _checks() -> Iterator[Check]:
    clearing = clear(read_case("sample:six_bus"), "losses")
    for part in (_prices, _distributed_slack, _table_ii, _appendix_c, _appendix_d):
        yield from part(clearing)


def _prices(clearing: Clearing) -> Iterator[Check]:
    lmp, row = clearing.buses["lmp"], partial(_near, "Section IV")
    rebuilt = decompose(clearing, "independent").factors()["formulation"].filter(like="from_").sum(axis=1)
    yield from row("Price ($/MWh)", "12.621 11.494 11.716 12.829 16.301 15.537", lmp, _BUSES)
    yield from row("Shadow price ($/MWh)", "14.901 4.888", clearing.constraints["shadow_price"], _LINES)
    yield from row("Price by (25) ($/MWh)", "12.829 16.301 15.537", rebuilt[3:], _OTHERS)
    yield from row("Price, bus 4 less bus 1 ($/MWh)", "4.8067", lmp[4] - lmp[1])


def _distributed_slack(clearing: Clearing) -> Iterator[Check]:
    splits = {case: decompose(clearing, dict(enumerate(alpha, 1))) for case, alpha in _WEIGHTS.items()}
    first, row = splits["(a)"], partial(_near, "Section IV, case (a)")
    buses = first.buses
    yield from row("Reference price ($/MWh)", "12.012", first.summary["reference_price"])
    yield from row(
        "Loss factor", "0.0169 -0.0087 -0.0138 -0.0333 -0.0447 -0.0439", buses["loss_factor"], _BUSES
    )
    yield from row(
        "Shift factor",
        """-0.0193  0.0804 -0.0547  0.0098 -0.2194 -0.0485
           -0.1074 -0.1179  0.2612 -0.1152 -0.0988 -0.4654""",
        _numbers(first.factors()["shift_factors"]).T,
        _LINES,
        _BUSES,
    )
    yield from row("Loss component ($/MWh)", "-0.203 0.104 0.166 0.400 0.537 0.528", buses["loss"], _BUSES)
    yield from row(
        "Congestion component ($/MWh)", "0.812 -0.621 -0.462 0.417 3.753 2.998", buses["congestion"], _BUSES
    )
    path, cases = Comparison(clearing, splits).path(2, 5), [f"case {case}" for case in splits]
    for part, printed in (
        ("loss", "0.4328 0.4426 0.4525 0.4624"),
        ("congestion", "4.3739 4.3641 4.3542 4.3443"),
    ):
        quantity = f"{part.capitalize()}, bus 4 less bus 1 ($/MWh)"
        yield from _near("Section IV", quantity, printed, path[f"{part}_difference"], cases)


def _table_ii(clearing: Clearing) -> Iterator[Check]:
    splits = [decompose(clearing, "independent", reference=where) for where in _REFERENCES.values()]
    cases, row = [f"case {case}" for case in _REFERENCES], partial(_near, "Table II")
    congestion = np.array([split.buses["congestion"] for split in splits])
    references = [split.summary["reference_price"] for split in splits]
    yield from row("Reference price ($/MWh)", "12.621 11.495 11.716 12.012", references, cases)
    yield from row(
        "Congestion component ($/MWh)",
        """0.000 -1.126 -0.905 -0.330 2.162 1.509
           1.126  0.000  0.221  0.796 3.288 2.635
           0.905 -0.221  0.000  0.575 3.067 2.414
           0.609 -0.517 -0.296  0.279 2.771 2.118""",
        congestion,
        cases,
        _BUSES,
    )
    across = congestion[:, 4] - congestion[:, 1]
    yield from row("Congestion, bus 4 less bus 1 ($/MWh)", "3.288 3.288 3.288 3.288", across, cases)
    printed = "0.000 0.000 0.000 0.538 1.518 1.407"
    yield from _near(
        "Section IV", "Independent loss component ($/MWh)", printed, splits[0].buses["loss"], _BUSES
    )


def _appendix_c(clearing: Clearing) -> Iterator[Check]:
    solution = solution_of(clearing)
    equations, inverse = solution.program.grid.equations, pseudo_inverse(solution)
    # The paper's unit is 1,000 MW per radian, and our state is radians times 100.
    yield from compared(
        "Appendix C",
        "Jv and Jf",
        """ 0.4642  0.0000  0.4685  0.3135  0.0000
           -2.5246  0.3679  0.9278  0.3106  0.4658
            0.3660 -1.6535  0.0000  0.3577  0.9297
            0.9056  0.0000 -1.5819  0.2306  0.0000
            0.2999  0.3471  0.2281 -1.4759  0.3057
            0.4501  0.9029  0.0000  0.3059 -1.6589""",
        equations.balance.toarray() / 10,
        _BUSES,
        _ANGLES,
        known=_REVERSED,
    )
    yield from compared(
        "Appendix C",
        "Pseudo-inverse of Jf",
        """0.2769 -0.0130 -0.4745 -0.0063  0.0669
           0.1868  0.1871  0.0220 -0.5829  0.0451
           0.1069  0.2600  0.0616  0.0030 -0.4317""",
        10 * np.array([inverse.times(unit)[3:] for unit in np.eye(5)]).T,
        _OTHERS,
        _ANGLES,
        known=_REVERSED,
    )
    yield from compared(
        "Appendix C",
        "H",
        """0.3106 0.0000 0.0000 -0.3106  0.0000
           0.0000 0.9297 0.0000  0.0000 -0.9297""",
        equations.limits[solution.binding.limits].toarray() / 10,
        _LINES,
        _ANGLES,
    )


def _appendix_d(clearing: Clearing) -> Iterator[Check]:
    factors = decompose(clearing, "independent").factors()
    axes = [f"load at {bus}" for bus in _OTHERS], [f"unit at {bus}" for bus in _MARGINAL]
    for quantity, name, printed, known in (
        ("G", "g", "0.7433 0.3000 0.0000  3.1014 -1.9870 0.0000  2.6783 -0.6131 -0.9572", _STEPPED),
        ("Zeta", "zeta", "0.0511 0.0245 0.0192  0.0626 0.0357 0.0304  0.0618 0.0350 0.0297", None),
        ("W", "w", "0.7072 0.2928 0.0000  2.9186 -1.9185 0.0000  2.5223 -0.5923 -0.9296", _STEPPED),
        ("ZW", "zw", "0.0361 0.0072 0.0000  0.1827 -0.0685 0.0000  0.1559 -0.0207 -0.0276", _LAST_DIGIT),
    ):
        yield from compared("Appendix D", quantity, printed, _numbers(factors[name])[3:], *axes, known=known)


PAPER = Paper(
    "Orfanogianni and Gross (2007)",
    "The energy, loss and congestion parts of a price, on six buses",
    inputs=(
        "The paper takes its network from Wood and Wollenberg's textbook and states only two line "
        "limits. The "
        "reactances, loads and costs here are the textbook's.",
        "Every resistance is 0.3 times the reactance, and every voltage is 1 p.u. Both were inferred "
        "by fitting "
        "the printed values, so the agreement is not wholly independent. The textbook's resistances miss the "
        "prices by up to $0.18/MWh.",
        "Each limit holds at the sending end of its line, as the printed H implies.",
    ),
    reading=(
        "Buses are numbered from 0, as in the paper. The built-in case numbers them from 1.",
        "The matrices of Appendix C are in units of 1,000 MW per radian.",
    ),
    formulas=(
        "The words after (5) swap the upper and lower limits, and (24) inverts the transpose of Jf.",
        "The first part of (35) should equal zero, and the end of (37) needs a minus sign.",
        "In (41) and (42) the injections are at the non-marginal buses, but for the right side of (41). "
        "Appendix B has them right.",
        "(49) and (51) define different loss components. The example follows (51) and (52), and so departs "
        "from (32) and (33).",
        "(53) should end with the loss component at m less that at n.",
        "In Appendix A, the second diagonal block of S is B, and the last block of (A4) needs transposing. "
        "Line limits leave the marginal buses' prices alone only if costs are linear.",
    ),
    checks=_checks,
)
