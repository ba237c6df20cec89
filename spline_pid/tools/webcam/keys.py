"""What the keys do."""

from spline_pid.tools.webcam.device_loop import DeviceLoop

HELP = "+ and -: setpoint   e: error mode   p: pace   a: the camera's own auto exposure   q: quit"
QUIT = 'q'

_SETPOINT_STEP = 0.05
_SIGNS = {'+': 1, '=': 1, '-': -1, '_': -1}
_CHOICES = {'e': ('error_mode', 'spline', 'linear'), 'p': ('pace', 'fast', 'smooth')}


def press(key: str, loop: DeviceLoop, has_own_auto: bool) -> str:
    """Return a remark for the user, if there is one."""
    settings = loop.exposure.parameters
    if key in _SIGNS:
        wanted = round(settings['setpoint'] + _SIGNS[key] * _SETPOINT_STEP, 3)
        loop.exposure.configure({'setpoint': wanted} if 0 < wanted < 1 else {})
    elif key in _CHOICES:
        name, first, second = _CHOICES[key]
        loop.exposure.configure({name: second if settings[name] == first else first})
        if key == 'e' and settings['pace'] == 'fast' and settings['predictor.enabled']:
            return 'the error mode shapes the response only at the smooth pace: press p'
    elif key == 'a':
        if not has_own_auto:
            return 'this camera has no auto exposure of its own'
        loop.swap()
    return ''
