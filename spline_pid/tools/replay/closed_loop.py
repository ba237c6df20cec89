"""Re-exposes recorded frames, so that they answer new commands."""

from collections import deque

import numpy as np

from spline_pid.auto_exposure import AutoExposure
from spline_pid.control.meter.compressed import Decoder
from spline_pid.control.meter.frame import CompressedFrame
from spline_pid.control.meter.meter import Pixels
from spline_pid.control.meter.picture import small_picture
from spline_pid.control.status import Result
from spline_pid.simulation.camera import SENSITIVITY, Camera
from spline_pid.tools.replay.exposures import filled
from spline_pid.tools.replay.player import Shot

_CLIPPED = 0.98


class ClosedLoop:
    """Takes each frame as the scene in front of a camera like the one the parameters describe."""

    def __init__(self, exposure: AutoExposure) -> None:
        self._exposure = exposure
        settings = exposure.parameters
        # It applies to the recorded frames, and not to those of our camera.
        self._encoding: str = settings['metering.encoding']
        exposure.configure({'metering.encoding': ''})
        self._camera = Camera({
            'sensor.gamma': settings['predictor.gamma'], 'sensor.noise': 0,
            'sensor.delay_frames': settings['predictor.delay_frames'],
            'sensor.shutter_step': settings['shutter.step'], 'lens.slew': 1000,
            **{f'lens.{name}': settings[f'iris.{name}']
               for name in ('lag', 'backlash', 'exponent')},
        })
        self._camera.command = self._camera.applied = exposure.command
        delay = settings['predictor.delay_frames']
        self._recorded = deque([exposure.command] * delay, maxlen=delay)
        self.most_clipped = 0.0
        """The largest share of a recorded frame that was white."""

    def answer(self, shot: Shot) -> Result:
        settings = self._exposure.parameters
        picture = small_picture(shot.frame, settings['metering.bit_depth'], self._encoding)
        self.most_clipped = max(self.most_clipped, float((picture > _CLIPPED).mean()))
        self._recorded.append(shot.commanded)
        iris, shutter, gain = filled(shot.taken, self._recorded[0])
        taken_with = SENSITIVITY * shutter * gain * max(iris, 0.01) ** settings['iris.exponent']
        self._camera.scene = picture ** settings['predictor.gamma'] / np.float32(taken_with)
        self._camera.configure({'fps': min(max(1 / self._exposure.camera.frame_period, 0.1), 1000)})
        self._exposure.aim(_shrunk_region(shot, picture.shape[1], picture.shape[0]))
        result = self._exposure.update(self._camera.capture(), shot.stamp)
        self._camera.command = result.command
        return result


def _shrunk_region(shot: Shot, width: int, height: int) -> Pixels | None:
    if shot.region is None:
        return None
    whole = Decoder(shot.frame) if isinstance(shot.frame, CompressedFrame) else shot.frame
    x, y, columns, rows = shot.region
    across, down = width / whole.width, height / whole.height
    return (round(x * across), round(y * down),
            max(1, round(columns * across)), max(1, round(rows * down)))
