"""Draws weights.png: a new controller meets a tunnel, on a late camera with a denoiser."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from spline_pid import AutoExposure
from spline_pid.control.estimate.smear import SENSORS
from spline_pid.control.predictive_loop import PredictiveLoop
from spline_pid.simulation.camera import Camera
from spline_pid.simulation.trial import Trial

LIGHT = np.interp(np.arange(150), [0, 50, 52, 100, 102], [0, 0, -4, -4, 0])
"""Stops, by frame."""
SMEARS = {'at once': [not (f.keep or f.gain_lag or f.slew < np.inf) for f in SENSORS],
          'gain apart': [bool(f.gain_lag) for f in SENSORS],
          'blended or eased': [bool(f.keep or f.slew < np.inf) and not f.window for f in SENSORS],
          'in some other way': [bool(f.window) for f in SENSORS]}


def main() -> None:
    exposure = AutoExposure()
    trial = Trial(exposure, Camera({'sensor.delay_frames': 4, 'sensor.denoise': 0.5}))
    levels, delays, smears = [], [], []
    for light in LIGHT:
        levels.append(trial.run(1, light)[0])
        assert isinstance(exposure._loop, PredictiveLoop)
        delay, sensor = (timing := exposure._loop.estimator.timing).delay, timing.sensor
        kinds = np.where(delay.spreads, 6, np.minimum(delay.delays, 6) - 1).astype(int)
        delays.append(np.bincount(kinds, delay.weights))
        smears.append(np.array([*SMEARS.values()]) @ sensor.weights)

    figure = Figure((8, 5.5), layout='constrained')
    picture, by_delay, by_smear = figure.subplots(3, sharex=True)
    picture.axvspan(51, 101, color='0.9', label='tunnel')
    picture.axhline(exposure.setpoint, color='0.4', linestyle=':', label='setpoint')
    picture.plot(levels, color='black')
    picture.set(ylabel='Brightness', ylim=(0, 1))
    by_delay.stackplot(range(LIGHT.size), np.transpose(delays),
                       labels=[*'12345', '6 or more', 'it varies'])
    by_delay.set(ylabel='The delay is', ylim=(0, 1))
    by_smear.stackplot(range(LIGHT.size), np.transpose(smears), labels=SMEARS)
    by_smear.set(ylabel='A command shows', ylim=(0, 1), xlabel='Frame', xlim=(0, LIGHT.size - 1))
    for axes in figure.axes:
        axes.legend(loc='center left', bbox_to_anchor=(1, 0.5), frameon=False, fontsize='small')
    figure.savefig(Path(__file__).with_suffix('.png'), dpi=110)


if __name__ == '__main__':
    main()
