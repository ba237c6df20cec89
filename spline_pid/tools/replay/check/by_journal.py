"""Checks a bag that has `~/journal`."""

import json
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any, TextIO

from spline_pid.control.statistics import Statistics
from spline_pid.errors import FrameError, SplinePidError
from spline_pid.journal.entries import Entry, naming_damage, read_entry, read_heading, read_start
from spline_pid.tools.replay.bag import Bag, Message
from spline_pid.tools.replay.check.rerun import Rerun
from spline_pid.tools.replay.check.verdict import LOOSE_ENDS, MATCHED
from spline_pid.tools.replay.report import Row
from spline_pid.tools.replay.topics import Topics

_SAME_BRIGHTNESS = 0.01


class JournalCheck:
    """The journal says which frames the controller saw, and all that happened between them.

    The meter learns from frame to frame. So once the bag lacks one that the controller saw, the
    journal's statistics drive the controller, and the pictures are only compared with them.
    """

    def __init__(self, bag: Bag, topics: Topics, parameters: dict[str, Any],
                 tolerance: float) -> None:
        self._bag, self._topics = bag, topics
        self._parameters, self._tolerance = parameters, tolerance
        self._places: dict[float, int | None] = {}
        """Of each frame in the bag, by its stamp; None where that does not tell it apart."""
        self._published: dict[float, dict[str, float]] = {}
        self._images = enumerate(bag.messages([topics.image]))
        self._place = -1
        self._saw_all = True
        self._checked = self._pictures = self._read_otherwise = self._unplaced = 0

    def rows(self) -> Iterator[Row]:
        with tempfile.TemporaryFile('w+', encoding='utf-8') as spool:
            self._survey(spool)
            spool.seek(0)
            with naming_damage(repr(self._topics.journal)):
                yield from self._follow(map(json.loads, map(json.loads, spool)))
        if not self._pictures and any(place is not None for place in self._places.values()):
            raise SplinePidError(f'the controller answered none of the frames on '
                                 f'{self._topics.image!r}; choose its own with --topic')

    @property
    def notes(self) -> Iterator[str]:
        topic = self._topics.image
        yield (f'checked {self._checked} commands, following {self._topics.journal!r}; '
               f'{topic!r} has {self._bag.counts[topic]} frames')
        yield MATCHED

    @property
    def warnings(self) -> Iterator[str]:
        if lacking := self._checked - self._pictures:
            yield (f'{lacking} of the answered frames are missing, or have no stamp of their own; '
                   "the journal's statistics stood in for them")
        if self._unplaced > LOOSE_ENDS:
            yield f'{self._unplaced} commands were not checked, for want of the start of their run'
        if self._read_otherwise:
            yield (f'{self._read_otherwise} frames meter otherwise than in the run, perhaps for '
                   'want of those before them')

    def _survey(self, spool: TextIO) -> None:
        """Messages of one frame may be recorded far apart, and in any order."""
        topics, place = self._topics, -1
        for message in self._bag.messages([topics.image, *filter(None, (topics.journal,
                                                                        topics.answers))]):
            if message.topic == topics.journal:
                print(json.dumps(message.text()), file=spool)
                continue
            place += message.topic == topics.image
            with suppress(FrameError):
                if message.topic == topics.answers:
                    stamp, command = message.exposure()
                    self._published[stamp] = {} if stamp in self._published else {
                        name: value for name, value in command._asdict().items() if value > 0}
                elif stamp := message.frame()[0]:
                    self._places[stamp] = None if stamp in self._places else place

    def _follow(self, messages: Iterable[Any]) -> Iterator[Row]:
        rerun, run, expected = None, None, 0
        for message in messages:
            release = read_heading(message)
            if message['run'] != run and 'start' in message:
                run, expected = message['run'], message['first']
                start = read_start(message['start'])
                rerun = Rerun(release, start, self._parameters, self._tolerance)
                self._saw_all = start.state is None
            if rerun is None or message['run'] != run:
                self._unplaced += 1
                continue
            if message['first'] > expected:
                raise SplinePidError(
                    f'the recorder lost messages after frame {rerun.frames - 1}, up to which every '
                    'command matches. Record again, with a reliable subscription and a deep queue')
            for entry in map(read_entry, message['entries'][expected - message['first']:]):
                expected += 1
                if entry[0] == 'step':
                    yield self._step(rerun, entry)
                else:
                    self._saw_all &= entry[0] != 'skip'
                    rerun.follow(entry)
        if not self._checked:
            raise SplinePidError(
                'the bag lacks the start of the run, which is the first message that a recorder '
                'gets. Check the whole recording, with its first file, or record again')

    def _step(self, rerun: Rerun, entry: Entry) -> Row:
        stamp, journalled = entry[1:3]
        measured: Statistics | None = None
        if (image := self._image(stamp)) is None:
            self._saw_all = False
        else:
            measured = rerun.controller.measure(image.frame()[1])
            self._pictures += 1
            if not (self._saw_all or any(name.startswith('metering.') and name != 'metering.mask'
                                         for name in rerun.overrides)):
                self._read_otherwise += abs(measured.brightness - journalled.brightness) > (
                    _SAME_BRIGHTNESS * journalled.brightness)
                measured = None
        self._checked += 1
        return rerun.step(entry, measured, self._published.get(stamp) if image else None)

    def _image(self, stamp: float) -> Message | None:
        if (wanted := self._places.get(stamp)) is None or wanted <= self._place:
            return None
        self._place = wanted
        return next(message for place, message in self._images if place == wanted)
