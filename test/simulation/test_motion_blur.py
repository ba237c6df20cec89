import numpy as np
import pytest

from spline_pid.simulation.camera import Camera
from spline_pid.tools.bench.simulated.turning import turn_tracks


@pytest.mark.parametrize('shutter', [0.004, 0.02])
def test_a_line_is_smeared_by_the_rate_times_the_focal_length_and_keeps_its_light(shutter):
    camera = Camera({'width': 100, 'height': 4, 'pan': 10, 'fps': 100, 'sensor.delay_frames': 1,
                     'sensor.motion_blur': True})
    camera.scene = np.zeros((4, 100, 3), np.float32)
    camera.scene[:, 40] = 1
    camera.command = camera.command._replace(shutter=shutter)
    camera.capture()
    row = camera.view[0, :, 0]
    assert camera.yaw_rate == pytest.approx(-2)
    assert (row.sum(), row @ np.arange(100)) == pytest.approx((1, 50))
    assert 1 / row.max() == pytest.approx(2 * 500 * shutter)


def test_the_turn_benchmark_loses_tracks_to_blur_and_none_at_rest():
    kept = turn_tracks({}, '', 0, 0.03, 0)
    assert kept.worst < kept.turning < 0.9 < kept.resting
