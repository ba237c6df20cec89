import numpy as np
import pytest

from spline_pid.simulation.camera import Camera
from spline_pid.simulation.tone import NAMED
from support.walls import levels, wall


@pytest.mark.parametrize(('curve', 'mid_grey'), [
    ('srgb', 0.4614), ('rec709', 0.4090), ('log', 0.6939), ('film', 0.5453), ('slide', 0.5162)])
def test_named_curves_rise_from_black_through_mid_grey_to_white(curve, mid_grey):
    camera = wall(sensor__curve=curve)
    assert levels(camera, 1) == pytest.approx(mid_grey, abs=2e-4)
    codes = camera.tone(np.linspace(0, 1, 999, dtype=np.float32))
    assert (np.diff(codes) > 0).all()
    assert codes[[0, -1]] == pytest.approx([0, 1])


@pytest.mark.parametrize('curve', ['', *NAMED])
def test_black_and_white_levels(curve):
    camera = wall(sensor__curve=curve, sensor__black_level=0.06, sensor__white_level=0.85)
    assert levels(camera, 1, shutter=0) == pytest.approx(0.06, abs=1e-4)
    assert levels(camera, 1, shutter=1) == pytest.approx(0.85, abs=1e-4)
    with pytest.raises(ValueError, match='must be below'):
        camera.configure({'sensor.black_level': 0.9})


@pytest.mark.parametrize(('text', 'encoding', 'column'), [
    ('linear,a\n0,0\n0.36,0.8\n1,1\n', 'utf-8', ''),
    ('b,Linear,A\r\n1,1,1\r\n\r\n0,0.36,0.8\r\n0,0,0', 'utf-8-sig', 'a'),
    ('My camera\nlinear;a;\n0;0;\n# the knee\n0,36;0,8;\n1;1;\n;;\n', 'utf-16', ''),
    ('Caméra, linear part\nGamma 2,2;"linear"\n0;0\n0,8;0,36\n1;1\n', 'cp1252', '')])
def test_a_curve_file(tmp_path, text, encoding, column):
    (tmp_path / 'c.csv').write_bytes(text.encode(encoding))
    camera = wall(sensor__curve=str(tmp_path / 'c.csv'), sensor__curve_column=column)
    assert levels(camera, 1) == pytest.approx(0.4, abs=1e-4)


@pytest.mark.parametrize(('content', 'column', 'reason'), [
    (None, '', 'one of srgb.*cannot be read'), (b'', '', 'no header'), (b'\x89PNG', '', 'header'),
    (b'linear,a\n', '', 'two rows'), (b'linear,a\n0,1\n1,1', '', 'two rows'),
    (b'linear,a,b\n0,0,0\n1,1,1', '', r'\(a, b\); name one'),
    (b'linear,a\n0,0\n1,1', 'b', "no columns 'b'"), (b'linear,a\n0,0\n1,255', '', "line 3.*'255'"),
    (b'linear,a\n0,nan\n1,1', '', 'line 2'), (b'linear,a\n0,0\n0,5,0,7', '', 'line 3 has 4 cells'),
    (b'linear,a\n0,0\n#N/A,.5\n1,1', '', 'line 3.*#N/A'),
    (b'linear,a\n0,0\n.5,.9\n1,.8', '', 'line 4: the curve falls'),
    pytest.param(b'0,0\n' * (3 << 20), '', 'larger than 8 MB', id='huge')])
def test_a_bad_curve_file_names_its_fault_and_changes_nothing(tmp_path, content, column, reason):
    if content is not None:
        (tmp_path / 'c.csv').write_bytes(content)
    camera = Camera()
    with pytest.raises(ValueError, match=reason):
        camera.configure({'sensor.curve': str(tmp_path / 'c.csv'), 'sensor.curve_column': column,
                          'width': 8})
    assert np.array_equal(camera.capture(), Camera().capture())
