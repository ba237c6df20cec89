"""Re-exposes recorded frames, so that they answer new commands."""

from collections import deque

from spline_pid.auto_exposure import AutoExposure
from spline_pid.control.meter.compressed import Decoder
from spline_pid.control.meter.frame import CompressedFrame
from spline_pid.control.meter.meter import Pixels
from spline_pid.control.meter.picture import small_picture
from spline_pid.control.status import Result
from spline_pid.tools.replay.described_camera import DescribedCamera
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
        self._camera = DescribedCamera(settings, exposure.command)
        self._delay: int = settings['predictor.delay_frames']
        self._gain_delay: int = settings['predictor.gain_delay_frames'] or self._delay
        longest = max(self._delay, self._gain_delay)
        self._recorded = deque([exposure.command] * longest, maxlen=longest)
        self.most_clipped = 0.0
        """The largest share of a recorded frame that was white."""

    def answer(self, shot: Shot) -> Result:
        settings = self._exposure.parameters
        picture = small_picture(shot.frame, settings['metering.bit_depth'], self._encoding,
                                whole=settings['metering.mode'] == 'peak')
        self.most_clipped = max(self.most_clipped, float((picture > _CLIPPED).mean()))
        self._recorded.append(shot.commanded)
        landed = self._recorded[-self._delay]._replace(gain=self._recorded[-self._gain_delay].gain)
        pixels = self._camera.retake(picture, filled(shot.taken, self._camera.real(landed)),
                                     self._exposure.camera.frame_period)
        self._exposure.aim(_shrunk_region(shot, picture.shape[1], picture.shape[0]))
        result = self._exposure.update(pixels, shot.stamp, motion=shot.motion)
        self._camera.send(result.command)
        return result


def _shrunk_region(shot: Shot, width: int, height: int) -> Pixels | None:
    if shot.region is None:
        return None
    whole = Decoder(shot.frame) if isinstance(shot.frame, CompressedFrame) else shot.frame
    x, y, columns, rows = shot.region
    across, down = width / whole.width, height / whole.height
    return (round(x * across), round(y * down),
            max(1, round(columns * across)), max(1, round(rows * down)))
