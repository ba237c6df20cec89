"""Tells night from day, and lowers the setpoint through dusk."""

import math

from spline_pid.parameters.schema import Settings

_MOST_ADDED = 6.0
"""Stops by which a lamp, or taking out an IR-cut filter, may brighten the picture."""
_HYSTERESIS = 2.0
"""Stops from nightfall up to daybreak: more than a cloud takes. Dusk spans twice as many."""
_SLACK = 0.5
"""Stops of difference that prove nothing."""
_LATE_S, _LATE_FRAMES = 2.0, 12
"""Together, how long the switch may take to act and its light to be measured."""
_DULL_DAY_S = 1800.0
"""Light that stays inside the hysteresis for this long is a dull day, and no gap in a cloud."""


class Night:
    """Call `update` once a frame. All light is in stops, and higher is brighter.

    Switching to night brightens the picture, so the light is measured just before and just
    after, and daybreak must exceed what was added. Both go by the lowest light of a few
    seconds, which passing headlights do not raise.
    """

    def __init__(self) -> None:
        self.is_night = False
        self._age = _DULL_DAY_S
        """Seconds since the last switch."""
        self._contrary = self._dull = 0.0
        """Seconds for which the light has spoken for a switch: clearly, and weakly."""
        self._before = self._after = 0.0
        self._daylight: list[float] = []
        """The light of the last seconds before the dark, once a day has been seen."""
        self._level = 0.0
        """The light, without its small wobbles."""
        self._dusk = 0.0
        """From 0 at the day's setpoint to 1 at the night's."""

    def setpoint(self, settings: Settings) -> float:
        day: float = settings['setpoint']
        return float(day * ((settings['night.setpoint'] or day) / day) ** self._dusk)

    def update(self, light: float | None, period: float, settings: Settings) -> None:
        """`light` is -log2 of the shutter times gain that the day's setpoint needs, if known."""
        if light is None or not math.isfinite(light):
            return
        nightfall, dwell = -math.log2(settings['night.exposure']), settings['night.dwell']
        late = _LATE_S + _LATE_FRAMES * period
        self._age += period
        if self.is_night:
            self._watch_night(light, period, nightfall, late)
        else:
            self._watch_day(light, period, nightfall, late, dwell)
        if self._contrary > dwell or self._dull > max(dwell, _DULL_DAY_S):
            self.is_night = not self.is_night
            self._age = self._contrary = self._dull = 0.0
            self._daylight = self._daylight if self.is_night else []
        self._blend(light, nightfall, period / (2 * late))

    def _watch_day(self, light: float, period: float, nightfall: float, late: float,
                   dwell: float) -> None:
        if light < nightfall:
            is_recent = self._contrary > max(dwell - 2 * late, 0)
            self._before = min(self._before, light) if is_recent else light
            self._contrary += period
            return
        self._contrary = 0.0
        if self._age > late:  # Until then the lamp may still be on. Headlights hardly count.
            self._daylight = [old + min(light - old, _SLACK / 2) * period / late
                              for old in self._daylight or [light]]

    def _watch_night(self, light: float, period: float, nightfall: float, late: float) -> None:
        if self._age <= late + period:
            self._after = light
            return
        if self._age <= 3 * late:  # A small fall is dusk going on, and not headlights passing.
            self._after = min(self._after, light + 2 * _SLACK)
        excess = light - self._lit_nightfall(nightfall)
        self._contrary = self._contrary + period if excess > _HYSTERESIS else 0.0
        self._dull = self._dull + period if excess > _SLACK else 0.0

    def _lit_nightfall(self, nightfall: float) -> float:
        """The light of nightfall, as it looks with what the switch has added."""
        added = max(self._after - self._before, 0.0)
        if added > _MOST_ADDED + _SLACK and any(
                nightfall + _HYSTERESIS < old < self._after + 2 * _SLACK for old in self._daylight):
            return nightfall  # Too much for the switch: a tunnel ended just then.
        return max(nightfall + min(added, _MOST_ADDED), self._after)

    def _blend(self, light: float, nightfall: float, most: float) -> None:
        play = _SLACK / 2
        self._level = min(max(self._level, light - play), light + play)
        dusk = 1 - (self._level - play - nightfall) / (2 * _HYSTERESIS)
        # At night the light is the lamp's, or that of headlights.
        wanted = 1.0 if self.is_night else min(max(dusk, 0.0), 1.0)
        self._dusk = min(max(wanted, self._dusk - most), self._dusk + most)
