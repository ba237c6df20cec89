"""A controller that keeps a journal of its last minute."""

from collections import deque
from collections.abc import Mapping
from typing import Any, NamedTuple

from spline_pid.auto_exposure import AutoExposure
from spline_pid.control.command import Command, Range
from spline_pid.control.meter.aim import Pixels
from spline_pid.control.statistics import Statistics
from spline_pid.control.status import Result
from spline_pid.errors import FrameError
from spline_pid.journal.entries import Entry, Start

_SECTION_S, _SECTIONS = 30.0, 3
"""Two whole sections make the minute. Each begins with a state, which costs milliseconds."""
_MOST_ENTRIES = 20_000
"""Of a section, whatever the stamps do: 30 s at about 160 fps through a driver."""
_LONGEST_PERIOD_S = 1.0
"""A jump in the stamps must not push the minute before it out."""


class Section(NamedTuple):
    start: Start
    first: int
    """The number of entries before it."""
    entries: list[Entry]


class JournalledExposure(AutoExposure):
    """Entries hold the very objects that were passed, and are encoded only when asked for."""

    def __init__(self, parameters: Mapping[str, Any] | None = None) -> None:
        super().__init__(parameters)
        self._in_once = False
        self._launched_with = dict(self.parameters)
        self._aimed_at: Pixels | None = None
        self._noted: list[str] = []
        self._entries: list[Entry] = []
        self._sections = deque([Section(Start(self._launched_with, [], None, None), 0,
                                        self._entries)], maxlen=_SECTIONS)
        self._section_s = self._last_stamp = 0.0

    @property
    def entry_count(self) -> int:
        """Since the controller was made."""
        return self._sections[-1].first + len(self._entries)

    def sections(self) -> list[Section]:
        """A copy, which another thread may read."""
        return [section._replace(entries=section.entries.copy()) for section in self._sections]

    def entries_from(self, first: int) -> list[Entry]:
        """As far as they are still kept."""
        return [entry for section in self._sections
                for entry in section.entries[max(first - section.first, 0):]]

    def start_here(self) -> Start:
        settings = dict(self.parameters)
        changed = [name for name, value in settings.items() if value != self._launched_with[name]]
        return Start(settings, changed, self._aimed_at, self.state())

    def note(self, states: list[str]) -> None:
        """What diagnostics say, such as that a driver refuses; without advice, which names it."""
        if states != self._noted:
            self._noted = states
            self._add(('note', states))

    def measure(self, image: Any, encoding: str | None = None) -> Statistics:
        try:
            return super().measure(image, encoding)
        except FrameError:
            self._add(('skip',))
            raise

    def step(self, statistics: Statistics, stamp: float | None = None, *,
             exposure: tuple[float, float] | None = None, motion: float | None = None) -> Result:
        result = super().step(statistics, stamp, exposure=exposure, motion=motion)
        if stamp is not None:
            if (period := stamp - self._last_stamp) > 0:
                self._section_s += period if period < _LONGEST_PERIOD_S else _LONGEST_PERIOD_S
            self._last_stamp = stamp
        self._add(('step', stamp, statistics, exposure, motion, self.setpoint, result))
        return result

    def configure(self, changes: Mapping[str, Any]) -> None:
        super().configure(changes)
        if not self._in_once:
            self._add(('configure', {name: self.parameters[name] for name in changes}))

    def once(self) -> None:
        self._in_once = True  # It calls `configure`, as it will again in a replay.
        try:
            super().once()
        finally:
            self._in_once = False
        self._add(('once',))

    def release(self) -> Command:
        command = super().release()
        self._add(('release',))
        return command

    def adopt(self, command: Command, hardware: dict[str, Range], shown: bool = False) -> None:
        super().adopt(command, hardware, shown)
        self._add(('adopt', command, dict(hardware), shown))

    def accept(self, command: Command | None) -> None:
        super().accept(command)
        self._add(('accept', command))

    def report(self, stamp: float, shutter: float, gain: float) -> None:
        super().report(stamp, shutter, gain)
        self._add(('report', stamp, shutter, gain))

    def aim(self, region: Pixels | None) -> None:
        super().aim(region)
        self._aimed_at = region
        self._add(('aim', region))

    def _add(self, entry: Entry) -> None:
        self._entries.append(entry)
        if self._section_s > _SECTION_S or len(self._entries) >= _MOST_ENTRIES:
            section = Section(self.start_here(), self.entry_count, [('note', self._noted)])
            self._sections.append(section)
            self._entries, self._section_s = section.entries, 0.0
