"""Closed loops with a plain camera, whose pixels each test packs in its own way."""

from collections import deque
from functools import cache

import numpy as np

from spline_pid import AutoExposure
from spline_pid.simulation.scene import load_scene

scene = cache(load_scene)


@cache
def _noise(shape):
    return np.random.default_rng(0).standard_normal((7, *shape), np.float32)


def quantised(codes, top=255):
    return np.rint(codes * top).clip(0, top).astype(np.uint8 if top == 255 else np.uint16)


class Film:
    """`pack` turns code values, 0..1, into what `update` takes. Commands land three frames late."""

    def __init__(self, pack=quantised, encoding=None, parameters=None, gamma=2.2, noise=0.004):
        self.exposure = AutoExposure(parameters)
        self._pack, self._encoding, self._gamma, self._noise = pack, encoding, gamma, noise
        self._due, self._frame = deque([0.002] * 3, 3), 0

    def run(self, radiance, frames=70):
        """Returns the code values of the last frame. Radiance 1 starts at 18 % of clipping."""
        for _ in range(frames):
            self._frame += 1
            light = (radiance * np.float32(90 * self._due[0])) ** (1 / self._gamma)
            codes = (light + self._noise * _noise(light.shape)[self._frame % 7]).clip(0, 1)
            self.result = self.exposure.update(self._pack(codes), self._frame / 30,
                                               encoding=self._encoding)
            self._due.append(self.result.shutter * self.result.gain)
        return codes
