"""Diagnoses, without a node."""

from types import SimpleNamespace

from spline_pid.condition import WARN
from spline_pid.ros.controller import health
from support.loops import grey_trial

IMAGES = SimpleNamespace(silent=False, rivals=[], topic='/image_raw')
DRIVERS = SimpleNamespace(conditions=list, in_doubt=False, discovering=False)


def diagnose(loop, **camera):
    doctor = health.Health(loop.controller)
    doctor.frame_metered(loop.answers[-1])
    report = loop.controller.camera._replace(**camera)
    return doctor.conditions(IMAGES, report, DRIVERS), doctor.figures(report)


def test_a_gain_limit_comes_before_too_dark_which_then_advises_no_gain(monkeypatch):
    monkeypatch.setattr(health, '_STEADY_S', -1)
    loop = grey_trial()
    loop.run(40, -11)
    (dark,), _ = diagnose(loop, gain_limit=None)
    assert 'raise shutter.max or gain.max' in dark.advice
    (limit, dark), _ = diagnose(loop, gain_limit=7.5)
    assert (limit.level, limit.state, dark.state) == (WARN, 'gain limited', 'too dark')
    assert 'set gain.max to 7.5' in limit.advice
    assert 'gain' not in dark.advice
    loop.controller.configure({'gain.max': 7.5})
    assert [condition.state for condition in diagnose(loop, gain_limit=7.5)[0]] == ['too dark']


def test_moves_are_bold_or_careful():
    loop = grey_trial()
    loop.run(1)
    assert [diagnose(loop, bold=bold)[1]['moves'] for bold in (True, False)] == ['bold', 'careful']


def test_a_once_that_failed_says_why():
    loop = grey_trial()
    loop.controller.once()
    loop.run(60, -11)
    (held,), _ = diagnose(loop)
    assert (held.level, held.state) == (WARN, 'held unconverged')
    assert held.advice.startswith('too dark')
