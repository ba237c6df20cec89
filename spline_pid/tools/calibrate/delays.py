"""Times an actuator by switching it to and fro."""

from spline_pid.control.command import Command
from spline_pid.errors import SplinePidError
from spline_pid.parameters.controller import MAX_DELAY_FRAMES
from spline_pid.tools.calibrate.stepper import NO_RESPONSE, Stepper

_TOGGLES = 10
_VISIBLE = 0.93
"""The darker picture must be under this share of the brighter."""


def measure_delays(stepper: Stepper, bright: Command, dark: Command) -> list[int]:
    """The delay of each switch, in rising order; none if the two look alike."""
    high, low = (stepper.hold(command).brightness for command in (bright, dark))
    if low > _VISIBLE * high:
        return []
    delays = []
    for toggle in range(_TOGGLES):
        command, elapsed = (dark if toggle % 2 else bright), 0
        while True:
            frames, reading = stepper.next(command)
            elapsed += frames
            if (reading.brightness > (high + low) / 2) == (command is bright):
                break
            if elapsed > 2 * MAX_DELAY_FRAMES:
                raise SplinePidError(NO_RESPONSE)
        delays.append(elapsed)
        # An uneven pause, so that a driver that applies every n-th frame shows its spread.
        for _ in range(1 + toggle):
            stepper.next(command)
    delays.sort()
    if delays[-2] > MAX_DELAY_FRAMES:
        raise SplinePidError(f'commands show {delays[-2]} frames late, past the {MAX_DELAY_FRAMES} '
                             "that can be predicted; shorten the driver's queues")
    return delays


def delay_parameters(shutter: list[int], gain: list[int]) -> dict[str, int]:
    """One switch apart from all the others is put down to the computer, and not the camera."""
    def ends(delays: list[int]) -> tuple[int, int]:
        return (delays[1], delays[1]) if delays[1] == delays[-2] else (delays[0], delays[-1])

    (first, last), (gain_first, gain_last) = ends(shutter), ends(gain or shutter)
    spread = max(last - first, gain_last - gain_first)
    if spread > 1:  # So few switches cannot tell two wide spreads apart.
        first = gain_first = min(first, gain_first)
        spread = min(max(last, gain_last), MAX_DELAY_FRAMES) - first
    return {'predictor.delay_frames': first, 'predictor.gain_delay_frames': gain_first,
            'predictor.delay_spread': spread}
