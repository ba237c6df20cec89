"""The benchmarks' own machinery. What they find of the controller is not asserted here."""

import importlib
import os
from functools import partial
from statistics import mean

import numpy as np
import pytest

from spline_pid.control.command import Command
from spline_pid.simulation.camera import Camera
from spline_pid.simulation.scene import full_brightness
from spline_pid.tools.bench import rig, steps
from spline_pid.tools.bench.changes import Case
from spline_pid.tools.bench.pool import run_all
from spline_pid.tools.bench.rivals import PI_5_AT_FULL_SPEED, RaspberryPi5Agc, rivals
from spline_pid.tools.bench.runs import Figure, Run
from spline_pid.tools.bench.simulated import settling
from spline_pid.tools.bench.simulated.tracking import tracks_kept
from spline_pid.tools.bench.steps import Plant, p95
from spline_pid.tools.bench.targets import MEAN, OVERSHOOT, WORST, print_scores
from spline_pid.tools.bench.tuning import tune
from support.steps import score_steps

PLANT = Plant(gamma=2.2, setpoint=0.45)
SMALL = {'width': 32, 'height': 16}


def test_the_rig_gives_the_cameras_own_frames_past_the_end_of_its_tape(monkeypatch):
    monkeypatch.setattr(rig, '_TAPE_FRAMES', 3)
    settings = {**SMALL, 'seed': 987}
    camera = Camera(settings)
    frames = [camera.capture() for _ in range(8)]
    for shared in (rig.Rig(settings), rig.Rig(settings)):
        assert np.array_equal([shared.capture() for _ in range(8)], frames)


def test_the_ideal_exposure_gives_the_setpoint_on_each_view_and_curve():
    camera = rig.Rig({**SMALL, 'view': 90, 'fps': 2, 'light': 1, 'sensor.delay_frames': 1})
    found = set()
    for curve in ('', 'film', 'film'):
        camera.configure({'sensor.curve': curve, 'pan': 1})
        camera.capture()
        camera.configure({'pan': 0})
        ideal = camera.ideal(0.3)
        camera.command = Command(1, 2 ** (ideal.stops - 1), 1)
        assert full_brightness(camera.capture()) == pytest.approx(0.3, abs=0.003)
        assert camera.miss(ideal) == pytest.approx(0)
        found.add(ideal.stops)
    assert len(found) == 3


@pytest.mark.parametrize(('name', 'original'), [
    ('Raspberry Pi 4 model', 22.9), ('Raspberry Pi 5 model', 19.9), (PI_5_AT_FULL_SPEED, 6.6),
    ('Spinnaker model', 24.8), ('Spinnaker model, gain priority', 22.1)])
def test_a_rival_model_is_as_quick_as_the_original_code_was(scenes, name, original):
    scores = score_steps(rivals(PLANT.setpoint)[name], PLANT, scenes)
    assert mean(score.settling for score in scores) == pytest.approx(original, rel=0.15)


def test_tuning_chooses_what_scoring_every_pair_in_full_would(monkeypatch):
    monkeypatch.setattr(steps, 'STEPS', (-2, 4))
    monkeypatch.setattr(steps, 'FRAME', SMALL)

    def cost(gains):
        scores = score_steps(PLANT.ours(predictor__enabled=False, kp=gains[0], ki=gains[1]),
                             PLANT, [''])
        return max(p95([s.overshoot for s in scores]), 0.1), sum(s.settling for s in scores), gains

    grid = [(0.8, 0.8), (0.0, 2.5), (0.8, 1.6)]
    best = tune(PLANT, 'spline', [''], grid)
    assert (sum(s.settling for s in best.scores), best[:2]) == min(map(cost, grid))[1:]


def test_settling_puts_every_law_in_its_table_and_ours_beside_the_best(monkeypatch, capsys):
    for name, value in (('FRAME', SMALL), ('_WARM_UP_FRAMES', 8), ('WINDOW_FRAMES', 12)):
        monkeypatch.setattr(steps, name, value)
    monkeypatch.setattr(settling, 'PLANTS', [PLANT])
    monkeypatch.setattr(settling, 'tune', partial(tune, grid=[(0.8, 1.6)]))
    monkeypatch.setattr(settling, 'run_all', lambda _, jobs: {
        name: [job() for job in group] for name, group in jobs.items()})
    settling.report([''])
    rows = [[cell.strip() for cell in line.split('|')[1:-1]]
            for line in capsys.readouterr().out.splitlines() if line.startswith('|')]
    assert [row[0] for row in rows[2:9]] == [
        'spline_pid', *rivals(0.45), 'linear PID, tuned (kp 0.8, ki 1.6)']
    assert rows[-1][:2] == ['Ours / it', next(r[4] for r in rows if r[0] == PI_5_AT_FULL_SPEED)]


def test_steps_that_use_gain_cross_from_the_shutter_to_it(monkeypatch):
    runs = []

    def remembered(*arguments):
        runs.append(Run(*arguments))
        return runs[-1]

    monkeypatch.setattr('spline_pid.tools.bench.changes.Run', remembered)
    for job in Case(SMALL, uses_gain=True, window_frames=20).runs(
            rivals(0.45)[PI_5_AT_FULL_SPEED], ['']):
        assert job().values['frames'] < 20
        assert sorted(runs[-1].answers[index].gain > 1.5 for index in (-21, -1)) == [False, True]


def test_a_table_names_the_runs_that_miss(capsys):
    figures = [Figure(name, {'frames': frames}) for name, frames in (('quick', 3), ('slow', 9))]
    print_scores('T', 'Row', (MEAN, WORST, OVERSHOOT), {'a': figures}, {'a': {MEAN: 6, WORST: 7}})
    output = capsys.readouterr().out
    assert '| 6.0 (≤ 6) | 9 (over 7) | -' in output
    assert output.endswith('\n- a; Worst: 9 (slow); 3 (quick)\n')


def test_the_pool_keeps_each_result_in_its_place_and_passes_errors_on():
    jobs = {'a': [partial(pow, 2, n) for n in range(4)], 'none': [], 'b': [partial(pow, 3, 2)]}
    assert run_all('', jobs) == {'a': [1, 2, 4, 8], 'none': [], 'b': [9]}
    with pytest.raises(FileNotFoundError):
        run_all('', {'a': [partial(os.stat, '/none')] * 2})


def test_tracks_are_lost_at_a_tunnels_portals_and_kept_between():
    each, worst, long = tracks_kept(RaspberryPi5Agc, '', 7, 3)
    assert worst < 0.2 < long < each < 0.99


@pytest.mark.parametrize(('section', 'tables'), [
    ('untuned', 2), ('curves', 2), ('timing', 3), ('rest', 1), ('light', 3), ('odd', 3),
    ('pace', 1), ('unknown', 2), ('lenses', 1), ('tracking', 2)])
def test_a_section_prints_its_tables(tool, monkeypatch, section, tables):
    def one_run_of_each_kind(_, jobs):
        kinds = {job.func.__name__: job for group in jobs.values() for job in group}
        results = {kind: job() for kind, job in kinds.items()}
        return {name: [results[job.func.__name__] for job in group] for name, group in jobs.items()}

    module = importlib.import_module(f'spline_pid.tools.bench.simulated.{section}')
    monkeypatch.setattr(module, 'run_all', one_run_of_each_kind)
    monkeypatch.delenv('SPLINE_PID_DATA', raising=False)
    status, output, _ = tool('bench', '--only', section)
    assert status == 0
    assert output.count('\n| ---') == tables
