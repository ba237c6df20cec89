"""A camera that renders real pixels from a radiance map."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spline_pid.control.command import Command
from spline_pid.parameters.schema import Settings
from spline_pid.simulation.actuators import eased, own_gain, real_gain, real_shutter
from spline_pid.simulation.lamp import lamp
from spline_pid.simulation.lens import Lens
from spline_pid.simulation.parameters import CAMERA
from spline_pid.simulation.processing import Processor
from spline_pid.simulation.scenario import Scenario
from spline_pid.simulation.scene import LUMA, Radiance, full_brightness, load_scene
from spline_pid.simulation.smear import smeared
from spline_pid.simulation.timing import Pipeline
from spline_pid.simulation.tone import Tone

POWER_ON = Command(iris=1.0, shutter=0.002, gain=1.0)
SENSITIVITY = 0.18 / POWER_ON.shutter
"""Share of full scale per second, for radiance 1."""

_FULL_WELL_ELECTRONS = 10_000
_READ_NOISE_ELECTRONS = 2.0


class Camera:
    """Set `command` at any time, and call `capture` once per frame.

    `linear` is the last frame before the tone curve, for rival laws that expect raw statistics.
    """

    def __init__(self, parameters: Settings | None = None) -> None:
        self.settings: Settings = {}
        self.command = self.applied = POWER_ON
        """`applied` is what the last frame was really taken with, whatever was sent."""
        self.time = 0.0
        """Seconds, at the next frame."""
        self.night = False
        """The switch of `lamp.night`."""
        self._pipeline = Pipeline()
        self._brightness: float | None = None
        """Of the last frame, while the camera's own gain is on."""
        self.lens, self._processor = Lens(), Processor()
        self._setting: Command | None = None
        """Where an exposure that eases is heading."""
        self._exposed = 0.0
        """The last frame's shutter times gain, in seconds."""
        self._pan = 0.0
        self.configure(CAMERA.settings(parameters))

    def configure(self, changes: Settings) -> None:
        """Apply all of the changes, or none."""
        settings = CAMERA.settings(changes, self.settings)
        changed = {name for name in settings if settings[name] != self.settings.get(name)}
        scenario = Scenario(settings['scenario']) if 'scenario' in changed else None
        tone = Tone(settings) if changed & Tone.PARAMETERS else None
        if changed & {'scene', 'width', 'height', 'view'}:
            self.scene: Radiance = self._load_scene(
                settings['scene'], settings['width'], settings['height'], settings['view'])
        if tone is not None:
            self.tone = tone
        if scenario is not None:
            self._scenario, self._scenario_start = scenario, self.time
        if 'seed' in changed:
            self._random = np.random.default_rng(settings['seed'])
            self._pipeline.seed(settings['seed'])
        self.settings = settings

    def capture(self) -> NDArray[Any]:
        """Take the next frame, in the configured encoding."""
        settings = self.settings
        dt = 1 / settings['fps']
        self.applied = self._apply(self._pipeline.advance(self.command, settings))
        iris, shutter, gain = self.applied
        stops = settings['light'] + self._scenario.stops(self.time - self._scenario_start)
        stops += settings['lamp.night'] * self.night
        exposure = (SENSITIVITY * 2 ** stops * shutter * lamp(self.time, shutter, settings)
                    * self.lens.transmission(iris, dt, settings))
        self.time += dt
        self._pan += settings['pan'] * dt
        exposed, self._exposed = self._exposed, shutter * gain
        torn = settings['sensor.tear'] and exposed and self._exposed
        pixels = self._render(exposure, gain, exposed / self._exposed if torn else 1.0)
        self._brightness = full_brightness(pixels) if settings['sensor.auto_gain'] else None
        return pixels

    @property
    def view(self) -> Radiance:
        """The part of the scene that the last frame showed."""
        settings, radiance = self.settings, self.scene
        width = self._view_width
        if settings['sensor.motion_blur'] and (slide := settings['pan'] * self.applied.shutter):
            return smeared(radiance, -self.panned, width, slide * width)
        if settings['view'] or self._pan:
            return radiance.take(np.arange(width) - self.panned, 1, mode='wrap')
        return radiance

    @property
    def panned(self) -> int:
        """Pixels by which the scene has slid to the right."""
        return round(self._pan * self._view_width)

    @property
    def focal_length(self) -> float:
        """Pixels to a radian."""
        view = math.radians(self.settings['view'])
        return float(self._view_width / view if view else self.settings['lens.focal_length'])

    @property
    def yaw_rate(self) -> float:
        """Rad/s about the optical frame's y, which points down: a turn to the right is positive."""
        return float(-self.settings['pan'] * self._view_width / self.focal_length)

    @property
    def _view_width(self) -> int:
        return int(self.settings['width'] if self.settings['view'] else self.scene.shape[1])

    def _load_scene(self, path: str, width: int, height: int, view: float) -> Radiance:
        return load_scene(path, width, height, view)

    def _noise(self, shape: tuple[int, ...]) -> Radiance:
        return self._random.standard_normal(shape, np.float32)

    def _apply(self, landed: dict[str, float]) -> Command:
        iris, shutter, gain = self._setting or self.applied
        if 'shutter' in landed:
            shutter = real_shutter(landed['shutter'], shutter, self.settings)
        if target := self.settings['sensor.auto_gain']:
            if self._brightness is not None:
                gain = own_gain(gain, self._brightness, target)
        elif 'gain' in landed:
            gain = real_gain(landed['gain'], self.settings)
        setting, easing = Command(landed.get('iris', iris), shutter, gain), self.settings[
            'sensor.easing']
        self._setting = setting if easing else None
        return eased(self.applied, setting, easing) if easing else setting

    def _process(self, codes: Radiance) -> Radiance:
        return self._processor(codes, self.settings)

    def _render(self, exposure: float, gain: float, tear: float) -> NDArray[Any]:
        """The rows above a random one get `tear` times the exposure."""
        encoding = self.settings['encoding']
        radiance = self.view
        if encoding.startswith('mono'):
            radiance = radiance @ LUMA
        elif encoding == 'bgr8':
            radiance = radiance[..., ::-1]
        # Capped far past clipping, which keeps the noise finite.
        signal = np.minimum(radiance * np.float32(min(exposure, 1e20)), np.float32(1e4))
        if tear != 1:
            signal[:self._random.integers(len(signal))] *= np.float32(min(tear, 1e9))
        if noise := self.settings['sensor.noise']:
            electrons = np.sqrt(signal * _FULL_WELL_ELECTRONS + _READ_NOISE_ELECTRONS ** 2)
            signal += electrons * (noise / _FULL_WELL_ELECTRONS) * self._noise(signal.shape)
        self.linear: Radiance = (signal * np.float32(gain)).clip(0, 1)
        codes = self._process(self.tone(self.linear))
        dtype = np.uint16 if encoding == 'mono16' else np.uint8
        pixels: NDArray[Any] = np.rint(codes * np.iinfo(dtype).max).astype(dtype, order='C')
        return pixels
