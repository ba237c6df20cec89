"""Follows commands into the picture, by how far it shifts from frame to frame."""

import math
from collections import deque

import numpy as np

from spline_pid.control.estimate.actuators import GAIN, IRIS, SHUTTER, Actuators
from spline_pid.control.estimate.bayes import Array, student
from spline_pid.control.estimate.delay import AGES, Delay
from spline_pid.control.estimate.priors import delay_bank, motor_filters, sensor_filters
from spline_pid.control.estimate.shift import Shift, ShiftModel, drift, jump_density
from spline_pid.control.estimate.smear import MOTOR_FPS, Law, Smear
from spline_pid.parameters.schema import Settings

_LIKELY = 0.04
"""A command that shows with a lower probability is left out of the interval."""
_LEAST_NOISE_STOPS = 0.02
_SPREAD = 0.2
"""Of a move: how far its size may be off without counting against a delay or a filter."""
_FINEST_STEP_STOPS = 0.05
_DEAD_ZONE_STOPS = 3.0
_U = 5
_Q = 3
_TAIL = 0.2
_AGES = np.arange(AGES)

Banks = list[tuple[Smear, float, Law]]
"""Each with the time that has passed for it, and its law."""


def _same(stops: Array) -> Array:
    return stops


class Timing:
    """One bank finds the delay, a second the sensor's smear, and a third the motor of an iris."""

    def __init__(self, settings: Settings, labels: Array, actuators: Actuators) -> None:
        self.delay: Delay = delay_bank(settings)
        self.sensor = Smear(sensor_filters(settings), 0.0)
        self.motor = Smear(motor_filters(settings), 0.0)
        self.iris_lag = int(settings['iris.delay_frames'] and (
            settings['iris.delay_frames'] - settings['predictor.delay_frames']))
        """Frames by which the iris starts after the shutter has landed."""
        self._misfits: Array = np.zeros(2)
        self._unrest = deque[float](maxlen=12)
        self._recent, self._fade = deque([0.0] * 12, maxlen=12), 0.0
        self.noise = 0.0
        """Stops by which the light changes from frame to frame."""
        self.restart(labels, actuators, known=False)

    def restart(self, labels: Array, actuators: Actuators, known: bool) -> None:
        """The camera has been sent these labels. Unless `known`, it may still show any others."""
        self._sent = np.tile(labels, (AGES, 1))
        self._real = actuators.real(self._sent)
        self._known_ages, self._quiet, self._oldest = AGES * known - 1, AGES * known, 0
        self.age = int(self.delay.ages.argmax())
        self.sensor.rest_at(self._real[0, SHUTTER] + self._real[0, GAIN])
        self.motor.rest_at(self._real[0, IRIS])
        self._landed, self._forgotten = self._real[0].copy(), 0.0
        self._rivals = 0.0, 0.0
        """Stops from the command that has landed to the least and the most that may have."""
        self.unknown = not known
        """Whether the newest frame may have been taken before the first command."""
        self._bound(actuators)

    @property
    def idle(self) -> bool:
        """Nothing is on its way into the picture."""
        return self._quiet > self._oldest and not (
            self.unknown or self.sensor.moving or self.motor.moving)

    @property
    def innovation(self) -> float:
        """Stops of the newest shift that no command explains."""
        return float(self._misfits[0])

    @property
    def drift(self) -> float:
        return float(drift(*(self._misfits - self._fade))) + self._fade

    @property
    def unrest(self) -> float:
        """As `noise`, but for light that changes on only some frames too."""
        return max([self.noise, *sorted(self._unrest)[-_U:1 - _U]])

    @property
    def shown(self) -> Array:
        """The labels that have landed."""
        labels: Array = self._sent[self.age].copy()
        labels[GAIN] = self._sent[_aged(self.age + self.sensor.gain_lag[self.sensor.best]), GAIN]
        labels[IRIS:] = self._sent[_aged(self.age + self.iris_lag), IRIS:]
        return labels

    def send(self, labels: Array, frames: int, actuators: Actuators) -> None:
        """These labels have been in force for the `frames` since the last call."""
        changed = labels.tolist() != self._sent[0].tolist()
        self._quiet = 0 if changed else self._quiet + frames
        self._known_ages += frames
        if self._quiet <= AGES + frames or self.age == AGES - 1:
            real = actuators.real(labels) if changed else self._real[0].copy()
            # A command that stays in the picture is not forgotten, however old.
            stalled = self.age + frames >= AGES - 1
            forgotten = stalled * np.ptp(actuators.stops(self._sent[[-1, -1 - frames]])) if stalled else 0.0
            self._forgotten = stalled * self._forgotten + forgotten
            end = AGES - (self._forgotten > _DEAD_ZONE_STOPS)
            for history, newest in ((self._sent, labels), (self._real, real)):
                history[frames:end] = history[:end - frames]
                history[:frames] = newest

    def see(self, shift: Shift | None, frames: int, period: float, actuators: Actuators,
            reported: Array | None) -> None:
        """`reported` is the change of shutter and gain that the camera reports, in stops."""
        if shift is None:
            self._misfits = np.zeros(2)
        if self.idle:
            if shift is not None:
                self._note(abs(shift.stops), shift.stops)
            return
        sensor, motor = self.sensor, self.motor
        banks: Banks = [(sensor, frames, _same),
                        (motor, frames * period * MOTOR_FPS, actuators.iris_stops)]
        model = self._model(shift, actuators) if shift else None
        if self.unknown or self._quiet <= self._oldest:
            self._date(shift, model, reported, banks, actuators)
        real, age = self._real, self.age
        targets = (real[age, SHUTTER] + real[:, GAIN].take(age + sensor.gain_lag, mode='clip'),
                   real[:, IRIS].take(age + self.iris_lag + motor.gain_lag, mode='clip'))
        moving = [(bank, law) for (bank, dt, law), target in zip(banks, targets, strict=True)
                  if bank.follow(target, dt, law)]
        if shift and model:
            if not motor.moving and self._landed[SHUTTER] == real[age, SHUTTER]:
                model = model._replace(step=1e-3)
            sure = not self.unknown and np.abs(self._rivals).sum() < 0.1
            # A catch-all would take the light's own changes for its moves, and find it calm.
            unrest = min(abs(shift.stops), abs(
                shift.stops - sum(bank.moved[bank.best] for bank, _ in moving)))
            for bank, law in moving:
                others = sum(other.moved[other.best] for other, _ in moving if other is not bank)
                # What an iris does is too little known to judge the sensor by the rest.
                judged = sure and (bank is motor or not motor.moving)
                bank.score(shift.stops - others, self._misfits, self._fade, model, law, judged)
            self._note(unrest, shift.stops - sum(bank.moved[bank.best] for bank, _ in moving))
        self._landed = real[age].copy()
        for bank, _ in moving:
            bank.settle()
        self._bound(actuators)

    def _date(self, shift: Shift | None, model: ShiftModel | None, reported: Array | None,
              banks: Banks, actuators: Actuators) -> None:
        """Find the age of the command that has landed."""
        real, sensor = self._real, self.sensor
        gains = real[:, GAIN].take(_AGES + sensor.gain_lag[sensor.best], mode='clip')
        targets = np.array([real[:, SHUTTER] + gains,
                            real[:, IRIS].take(_AGES + self.iris_lag, mode='clip'),
                            self._known_ages <= _AGES, real[:, SHUTTER]])
        # Runs of equal commands are worked out once.
        starts = np.concatenate([[True], (targets[:, 1:] != targets[:, :-1]).any(axis=0)])
        runs, targets = starts.cumsum() - 1, targets[:, starts]
        likelihood = self._likelihood(shift.stops, model, targets, banks) if shift and model else (
            np.ones((runs[-1] + 1,) * 2))
        if reported is not None:
            told = np.isfinite(reported)
            sent = self._sent[starts, :IRIS] @ told.astype(float)
            exact = ShiftModel(_LEAST_NOISE_STOPS ** 2, _SPREAD, self._step(actuators), 0.0)
            likelihood = likelihood * (jump_density(0) + exact.given(reported[told].sum(),
                                                                     sent - sent[:, None]))
        self.delay.see(likelihood + 1e-9, runs, int(banks[0][1]))

        ages = self.delay.ages
        chances = np.bincount(runs, ages)
        run = chances.argmax()
        self.age = int((ages * (runs == run)).argmax())
        self._oldest = int((ages > _LIKELY / 40).nonzero()[0][-1]) + max(
            self.iris_lag, sensor.gain_lag[sensor.plausible].max(), 0) + 1
        likely = chances >= min(_LIKELY, chances[run])
        self.unknown = bool(targets[2] @ chances > _LIKELY * 3)
        exposures = targets[0] + actuators.iris_stops(targets[1])
        rivals = (exposures[likely] - exposures[run]).tolist()
        self._rivals = min(rivals), max(rivals)

    def rebase(self, actuators: Actuators) -> None:
        """The actuators are now believed to give something else."""
        old, self._real = self._real[self.age], actuators.real(self._sent)
        change = self._real[self.age] - old
        self.sensor.rebase(change[SHUTTER] + change[GAIN])
        self.motor.rebase(change[IRIS])
        self._landed = self._real[self.age].copy()
        self._bound(actuators)

    def _model(self, shift: Shift, actuators: Actuators) -> ShiftModel:
        # After a surprise the light is taken to be rough, for one frame.
        calm = (max(self.noise, _LEAST_NOISE_STOPS) ** 2 + shift.error ** 2
                + (0.3 * self.innovation) ** 2)
        return ShiftModel(calm, math.hypot(shift.doubt, _SPREAD), self._step(actuators),
                          jump_density(shift.stops))

    def _step(self, actuators: Actuators) -> float:
        return max(actuators.hidden_step(self._sent[0]), _FINEST_STEP_STOPS)

    def _likelihood(self, stops: float, model: ShiftModel, targets: Array,
                    banks: Banks) -> Array:
        """Of the shift, for each run of commands giving way to each other."""
        changes = targets[:, None] - targets[:, :, None]
        move = sum(bank.expected(change, dt, law)
                   for (bank, dt, law), change in zip(banks, changes, strict=False)
                   if bank.moving or change.any())
        stepped = (changes[1] != 0) | (changes[3] != 0) | self.motor.moving
        likelihood: Array = model.floor + model._replace(
            step=np.where(stepped, model.step, 1e-3)).given(stops - self.drift, move)
        # The first command replaces an exposure that is not known.
        likelihood[changes[2] != 0] = (student(stops, model.calm) + student(stops, 2.0)) / 2
        return likelihood

    def _note(self, unrest: float, misfit: float) -> None:
        self._misfits = np.array([misfit, self._misfits[0]])
        self._recent.append(misfit)
        ordered = sorted(self._recent)
        self._fade = max(ordered[_Q], 0) + min(ordered[-1 - _Q], 0)
        self._unrest.append(unrest)
        # A low quantile, or the loop's own moves would pass for restless light.
        self.noise = 2.5 * sorted(self._unrest)[len(self._unrest) // 3]

    def _bound(self, actuators: Actuators) -> None:
        real = actuators.real(self.shown) if self.sensor.gain_lag[self.sensor.best] or (
            self.iris_lag) else self._real[self.age]
        parts = real[SHUTTER] + real[GAIN], actuators.iris_stops(real[IRIS])
        least = most = 0.0
        self.slack: list[Array] = []
        """By bank and filter: how far the exposure may be from what `shown` gives."""
        for bank, law, stops in zip((self.sensor, self.motor), (_same, actuators.iris_stops), parts,
                                    strict=True):
            low, high = bank.bounds(law)
            least += low[bank.plausible].min()
            most += high[bank.plausible].max()
            self.slack.append(np.maximum(high - stops, stops - low)
                              + _TAIL * bank.tail * abs(self.innovation))
        self.least = float(min(least, sum(parts) + self._rivals[0]) if self._rivals[0] else least)
        self.most = float(max(most, sum(parts) + self._rivals[1]) if self._rivals[1] else most)
        """Stops: the exposure that the newest frame may have had."""


def _aged(age: int) -> int:
    return min(max(age, 0), AGES - 1)
