"""Raw and HDR sensors, real photographs, coarse actuators and limits that change."""

import numpy as np
import pytest

from spline_pid.tools.bench.data import Data
from support.loops import PLAIN, Between, Loop, assert_mostly, worst_miss
from support.populations import assert_steps

STEPS = (0.0005, 0.008, 0.002, 0.03)


@pytest.mark.parametrize('calibrated', [False, True])
def test_a_linear_sensor_above_a_black_level(calibrated, scenes):
    def check(case):
        scene, black = case
        curve = ', '.join(f'{light:.6f}={black + (1 - black) * light:.6f}'
                          for light in np.geomspace(2 ** -10, 1, 21))
        loop = Loop({'setpoint': 0.18, 'predictor.curve': curve if calibrated else ''},
                    {'scene': scene, 'sensor.gamma': 1, 'sensor.black_level': black})
        frames, _ = loop.taught().steps(STEPS)
        assert frames <= 9

    assert_mostly(check, zip(scenes, (0.02, 0.04, 0.06, 0.06), strict=False))


def test_random_raw_sensors():
    assert_steps('raw', 10, 0.1)


def test_twenty_bits_companded_into_twelve(tmp_path):
    curve = tmp_path / 'knees.csv'
    curve.write_text(f'linear,code\n0,0\n{2 ** -9},0.5\n{2 ** -4},0.75\n1,1\n')

    def check(setpoint):
        loop = Loop({'setpoint': setpoint, 'metering.bit_depth': 12},
                    {'encoding': 'mono16', 'sensor.curve': str(curve), 'sensor.noise': 0.1})
        Between(loop, lambda update, image, stamp, _: update(image >> 4, stamp))
        frames, _ = loop.taught().steps(STEPS)
        assert frames <= 12

    assert_mostly(check, (0.3, 0.45, 0.55))


def test_real_photographs(data):
    assert_steps('photographs', 7, 0.1, Data(stacks=sorted(map(str, data.glob('stacks/*.npz')))))


def test_a_stepper_lens_from_a_bright_start_through_a_fall_of_15_stops():
    loop = Loop({'mode': 'iris'}, {'lens.kind': 'stepper'})
    fade = np.geomspace(0.45 / 2 ** 15, 0.45, 18 * 30)
    white = deaf = 0
    for _ in range(150):
        white += loop.at(fade[0], 1)[0] * loop.setpoint > 0.95
        deaf += loop.exposure.camera.unresponsive
    assert white <= 60
    assert deaf == 0
    miss = worst_miss(loop.through(fade), 1)
    assert miss <= 0.33


@pytest.mark.parametrize('law', [{}, {'predictor.learn': False}], ids=str)
def test_only_listed_shutter_times_are_sent(law):
    times = (0.0005, 0.001, 0.002, 0.0039, 0.0078, 0.0156, 0.0312)
    loop = Loop({**law, 'gain.max': 1,
                 'predictor.shutter_table': ', '.join(f'{time}={time}' for time in times)})
    for seconds in (0.003, 0.0007, 0.0001, 0.011, 0.1, 0.0055):
        loop.at(seconds, 40)
        assert loop.changes(10) == 0
    assert {round(answer.shutter, 9) for answer in loop.answers} <= set(times)


@pytest.mark.parametrize('limit', [{'gain.max': 2}, {'shutter.max': 0.001}], ids=str)
@pytest.mark.parametrize(('controller', 'camera'), [
    ({'max_step': 0.05}, {}), ({'max_step': 0.05, **PLAIN}, {}),
    ({'max_step': 0.05, 'mode': 'iris'}, {}),
    ({'predictor.gain_delay_frames': 6}, {'sensor.gain_delay_frames': 6}),
    ({'predictor.gain_delay_frames': 1}, {'sensor.gain_delay_frames': 1})], ids=str)
def test_a_lower_limit_holds_from_the_next_command(limit, controller, camera):
    loop = Loop({**controller, 'max_step': 0}, camera)
    loop.at(0.3, 60)
    loop.exposure.configure({**controller, **limit})
    loop.run(20)
    (name, highest), = limit.items()
    assert max(getattr(answer, name.removesuffix('.max'))
               for answer in loop.answers[-20:]) <= highest
