"""The simulated camera as the benchmarks use it: the same frames sooner, and the right answer."""

import copy
import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from spline_pid.parameters.schema import Settings
from spline_pid.simulation.camera import SENSITIVITY, Camera
from spline_pid.simulation.scene import LUMA, Radiance, load_scene
from spline_pid.simulation.tone import Tone

_TAPE_FRAMES = 140
"""As many as a run of the step benchmark takes."""
_SEARCH_STOPS = 20.0
_HALVINGS = 16


class Ideal(NamedTuple):
    """The right exposure for a view at `light` 0, and the brightness that it gives."""

    stops: float
    """Log2 of shutter in seconds times gain."""
    brightness: float


_IDEALS: dict[tuple[object, ...], Ideal] = {}


class Rig(Camera):
    """Reading a scene and drawing noise are half of a run's time, so runs share them."""

    def __init__(self, parameters: Settings) -> None:
        super().__init__(parameters)
        self.passer_by: Callable[[Radiance], Radiance] | None = None
        """Changes the view."""
        self._frames = 0

    @property
    def view(self) -> Radiance:
        return self.passer_by(super().view) if self.passer_by else super().view

    def ideal(self, target: float, linear: bool = False) -> Ideal:
        """`target` is a brightness, or with `linear` the mean luma before the tone curve."""
        view = self.view
        key = (hash(view[::2, ::2].tobytes()), target, linear,
               *(self.settings[name] for name in Tone.PARAMETERS))
        if key not in _IDEALS:
            low, high = -_SEARCH_STOPS, _SEARCH_STOPS
            for _ in range(_HALVINGS):
                middle = (low + high) / 2
                light = np.minimum(view * np.float32(2 ** middle), 1)
                dark = ((light if linear else self.tone(light)) @ LUMA).mean() < target
                low, high = (middle, high) if dark else (low, middle)
            _IDEALS[key] = Ideal(middle - math.log2(SENSITIVITY),
                                 float((self.tone(light) @ LUMA).mean()) if linear else target)
        return _IDEALS[key]

    def light_for(self, seconds: float, ideal: Ideal) -> float:
        """The `light` at which this much shutter times gain is right."""
        return ideal.stops - math.log2(seconds)

    def _load_scene(self, path: str, width: int, height: int, view: float) -> Radiance:
        return _shared_scene(path, width, height, view)

    def _noise(self, shape: tuple[int, ...]) -> Radiance:
        tape, after = _tape(self.settings['seed'], shape)
        self._frames += 1
        if self._frames <= len(tape):
            return tape[self._frames - 1]
        if self._frames == len(tape) + 1:
            self._random = copy.deepcopy(after)
        return super()._noise(shape)


class Photographs(Rig):
    """Real photographs of one scene at many times, blended between neighbours."""

    def __init__(self, parameters: Settings, stack: str) -> None:
        super().__init__(parameters)
        with np.load(stack) as arrays:
            self._pictures, self._stops = arrays['frames'].astype(np.float32), arrays['stops']

    def ideal(self, target: float, linear: bool = False) -> Ideal:
        means = self._pictures.mean(axis=(1, 2)) / 255
        return Ideal(float(np.interp(target, means, self._stops)), target)

    def _render(self, exposure: float, gain: float, tear: float) -> NDArray[Any]:
        place = np.interp(math.log2(max(exposure * gain / SENSITIVITY, 1e-12)), self._stops,
                          np.arange(self._stops.size))
        index = min(int(place), self._stops.size - 2)
        darker, brighter = self._pictures[index:index + 2]
        codes = darker + (place - index) * (brighter - darker)
        pixels: NDArray[Any] = np.rint(codes + self._noise(codes.shape) * (codes < 255))
        return pixels.clip(0, 255).astype(np.uint8)


_shared_scene = lru_cache(maxsize=32)(load_scene)


@lru_cache(maxsize=8)
def _tape(seed: int, shape: tuple[int, ...]) -> tuple[list[Radiance], np.random.Generator]:
    """The noise of a seed's first frames, and the generator that continues it."""
    random = np.random.default_rng(seed)
    return [random.standard_normal(shape, np.float32) for _ in range(_TAPE_FRAMES)], random
