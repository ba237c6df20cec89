"""`spline-pid demo`: real nodes drive three laws through one tunnel."""

from spline_pid.tools.demo.command import add_arguments, run

__all__ = ['add_arguments', 'run']
