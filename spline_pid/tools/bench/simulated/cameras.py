"""Families of random cameras. A seed picks a member, its tone curve, its delay and its view."""

import math
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple
from zlib import crc32

import numpy as np
from numpy.random import Generator

from spline_pid.parameters.schema import Settings
from spline_pid.tools.bench.data import Data
from spline_pid.tools.bench.rig import Photographs, Rig

_FRAME = {'width': 48, 'height': 32, 'encoding': 'mono8', 'view': 90}
_DELAYS = (1, 2, 2, 3, 3, 3, 4, 6)
_CURVES: list[Settings] = [
    {}, {}, {'sensor.gamma': 1}, {'sensor.gamma': 1.6},
    *({'sensor.curve': name} for name in ('srgb', 'log', 'film')),
    {'sensor.curve': 'rec709', 'sensor.black_level': 16 / 255, 'sensor.white_level': 235 / 255}]
_WITH_GAIN = (0.002, 0.1)
"""Seconds: needs on both sides of the longest shutter."""


class Trait(NamedTuple):
    """What sets a camera apart from an ordinary one."""

    camera: Settings
    needs: tuple[float, float] = (0.00015, 0.04)
    """The range of light to try it in, as seconds of shutter times gain with the iris open."""
    told: Settings | None = None
    """Controller parameters. No user could do without these."""
    iris_law: Callable[[float], float] | None = None


def _raw(random: Generator) -> list[Trait]:
    return [Trait({'sensor.curve': '', 'sensor.gamma': 1, 'sensor.white_level': 1,
                   'sensor.black_level': random.uniform(0, 0.07)}, told={'setpoint': setpoint})
            for setpoint in (0.18, 0.3)]


def _timing(random: Generator) -> list[Trait]:
    return [Trait({'sensor.delay_jitter': int(random.integers(1, 5))}),
            Trait({'sensor.apply_every': int(random.integers(3, 11))}),
            Trait({'sensor.delay_frames': 3, 'sensor.gain_delay_frames': _pick(random, (2, 4))},
                  _WITH_GAIN),
            Trait({'sensor.delay_frames': int(random.integers(8, 20))})]


def _processed(random: Generator) -> list[Trait]:
    return [Trait({'sensor.denoise': random.uniform(0.15, 0.6)}),
            Trait({'sensor.easing': random.uniform(0.3, 0.65)}), Trait({'sensor.tear': True}),
            Trait({'sensor.adaptive_gamma': random.uniform(0.2, 0.4)})]


def _actuators(random: Generator) -> list[Trait]:
    rounding = {'sensor.shutter_rounding': _pick(random, ('nearest', 'down'))}
    return [Trait({'sensor.shutter_ladder': 0.0625, **rounding}),
            Trait({'sensor.shutter_step': 2 ** random.uniform(-17, -13), **rounding}),
            Trait({'sensor.gain_exponent': random.uniform(0.5, 1.5)}, _WITH_GAIN),
            Trait({'sensor.shutter_limit': random.uniform(0.008, 0.02)}, _WITH_GAIN)]


def _mixed(random: Generator) -> list[Trait]:
    families = (_timing, _processed, _actuators)
    one, other = (_pick(random, families[n](random)) for n in random.permutation(3)[:2])
    return [Trait({**one.camera, **other.camera}, max(one.needs, other.needs))]


def _lenses(random: Generator) -> list[Trait]:
    motor = {'lens.lag': random.uniform(0, 0.15), 'lens.backlash': random.uniform(0, 0.08),
             'lens.slew': random.uniform(3, 12)}
    slopes = np.exp(np.cumsum(random.normal(0, 0.45, 6)))
    stops = (np.append(0, np.cumsum(slopes)) / slopes.sum() - 1) * random.uniform(6, 9)
    lens = Trait(motor, (0.0008, 0.025), {'mode': 'iris'})
    return [lens, *(lens._replace(camera={**motor, 'lens.kind': kind})
                    for kind in ('even', 'notches', 'stepper', 'network')),
            lens._replace(iris_law=lambda opening: float(
                2 ** np.interp(opening, np.linspace(0, 1, stops.size), stops)))]


def _dc_irises(random: Generator) -> list[Trait]:
    return [Trait({'lens.kind': 'dc', 'lens.hold': random.uniform(0.35, 0.65),
                   'lens.dead_zone': random.uniform(0.01, 0.06), 'lens.speed': random.uniform(3, 6),
                   'lens.coil_lag': random.uniform(0, 0.08),
                   'lens.exponent': random.uniform(1.5, 3)}, (0.0004, 0.027),
                  {'mode': 'iris', 'iris.drive': 'rate'})]


FAMILIES: dict[str, Callable[[Generator], list[Trait]]] = {
    'ordinary': lambda _: [Trait({})], 'raw': _raw,
    'photographs': lambda _: [Trait({}, (0.0004, 0.013))], 'timing': _timing,
    'processed': _processed, 'actuators': _actuators, 'mixed': _mixed, 'lenses': _lenses,
    'DC iris': _dc_irises}


class Sample(NamedTuple):
    camera: Rig
    told: Settings
    needs: tuple[float, float]
    """Log2 of `Trait.needs`."""
    random: Generator


def draw(family: str, seed: int, data: Data) -> Sample:
    random = np.random.default_rng([seed, crc32(family.encode())])
    traits = FAMILIES[family](random)
    trait = traits[seed % len(traits)]
    curves = _CURVES + [{'sensor.curve': path, 'sensor.curve_column': column}
                        for path in data.curves for column in _columns(path)]
    settings = {**_FRAME, **_pick(random, curves), 'scene': _pick(random, data.scenes),
                'seed': seed, 'sensor.delay_frames': _pick(random, _DELAYS),
                'sensor.noise': random.uniform(0.5, 2), **trait.camera}
    camera = (Photographs(settings, _pick(random, data.stacks)) if family == 'photographs'
              else Rig(settings))
    camera.lens.law = trait.iris_law
    camera.scene = np.roll(camera.scene, int(random.integers(camera.scene.shape[1])), axis=1)
    return Sample(camera, {'setpoint': _pick(random, (0.3, 0.45, 0.45)), **(trait.told or {})},
                  (math.log2(trait.needs[0]), math.log2(trait.needs[1])), random)


def _columns(path: str) -> list[str]:
    header = Path(path).read_text().partition('\n')[0]
    return [name for name in map(str.strip, header.split(',')) if name != 'linear']


def _pick(random: Generator, options: Sequence[Any]) -> Any:
    return options[int(random.integers(len(options)))]
