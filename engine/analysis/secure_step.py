"""How far a step from a clearing holds under N-1 security."""

from dataclasses import replace

import numpy as np

from ..clearing.outcomes import Deadline
from ..clearing.path import Step
from ..clearing.program import Inputs
from ..clearing.security import breaches
from ..clearing.solution import Solution

_FAR = 1e6


def while_secure(solution: Solution, step: Step, direction: Inputs) -> Step:
    """The step, cut short where it meets a post-outage limit that was slack, and so not in the market."""
    market, program, deadline = solution.market, solution.program, Deadline()
    if market.outages is None:
        return step
    x, rate = step.point.value[: program.blocks], step.rate.value[: program.blocks]
    state = program.grid.equations.origin + program.step(x)
    turn = program.grid.state(direction.injection + program.injections @ rate)
    flows = market.flows.carried @ market.flows.measures(state)
    allowed = market.post_outage_ratings + solution.overloads
    end, reach = step.end, min(step.end, _FAR)
    # The limit that is worst at the far end need not be the first one met, so close in on it.
    while reach > 0 and (found := breaches(market, state + reach * turn, x + reach * rate, deadline)):
        room = np.maximum(allowed[found.pairs.branch] - found.sides * (found.pairs.weights @ flows), 0.0)
        end = reach = reach * float((room / (room + found.excess)).min())
        deadline.remaining()
    return replace(step, end=end)
