"""What shutter, gain and iris are believed to give for the values that they are sent."""

import math
from typing import Any

import numpy as np

from spline_pid.control.command import Command
from spline_pid.control.estimate import flaws, priors
from spline_pid.control.estimate.bayes import Array
from spline_pid.control.estimate.flaws import UNIFORM, Flaws
from spline_pid.parameters.schema import Settings

SHUTTER, GAIN, IRIS, SIDE = range(4)
"""The labels of a command: log2 of shutter and of gain, the opening, and the side of its backlash
that the iris was last driven against, from -1 to 1."""

_DEEPEST_LIMIT_STOPS = 8.0


class Actuators:
    def __init__(self, settings: Settings) -> None:
        learns = settings['predictor.learn']
        self.gain, self.iris = priors.gain_curve(settings), priors.iris_curve(settings)
        self.slack: float = settings['iris.backlash'] / 2
        """Openings by which the blades stay behind the command."""
        table = priors.shutter_table(settings)
        self.listed_times = [sent for sent, _ in table]
        self.rungs = np.log2(table).reshape(-1, 2)
        """The labels of a shutter that takes no others, and what each gives."""
        # Steps are rare in shutter and gain, and common in lenses.
        tables = [flaws.shutter_steps(-3.5)[:1 if table else None], flaws.gain_steps(-3.5),
                  flaws.steps(-1.2)]
        self.steps = [Flaws(rows if learns else rows[:1]) for rows in tables]
        self.limits: list[Flaws] = []
        self.set_ranges(settings)

    def set_ranges(self, settings: Settings) -> None:
        spans = (min(_DEEPEST_LIMIT_STOPS, math.log2(settings['shutter.max']
                                                     / settings['shutter.min'])),
                 math.log2(settings['gain.max'] / settings['gain.min']) - 0.5)
        self.limits = [
            Flaws(flaws.limits(math.log2(settings[f'{name}.max']),
                               span * settings['predictor.learn'], may_wrap=name == 'gain'))
            for name, span in zip(('shutter', 'gain'), spans, strict=True)]

    @property
    def banks(self) -> list[tuple[int, Flaws]]:
        """Each with its actuator."""
        return [*enumerate(self.steps), *enumerate(self.limits)]

    def labels(self, command: Command, before: Array | None = None) -> Array:
        side = 0.0 if before is None else self.side(before[SIDE], command.iris - before[IRIS])
        return np.array([math.log2(command.shutter), math.log2(command.gain), command.iris, side])

    def side(self, before: float, travel: float) -> float:
        return min(max(before + travel / max(self.slack, 1e-3), -1.0), 1.0)

    def real(self, labels: Array) -> Array:
        """The stops of shutter and of gain, and the opening at which the blades come to rest."""
        real = labels[..., :SIDE].copy()
        real[..., SHUTTER] = self.shutter_stops(labels[..., SHUTTER])
        real[..., GAIN] = self.gain_stops(labels[..., GAIN])
        real[..., IRIS] -= self.slack * labels[..., SIDE]
        return real

    def stops(self, labels: Array) -> Any:
        real = self.real(labels)
        return real[..., SHUTTER] + real[..., GAIN] + self.iris_stops(real[..., IRIS])

    def shutter_stops(self, label: Any) -> Any:
        stops = label + self.steps[SHUTTER].error(label) + self.limits[SHUTTER].error(label)
        if self.rungs.size:
            return stops + np.interp(label, self.rungs[:, 0], self.rungs[:, 1] - self.rungs[:, 0])
        return stops

    def gain_stops(self, label: Any) -> Any:
        return (self.gain.stops(label + self.limits[GAIN].error(label))
                + self.steps[GAIN].error(label))

    def iris_stops(self, opening: Any) -> Any:
        return self.iris.stops(opening)

    def hidden_step(self, labels: Array) -> float:
        """Stops: the coarsest step whose place is not known."""
        return max(bank.scatter(label)
                   for bank, label in zip(self.steps, labels, strict=False)) / UNIFORM

    def gradient(self, moves: Array) -> Array:
        """Of the stops from `moves[0]` to `moves[1]`: by the log slopes of gain and iris, and by
        the slack."""
        gains = moves[..., GAIN] + self.limits[GAIN].error(moves[..., GAIN])
        blades = moves[..., IRIS] - self.slack * moves[..., SIDE]
        steepness = (self.iris_stops(blades + 0.02) - self.iris_stops(blades - 0.02)) / 0.04
        ends = np.concatenate([self.gain.parts(gains), self.iris.parts(blades),
                               (-steepness * moves[..., SIDE])[..., None]], axis=-1)
        gradient: Array = ends[1] - ends[0]
        return gradient
