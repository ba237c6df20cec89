"""What is believed of a camera before any frame: the parameters, and how sure they are."""

import math
from itertools import pairwise
from statistics import median

import numpy as np

from spline_pid.control.estimate import smear, tone
from spline_pid.control.estimate.bayes import Array
from spline_pid.control.estimate.curve import Curve
from spline_pid.control.estimate.delay import Delay
from spline_pid.control.estimate.smear import Filter
from spline_pid.parameters.controller import CONTROLLER
from spline_pid.parameters.schema import Settings
from spline_pid.parameters.tables import read_table

TIMING = {'predictor.learn', 'predictor.delay_frames', 'predictor.gain_delay_frames',
          'predictor.delay_spread', 'iris.lag', 'iris.slew', 'iris.delay_frames'}
RESPONSE = {'predictor.learn', 'predictor.gamma', 'predictor.curve', 'predictor.gain_table',
            'predictor.shutter_table', 'predictor.iris_table', 'iris.exponent', 'iris.backlash'}
"""The parameters that each part starts from."""

LOG_SLOPES = (-2.5, 2.5)
FLATTEST_TONE, DEEPEST_TOE = -1.1, -0.05
"""Bounds on what is learnt: any log slope, those of the tone curve, and its black."""

_GAIN_KNOTS = np.array([-7.0, 0.0, 1.0, 2.0, 3.0, 4.5, 14.0])
_IRIS_KNOTS = np.array([-0.3, 0.06, 0.12, 0.18, 0.25, 0.32, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.3])
_DOUBTS = {
    # Of the log slopes: shared by all, of each alone, and the knots over which they go together.
    'tone': (0.4, 0.35, 6.0), 'gain': (0.25, 0.1, 2.0), 'iris': (0.35, 0.5, 4.0)}
_BLACK_DOUBT, _SLACK_DOUBT = 0.03, 0.012
"""In codes, and in openings."""
_TOLD, _MEASURED = 0.5, 0.1
"""The share of the doubt that a stated gamma leaves, and that a table does."""
_DEFAULT_ODDS, _TOLD_ODDS = 0.2, 50.0
"""For the configured delay or filter, against all others."""


def delay_bank(settings: Settings) -> Delay:
    return Delay(settings['predictor.delay_frames'], settings['predictor.delay_spread'],
                 _odds(settings, 'predictor.delay_frames', 'predictor.delay_spread',
                       'predictor.curve'), settings['predictor.learn'])


def sensor_filters(settings: Settings) -> list[Filter]:
    lag = (settings['predictor.gain_delay_frames'] or settings['predictor.delay_frames']) - (
        settings['predictor.delay_frames'])
    return _with_told(Filter(0.0, gain_lag=lag), settings, smear.SENSORS,
                      'predictor.gain_delay_frames')


def motor_filters(settings: Settings) -> list[Filter]:
    lag, slew = settings['iris.lag'] * smear.MOTOR_FPS, settings['iris.slew'] / smear.MOTOR_FPS
    told = Filter(0.0, math.exp(-1 / lag) if lag else 0.0, slew=slew or math.inf)
    return _with_told(told, settings, smear.MOTORS, 'iris.lag', 'iris.slew')


def iris_lag(settings: Settings) -> int:
    """Frames by which the iris starts after the shutter has landed."""
    frames: int = settings['iris.delay_frames']
    return frames and frames - settings['predictor.delay_frames']


def tone_curve(settings: Settings) -> Curve:
    light, codes = np.log2(read_table(settings, 'predictor.curve') or [
        (2 ** -settings['predictor.gamma'], 0.5), (1, 1)]).T
    return Curve(codes, light, tone.KNOTS, zero=0.0)


def shutter_table(settings: Settings) -> list[tuple[float, float]]:
    """Pairs of sent and real times. A list of the times that work is complete. A calibration,
    whose real times differ, has only those that its scene let it see, so its steps go on."""
    table = read_table(settings, 'predictor.shutter_table')
    if all(sent == real for sent, real in table):
        return table
    ratio = max(median(later[0] / earlier[0] for earlier, later in pairwise(table)), 1.2)
    while table[0][0] > settings['shutter.min']:
        table.insert(0, (table[0][0] / ratio, table[0][1] / ratio))
    while table[-1][0] < settings['shutter.max']:
        table.append((table[-1][0] * ratio, table[-1][1] * ratio))
    return table


def gain_curve(settings: Settings) -> Curve:
    sent, real = np.log2(read_table(settings, 'predictor.gain_table') or [(1, 1), (2, 2)]).T
    # Past a table, gain is as labelled.
    sent, real = (np.array([stops[0] - 1, *stops, stops[-1] + 1]) for stops in (sent, real))
    return Curve(sent, real, _GAIN_KNOTS, zero=0.0)


def iris_curve(settings: Settings) -> Curve:
    openings = np.geomspace(0.005, 1, 60)
    # Lenses differ most when nearly shut, where a power law is the steepest of them.
    leak = 0.2 * (not _differs(settings, 'predictor.learn', 'iris.exponent'))
    opening, light = np.array(read_table(settings, 'predictor.iris_table') or np.transpose(
        [openings, (openings + leak) ** settings['iris.exponent']])).T
    return Curve(opening, np.log2(light), _IRIS_KNOTS, zero=1.0)


def covariance(settings: Settings) -> Array:
    """Of the tone curve's log slopes, black, the log slopes of gain and of iris, and the slack."""
    told = _TOLD if _differs(settings, 'predictor.gamma') else 1.0
    by_tone, by_gain, by_iris = (_MEASURED if settings[f'predictor.{name}'] else otherwise
                                 for name, otherwise in (('curve', told), ('gain_table', 1.0),
                                                         ('iris_table', 1.0)))
    blocks = [_smooth(tone.KNOTS, *_DOUBTS['tone']) * by_tone ** 2,
              np.array([[_BLACK_DOUBT * (by_tone if settings['predictor.curve'] else 1)]]) ** 2,
              _smooth(_GAIN_KNOTS, *_DOUBTS['gain']) * by_gain ** 2,
              _smooth(_IRIS_KNOTS, *_DOUBTS['iris']) * by_iris ** 2,
              np.array([[_SLACK_DOUBT * by_iris]]) ** 2]
    whole, start = np.zeros((sum(map(len, blocks)),) * 2), 0
    for block in blocks:
        whole[start:start + len(block), start:start + len(block)] = block
        start += len(block)
    return whole if settings['predictor.learn'] else whole * 1e-8


def _smooth(knots: Array, shared: float, own: float, length: float) -> Array:
    places = np.arange(knots.size - 1)
    gaps = np.abs(places - places[:, None])
    knees = (gaps == 0) / 5
    block: Array = shared ** 2 + own ** 2 * (np.exp(-gaps / length) + knees)
    return block


def _differs(settings: Settings, *names: str) -> bool:
    return any(settings[name] != CONTROLLER.specs[name].default for name in names)


def _odds(settings: Settings, *names: str) -> float:
    return _TOLD_ODDS if _differs(settings, 'predictor.learn', *names) else _DEFAULT_ODDS


def _with_told(told: Filter, settings: Settings, others: list[Filter], *names: str) -> list[Filter]:
    odds = _odds(settings, *names)
    others = [other for other in others if other.window or settings['predictor.learn']]
    if odds == _DEFAULT_ODDS:
        return others
    total = sum(math.exp(other.log_prior) for other in others)
    return [told._replace(log_prior=math.log(odds * total)), *others]
