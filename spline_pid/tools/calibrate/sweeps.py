"""Sweeps the shutter and the gain, for the tone curve and for what each really gives."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from spline_pid.control.command import Command
from spline_pid.control.meter.reading import Reading
from spline_pid.control.split.ladder import Ladder
from spline_pid.errors import SplinePidError
from spline_pid.tools.calibrate.fitting.ends import Ends
from spline_pid.tools.calibrate.fitting.response_fit import Pair, fit_curve
from spline_pid.tools.calibrate.fitting.shift import Shift, measure_shift
from spline_pid.tools.calibrate.fitting.tone_curve import KNOTS, WIDTHS, ToneCurve
from spline_pid.tools.calibrate.stepper import Stepper

Table = list[tuple[float, float]]

_SHUTTER_STEP_STOPS = 0.25
_SHUTTER_BELOW_STOPS = 6.0
_GAIN_STEP_STOPS = 0.5
_SAME_STOPS = 0.04
"""Two pictures that differ by less came from the same setting of the sensor."""
_USABLE_ERROR_STOPS = 0.008
"""Of a picture against itself; beyond it, too little is neither black nor white."""
_LIMIT_HALVINGS = 3
_GAMMAS = (0.5, 5.0)


class Rung(NamedTuple):
    """Shutter times, in stops, that all gave one picture."""

    labels: list[float]
    reading: Reading

    @property
    def middle(self) -> float:
        return (self.labels[0] + self.labels[-1]) / 2


class ShutterSweep(NamedTuple):
    curve: ToneCurve
    curve_table: Table
    """Light against code value."""
    steps: Table
    """Seconds sent against seconds given; empty for a shutter without hidden steps."""
    limit: float | None
    """Seconds, if longer times silently fail."""
    longest_seen: float
    """Seconds. Past this the picture was too bright to tell anything."""


def sweep_shutter(stepper: Stepper, ladder: Ladder, base: Command) -> ShutterSweep:
    """From dark to bright, at the lowest gain. The shutter must be right on average."""
    curve, ends = ToneCurve(np.full(WIDTHS.size, 2.2), 2.2), Ends()
    first = math.log2(base.shutter) - _SHUTTER_BELOW_STOPS
    count = math.ceil((math.log2(ladder.longest) - first) / _SHUTTER_STEP_STOPS) + 1
    rungs: list[Rung] = []
    for seconds in sorted({ladder.legal(2 ** (first + n * _SHUTTER_STEP_STOPS))
                           for n in range(count)}):
        command = base._replace(shutter=seconds)
        reading = stepper.hold(command, 2)
        label = math.log2(stepper.accepted(command).shutter)
        ends.update(reading)
        curve = ToneCurve(curve.slopes, curve.gamma, ends.black, ends.white)
        if measure_shift(reading, reading, curve).error > _USABLE_ERROR_STOPS:
            if reading.brightness > 0.5:
                break
        elif rungs and abs(measure_shift(rungs[-1].reading, reading, curve).stops) < min(
                _SAME_STOPS, (label - rungs[-1].labels[-1]) / 3):
            rungs[-1].labels.append(label)
        else:
            rungs.append(Rung([label], reading))
    if len(rungs) < 3:
        raise SplinePidError('the shutter has too little room to measure the response on; add '
                             'light, or widen shutter.min and shutter.max')
    # The rungs at either end may be cut short, by the sweep or by a limit.
    whole = rungs[len(rungs[0].labels) > 1 or len(rungs[1].labels) > 1:
                  -1 if max(len(rung.labels) for rung in rungs[-2:]) > 1 else None]
    curve = _fit_curve(whole if len(whole) > 1 else rungs, curve)
    reals = np.cumsum([0.0, *(measure_shift(a.reading, b.reading, curve).stops
                              for a, b in pairwise(rungs))])
    reals += np.median([rung.middle - real for rung, real in zip(rungs, reals, strict=True)
                        if any(rung is other for other in whole)] or [rungs[0].middle])
    widest = max(rung.labels[-1] - rung.labels[0] for rung in rungs[:-1])
    top, limit = rungs[-1], None
    if top.labels[-1] - top.labels[0] > (widest + _SHUTTER_STEP_STOPS if widest else 0) + 0.01:
        limit = _find_limit(stepper, ladder, base, top, float(reals[-1]), curve) if (
            not widest) else 2 ** top.labels[0]
        del top.labels[1:]
    steps = [(2 ** rung.labels[len(rung.labels) // 2], 2 ** float(real))
             for rung, real in zip(rungs, reals, strict=True)] if widest else []
    return ShutterSweep(curve, _curve_table(curve, rungs), steps, limit, 2 ** top.labels[-1])


def sweep_gain(stepper: Stepper, ladder: Ladder, base: Command, curve: ToneCurve) -> Table:
    """Factors sent against factors given. `base` should be dark, to leave room."""
    low, high, _ = ladder.gain
    count = math.ceil(math.log2(high / low) / _GAIN_STEP_STOPS - 1e-6) + 1
    table: Table = []
    last = None
    for factor in np.geomspace(low, high, count).tolist():
        command = base._replace(gain=factor)
        reading = stepper.hold(command, 2)
        sent = stepper.accepted(command).gain
        if last is None:
            table, last = [(sent, sent)], reading
        elif not _usable(shift := measure_shift(last, reading, curve)):
            break
        elif shift.stops > _SAME_STOPS and sent > table[-1][0]:
            table.append((sent, table[-1][1] * 2 ** shift.stops))
            last = reading
        if reading.brightness > 0.7:
            # Go on from a shorter time, whatever that really is.
            base = base._replace(shutter=ladder.legal(base.shutter / 8))
            last = stepper.hold(base._replace(gain=table[-1][0]), 2)
    return table


def _usable(shift: Shift) -> bool:
    return shift.ranks is not None and shift.error < 15 * _USABLE_ERROR_STOPS


def _fit_curve(rungs: list[Rung], curve: ToneCurve) -> ToneCurve:
    """Twice, since how much a rank counts depends on the curve."""
    pairs = [(rung, next((other for other in rungs[n:] if other.middle > rung.middle + 0.9),
                         rungs[-1])) for n, rung in enumerate(rungs[:-1])]
    for _ in range(2):
        curve = fit_curve(curve, [
            Pair(shift.ranks, (dark.middle, bright.middle), 0.02 ** 2 + shift.error ** 2)
            for dark, bright in reversed(pairs)
            if (shift := measure_shift(dark.reading, bright.reading, curve)).ranks is not None])
    if not _GAMMAS[0] <= curve.gamma <= _GAMMAS[1]:
        raise SplinePidError(f'the response came out as gamma {curve.gamma:.2f}, which no camera '
                             'has; check driver.shutter.unit and shutter.step')
    return curve


def _curve_table(curve: ToneCurve, rungs: list[Rung]) -> Table:
    """At the knots among the codes that were seen."""
    darkest = max(float(rungs[0].reading.levels[0]), curve.black + rungs[0].reading.quantum)
    codes = KNOTS[(darkest <= KNOTS) & (rungs[-1].reading.levels[-1] + 0.04 >= KNOTS)]
    light = curve.light(codes) - curve.light(np.array([curve.white]))
    return list(zip(np.exp2(light).tolist(), codes.tolist(), strict=True))


def _find_limit(stepper: Stepper, ladder: Ladder, base: Command, top: Rung, real: float,
                curve: ToneCurve) -> float:
    """A camera that keeps its old time may have stopped up to one step of the sweep short."""
    works, fails, reading = top.labels[0], top.labels[1], top.reading
    real = min(real, works) if real < works - _SAME_STOPS else works
    for _ in range(_LIMIT_HALVINGS if real == works else 0):
        middle = (works + fails) / 2
        tried = stepper.hold(base._replace(shutter=ladder.legal(2 ** middle)), 2)
        if measure_shift(reading, tried, curve).stops > (middle - works) / 2:
            works = real = middle
            reading = tried
        else:
            fails = middle
    return float(2 ** real)
