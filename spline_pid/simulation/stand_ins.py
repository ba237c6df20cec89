"""The exposure parameters of real drivers, with their quirks, for camera_sim to imitate.

Written from each driver's source and apart from the profiles, so that one checks the other.
Where a driver leaves the gain law open, the stand-in's differs from the profile's guess.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

FAULTS = ('none', 'slow', 'refuse', 'ignore')
"""The ways in which a stand-in can be told to misbehave."""


@dataclass(frozen=True)
class Control:
    """A numeric parameter. Its type is that of `start`."""

    name: str
    start: int | float
    physical: Callable[[float], float]
    """To seconds, a gain factor or an opening."""
    range: tuple[float, float, float] | None = None
    """From, to and step, as advertised."""
    starts_unset: bool = False


@dataclass(frozen=True)
class StandIn:
    controls: dict[str, Control]
    """By actuator."""
    switches: dict[str, tuple[Any, Any]]
    """The automatic and the manual value of each."""
    refuses_in_auto: bool = False
    keeps_last_only: bool = False
    """Of the values in one atomic set, only the last reaches the sensor."""
    drops_pending: bool = False
    """A set discards what an earlier one left waiting for the next frame."""
    every_frames: int = 1
    """Values reach the sensor only on every so many frames."""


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
        {'auto_exposure': (3, 1)}, refuses_in_auto=True),
    'usb_cam': StandIn(
        {'shutter': Control('exposure', 100, _100us),
         'gain': Control('gain', -1, lambda v: 1 + max(v, 0) / 32)},
        {'autoexposure': (True, False)}),
    'camera_ros': StandIn(
        {'shutter': Control('ExposureTime', 2000, _us, (29, 1_000_000, 0), starts_unset=True),
         'gain': Control('AnalogueGain', 1.0, float, (1.0, 10.667, 0))},
        {'ExposureTimeMode': (0, 1), 'AnalogueGainMode': (0, 1)},
        refuses_in_auto=True, drops_pending=True),
    'realsense': StandIn(
        {'shutter': Control('rgb_camera.exposure', 156, _100us, (1, 10_000, 1)),
         'gain': Control('rgb_camera.gain', 64, lambda v: 2 ** (v / 43), (0, 128, 1))},
        {'rgb_camera.enable_auto_exposure': (True, False)}),
    'realsense_infra': StandIn(
        {'shutter': Control('depth_module.exposure', 8500, _us, (1, 165_000, 1)),
         'gain': Control('depth_module.gain', 16, lambda v: v / 16, (16, 248, 1))},
        {'depth_module.enable_auto_exposure': (True, False)}),
    'spinnaker': StandIn(
        {'shutter': Control('exposure_time', 2000.0, _us, starts_unset=True),
         'gain': Control('gain', 0.0, _db, starts_unset=True)},
        {'exposure_auto': _GENICAM_SWITCH, 'gain_auto': _GENICAM_SWITCH}),
    'depthai': StandIn(
        {'shutter': Control('rgb.r_exposure', 20_000, _us, (1, 33_000, 0)),
         'gain': Control('rgb.r_iso', 800, lambda v: v / 100, (100, 1600, 0))},
        {'rgb.r_set_man_exposure': (False, True)}, keeps_last_only=True),
    'camera_aravis2': StandIn(
        {'shutter': Control('ExposureTime', 5000.0, _us, (20.0, 1e6, 0)),
         'gain': Control('Gain', 0.0, _db, (0.0, 24.0, 0))},
        {'ExposureAuto': _GENICAM_SWITCH, 'GainAuto': _GENICAM_SWITCH}, refuses_in_auto=True),
    'zed_x': StandIn(
        {'shutter': Control('video.exposure_time', 16_000, _us, (28, 66_000, 0)),
         'gain': Control('video.analog_gain', 1255, lambda v: _db(v / 1000), (1000, 16_000, 0))},
        {'video.auto_exposure_gain': (True, False)}, every_frames=10),
}
