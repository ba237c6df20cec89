"""Chooses shutter and gain: one that moves in hidden steps stays put, while the other trims."""

import math

from spline_pid.control.command import Command
from spline_pid.control.estimate.actuators import GAIN, SHUTTER, Actuators
from spline_pid.control.estimate.flaws import UNIFORM
from spline_pid.control.split.ladder import Ladder

ROUNDING_STOPS = 0.01
STAY = 4.5
"""In standard deviations of its steps: for how far a coarse actuator stays put."""


def shutter_and_gain(stops: float, present: Command, actuators: Actuators, ladder: Ladder,
                     sendable: Ladder) -> tuple[float, float]:
    """The values that give these stops. `ladder` counts in real light, and `sendable` in labels."""
    ideal = ladder.fill(1.0, 2.0 ** stops).shutter
    least, most = math.log2(ladder.gain.low), math.log2(ladder.gain.high)
    if ideal * 1.001 > ladder.longest < sendable.longest:
        # Times past a limit that only clamps do no harm, and show when it has gone.
        shutter = sendable.legal(2 ** (stops - least))
    else:
        shutter = _shutter(ideal, stops - least, most - least, present.shutter, actuators, sendable)
    rest = stops - actuators.shutter_stops(math.log2(shutter))
    if rest < least + ROUNDING_STOPS:
        return shutter, sendable.gain.low
    scatter = actuators.steps[GAIN].scatter(0.0)
    if scatter > UNIFORM * shutter_step(shutter, actuators) and not sendable.lamp_period:
        # Counted downwards, since here the shutter trims by giving less.
        rest = min(most, -_coarse(-rest, -actuators.gain_stops(math.log2(present.gain)), scatter,
                                  math.log2(shutter / sendable.shutter.low)))
        shutter = sendable.legal(min(shutter, 2 ** (stops - rest)))
    label = wanted = float(actuators.gain.value(rest))
    flaw = actuators.steps[GAIN].best
    if flaw.rung:
        label = math.ceil((label - ROUNDING_STOPS) / flaw.rung) * flaw.rung
    elif label > flaw.jump - 0.3:  # Keep clear of a jump, whose place is only roughly known.
        label = max(label - 1, flaw.jump + 0.3)
    if label != wanted:
        label = min(label, math.log2(sendable.gain.high))
        shutter = sendable.legal(min(shutter, 2 ** (stops - actuators.gain_stops(label))))
    return shutter, sendable.gain.clamp(round(2 ** label, 9))


def shutter_step(shutter: float, actuators: Actuators) -> float:
    """Stops from this time to the nearest that gives something else."""
    steps, label = actuators.steps[SHUTTER], math.log2(shutter)
    gaps = [abs(math.log2(time) - label) for time in actuators.listed_times if time != shutter]
    return min(gaps, default=steps.best.rung + steps.scatter(label) / UNIFORM)


def _shutter(ideal: float, most: float, trim: float, present: float, actuators: Actuators,
             sendable: Ladder) -> float:
    """`most` is the stops that it may give, and `trim` those that gain can add."""
    def cost(time: float) -> tuple[float, bool, float]:
        gives = actuators.shutter_stops(math.log2(time))
        return max(gives - most, most - trim - gives, ROUNDING_STOPS), time > ideal * 1.001, -time

    steps, wanted = actuators.steps[SHUTTER], math.log2(ideal)
    times = [time for time in actuators.listed_times if time == sendable.shutter.clamp(time)]
    if rung := steps.best.rung:
        under = wanted - (wanted - steps.best.phase) % rung
        times = [sendable.legal(2 ** (under + n * rung)) for n in (-1, 0, 1)]
    if times:
        return min(times, key=cost)
    if not (scatter := steps.scatter(wanted)):
        return ideal
    present = sendable.legal(present)
    label = _coarse(min(most, wanted + STAY / 2.5 * scatter), math.log2(present), scatter, trim)
    if label == math.log2(present) and most - label < trim:
        return present
    return sendable.legal(2 ** max(label, min(most - trim, wanted)))


def _coarse(wanted: float, present: float, scatter: float, trim: float) -> float:
    """The stops to ask of an actuator with hidden steps, when another can add `trim`."""
    if -ROUNDING_STOPS <= wanted - present <= min(trim, STAY * scatter):
        return present
    return wanted - min(STAY / 2.5 * scatter, trim / 2)
