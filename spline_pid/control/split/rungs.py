"""Chooses a value for an actuator that moves in hidden steps, for the other to trim."""

import math
from collections.abc import Callable, Mapping

_OVER_STOPS = 0.02
"""Too much by which is not worth another step."""
_AIM_BELOW = 1.8
_HEADROOM = 4.5
"""Both in standard deviations of the steps' scatter."""


def highest_within(limit: float, rungs: Mapping[float, float], scatter: float) -> float:
    """The highest label, of at most `limit`, that is not expected to give more. All in stops."""
    margin = _AIM_BELOW * scatter
    over = [label for label, gives in rungs.items() if gives > limit + _OVER_STOPS]
    return max([min([limit, *over]) - margin,
                *(min(label, limit) for label in rungs if label not in over)])


def choose(wanted: float, present: float, real: Callable[[float], float],
           rungs: Mapping[float, float], scatter: float, trim: float) -> float:
    """The label that gives at most `wanted`, and not much less. All in stops.

    A label that was tried is sure to give the same again, so those come first, and the present one
    before all. The other actuator can add `trim`.
    """
    known = {**rungs, present: real(present)}
    headroom = min(trim, _HEADROOM * scatter)
    if -_OVER_STOPS <= wanted - known[present] <= headroom:
        return present
    under = [label for label, gives in known.items() if gives <= wanted + _OVER_STOPS]
    best = max(under, key=lambda label: (known[label], label), default=-math.inf)
    if under and wanted - known[best] <= headroom:
        return best
    # The step lies between the labels that gave too little and those that gave too much.
    low = max(under, default=-math.inf)
    high = min((label for label in known if label > low), default=math.inf)
    margin = min(_AIM_BELOW * scatter, trim / 2)
    aim = wanted - margin
    if high - low > scatter:
        room = min(_AIM_BELOW * scatter, (high - low) / 2)
        return min(max(aim, low + room), high - room)
    if wanted - known[best] - trim > known[high] - wanted:
        return high
    return best
