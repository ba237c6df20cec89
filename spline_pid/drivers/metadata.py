"""Reads what a driver says that a frame was taken with."""

import json
import math
from collections.abc import Iterable
from typing import Any, NamedTuple

from spline_pid.control.meter.cdr import seconds
from spline_pid.errors import FrameError
from spline_pid.parameters.driver_profile import Pair

MAX_METADATA_BYTES = 64 * 1024
"""Real messages take one or two thousand."""


class MetadataError(FrameError):
    """A message that cannot be read."""


class Report(NamedTuple):
    stamp: float
    """Seconds; 0 if the message cannot be matched to a frame."""
    values: dict[str, float]
    """In the driver's units, by the profile's name for each. Those that it lacks are left out."""
    source: str
    """Tells cameras apart that share a topic."""


def check_length(message: bytes) -> None:
    """For any message that reports exposure, before it is decoded."""
    if len(message) > MAX_METADATA_BYTES:
        raise MetadataError(f'an exposure message of {len(message)} bytes is over the limit of '
                            f'{MAX_METADATA_BYTES}')


def read_report(message: Any, paths: Iterable[Pair]) -> Report:
    """A path leads through fields, JSON text, lists and key-value pairs alike."""
    parsed: dict[str, Any] = {}
    found = {name: _follow(message, path, parsed) for name, path in paths}
    if isinstance(found.get('auto'), bool):
        found['auto'] = int(found['auto'])
    values = {name: number for name, value in found.items()
              if (number := _number(value)) is not None}
    # A driver that does not know sends zeros, and 0 dB alone would pass for a gain.
    if values.get('shutter', 0) <= 0:
        values.pop('shutter', None)
        values.pop('gain', None)
    if values.get('limit', 0) <= 0:
        values.pop('limit', None)
    sec, nanosec, frame, camera = (_follow(message, path, parsed) for path in (
        'header.stamp.sec', 'header.stamp.nanosec', 'header.frame_id', 'status.hardware_id'))
    return Report(seconds(_number(sec) or 0, _number(nanosec) or 0), values, f'{frame} {camera}')


def _follow(holder: Any, path: str, parsed: dict[str, Any]) -> Any:
    for key in path.split('.'):
        if isinstance(holder, str):
            if holder not in parsed:
                parsed[holder] = _json(holder)
            holder = parsed[holder]
        items = holder if isinstance(holder, list) else [holder]
        holder = next((found for item in items if (found := _member(item, key)) is not None), None)
    return holder


def _member(holder: Any, key: str) -> Any:
    if isinstance(holder, dict):
        return holder.get(key)
    if not hasattr(holder, 'get_fields_and_field_types'):
        return None
    return holder.value if getattr(holder, 'key', None) == key else getattr(holder, key, None)


def _json(text: str) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        raise MetadataError(f'{text[:40]!r} is not JSON that can be read') from None


def _number(value: Any) -> float | None:
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        return None
    return number if math.isfinite(number) and not isinstance(value, bool) else None
