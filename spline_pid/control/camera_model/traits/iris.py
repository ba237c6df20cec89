"""The iris: where its blades are, and how much light that lets through."""

import math
from collections import deque

import numpy as np

from spline_pid.control.measure.delivery import Delivery
from spline_pid.control.measure.lens_fit import OPENINGS, Lens, Travel, fit_lens, surprise
from spline_pid.control.measure.motors import Iris, IrisBank, IrisState
from spline_pid.parameters.controller import MAX_DELAY_FRAMES
from spline_pid.parameters.schema import Settings
from spline_pid.parameters.tables import read_table

SURPRISE = 3.0
"""Standard deviations, past which a picture does not fit the model."""

_TRAVELS = 10
"""This bounds the work of a fit, and how long a wrong one lasts."""
_STATES = 6 * MAX_DELAY_FRAMES
"""Frames: a whole travel, at 120 a second."""
_LEAST_SLOPE = 0.3
"""Stops over the whole travel. A law must rise, to be inverted."""
_WIDEST = 3.0
"""Times the range expected. A fit that gives a lens more has taken the light for the iris."""
_TELLING_STOPS = 0.1
"""A smaller travel may be all backlash."""
_CAUTION = 1.4
"""Standard deviations by which the law is taken to be steeper than its fit."""
_COARSE_STOPS = 0.05
"""A lens that scatters by more has steps that are worth trimming."""
_NOTCHED_STOPS = 0.1
"""Scatter about the law, of a lens whose steps are a third of a stop or more."""


