"""Day and night, on simulated light alone."""

import numpy as np
import pytest

from spline_pid.control.night import Night
from spline_pid.parameters import night
from spline_pid.parameters.schema import Schema

SETTINGS = {**Schema(night.SPECS).settings({'night.setpoint': 0.2}), 'setpoint': 0.45}
NIGHTFALL = 2.0


def watch(ambient, period, lit=lambda light: light, late_s=0.0, headlights=None):
    """Each frame's verdict and setpoint. `lit` gives the light while the switch is on."""
    watcher, late = Night(), 1 + round(late_s / period)
    nights, setpoints, seen = [False] * late, [], ambient[0]
    for frame, light in enumerate(ambient):
        light = lit(light) if nights[-late] else light
        if headlights is not None:
            light = max(light, headlights[frame])
        seen = min(light, seen + 2)  # A white picture gives only a bound.
        watcher.update(seen, period, SETTINGS)
        nights.append(watcher.is_night)
        setpoints.append(watcher.setpoint(SETTINGS))
    return np.array(nights[late:]), np.array(setpoints)


def switches(nights):
    return np.count_nonzero(np.diff(nights, prepend=False))


def spells(*pairs, period=0.1):
    return [light for light, seconds in pairs for _ in range(round(seconds / period))]


def a_day(seed, seconds=1800, period=0.5, cloud=1.5):
    """Noon to noon, under cloud, with headlights and a lamp or an IR-cut filter."""
    random, time = np.random.default_rng(seed), np.arange(0, seconds, period)
    sun = np.maximum(NIGHTFALL + 11 * np.cos(2 * np.pi * time / seconds), random.uniform(-6, -1))
    knots = np.cumsum(random.uniform(5, 60, seconds // 5))
    ambient = (sun - np.interp(time, knots, random.uniform(0, cloud, len(knots)))
               + random.normal(0, 0.03, len(time)))
    headlights = np.full(len(time), -np.inf)
    for start in np.cumsum(random.uniform(6, 60, seconds // 30)):
        headlights[(time > start) & (time < start + random.uniform(1, 4))] = random.uniform(2, 11)
    added = random.choice([0, 6, random.uniform(0, 6)])
    lamp = 2 ** NIGHTFALL * (2 ** added - 1)
    lit = (lambda light: light + added) if seed % 2 else (lambda light: np.log2(2 ** light + lamp))
    return watch(ambient.tolist(), period, lit, random.uniform(0, 1), headlights.tolist())[0]


def test_a_day_has_two_switches():
    assert sum(switches(a_day(seed)) == 2 for seed in range(100)) >= 99


def test_tunnels_shorter_than_the_dwell_do_not_switch():
    assert not watch(spells((9, 1), (-3, 4.8)) * 5, 0.1)[0].any()


@pytest.mark.parametrize('added', [0, 3, 6])
@pytest.mark.parametrize('seconds', [5.5, 7, 9, 30])
def test_day_returns_after_a_longer_tunnel(seconds, added):
    nights, _ = watch(spells((9, 10), (0, seconds), (9, 15)), 0.1, lambda light: light + added)
    assert (switches(nights), nights[-1]) == (2, False)


@pytest.mark.parametrize('day', [[], [(9, 10)]])
@pytest.mark.parametrize('lamp', [4, 11])
def test_a_lamp_in_the_pitch_dark_stays_on(day, lamp):
    nights, _ = watch(spells(*day, (-8, 120)), 0.1, lambda light: max(light, lamp), late_s=1)
    assert switches(nights[400:]) == nights[400] == 1


def test_a_dull_day_ends_the_night_of_a_strong_lamp():
    nights, _ = watch(spells((1.9, 100), (-3, 100), (8, 2000), period=1), 1,
                      lambda light: np.log2(2 ** light + 2 ** 7.9))
    assert (switches(nights), nights[-1]) == (2, False)


def test_the_setpoint_glides_down_and_up_again_whatever_the_lamp_does():
    dusk = np.linspace(10, -4, 3000)
    noise = np.random.default_rng(0).normal(0, 0.05, 6000)
    _, setpoints = watch(np.r_[dusk, dusk[::-1]] + noise, 1 / 30, lambda light: light + 6, 0.5)
    assert setpoints[[0, 3000, -1]] == pytest.approx([0.45, 0.2, 0.45])
    steps = np.diff(np.log(setpoints))
    assert steps[:3000].max() <= 0 <= steps[3000:].min()
    assert np.abs(steps).max() < 0.01


def test_the_setpoint_is_kept_by_default():
    watcher, settings = Night(), {**SETTINGS, 'night.setpoint': 0.0}
    for light in [None, float('nan'), *[-5.0] * 100]:
        watcher.update(light, 0.1, settings)
    assert (watcher.is_night, watcher.setpoint(settings)) == (True, 0.45)
