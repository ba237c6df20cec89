"""The file of `--report`. It holds no picture, path, port or serial number."""

import json
import platform
from pathlib import Path
from typing import Any

from spline_pid import __version__
from spline_pid.drivers.v4l2.ioctls import Control, Device
from spline_pid.drivers.v4l2.layout import Layout, opened
from spline_pid.journal.privacy import PRIVATE
from spline_pid.journal.recorder import JournalledExposure
from spline_pid.journal.trace import trace_pieces
from spline_pid.parameters.controller import CONTROLLER
from spline_pid.tools.output import replacing


def describe_camera(path: str, layout: Layout) -> dict[str, Any]:
    """As it is before the takeover."""
    with opened(path) as device:
        controls = {name: {'id': f'{control.id:#x}', 'name': control.name, 'low': control.low,
                           'high': (device.control(control.id) or control).high,
                           'step': control.step, 'found': _value(device, control)}
                    for name, control in layout.controls.items()}
    return {'name': layout.card, 'driver': layout.driver, 'controls': controls}


def write_report(path: Path, camera: dict[str, Any], exposure: JournalledExposure,
                 outcome: dict[str, Any]) -> None:
    settings, known = exposure.parameters, exposure.camera
    report = {
        'spline_pid': __version__, 'kernel': platform.release(), 'machine': platform.machine(),
        'camera': camera, 'setpoint': settings['setpoint'],
        'parameters': {name: value for name, value in settings.items()
                       if value != CONTROLLER.specs[name].default and name not in PRIVATE},
        'learnt': {**known.learnt, 'frame_period': known.frame_period}, **outcome}
    with replacing(path) as draft:
        # The trace is neither rounded nor spread out, so that it stays exact and small.
        head = json.dumps(_rounded(report), indent=2).removesuffix('\n}')
        draft.write_text(f'{head},\n  "trace": {"".join(trace_pieces(exposure.sections()))}}}\n',
                         encoding='utf-8')


def _value(device: Device, control: Control) -> int | None:
    try:
        return device.get(control)
    except OSError:  # Such a camera is the likeliest to be reported.
        return None


def _rounded(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _rounded(item) for name, item in value.items()}
    if isinstance(value, list):
        return list(map(_rounded, value))
    return float(f'{value:.4g}') if isinstance(value, float) else value
