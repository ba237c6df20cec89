"""One owner for each camera, who gives it back."""

import errno
import stat

import numpy as np
import pytest

from spline_pid.drivers.ownership.claim import Claim, InUseError
from spline_pid.drivers.ownership.state_folder import STATE_VARIABLE, state_folder
from spline_pid.simulation.v4l2.device import fail
from spline_pid.simulation.v4l2.models import GAIN, MODE, TIME

KINDS = ['v4l2_camera', 'device']
NAMES = {'auto_exposure': MODE, 'exposure_time_absolute': TIME, 'gain': GAIN}


class Subject:
    """A camera behind its driver, or as a device."""

    def __init__(self, rig, plug, kind, **settings):
        self._rig, self._kind = rig, kind
        self.device = plug(**settings) if kind == 'device' else None
        self.driver = (rig.add_streamer(self.device) if self.device
                       else rig.add_driver(kind, **settings))
        self.sets = (self.device or self.driver).sets
        self.found = self.settings

    @property
    def settings(self):
        """Without the shutter, which a driver's auto exposure takes back."""
        return dict(self.device.values) if self.device else {
            name: self.driver[name] for name in ('auto_exposure', 'gain')}

    def set_by_hand(self, **values):
        from rclpy.parameter import Parameter

        if self.device:
            self.device.values |= {NAMES[name]: value for name, value in values.items()}
        else:
            self.driver.node.set_parameters([Parameter(n, value=v) for n, v in values.items()])

    def control(self, **parameters):
        named = {'driver.device': str(self.device.path)} if self.device else {}
        self._rig.control('' if named else self._kind, **named, **parameters)


@pytest.fixture(params=KINDS)
def subject(request, rig, plug):
    return Subject(rig, plug, request.param, light=-6)


def test_nothing_is_touched_until_it_is_enabled(rig, subject):
    subject.control(enabled=False)
    assert rig.run(100)[-1] == pytest.approx(0.5, rel=0.05)
    assert (subject.sets, rig.faults) == ([], {})
    rig.configure(enabled=True)
    rig.settle()


@pytest.mark.parametrize('by_hand', [{}, {'exposure_time_absolute': 77}, {'gain': 3}], ids=str)
def test_the_next_run_hands_back_unless_someone_has_set_the_camera(rig, subject, state_home,
                                                                   by_hand):
    for _ in range(2):
        subject.control()
        rig.settle()
        rig.kill()
    subject.set_by_hand(**by_hand)
    expected = subject.settings if by_hand else subject.found
    subject.control()
    rig.settle()
    rig.step(-4)
    rig.hand_back()
    assert subject.settings == expected
    assert not list(state_home.glob('*/*'))


def test_what_is_owed_is_paid_without_frames_but_not_while_disabled(rig, subject):
    subject.control()
    rig.settle()
    rig.kill()
    left = subject.settings
    subject.control(enabled=False)
    rig.run(40)
    rig.hand_back()
    assert subject.settings == left != subject.found
    rig.drivers.clear()
    subject.control()
    rig.until(lambda: subject.settings == subject.found, seconds=7)


@pytest.mark.parametrize('junk', [b'', b'\0' * 99, b'[1]', b'{"record": {"identity": 1}}',
                                  b'{"record": {"identity": "", "exact": 0, "possible": 3}}'])
def test_a_spoilt_record_is_passed_over(rig, plug, state_home, junk):
    subject = Subject(rig, plug, 'v4l2_camera')
    subject.control()
    rig.settle()
    rig.kill()
    next(state_home.glob('*/*')).write_bytes(junk)
    subject.control()
    rig.settle()
    assert not rig.faults


def test_a_refused_hand_back_is_left_to_the_next_run(rig, plug):
    def refuse(number):
        if number == MODE:
            raise fail(errno.ERANGE)

    subject = Subject(rig, plug, 'device', light=-6)
    subject.control()
    rig.settle()
    subject.device.before_set = refuse
    rig.hand_back()
    assert (rig.group.failed, subject.device.is_manual) == (True, True)
    subject.device.before_set = lambda _: None
    subject.control()
    rig.settle()
    rig.hand_back()
    assert (rig.group.failed, subject.settings) == (False, subject.found)


