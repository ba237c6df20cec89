"""Follows commands into the picture, by how far it shifts from frame to frame."""

import math

import numpy as np

from spline_pid.control.estimate import priors
from spline_pid.control.estimate.actuators import GAIN, IRIS, SHUTTER, Actuators
from spline_pid.control.estimate.bayes import Array, student
from spline_pid.control.estimate.delay import AGES
from spline_pid.control.estimate.history import History
from spline_pid.control.estimate.light import Light
from spline_pid.control.estimate.shift import Shift, ShiftModel
from spline_pid.control.estimate.smear import MOTOR_FPS, Law, Smear
from spline_pid.parameters.schema import Settings

_LIKELY = 0.04
"""A command that shows with a lower probability is left out of the interval."""
_LEAST_NOISE_STOPS = 0.02
_SPREAD = 0.2
"""Of a move: how far its size may be off without counting against a delay or a filter."""
_SURPRISE = 2.0
"""In standard deviations: a landing that misses by more may have spoilt its frame."""

Banks = list[tuple[Smear, float, Law]]
"""Each with the time that has passed for it, and its law."""


class Timing:
    """One bank finds the delay, a second the sensor's smear, and a third the motor of an iris."""

    def __init__(self, settings: Settings, labels: Array, actuators: Actuators) -> None:
        self.delay, self.light = priors.delay_bank(settings), Light()
        self.sensor = Smear(priors.sensor_filters(settings))
        self.motor = Smear(priors.motor_filters(settings))
        self._told_lag = priors.iris_lag(settings)
        self.restart(labels, actuators, known=False)

    def restart(self, labels: Array, actuators: Actuators, known: bool) -> None:
        """The camera has been sent these labels. Unless `known`, it may still show any others."""
        self._history = History(labels, actuators, known)
        self.age, self._oldest = int(self.delay.ages.argmax()), 0
        """That of the command which has landed, and the greatest that still matters."""
        self._rivals = 0.0, 0.0
        """Stops from that command to the least and the most that may have landed instead."""
        self._surprised, self.unknown = False, not known
        """Whether the newest frame may have been taken before the first command."""
        shutter, gain, blades = self._history.real[0].tolist()
        self.sensor.rest_at(shutter + gain)
        self.motor.rest_at(blades)
        self._bound(actuators)

    @property
    def idle(self) -> bool:
        """Nothing is on its way into the picture."""
        return not (self._undated or self.sensor.moving or self.motor.moving)

    @property
    def _undated(self) -> bool:
        return self.unknown or any(self._rivals) or self._history.quiet <= self._oldest

    @property
    def spoilt(self) -> bool:
        """A landing may have spoilt the newest frame."""
        return self._surprised or bool(self.sensor.spoilt[self.sensor.plausible].any())

    @property
    def iris_lag(self) -> int:
        """Frames by which the iris starts after the shutter has landed."""
        return self._told_lag + int(self.motor.gain_lag[self.motor.best])

    @property
    def innovation(self) -> float:
        """Stops of the newest shift that no command explains."""
        return self.light.innovation

    @property
    def noise(self) -> float:
        return self.light.noise

    @property
    def shown(self) -> Array:
        """The labels that have landed."""
        return self._landed(self._history.labels)

    def send(self, labels: Array, frames: int, actuators: Actuators) -> None:
        """These labels have been in force for the `frames` since the last call."""
        self._history.add(labels, frames, actuators)

    def see(self, shift: Shift | None, frames: int, period: float, actuators: Actuators,
            reported: Array | None) -> None:
        """`reported` is the change of shutter and gain that the camera reports, in stops."""
        self._surprised = False
        if shift is None:
            self.light.hide()
        if self.idle:
            if shift is not None:
                self.light.see(shift.stops, abs(shift.stops))
            return
        banks: Banks = [(self.sensor, frames, np.asarray),
                        (self.motor, frames * period * MOTOR_FPS, actuators.iris_stops)]
        step, before = actuators.hidden_step(self._history.labels[0]), self.innovation
        # After a surprise the light is taken to be rough, for one frame.
        model = shift and ShiftModel(
            max(self.noise, _LEAST_NOISE_STOPS) ** 2 + shift.error ** 2 + before ** 2 / 10,
            math.hypot(shift.doubt, _SPREAD), max(step, 2.5 * _LEAST_NOISE_STOPS), shift.stops)
        if self._undated:
            self._date(model, reported, banks, step)
        self._follow(model, banks, bool(shift and max(self.noise, shift.error) < _SPREAD))
        if shift and abs(move := self.sensor.move) > _SPREAD / 2 and not self.motor.moving:
            # Calm light seldom jumps just as a command lands, so the camera is the likelier cause.
            self._surprised = abs(self.innovation) > _SURPRISE * math.hypot(
                math.hypot(shift.doubt, _SPREAD / 4) * move, shift.error, self.noise, 1.5 * before)
        self._bound(actuators)

    def rebase(self, actuators: Actuators) -> None:
        """The actuators are now believed to give something else."""
        before = self._landed(self._history.real)
        self._history.real = actuators.real(self._history.labels)
        change = self._landed(self._history.real) - before
        self.sensor.rebase(change[SHUTTER] + change[GAIN])
        self.motor.rebase(change[IRIS])
        self._bound(actuators)

    def _date(self, model: ShiftModel | None, reported: Array | None, banks: Banks,
              step: float) -> None:
        """Find the age of the command that has landed."""
        history, sensor, ages = self._history, self.sensor, np.arange(AGES)
        shutter, gain, blades = history.real.T
        commands = np.array([shutter + gain.take(ages + sensor.gain_lag[sensor.best], mode='clip'),
                             blades.take(ages + self.iris_lag, mode='clip'),
                             shutter, ages >= history.known_ages])
        # Runs of equal commands are worked out once.
        starts = np.concatenate([[True], (commands[:, 1:] != commands[:, :-1]).any(axis=0)])
        runs, commands = starts.cumsum() - 1, commands[:, starts]
        likelihood = self._likelihood(model, commands, banks) if model else np.ones(
            (runs[-1] + 1,) * 2)
        if reported is not None:
            told = np.isfinite(reported)
            sent = history.labels[starts, :IRIS] @ told.astype(float)
            likelihood = likelihood * ShiftModel(
                _LEAST_NOISE_STOPS ** 2, _SPREAD, step + _LEAST_NOISE_STOPS,
                reported[told].sum()).given(0.0, sent - sent[:, None])
        self.delay.see(likelihood, runs, int(banks[0][1]))

        chances = np.bincount(runs, self.delay.ages)
        run = chances.argmax()
        self.age = int((self.delay.ages * (runs == run)).argmax())
        self._oldest = int((self.delay.ages > _LIKELY / 40).nonzero()[0][-1]) + 1 + max(
            0, self._told_lag + int(self.motor.gain_lag[self.motor.plausible].max()),
            int(sensor.gain_lag[sensor.plausible].max()))
        self.unknown = bool(commands[-1] @ chances > 3 * _LIKELY)
        exposures = commands[0] + banks[1][2](commands[1])
        rivals = (exposures[chances >= min(_LIKELY, chances[run])] - exposures[run]).tolist()
        self._rivals = min(rivals), max(rivals)

    def _likelihood(self, model: ShiftModel, commands: Array, banks: Banks) -> Array:
        """Of the shift, for each run of commands giving way to each other."""
        commands = commands.astype(np.float32)
        exposure, blades, shutter, unknown = commands[:, None] - commands[:, :, None]
        move = sum(bank.expected(change, frames, law)
                   for (bank, frames, law), change in zip(banks, (exposure, blades), strict=True)
                   if bank.moving or change.any())
        if not self.motor.moving:
            stepped = (blades != 0) | (shutter != 0)
            model = model._replace(step=stepped * np.float32(model.step) + np.float32(1e-3))
        likelihood: Array = model.given(self.light.drift, move)
        if self.sensor.spoils[self.sensor.best]:
            likelihood = np.where(exposure, model.anyhow(move), likelihood)
        if commands[-1, -1]:  # The first command may change the picture by anything, or nothing.
            likelihood[unknown != 0] = sum(student(model.stops, variance) / 2
                                           for variance in (model.calm, 2.0))
        return likelihood

    def _follow(self, model: ShiftModel | None, banks: Banks, clear: bool) -> None:
        """Bring the command that has landed through the filters. Score them on a `clear` shift."""
        sensor, motor, (shutter, gain, blades) = self.sensor, self.motor, self._history.real.T
        targets = (shutter[self.age] + gain.take(self.age + sensor.gain_lag, mode='clip'),
                   blades.take(self.age + self._told_lag + motor.gain_lag, mode='clip'))
        moving = [(bank, law) for (bank, frames, law), target in zip(banks, targets, strict=True)
                  if bank.follow(target, frames, law)]
        if model:
            if not motor.moving and self._shutter == shutter[self.age]:
                model = model._replace(step=1e-3)
            # Before the scoring, in which a catch-all takes the light's changes for its own.
            size = min(abs(model.stops), abs(model.stops - sum(bank.move for bank, _ in moving)))
            dated = clear and not self.unknown and self._rivals[1] - self._rivals[0] < 0.1
            for bank, law in moving:
                others = sum(other.move for other, _ in moving if other is not bank)
                # What an iris does is too little known to judge the sensor by the rest.
                if dated and (bank is motor or not motor.moving) and bank.stands_out(self.noise):
                    calm = model.calm + (model.spread * others) ** 2
                    bank.score(model._replace(stops=model.stops - others, calm=calm), self.light,
                               law)
                bank.note(model.stops - others)
            self.light.see(model.stops - sum(bank.move for bank, _ in moving), size)
        for bank, _ in moving:
            # A clipped picture hides a motor's travel, so the slow ones must stay in the running.
            bank.settle(patient=bank is motor)

    def _landed(self, by_age: Array) -> Array:
        row: Array = by_age[self.age].copy()
        gain_age, iris_age = (min(max(self.age + lag, 0), AGES - 1)
                              for lag in (self.sensor.gain_lag[self.sensor.best], self.iris_lag))
        row[GAIN], row[IRIS:] = by_age[gain_age, GAIN], by_age[iris_age, IRIS:]
        return row

    def _bound(self, actuators: Actuators) -> None:
        self._shutter, gain, blades = self._landed(self._history.real).tolist()
        parts = self._shutter + gain, float(actuators.iris_stops(blades))
        self.gaps = [self.sensor.gaps(np.asarray, parts[0]),
                     self.motor.gaps(actuators.iris_stops, parts[1])]
        """By bank: for each filter, the least and the most that shows beyond the labels."""
        least = most = 0.0
        for bank, (low, high) in zip((self.sensor, self.motor), self.gaps, strict=True):
            least += min(low[bank.plausible].tolist())
            most += max(high[bank.plausible].tolist())
        self.least = sum(parts) + min(least, self._rivals[0] or math.inf)
        self.most = sum(parts) + max(most, self._rivals[1] or -math.inf)
        """Stops: the exposure that the newest frame may have had."""