class IrisTrait:
    """Assumes a motor with lag, a top speed and slack, behind any rising law.

    Where the law was not measured it is taken to be as steep as it may be, so moves fall short.
    """

    def __init__(self, settings: Settings, opening: float) -> None:
        iris = Iris(settings['iris.lag'], settings['iris.backlash'],
                    slew=settings['iris.slew'] or math.inf)
        delay = settings['iris.delay_frames'] or settings['predictor.delay_frames']
        self._expected = settings['iris.exponent'] * np.log2(OPENINGS)
        if table := read_table(settings, 'predictor.iris_table'):
            sent, light = np.array(table).T
            self._expected = np.interp(OPENINGS, sent, np.log2(light / light[-1]))
        self.lens = Lens(iris, delay, self._expected,
                         np.zeros((OPENINGS.size,) * 2), settings['iris.step'] or 0.02)
        self.usual_delay = self.lens.delay
        """Frames: what a fit always tries, since slack can hide the start of every travel."""
        self.predicts = iris != Iris() or bool(table)
        """Whether the model tells where the blades are while they move."""
        self.travels: list[Travel] = []
        self._bank, self._period = IrisBank([iris], opening), 1 / 30
        self._surprised, self._start = False, (0.0, 0.0, 0.0)
        self.side = 0.0
        """The way that the blades last moved."""
        self._states = deque([self._bank.state(0)] * _STATES, maxlen=_STATES)
        """After each recent frame's command."""
        self._tabulate()

    @property
    def state(self) -> IrisState:
        return self._states[-1]

    @property
    def shown(self) -> float:
        """The opening in the newest frame."""
        return self._states[-self.lens.delay].opening

    @property
    def moving(self) -> bool:
        return abs(self.stops(self.state.destination) - self.stops(self.shown)) > 0.01

    @property
    def fits_badly(self) -> bool:
        """The lens has notches, or a change of light was taken for its doing."""
        return self.lens.scatter > _NOTCHED_STOPS

    def stops(self, opening: float) -> float:
        return self.delivery.real(math.log2(max(opening, 1e-3)))

    def advance(self, command: float, period: float) -> None:
        """By one frame."""
        self._period, state = period, self._states[-1]
        if self._bank.step(command, period):
            before, state = state.opening, self._bank.state(0)
            if state.opening != before:
                self.side = math.copysign(1.0, state.opening - before)
        self._states.append(state)

    def stretch(self, factor: float) -> None:
        """Travels were read by the tone curve, so they change with its scale."""
        if self.travels and abs(factor - 1) > 1e-3:
            self.travels = [travel._replace(stops=travel.stops * factor) for travel in self.travels]
            self.lens = self.lens._replace(law=self.lens.law * factor)
            self._tabulate()

    def learn(self, travel: Travel, ended: bool) -> bool:
        """Take in the travel that is under way. Returns False if no iris could have made it."""
        openings = [self._states[max(-_STATES, int(age) - travel.commands.size
                                     - self.lens.delay)].opening for age in travel.ages]
        surprised = surprise(travel, np.array(openings), self.lens) > SURPRISE
        if not (surprised or ended):
            return True
        travels = [*self.travels, travel]
        if len(travels) > _TRAVELS:
            travels.pop(min(range(_TRAVELS), key=lambda n: np.ptp(travels[n].stops) * 1.2 ** n))
        onsets = [(np.ptp(travel.stops), travel.onset) for travel in travels
                  if travel.onset and np.ptp(travel.stops) > _TELLING_STOPS]
        if not onsets:
            return True
        # The last step of one travel can pass for the onset of the next, so none alone decides.
        onset = min(onset for _, onset in sorted(onsets)[len(onsets) // 2:])
        delays = {min(self.usual_delay, max(onset for _, onset in onsets)),
                  *range(max(1, onset - 2), onset + 1)}
        lens, surprises = fit_lens(travels, self.lens, self._expected, sorted(delays),
                                   self._period, search=surprised or len(travels) < 3)
        foreseen = np.interp(openings, OPENINGS, self.lens.law)
        large = max(np.ptp(travel.stops), np.ptp(foreseen)) > 5 * _TELLING_STOPS
        if surprises[-1] > 2 * SURPRISE or np.ptp(lens.law) > _WIDEST * np.ptp(self._expected):
            # Either the light changed on the way, or the lens is not what it was.
            if large:
                self.travels, self.predicts = self.travels[math.ceil(len(self.travels) / 3):], False
            return False
        # It takes a long move that was predicted, or a fit that leaves no room for another.
        self._surprised = surprised or (self._surprised and self._start is travel.start)
        self._start = travel.start
        if ended and np.ptp(travel.stops) > _TELLING_STOPS:
            smooth = np.sum(np.abs(np.diff(travel.stops)) > lens.scatter / 2) > 4
            self.predicts |= (large and not self._surprised) or (
                smooth and lens.scatter < _COARSE_STOPS)
        if large and lens.scatter > 3 * self.lens.scatter:
            self.predicts = False
        if ended:
            self.travels = [old for old, odd in zip(travels, surprises, strict=True)
                            if odd < 2 * SURPRISE]
        old, self.lens = self.lens, lens
        if lens.iris != old.iris:
            self._bank, self.side = IrisBank([lens.iris], 1.0), travel.start[2]
            self._bank.rest(*travel.start)
            self._states.extend([self._bank.state(0)] * _STATES)
            for command in travel.commands:
                self.advance(float(command), self._period)
        self._tabulate()
        return True

    def figures(self) -> dict[str, float]:
        return {'iris_delay_frames': self.lens.delay, 'iris_lag': self.lens.iris.lag,
                'iris_backlash': self.lens.iris.backlash}

    def _tabulate(self) -> None:
        iris, _, law, covariance, scatter = self.lens
        here = int(np.abs(OPENINGS - self.shown).argmin())
        doubt = _CAUTION * np.sqrt(np.maximum(
            np.diag(covariance) - 2 * covariance[here] + covariance[here, here], 0))
        rises = np.maximum(np.diff(law + np.sign(OPENINGS - OPENINGS[here]) * doubt),
                           _LEAST_SLOPE * np.diff(OPENINGS))
        # Slack keeps the blades from both ends, so that the law is flat there.
        slack = iris.backlash / 2
        openings = np.union1d(OPENINGS, [max(slack, OPENINGS[0]), 1 - slack])
        stops = np.interp(np.log2(np.clip(openings, slack, 1 - slack)), np.log2(OPENINGS),
                          np.append(0, np.cumsum(rises))) + 1e-3 * openings
        self.delivery = Delivery(tuple(np.log2(openings).tolist()),
                                 tuple((stops - stops[-1]).tolist()),
                                 scatter=scatter if scatter > _COARSE_STOPS else 0.0)
