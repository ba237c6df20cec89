"""Auto exposure through a PID whose error is a constrained cubic spline."""

from importlib import import_module

TYPE_CHECKING = False  # Importing `typing` would lengthen the time in which Ctrl-C is not ours.
if TYPE_CHECKING:
    from spline_pid.auto_exposure import AutoExposure
    from spline_pid.control.law.pid import Pid
    from spline_pid.control.law.spline import SplineError

__all__ = ['AutoExposure', 'Pid', 'SplineError']
__version__ = '0.2.0'

_MODULES = {'AutoExposure': 'auto_exposure', 'Pid': 'control.law.pid',
            'SplineError': 'control.law.spline'}


def __getattr__(name: str) -> object:
    """Import on first use, so that the command line handles signals before NumPy loads."""
    if name not in _MODULES:
        raise AttributeError(f'module {__name__!r} has no attribute {name!r}')
    return getattr(import_module(f'{__name__}.{_MODULES[name]}'), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
