"""The kinds of V4L2 device, from the kernel's documentation and drivers, and apart from our own.

Where the gain law is the device's secret, it differs from what the controller assumes.
"""

from dataclasses import dataclass, replace

from spline_pid.simulation.stand_ins import Control

INTEGER, BOOLEAN, MENU, INTEGER64 = 1, 2, 3, 5
MODE, TIME, PRIORITY, IRIS, GAIN = 0x9a0901, 0x9a0902, 0x9a0903, 0x9a0911, 0x980913
MANUAL, APERTURE_PRIORITY = 1, 3
CAPTURE, METADATA = 0x04000001, 0x04800000
"""Capabilities, each with that of streaming."""


@dataclass(frozen=True)
class Model:
    card: str
    controls: dict[int, tuple[int, Control]]
    """By id, each with its type."""
    actuators: dict[str, int]
    capabilities: int = CAPTURE
    """0 for a subdevice."""
    modes: tuple[int, ...] = (MANUAL, APERTURE_PRIORITY)
    read_only: tuple[int, ...] = ()
    ignores_highest: bool = False
    """An actuator's range ends one past what the sensor takes."""


def _plain(kind: int, name: str, start: int, low: int, high: int) -> tuple[int, Control]:
    return kind, Control(name, start, float, (low, high, 1))


WEBCAM = Model('Emulated Webcam', {
    GAIN: (INTEGER, Control('Gain', 0, lambda v: 1 + v / 32, (0, 255, 1))),
    MODE: _plain(MENU, 'Auto Exposure', APERTURE_PRIORITY, 0, 3),
    TIME: (INTEGER, Control('Exposure Time, Absolute', 156, lambda v: v * 1e-4, (1, 5000, 1))),
    PRIORITY: _plain(BOOLEAN, 'Exposure, Dynamic Framerate', 1, 0, 1),
}, {'shutter': TIME, 'gain': GAIN})

WEBCAM_WITH_IRIS = replace(WEBCAM, actuators=WEBCAM.actuators | {'iris': IRIS}, controls={
    **WEBCAM.controls,
    IRIS: (INTEGER, Control('Iris, Absolute', 800, lambda v: v / 1000, (0, 1000, 5)))})

IMX219 = Model('imx219', {
    0x980911: (INTEGER, Control('Exposure', 1600, lambda v: v * 3448 / 182.4e6, (4, 1759, 1))),
    0x9e0901: _plain(INTEGER, 'Vertical Blanking', 683, 4, 64455),
    0x9e0902: _plain(INTEGER, 'Horizontal Blanking', 1528, 1528, 1528),
    0x9e0903: (INTEGER, Control('Analogue Gain', 0, lambda v: 256 / (256 - v), (0, 232, 1))),
    0x9f0902: _plain(INTEGER64, 'Pixel Rate', 182_400_000, 182_400_000, 182_400_000),
}, {'shutter': 0x980911, 'gain': 0x9e0903}, capabilities=0, read_only=(0x9e0902, 0x9f0902))
SENSOR_SIZE = 1920, 1080

JETSON = Model('vi-output, imx219 9-0010', {
    0x9a2003: _plain(BOOLEAN, 'Group Hold', 0, 0, 1),
    0x9a2009: (INTEGER64, Control('Gain', 16, lambda v: v / 16, (16, 171, 1))),
    0x9a200a: (INTEGER64, Control('Exposure', 2495, lambda v: v * 1e-6, (13, 683_710, 1))),
    0x9a200b: _plain(INTEGER64, 'Frame Rate', 30_000_000, 2_000_000, 30_000_000),
}, {'shutter': 0x9a200a, 'gain': 0x9a2009}, ignores_highest=True)
