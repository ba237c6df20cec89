"""With the predictor off, the commands for an unbroken stream never change.

plain_law.json holds what release 0.1.0 answered. Never regenerate it. The camera here is apart
from the simulator, so that the simulator is free to change.
"""

import json
import math
from collections import deque
from pathlib import Path

import numpy as np
import pytest

from spline_pid import AutoExposure

IRIS = {'mode': 'iris'}
CASES = {
    'defaults': {},
    'published': {'parameters': {'deadband': 0, 'setpoint': 0.18, 'kd': 0.3}, 'gamma': 1},
    'linear error': {'parameters': {'error_mode': 'linear'}, 'delay': 2},
    'grid and lamp': {'parameters': {'shutter.step': 0.001, 'flicker_hz': 50, 'gain.max': 1.2}},
    'highlight': {'parameters': {'metering.mode': 'highlight', 'setpoint': 0.6}},
    'iris': {'parameters': IRIS, 'fps': 90, 'delay': 4},
    'retuned': {'changes': {25: {'setpoint': 0.3}, 45: {'kp': 2}, 60: IRIS, 90: {'enabled': False},
                            100: {'enabled': True, 'shutter.max': 0.004},
                            125: {'mode': 'shutter'}}},
}
LIGHT = (0, 4, -5, 1)
FRAMES = 40


def commands(parameters=None, gamma=2.2, delay=3, fps=30, changes=None):
    """Exposure in stops and gain, on every fourth frame."""
    exposure = AutoExposure({'predictor.enabled': False, **(parameters or {})})
    scene = 2 ** np.linspace(-4, 2.5, 32 * 24).reshape(24, 32)
    pipeline, opening, answers = deque([(1, 0.002, 1)] * delay, maxlen=delay), 1.0, []
    for frame in range(FRAMES * len(LIGHT)):
        exposure.configure((changes or {}).get(frame, {}))
        iris, shutter, gain = pipeline[0]
        opening += 0.4 * (iris - opening)
        light = scene * 2 ** LIGHT[frame // FRAMES] * 90 * shutter * gain * opening ** 2
        image = np.rint(255 * np.minimum(light, 1) ** (1 / gamma)).astype(np.uint8)
        answer = exposure.update(image, 1 + frame / fps)[:3]
        pipeline.append(answer)
        answers.append([math.log2(answer[0] ** 2 * answer[1] * answer[2]), answer[2]])
    return answers[3::4]


@pytest.mark.parametrize('case', CASES)
def test_commands_are_those_of_the_first_release(case):
    pinned = json.loads(Path(__file__).with_name('plain_law.json').read_text())[case]
    assert np.array(commands(**CASES[case])) == pytest.approx(np.array(pinned), abs=1e-7)


def test_the_result_unpacks_to_nine_values():
    result = AutoExposure().update(np.zeros((4, 4), np.uint8))
    assert tuple(result) == (result.iris, result.shutter, result.gain, result.brightness,
                             result.error, result.p_term, result.i_term, result.d_term,
                             result.state)
