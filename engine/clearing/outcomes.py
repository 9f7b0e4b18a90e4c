"""How a solve can end without an optimum."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from ..errors import InputError, SolverError

TIME_LIMIT = 300.0


class InfeasibleProgramError(Exception):
    """The program is proven infeasible."""


class UnboundedProgramError(Exception):
    """The cost has no lower bound."""


class AbandonedError(Exception):
    """This method did not finish, and proved nothing. Another may do better."""


class SingularError(AbandonedError):
    """An active set does not determine a solution."""


@contextmanager
def user_errors() -> Iterator[None]:
    """Turn the outcomes that nothing has dealt with into errors that a user can act on."""
    try:
        yield
    except UnboundedProgramError:
        raise InputError(
            "The cost has no lowest value: a unit with no maximum can sell without end to a unit with no "
            "minimum that bids more. Give one of them a finite limit."
        ) from None
    except (AbandonedError, InfeasibleProgramError):
        raise SolverError(
            "The solver gave up before it reached an exact answer. Very large or very small reactances, "
            "offers or limits are the usual cause."
        ) from None


class Deadline:
    def __init__(self, seconds: float = TIME_LIMIT) -> None:
        self._seconds, self._end = seconds, time.monotonic() + seconds

    def remaining(self) -> float:
        """The seconds left. Raises SolverError when there are none."""
        left = self._end - time.monotonic()
        if left <= 0:
            raise SolverError(f"The solver reached its time limit of {self._seconds:g} seconds.")
        return left
