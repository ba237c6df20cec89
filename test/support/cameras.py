"""The simulated camera's own frames, sooner."""

from functools import lru_cache

from spline_pid.simulation.camera import Camera
from spline_pid.simulation.scene import load_scene

_MOST_BYTES = 64 << 20

_shared_scene = lru_cache(maxsize=32)(load_scene)


class QuickCamera(Camera):
    """Drawing noise is over half of a frame's cost, and most tests draw the same."""

    _draws, _bytes = {}, 0

    def _load_scene(self, *arguments):
        return _shared_scene(*arguments).copy()

    def _noise(self, shape):
        # Going by the generator's state keeps this exact, whatever else draws from it.
        generator = self._random.bit_generator
        state = generator.state
        key = (shape, *state.pop('state').values(), *state.values())
        if known := self._draws.get(key):
            noise, generator.state = known
            return noise
        noise = super()._noise(shape)
        noise.flags.writeable = False
        if QuickCamera._bytes > _MOST_BYTES:
            QuickCamera._draws, QuickCamera._bytes = {}, 0
        self._draws[key] = noise, generator.state
        QuickCamera._bytes += noise.nbytes
        return noise
