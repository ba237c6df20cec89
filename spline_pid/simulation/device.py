"""The camera behind a stand-in driver: what a write really does, and its own auto exposure."""

import threading
from typing import Any

from numpy.typing import NDArray

from spline_pid.control.command import Command, Range
from spline_pid.simulation.camera import POWER_ON, Camera
from spline_pid.simulation.scene import full_brightness
from spline_pid.simulation.stand_ins import StandIn

_AUTO_BRIGHTNESS = 0.5
_AUTO_GAIN = 0.3
"""Stops of exposure per frame for each stop of brightness; calm at the usual delays."""
_AUTO_EXPOSURE = Range(1e-5, 0.5)
_AUTO_IRIS = Range(1e-5, POWER_ON.shutter)
"""As the shutter time that would give the same light wide open."""
_AUTO_LONGEST_S = 0.02


class Device:
    """Frames are taken on one thread, and values written on another."""

    def __init__(self, stand_in: StandIn, camera: Camera, given: dict[str, Any]) -> None:
        """`given` holds the values that the driver was started with."""
        self._stand_in, self._camera = stand_in, camera
        self._controls = {control.name: control for control in stand_in.controls.values()}
        self._shutter = stand_in.controls['shutter'].name if 'shutter' in stand_in.controls else ''
        self._automatic = {name: auto for name, (auto, _) in stand_in.switches.items()}
        self._manual = {name: manual for name, (_, manual) in stand_in.switches.items()}
        self._held = self._automatic | {name: c.start for name, c in self._controls.items()} | {
            name: value for name, value in given.items()
            if value is not None and not (stand_in.loses_in_auto and name == self._shutter)}
        self._told = dict(self._held)
        self._pending: dict[str, Any] = {}
        self._auto_exposure = POWER_ON.shutter
        self._frames = 0
        self._held_back = False
        self._struck = False
        self._missed: float | None = None
        """A shutter that the device reads back, although its sensor never had it."""
        self._lock = threading.Lock()

    @property
    def fault(self) -> str:
        return str(self._camera.settings['fault'])

    @property
    def is_manual(self) -> bool:
        return self._is_manual(self._held | self._pending)

    def read(self, name: str) -> Any:
        return (self._held | self._pending)[name]

    def objection(self, changes: dict[str, Any]) -> str:
        """Why the driver would refuse these values; empty if it would not."""
        controls = {name: value for name, value in changes.items() if name in self._controls}
        for name, value in controls.items():
            if type(value) is not type(self._controls[name].start):
                return 'wrong type'
            if self._stand_in.beyond_limits == 'refuse' and self._clamp(name, value) != value:
                return 'value out of range'
        if controls and self.fault == 'refuse':
            return 'the device is busy'
        manual = self._is_manual(self._held | self._pending | changes)
        return 'auto exposure is on' if (
            controls and self._stand_in.refuses_in_auto and not manual) else ''

    def write(self, changes: dict[str, Any]) -> None:
        if self._stand_in.keeps_last_only:
            changes = dict(list(changes.items())[-1:])
        if self._stand_in.drops_shutter:
            changes = {name: value for name, value in changes.items()
                       if name != self._shutter and name not in self._manual}
        with self._lock:
            if self._stand_in.unchanged_cancels:
                changes = self._without_repeats(changes)
            reaching: dict[str, Any] = {}
            for name, value in changes.items():
                if name not in self._controls:
                    reaching[name] = value
                    if self._stand_in.manual_resets_shutter and value == self._manual[name]:
                        reaching[self._shutter] = self._controls[self._shutter].start
                elif not self._is_lost(name, value, self._held | self._pending | reaching):
                    reaching[name] = self._clamp(name, value)
                    if self._stand_in.writing_ends_auto:
                        reaching |= self._manual
            if reaching:
                self._pending = ({} if self._stand_in.drops_pending else self._pending) | reaching

    def capture(self) -> NDArray[Any]:
        with self._lock:
            self._frames += 1
            if self._frames % self._stand_in.every_frames == 0 and not self._held_back:
                self._held, self._pending = self._held | self._pending, {}
            if self._strikes('revert'):
                self._held = self._held | self._automatic
            values, manual = self._held, self._is_manual(self._held)
            if not manual:
                values = values | self._auto_values()
                if self._stand_in.keeps_auto_values:
                    self._held = values
        self._camera.command = POWER_ON._replace(**{
            actuator: control.physical(values[control.name])
            for actuator, control in self._stand_in.controls.items()})
        pixels = self._camera.capture()
        self._steer(pixels, manual)
        return pixels

    def values(self, command: Command) -> dict[str, Any]:
        """A command in the driver's units, by actuator."""
        return {actuator: control.device(getattr(command, actuator))
                for actuator, control in self._stand_in.controls.items()}

    def _without_repeats(self, changes: dict[str, Any]) -> dict[str, Any]:
        fresh = {name: value for name, value in changes.items() if value != self._told[name]}
        for name in changes.keys() - fresh.keys():
            self._pending.pop(name, None)
        self._told |= fresh
        self._held_back = bool(changes) and not fresh
        return fresh

    def _is_manual(self, values: dict[str, Any]) -> bool:
        return all(values[name] == manual for name, manual in self._manual.items())

    def _clamp(self, name: str, value: float) -> float:
        return type(value)(Range(*self._controls[name].span).clamp(value))

    def _is_lost(self, name: str, value: float, state: dict[str, Any]) -> bool:
        # usb_cam takes a negative value to mean "leave it alone".
        if self.fault == 'ignore' or value < 0 or (
                self._stand_in.beyond_limits == 'keep' and self._clamp(name, value) != value):
            return True
        if name != self._shutter:
            return False
        skipped = self._stand_in.skips_unchanged and value == self._missed
        self._missed = value if skipped or self._strikes('lose') else None
        return self._missed is not None or (
            self._stand_in.loses_in_auto and not self._is_manual(state))

    def _strikes(self, fault: str) -> bool:
        """True once each time that this fault is chosen."""
        self._struck &= self.fault in ('lose', 'revert')
        if self.fault != fault or self._struck:
            return False
        self._struck = True
        return True

    def _auto_values(self) -> dict[str, Any]:
        if not self._shutter:
            iris = self._stand_in.controls['iris']
            return {iris.name: iris.device((self._auto_exposure / POWER_ON.shutter) ** 0.5)}
        shutter, gain = self._stand_in.controls['shutter'], self._stand_in.controls['gain']
        if self._stand_in.drops_shutter:
            return {shutter.name: shutter.device(min(self._auto_exposure, _AUTO_LONGEST_S))}
        time = shutter.device(min(self._auto_exposure / gain.physical(gain.span[0]),
                                  _AUTO_LONGEST_S))
        return {shutter.name: time,
                gain.name: gain.device(self._auto_exposure / shutter.physical(time))}

    def _steer(self, pixels: NDArray[Any], manual: bool) -> None:
        iris, shutter, gain = self._camera.applied
        reach = _AUTO_EXPOSURE if self._shutter else _AUTO_IRIS
        taken = shutter * gain if self._shutter else shutter * iris ** 2
        self._auto_exposure = taken if manual else reach.clamp(
            self._auto_exposure
            * (_AUTO_BRIGHTNESS / max(full_brightness(pixels), 0.01)) ** _AUTO_GAIN)
