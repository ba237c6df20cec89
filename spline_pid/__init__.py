"""Auto exposure through a PID whose error is a constrained cubic spline."""

from spline_pid.auto_exposure import AutoExposure
from spline_pid.control.law.pid import Pid
from spline_pid.control.law.spline import SplineError

__all__ = ['AutoExposure', 'Pid', 'SplineError']
__version__ = '0.2.0'
