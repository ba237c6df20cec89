"""The paces and the step limit that a user can choose."""

from collections.abc import Sequence

from spline_pid.parameters.schema import Settings
from spline_pid.tools.bench.changes import Case
from spline_pid.tools.bench.data import presets
from spline_pid.tools.bench.pool import run_all
from spline_pid.tools.bench.steps import ours
from spline_pid.tools.bench.targets import (
    MEAN,
    MOVING,
    OVERSHOOT,
    WORST,
    Column,
    Targets,
    print_scores,
)

_LARGEST_STEP = Column('Largest step, stops', 'largest step', max, '.2f')
_SMOOTH = {'pace': 'smooth'}
_LIMIT = {'max_step': 0.2}
_CALM = {OVERSHOOT: 0.05, MOVING: 0}
"""No overshoot past the band that counts as settled, and rest at the end."""
_LIMITED = {**_CALM, _LARGEST_STEP: 0.2}

_SLOW = Case({}, (-4, 4), lesson_frames=80, window_frames=120)
_DARKER = _SLOW._replace(camera={'sensor.gamma': 1}, steps=(-8,))
_BRIGHTER = _DARKER._replace(steps=(8,))
_ROWS: dict[str, tuple[Settings, Case, Targets]] = {
    **{f'smooth, {mode} error; linear sensor at 0.18, {case.steps[0]:+} stops': (
        {**_SMOOTH, 'error_mode': mode, 'setpoint': 0.18}, case, _CALM)
       for case in (_DARKER, _BRIGHTER) for mode in ('spline', 'linear')},
    'smooth': (_SMOOTH, _SLOW, _CALM),
    'smooth, half the gains': ({**_SMOOTH, 'kp': 0.4, 'ki': 0.6}, _SLOW, _CALM),
    'max_step 0.2': (_LIMIT, _SLOW, {**_LIMITED, WORST: 26}),
    'max_step 0.2, smooth': ({**_LIMIT, **_SMOOTH}, _SLOW, _LIMITED),
    'max_step 0.2, plain PID': ({**_LIMIT, 'predictor.enabled': False}, _SLOW, _LIMITED),
}


def report(scenes: Sequence[str]) -> None:
    rows = dict(_ROWS)
    rows.update({f'preset {name}': (values, _SLOW, {}) for name, values in presets().items()})
    print_scores(
        'Pace, simulated: frames to settle after ±4 stops, unless stated.', 'Setting',
        (MEAN, WORST, OVERSHOOT, _LARGEST_STEP, MOVING),
        run_all('paces', {name: case.runs(ours(parameters), scenes)
                          for name, (parameters, case, _) in rows.items()}),
        {name: targets for name, (_, _, targets) in rows.items()})
