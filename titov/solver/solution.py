"""What a solve returns."""

from dataclasses import dataclass, field
from typing import TypedDict

# `from` and `to` are positions. A penalty or score of None is infinite: the arc had no alternative.
Stage = TypedDict(
    "Stage",
    {
        "stage": int,
        "from": int,
        "to": int,
        "reduction": float,
        "penalty": float | None,
        "score": float | None,
    },
)


@dataclass(frozen=True, kw_only=True)
class Solution:
    """A tour and what is known about it. Lengths are ints where the costs are."""

    order: list[int]
    """Positions in the input, from 0. The start is not repeated."""
    length: float
    given_length: float | None
    """The length of the order given; None if that order uses a forbidden arc or misses a fixed one."""
    titov_length: float | None
    """The length of Titov's own tour; None if forbidden arcs led it into a dead end."""
    lower_bound: float
    optimal: bool
    """True only when proved."""
    seconds: float
    trace: list[Stage] = field(repr=False)
