"""Serialised frames for the cost benchmarks."""

import array
import struct
from collections.abc import Sequence

import numpy as np
from rclpy.serialization import serialize_message
from sensor_msgs.msg import Image

from spline_pid.simulation.scene import LUMA, load_scene

STEADY = tuple(0.45 + 0.0008 * n for n in range(-4, 4))
"""Brightnesses within the deadband, each different so that its answer can be told."""
CHANGING = (0.3, 0.38, 0.46, 0.54, 0.62, 0.7, 0.62, 0.54, 0.46, 0.38)
"""Brightnesses that keep the predictor and the PID at work on every frame."""


def frames(width: int, height: int, brightnesses: Sequence[float]) -> list[bytearray]:
    """The built-in scene as rgb8 Image messages."""
    codes = load_scene('', width, height) ** np.float32(1 / 2.2)
    sparse = codes[::max(1, height // 120), ::max(1, width // 160)]
    scales = np.geomspace(0.05, 4, 200)
    means = [(np.minimum(sparse * scale, 1) @ LUMA).mean() for scale in scales]
    messages = []
    for brightness in brightnesses:
        scale = np.float32(255 * np.interp(brightness, means, scales))
        pixels = np.rint(np.minimum(codes * scale, 255)).astype(np.uint8)
        messages.append(bytearray(serialize_message(Image(
            width=width, height=height, step=3 * width, encoding='rgb8',
            data=array.array('B', pixels.tobytes())))))
    return messages


def stamped(message: bytearray, seconds: float) -> bytes:
    """A fresh copy with this header stamp."""
    struct.pack_into('=iI', message, 4, int(seconds), int(seconds % 1 * 1e9))
    return bytes(message)
