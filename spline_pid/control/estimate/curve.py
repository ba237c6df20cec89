"""A rising curve that starts as a table, and whose slopes are learnt."""

from typing import Any

import numpy as np

from spline_pid.control.estimate.bayes import Array, clip


class Curve:
    """Maps a value to stops. Between each two knots, the table's slope is scaled by one factor."""

    def __init__(self, values: Array, stops: Array, knots: Array, zero: float) -> None:
        """The table is extended in straight lines to the end knots. `zero` gives 0 stops."""
        self.values = np.union1d(values[(knots[0] < values) & (values < knots[-1])], knots)
        slopes = np.diff(stops)[[0, -1]] / np.diff(values)[[0, -1]]
        self._prior = (np.interp(self.values, values, stops)
                       + slopes[0] * np.minimum(self.values - values[0], 0)
                       + slopes[1] * np.maximum(self.values - values[-1], 0))
        edges = np.interp(knots, self.values, self._prior)
        self._starts, self._widths = edges[:-1], np.diff(edges)
        self._zero, self.size = zero, knots.size - 1
        self.bend(np.zeros(self.size))

    def bend(self, log_slopes: Array) -> None:
        self._slopes = np.exp(log_slopes)
        stops = self.parts(self.values).sum(axis=-1)
        self._stops = stops - np.interp(self._zero, self.values, stops)

    def parts(self, values: Any) -> Any:
        """The stops that each stretch adds below each value: also the derivatives by log slope."""
        prior = np.interp(values, self.values, self._prior)
        return clip(prior[..., None] - self._starts, 0, self._widths) * self._slopes

    def stops(self, values: Any) -> Any:
        return np.interp(values, self.values, self._stops)

    def value(self, stops: Any) -> Any:
        return np.interp(stops, self._stops, self.values)