def test_no_camera_is_changed_whose_settings_cannot_be_stored(rig, subject, tmp_path, monkeypatch):
    (tmp_path / 'file').touch()
    monkeypatch.setenv(STATE_VARIABLE, str(tmp_path / 'file'))
    monkeypatch.setattr('tempfile.tempdir', str(tmp_path / 'file'))
    subject.control()
    rig.until(lambda: 'cannot be stored' in str(rig.faults))
    assert not subject.sets


def test_the_folder_is_private_and_a_link_is_not_followed(state_home, tmp_path, monkeypatch):
    (state_home / 'spline_pid').mkdir(parents=True)
    (state_home / 'spline_pid').chmod(0o777)
    assert stat.S_IMODE(state_folder().stat().st_mode) == 0o700
    state_folder().rmdir()
    (state_home / 'spline_pid').symlink_to(tmp_path)
    monkeypatch.setattr('tempfile.tempdir', str(tmp_path))
    assert state_folder().parent == tmp_path


def test_a_claim_holds_against_a_user_with_another_folder(tmp_path, monkeypatch):
    first, second = (Claim(lambda: str(tmp_path), name) for name in ('first', 'second'))
    first.acquire()
    with pytest.raises(InUseError, match=r'first \(process \d+\)'):
        second.acquire()
    monkeypatch.setenv(STATE_VARIABLE, str(tmp_path))
    with pytest.raises(InUseError, match=r'process \d+ of user \d+'):
        second.acquire()
    first.release()
    second.acquire()
    second.release()


@pytest.mark.parametrize('late', [False, True], ids=['known', 'discovered late'])
def test_a_controller_on_another_machine_keeps_its_driver(rig, plug, monkeypatch, late):
    from spline_pid.ros import graph_claim

    subject = Subject(rig, plug, 'v4l2_camera')
    with monkeypatch.context() as elsewhere:
        elsewhere.setattr(graph_claim, '_machine', lambda: 'elsewhere')
        first = graph_claim.GraphClaim(rig.add_node('first'), f'{rig.namespace}/driver')
    subject.control()
    if late:
        rig.settle()
    with monkeypatch.context() as elsewhere:
        elsewhere.setattr(Claim, 'acquire', lambda _: None)
        elsewhere.setattr(graph_claim, 'claims_on', lambda *_: [])
        elsewhere.setattr(graph_claim.time, 'time_ns', lambda: 1)
        first.acquire()
    rig.until(lambda: f'{rig.namespace}/first' in rig.faults.get('camera in use', ''), seconds=4)
    assert (subject.settings, bool(subject.sets)) == (subject.found, late)
    first.release()
    rig.settle()


@pytest.mark.parametrize(('kind', 'setpoint', 'pan'), [
    ('v4l2_camera', 0.3, 0), ('v4l2_camera', 0.7, 0.1), ('device', 0.3, 0.1), ('device', 0.7, 0)])
def test_another_cameras_pictures_leave_ours_as_it_was(rig, plug, kind, setpoint, pan):
    rig.add_driver('v4l2_camera', 'other', **{'pan': pan, 'view': 90} if pan else {})
    subject = Subject(rig, plug, kind)
    subject.control(setpoint=setpoint)
    rig.until(lambda: 'camera not responding' in rig.faults, seconds=6)
    rig.run(10)
    shutters = [subject.driver.camera.applied.shutter for _ in range(60) if rig.run(1).size]
    assert 0.0009 < min(shutters) <= max(shutters) < 0.032
    rig.until(lambda: subject.settings == subject.found, seconds=10)
    rig.run(10)
    subject.sets.clear()
    rig.run(200)
    assert not subject.sets
    del rig.drivers[0]  # Our own pictures arrive.
    rig.settle(level=setpoint)
    assert not rig.faults


def test_frames_that_cannot_be_metered_leave_it_to_its_own_auto_exposure(rig, subject):
    subject.control()
    rig.spoilt = True
    rig.run(60)
    assert not subject.sets
    rig.spoilt = False
    rig.settle()
    rig.spoilt = True
    rig.run(90)
    assert subject.settings != subject.found
    rig.until(lambda: subject.settings == subject.found, seconds=3)


def test_pacing_does_not_let_a_lowered_limit_be_exceeded(rig):
    driver = rig.add_driver('usb_cam', light=-3, scenario='ramp')
    rig.control('usb_cam', **{'driver.device_from': ''})
    rig.run(60)
    cap = driver['exposure'] // 4
    rig.configure(**{'shutter.max': cap * 1e-4})
    driver.sets.clear()
    rig.run(60)
    assert np.max([changes['exposure'] for changes in driver.sets]) <= cap
