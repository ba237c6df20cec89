"""What a camera held before we touched it, and how to give that back."""

from collections.abc import Iterable
from typing import Any

from spline_pid.drivers.link.survey import Survey


class Originals:
    """A camera that is taken over again, as after a restart, keeps the first record."""

    def __init__(self, survey: Survey) -> None:
        self._first = survey
        self._switches = dict(survey.auto)
        self._written: set[str] = set()

    def note_survey(self, survey: Survey) -> None:
        self._switches = survey.auto | self._switches

    def note_written(self, names: Iterable[str]) -> None:
        self._written.update(names)

    def batches(self, held: dict[str, Any], exactly: bool, repeat: bool,
                open_iris: bool = False) -> list[dict[str, Any]]:
        """The sets to make, in order. With `repeat`, also of what the camera seems to hold.

        Writing a value can end auto exposure, and writing manual mode can reset a value. So the
        values come after the switches that stay manual, and before those that do not.
        """
        manual = {name: value for name, value in self._switches.items()
                  if value == self._first.manual.get(name)}
        automatic = {name: value for name, value in reversed(self._switches.items())
                     if name not in manual}
        values = {name: self._first.found[name] for name in self._owed(exactly, bool(automatic))
                  if repeat or self._first.found[name] != held.get(name)}
        if open_iris and (iris := self._first.scale('iris')) and iris.channel.name in self._written:
            values[iris.channel.name] = iris.device(iris.limits.high)
        # usb_cam's -1 means "leave it alone", which would leave our value in the camera.
        lowest = {name: scale.device(scale.limits.low) for name in values
                  if not (scale := self._first.scales[name]).takes(values[name])
                  and values[name] < 0}
        return list(filter(None, (manual if repeat else {}, lowest, values, automatic)))

    def _owed(self, exactly: bool, automatic: bool) -> list[str]:
        """Auto exposure takes the shutter back, but without a switch of its own not always gain."""
        abandoned = automatic and len(self._switches) == 1
        return [name for name, scale in self._first.scales.items()
                if name in self._written and name in self._first.found
                and (exactly or (abandoned and scale.channel.actuator != 'shutter'))]
