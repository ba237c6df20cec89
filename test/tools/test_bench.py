"""The benchmarks' own machinery. What they find of the controller is not asserted here."""

import os
from functools import partial
from statistics import mean

import numpy as np
import pytest

from spline_pid.control.command import Command
from spline_pid.simulation.camera import Camera
from spline_pid.simulation.scene import full_brightness
from spline_pid.tools.bench import rig
from spline_pid.tools.bench.cost import update
from spline_pid.tools.bench.data import Data, find_data
from spline_pid.tools.bench.pool import run_all
from spline_pid.tools.bench.simulated import lights, population, settling, steps
from spline_pid.tools.bench.simulated.cameras import FAMILIES, draw
from spline_pid.tools.bench.simulated.rivals import PI_5_AT_FULL_SPEED, rivals
from spline_pid.tools.bench.simulated.steps import Plant, p95, step_runs
from spline_pid.tools.bench.simulated.tuning import tune

PLANT = Plant(gamma=2.2, setpoint=0.45)
SMALL = {'width': 32, 'height': 16}


def score_steps(law, plant, scenes):
    return [run() for run in step_runs(law, plant, scenes)]


def in_this_process(_, jobs):
    return {name: [job() for job in group] for name, group in jobs.items()}


def table_rows(output):
    return [[cell.strip() for cell in line.split('|')[1:-1]]
            for line in output.splitlines() if line.startswith('|')]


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
        found.add(ideal.stops)
    assert len(found) == 3


@pytest.mark.parametrize(('name', 'original'), [
    ('Raspberry Pi 4 model', 22.9), ('Raspberry Pi 5 model', 19.9), (PI_5_AT_FULL_SPEED, 6.6),
    ('Spinnaker model', 24.8), ('Spinnaker model, gain priority', 22.1)])
def test_a_rival_model_is_as_quick_as_the_original_code_was(scenes, monkeypatch, name, original):
    monkeypatch.setattr(steps, 'FRAME', {'width': 64, 'height': 32})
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
    monkeypatch.setattr(settling, 'run_all', in_this_process)
    settling.report(Data())
    rows = table_rows(capsys.readouterr().out)
    assert [row[0] for row in rows[2:9]] == [
        'spline_pid', *rivals(0.45), 'linear PID, tuned (kp 0.8, ki 1.6)']
    assert rows[-1][:2] == ['Ours / it', next(r[4] for r in rows if r[0] == PI_5_AT_FULL_SPEED)]


def test_the_pool_keeps_each_result_in_its_place_and_passes_errors_on():
    jobs = {'a': [partial(pow, 2, n) for n in range(4)], 'none': [], 'b': [partial(pow, 3, 2)]}
    assert run_all('', jobs) == {'a': [1, 2, 4, 8], 'none': [], 'b': [9]}
    with pytest.raises(FileNotFoundError):
        run_all('', {'a': [partial(os.stat, '/none')] * 2})


@pytest.mark.parametrize('family', [name for name in FAMILIES if name != 'photographs'])
def test_a_seed_gives_one_camera_and_another_seed_another(family):
    one, same, other = (draw(family, seed, Data()).camera.capture() for seed in (1, 1, 2))
    assert np.array_equal(one, same)
    assert not np.array_equal(one, other)


def test_the_ideal_exposure_of_photographs_gives_the_setpoint(data):
    camera = draw('photographs', 0, find_data()).camera
    camera.configure({'light': camera.light_for(camera.applied.shutter, camera.ideal(0.3))})
    assert full_brightness(camera.capture()) == pytest.approx(0.3, abs=0.005)


def test_a_controller_that_does_nothing_scores_as_such():
    def scores(light):
        return light(lights.Run(draw('ordinary', 0, Data()), {'enabled': False}))

    assert scores(lights.flicker) == {'flicker': [pytest.approx(1, abs=0.01)]}
    assert scores(lights.dusk)['dusk'][0] > 0.8
    assert mean(scores(lights.steps)['restless']) > 0.8


def test_the_table_of_cameras_has_a_row_for_each_law(tool, monkeypatch):
    def first_for_all(_, jobs):
        runs = [job() for job in jobs['ordinary', PI_5_AT_FULL_SPEED]]
        return dict.fromkeys(jobs, runs)

    monkeypatch.setattr(population, 'run_all', first_for_all)
    monkeypatch.delenv('SPLINE_PID_DATA', raising=False)
    status, output, _ = tool('bench', '--only', 'cameras', '--seeds', '3:4')
    header, _, *rows = table_rows(output)
    assert (status, len(rows), rows[0][:2]) == (0, 21, ['ordinary', 'spline_pid'])
    assert rows[0][header.index('Restless')] == '0.0%'


def test_the_cost_of_update_is_given_for_each_mode(tool, monkeypatch):
    monkeypatch.setattr(update, '_CAMERA', SMALL)
    monkeypatch.setattr(update, '_NEEDS_S', (0.016, 0.004))
    status, output, _ = tool('bench', '--only', 'update')
    assert (status, [row[0] for row in table_rows(output)[2:]]) == (
        0, ['plain PID', 'shutter', 'iris', 'DC iris'])
