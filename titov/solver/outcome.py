"""What a method hands back."""

from typing import NamedTuple

from titov.solver.metrics import Array


class Outcome(NamedTuple):
    tour: Array
    bound: int
    """No tour is shorter, in the integers of the matrix that was solved."""
