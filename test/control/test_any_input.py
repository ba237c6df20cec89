"""No run of frames, stamps, reports and settings, however senseless, gives an illegal command."""

import math

import numpy as np
import pytest

from spline_pid import AutoExposure
from spline_pid.control.command import Command, Range

SETTINGS = {
    'pace': ['fast', 'smooth'], 'mode': ['shutter', 'shutter', 'iris'], 'max_step': [0, 0, 0.3],
    'setpoint': [0.001, 0.18, 0.45, 0.999], 'deadband': [0, 0.03, 0.5], 'flicker_hz': [0, 50],
    'kp': [0, 0.8, 100], 'ki': [0, 1.2, 100], 'kd': [0, 5], 'enabled': [True, True, False],
    'shutter.max': [0.001, 0.03, 60], 'shutter.step': [0, 0.0005], 'gain.max': [1, 16, 10_000],
    'metering.mode': ['average', 'highlight'], 'predictor.enabled': [True, True, False],
    'predictor.learn': [True, True, False], 'predictor.delay_frames': [1, 3, 64],
    'predictor.delay_spread': [0, 0, 64], 'predictor.gain_delay_frames': [0, 1, 64],
    'predictor.gamma': [0.5, 2.2, 4], 'predictor.curve': ['', '', '0.1=0.2, 1=0.9', '1=2, 3=400'],
    'predictor.gain_table': ['', '', '1=1, 16=3'],
    'predictor.shutter_table': ['', '', '0.001=0.002, 0.01=0.004']}


def run(seed, frames):
    random = np.random.RandomState(seed)

    def pick(options):
        return options[random.randint(len(options))]

    exposure = AutoExposure({name: pick(values) for name, values in SETTINGS.items()
                             if random.rand() < 0.25})
    scene, light, stamp = 2 ** random.normal(0, pick([0, 0.3, 3]), (8, 8)), 0.0, 1.0
    sent, wildness = [exposure.command] * 4, pick([0.02, 0.3])
    for _ in range(frames):
        light = random.uniform(-14, 14) if random.rand() < wildness else light
        iris, shutter, gain = pick(sent[-4:]) if random.rand() < wildness else sent[-3]
        codes = np.clip(scene * 2 ** light * 90 * shutter * gain * iris ** 2, 0, 1) ** 0.45
        stamp += pick([0, -1, 1e-9, 0.1, 500]) if random.rand() < wildness / 3 else 1 / 30
        report = pick([(shutter, gain), (1e-8, 1e8), (0, math.nan), (shutter / 3, gain)])
        image = codes if seed % 3 == 0 else np.rint(255 * codes).astype(np.uint8)
        result = exposure.update(image, stamp, exposure=report if seed % 4 == 1 else None)
        assert np.isfinite([*result[:-1], *exposure.taken, *exposure.camera.learnt.values()]).all()
        assert 0 <= result.iris <= 1
        assert 0.99e-5 <= result.shutter <= 60
        assert 1 <= result.gain <= 10_000
        sent.append(result.command)
        if seed % 4 == 2:
            exposure.report(stamp, *report)
        if random.rand() < 0.03:
            name = pick(list(SETTINGS))
            exposure.configure({name: pick(SETTINGS[name])})
        if random.rand() < 0.005:
            exposure.adopt(Command(1, 0.002, 2), {'shutter': Range(1e-4, 0.5, 1e-4)})


@pytest.mark.filterwarnings('error')
@pytest.mark.parametrize('seed', range(8))
def test_commands_stay_legal(seed):
    run(seed, 120)
