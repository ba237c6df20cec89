"""The exposure controls of real drivers, with their quirks, for camera_sim to imitate.

Written from each driver's source and apart from the profiles, so that one checks the other.
Where a driver leaves the gain law open, the stand-in's differs from the profile's guess.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

FAULTS = ('none', 'slow', 'late', 'refuse', 'ignore', 'lose', 'revert')
"""A slow driver takes long over a set; a late one does it at once, and its reply is held up. The
last two strike once: the sensor misses a shutter; the device goes back to auto exposure."""


@dataclass(frozen=True)
class Control:
    """A numeric control. Its type is that of `start`."""

    name: str
    start: int | float
    physical: Callable[[float], float]
    """To seconds, a gain factor or an opening."""
    range: tuple[float, float, float] | None = None
    """From, to and step, as advertised."""
    starts_unset: bool = False
    limits: tuple[float, float] | None = None
    """Of the device, where no range is advertised."""

    @property
    def span(self) -> tuple[float, float]:
        low, high, *_ = self.limits or self.range or (0, 1e6)
        return low, high

    def device(self, physical: float) -> int | float:
        """The value that comes nearest to giving this."""
        low, high = self.span
        for _ in range(40):
            middle = (low + high) / 2
            low, high = (middle, high) if self.physical(middle) < physical else (low, middle)
        return round(high) if isinstance(self.start, int) else float(high)


@dataclass(frozen=True)
class StandIn:
    controls: dict[str, Control]
    """By actuator."""
    switches: dict[str, tuple[Any, Any]]
    """The automatic and the manual value of each."""
    refuses_in_auto: bool = False
    loses_in_auto: bool = False
    """A shutter written under auto exposure, or at start-up, is stored but never used."""
    skips_unchanged: bool = False
    """A value that the device already reads back is not written."""
    writing_ends_auto: bool = False
    keeps_auto_values: bool = False
    """Manual mode starts from what auto exposure last used, and not from the stored values."""
    beyond_limits: str = 'clamp'
    """Or the value is swallowed with success (`keep`), or refused (`refuse`)."""
    stalls: bool = False
    """Each set writes every value and holds up capture, so that frames queue and repeat."""
    keeps_last_only: bool = False
    """Of the values in one atomic set, only the last reaches the sensor."""
    drops_pending: bool = False
    """A set discards what an earlier one left waiting for the next frame."""
    manual_resets_shutter: bool = False
    """Every write of manual mode, even a repeated one, puts the default time in the sensor."""
    unchanged_cancels: bool = False
    """Setting what is already set drops it if pending, and holds back all else that is."""
    drops_shutter: bool = False
    """The switch and the time never reach the device, whose auto exposure leaves gain alone."""
    every_frames: int = 1
    """Values reach the sensor only on every so many frames."""
    services: str = ''
    """The vendor whose services take the place of parameters."""
    metadata: str = ''
    """The format in which it reports exposure."""
    compressed: bool = False
    """It publishes JPEG only."""
    parameters: dict[str, Any] = field(default_factory=dict)
    """Others that it has."""
    profile: str = ''
    """The one that suits it, if that has another name."""


def _us(value: float) -> float:
    return value * 1e-6


def _100us(value: float) -> float:
    return value * 1e-4


def _db(value: float) -> float:
    return float(10 ** (value / 20))


_GENICAM_SWITCH = ('Continuous', 'Off')

STAND_INS = {
    'v4l2_camera': StandIn(
        {'shutter': Control('exposure_time_absolute', 20, _100us, (1, 5000, 0)),
         'gain': Control('gain', 0, lambda v: 1 + v / 32, (0, 255, 0)),
         'iris': Control('iris_absolute', 1000, lambda v: v / 1000, (0, 1000, 0))},
        {'auto_exposure': (3, 1)}, loses_in_auto=True, skips_unchanged=True),
    'usb_cam': StandIn(
        {'shutter': Control('exposure', 100, _100us, limits=(1, 5000)),
         'gain': Control('gain', -1, lambda v: 1 + max(v, 0) / 32, limits=(0, 255))},
        {'autoexposure': (True, False)}, stalls=True,
        parameters={'video_device': ''}),  # Its real default would be the user's own webcam.
    'camera_ros': StandIn(
        {'shutter': Control('ExposureTime', 2000, _us, (29, 1_000_000, 0), starts_unset=True),
         'gain': Control('AnalogueGain', 1.0, float, (1.0, 10.667, 0))},
        {'ExposureTimeMode': (0, 1), 'AnalogueGainMode': (0, 1)},
        refuses_in_auto=True, keeps_auto_values=True, drops_pending=True, metadata='libcamera'),
    'realsense': StandIn(
        {'shutter': Control('rgb_camera.exposure', 156, _100us, (1, 10_000, 1)),
         'gain': Control('rgb_camera.gain', 64, lambda v: 2 ** (v / 43), (0, 128, 1))},
        {'rgb_camera.enable_auto_exposure': (True, False)}, writing_ends_auto=True,
        manual_resets_shutter=True, metadata='realsense_colour'),
    'realsense_infra': StandIn(
        {'shutter': Control('depth_module.exposure', 8500, _us, (1, 165_000, 1)),
         'gain': Control('depth_module.gain', 16, lambda v: v / 16, (16, 248, 1))},
        {'depth_module.enable_auto_exposure': (True, False)}, writing_ends_auto=True,
        metadata='realsense'),
    'spinnaker': StandIn(
        {'shutter': Control('exposure_time', 2000.0, _us, starts_unset=True, limits=(12, 24_900)),
         'gain': Control('gain', 0.0, _db, starts_unset=True, limits=(0, 47))},
        {'exposure_auto': _GENICAM_SWITCH, 'gain_auto': _GENICAM_SWITCH},
        keeps_auto_values=True, beyond_limits='keep', metadata='spinnaker'),
    'depthai': StandIn(
        {'shutter': Control('rgb.r_exposure', 20_000, _us, (1, 33_000, 0)),
         'gain': Control('rgb.r_iso', 800, lambda v: v / 100, (100, 1600, 0))},
        {'rgb.r_set_man_exposure': (False, True)}, keeps_last_only=True),
    'camera_aravis2': StandIn(
        {'shutter': Control('ExposureTime', 5000.0, _us, (20.0, 1e6, 0)),
         'gain': Control('Gain', 0.0, _db, (0.0, 24.0, 0))},
        {'ExposureAuto': _GENICAM_SWITCH, 'GainAuto': _GENICAM_SWITCH},
        refuses_in_auto=True, keeps_auto_values=True),
    'zed_x': StandIn(
        {'shutter': Control('video.exposure_time', 16_000, _us, (28, 66_000, 0)),
         'gain': Control('video.analog_gain', 1255, lambda v: _db(v / 1000), (1000, 16_000, 0))},
        {'video.auto_exposure_gain': (True, False)}, every_frames=10),
    'zed': StandIn(
        {'shutter': Control('video.exposure', 80, lambda v: max(v * 199.7e-6, 171e-6), (0, 100, 0)),
         'gain': Control('video.gain', 80, lambda v: 2 ** (v / 28), (0, 100, 0))},
        {'video.auto_exposure_gain': (True, False)}, writing_ends_auto=True, every_frames=10),
    'pylon': StandIn(
        {'shutter': Control('exposure', 3000.0, _us, limits=(59, 20_000)),
         'gain': Control('gain', 0.0, lambda v: _db(20 * v), limits=(0, 1))},
        {'auto': (True, False)}, writing_ends_auto=True, keeps_auto_values=True,
        services='pylon', metadata='pylon'),
    'orbbec': StandIn(
        {'shutter': Control('color_exposure', 156, _100us, limits=(1, 300)),
         'gain': Control('color_gain', 16, lambda v: 2 ** (v / 24), limits=(0, 80))},
        {'enable_color_auto_exposure': (True, False)}, loses_in_auto=True, beyond_limits='refuse',
        services='orbbec', metadata='orbbec'),
    'vimbax': StandIn(
        {'shutter': Control('ExposureTime', 5000.0, _us, (28.0, 1e7, 0)),
         'gain': Control('Gain', 0.0, _db, (0.0, 24.0, 0.1))},
        {'ExposureAuto': _GENICAM_SWITCH, 'GainAuto': _GENICAM_SWITCH},
        refuses_in_auto=True, keeps_auto_values=True, beyond_limits='refuse', services='vimbax'),
    'axis_camera': StandIn(
        {'iris': Control('iris', 5748, lambda v: 0.08 + 0.92 * (v / 9999) ** 1.2,
                         limits=(1, 9999))},
        {'autoiris': (True, False)}, keeps_auto_values=True, services='axis', metadata='axis',
        compressed=True),
}
STAND_INS['zed_x_one'] = replace(
    STAND_INS['zed_x'], every_frames=1, unchanged_cancels=True, profile='zed_x',
    switches={'video.auto_exposure': (True, False), 'video.auto_analog_gain': (True, False)})
STAND_INS['usb_cam_new_kernel'] = replace(STAND_INS['usb_cam'], drops_shutter=True,
                                          profile='usb_cam')
