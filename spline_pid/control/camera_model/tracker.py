"""Works out from the picture which of the commands sent it shows."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from spline_pid.control.camera_model.shift import Shift
from spline_pid.control.camera_model.shot import Delivery
from spline_pid.control.camera_model.traits.timing import Delay
from spline_pid.control.camera_model.traits.trait import GAIN, SHUTTER, STANDS_OUT, Labels

Place = tuple[int, int]
"""For shutter and gain, the number of the change that shows."""

_MOST_ACCOUNTS = 6
_NEGLIGIBLE = 1e-5
"""Chance, relative to the best account, below which one is dropped."""
_PLAUSIBLE = 0.1
_HISTORY = 192
"""Changes kept. More than can be in flight."""
_JUMP_DENSITY = 0.004
"""Of a small jump of light, on the scale of `_density`."""
_APART_CHANCE = 0.3
"""For each further frame that one actuator of a command stays out after the other has shown."""
_SAME_STEP_CHANCE = 0.3
_WATCHED = 3.0
_WRONG_SIZE_CHANCE = 0.03
"""That a command moves the picture the right way, but by nothing like the right amount."""
_VISIBLE_STOPS = 0.05
_MISFIT_SHARE = 0.06
"""Of an expected shift, that even a well-learnt camera may miss by."""
_GUESS_STOPS = 1.5
"""How far a camera that could not be asked may be from where it was assumed."""
_RETURN_CHANCES = (0.06, 0.003)
"""That a jump of light is undone on the next frame, or the one after: an odd frame."""
_BLIND_CHANCE = 0.3
"""That a large change lands without showing, between two frames that are both white or black."""
_REPORT_ODDS = 300.0
"""For an account that agrees with what the camera reports."""


class Change(NamedTuple):
    sent: int
    """The frame that it answered."""
    label: float
    size: float = 0.0
    """Stops, of the largest change in the same command."""

    def stands_out(self, unrest: float) -> bool:
        return self.size > _VISIBLE_STOPS and self.size > _WATCHED * unrest


class Account(NamedTuple):
    """One explanation of the frames so far."""

    place: Place
    chance: float
    came_from: Place
    unexplained: tuple[float, float]
    """Shift of the last two frames, newest first, that is put down to the light."""
    delays: tuple[int, int] = (0, 0)
    """Of each actuator's last landing; 0 unless it was plain to see."""


class Evidence(NamedTuple):
    shift: Shift
    """Less what the iris is thought to have done."""
    noise: float
    """Standard deviation of the shift when nothing lands."""
    unrest: float
    """What the scene has lately been doing by itself."""
    deliveries: tuple[Delivery, Delivery]


class Tracker:
    """A hidden Markov model over the commands in flight.

    Commands land in order, after delays that `Timing` gives the chances of. The light goes on as it
    was going, with heavy tails for its jumps. Where the picture cannot tell, timing decides.
    """

    def __init__(self, labels: Labels, frame: int) -> None:
        self._changes = tuple({0: Change(frame, label)} for label in labels)
        self.newest: Place = (0, 0)
        self._assumed_since: int | None = frame
        self._guessed = [False, False]
        """Whether each actuator's first change replaced a value that was only assumed."""
        self._accounts = [Account((0, 0), 1.0, (0, 0), (0.0, 0.0))]

    @property
    def best(self) -> Account:
        return self._accounts[0]

    @property
    def idle(self) -> bool:
        """Every command has surely landed."""
        return len(self._accounts) == 1 and self._accounts[0].place == self.newest

    def plausible(self, chance: float = _PLAUSIBLE) -> list[Place]:
        return [account.place for account in self._accounts if account.chance >= chance]

    def remembers(self, place: Place) -> bool:
        return all(number in changes for number, changes in zip(place, self._changes, strict=True))

    def change(self, actuator: int, number: int) -> Change:
        return self._changes[actuator][number]

    def labels(self, place: Place) -> Labels:
        return self._changes[SHUTTER][place[SHUTTER]].label, self._changes[GAIN][place[GAIN]].label

    def send(self, labels: Labels, frame: int, patience: int) -> None:
        """Note the values in force since `frame` was answered."""
        if self._assumed_since is not None and frame - self._assumed_since >= patience:
            self._assumed_since = None  # The assumed values were themselves sent, and have landed.
        sizes = [abs(new - old) for old, new in zip(self.labels(self.newest), labels, strict=True)]
        self.newest = (self.newest[SHUTTER] + bool(sizes[SHUTTER]),
                       self.newest[GAIN] + bool(sizes[GAIN]))
        for changes, number, label in zip(self._changes, self.newest, labels, strict=True):
            changes.setdefault(number, Change(frame, label, max(sizes)))
            changes.pop(number - _HISTORY, None)
        if any(sizes) and self._assumed_since is not None:
            # The first command also sets the values that it leaves as they were assumed.
            self._guessed, self._assumed_since = [bool(size) for size in sizes], None

    def correct_origin(self, labels: Labels) -> None:
        """Replace what was assumed of the camera before the first command."""
        for changes, label in zip(self._changes, labels, strict=True):
            if 0 in changes:
                changes[0] = changes[0]._replace(label=label)
        self._assumed_since, self._guessed = None, [False, False]

    def arrive(self, place: Place, drift: float) -> None:
        """Take in a frame that is known to show `place`, and in which the light did the rest."""
        last = self._accounts[0]
        self._accounts = [Account(place, 1.0, last.place, (drift, last.unexplained[0]))]

    def on_time(self, frame: int, delays: tuple[Delay, Delay], unrest: float) -> Place | None:
        """What this frame shows, if that is beyond doubt without a look at the picture."""
        if len(self._accounts) > 1:
            return None
        place = list(self.best.place)
        for actuator, (changes, delay) in enumerate(zip(self._changes, delays, strict=True)):
            for number in range(place[actuator] + 1, self.newest[actuator] + 1):
                change = changes[number]
                if change.stands_out(unrest) or delay.shortest < delay.longest:
                    return None
                if frame - change.sent < delay.usual:
                    break
                place[actuator] = number
        return place[SHUTTER], place[GAIN]

    def advance(self, frame: int, frames: int, delays: tuple[Delay, Delay],
                evidence: Evidence) -> None:
        """Take in the frame with this number, which comes `frames` after the last."""
        successors: dict[Place, Account] = {}
        totals: dict[Place, float] = {}
        for account in self._accounts:
            shutters, gains = (list(self._landings(actuator, account.place[actuator], frame, frames,
                                                   delays[actuator], evidence))
                               for actuator in (SHUTTER, GAIN))
            for shutter, shutter_chance in shutters:
                for gain, gain_chance in gains:
                    place = shutter, gain
                    fit, unexplained = self._explain(account, place, evidence)
                    chance = account.chance * fit * self._together(
                        place, frame, delays, shutter_chance, gain_chance)
                    totals[place] = totals.get(place, 0.0) + chance
                    if place not in successors or chance > successors[place].chance:
                        successors[place] = Account(
                            place, chance, account.place, (unexplained, account.unexplained[0]),
                            self._delays(account, place, frame if frames == 1 else 0, evidence))
        self._keep([Account(place, totals[place], *account[2:])
                    for place, account in successors.items()])

    def weigh_report(self, actuator: int, reported: float, changed: bool, tolerance: float) -> None:
        """Favour the accounts of the newest frame that have the value which the camera reports.

        If none has, the camera altered it, and a report that `changed` still dates the landing.
        """
        agree = [abs(self.labels(account.place)[actuator] - reported) <= tolerance
                 for account in self._accounts]
        if changed and not any(account.place[actuator] != account.came_from[actuator] and match
                               for account, match in zip(self._accounts, agree, strict=True)):
            agree = [account.place[actuator] != account.came_from[actuator]
                     for account in self._accounts]
        self._keep([account if match else account._replace(chance=account.chance / _REPORT_ODDS)
                    for account, match in zip(self._accounts, agree, strict=True)])

    def expect(self, before: Place, after: Place,
               deliveries: tuple[Delivery, Delivery]) -> tuple[Labels, float]:
        """The shift that each actuator gives, and the variance of their sum."""
        shifts, variance = [0.0, 0.0], 0.0
        for actuator in (SHUTTER, GAIN):
            if before[actuator] != after[actuator]:
                changes, delivery = self._changes[actuator], deliveries[actuator]
                old, new = changes[before[actuator]].label, changes[after[actuator]].label
                shifts[actuator] = delivery.real(new) - delivery.real(old)
                variance += (_MISFIT_SHARE * shifts[actuator]) ** 2 + delivery.scatter_at(new) ** 2
        if self.guessed(before, after):
            variance += _GUESS_STOPS ** 2
        return (shifts[SHUTTER], shifts[GAIN]), variance

    def guessed(self, before: Place, after: Place) -> bool:
        """Whether what showed before was only assumed."""
        return ((self._guessed[SHUTTER] and before[SHUTTER] == 0 < after[SHUTTER])
                or (self._guessed[GAIN] and before[GAIN] == 0 < after[GAIN]))

    def _explain(self, account: Account, place: Place, evidence: Evidence) -> tuple[float, float]:
        """The likelihood of the frame if it shows `place`, and the shift left to the light."""
        shift, expected, variance = evidence.shift, 0.0, evidence.noise ** 2
        if place != account.place:
            parts, doubt = self.expect(account.place, place, evidence.deliveries)
            expected = parts[SHUTTER] + parts[GAIN]
            variance += doubt + shift.doubt ** 2
        miss = shift.stops - expected
        if shift.ranks is None:
            if not shift.stops:
                return (_BLIND_CHANCE if abs(expected) > 1 else 1.0), 0.0
            if miss * shift.stops < 0:
                miss = 0.0
        last, older = account.unexplained
        likelihood = max(_density(miss, variance), _density(miss - last, variance))
        likelihood += _JUMP_DENSITY / (1 + abs(miss)) ** 2
        if expected * shift.stops > 0 and abs(shift.stops) > STANDS_OUT * evidence.noise:
            likelihood += _WRONG_SIZE_CHANCE * _density(miss, max(expected ** 2, shift.stops ** 2))
        for actuator, delivery in enumerate(evidence.deliveries):
            if delivery.scatter and place[actuator] != account.place[actuator] and (
                    delivery.scatter_at(self.change(actuator, place[actuator]).label)):
                # An actuator with hidden steps may well stay on the one that it is on.
                rest = expected - parts[actuator]
                likelihood += _SAME_STEP_CHANCE * _density(
                    shift.stops - rest, evidence.noise ** 2 + (_MISFIT_SHARE * rest) ** 2)
        for jump, chance in zip((last, older), _RETURN_CHANCES, strict=True):
            if jump * miss < 0:
                likelihood += chance * _density(miss + jump,
                                                variance + (_MISFIT_SHARE * jump) ** 2)
        return likelihood, miss

    def _together(self, place: Place, frame: int, delays: tuple[Delay, Delay],
                  shutter_chance: float, gain_chance: float) -> float:
        """The joint chance. What holds up one value of a command nearly always holds up both."""
        for late, early in ((SHUTTER, GAIN), (GAIN, SHUTTER)):
            waiting = self._changes[late].get(place[late] + 1)
            if waiting and place[early] and waiting.sent <= self.change(early, place[early]).sent:
                overdue = frame - waiting.sent > delays[late].usual
                return shutter_chance * gain_chance * (_APART_CHANCE if overdue else 1.0)
        return min(shutter_chance, gain_chance)

    def _delays(self, account: Account, place: Place, frame: int,
                evidence: Evidence) -> tuple[int, int]:
        if place == account.place:
            return account.delays
        seen, delays = evidence.shift.stops, list(account.delays)
        parts, _ = self.expect(account.place, place, evidence.deliveries)
        least = max(_VISIBLE_STOPS, STANDS_OUT * evidence.unrest)
        guessed = self.guessed(account.place, place)
        for actuator, part in enumerate(parts):
            if place[actuator] != account.place[actuator]:
                plain = frame and abs(seen) > least and (
                    (guessed and actuator == SHUTTER) or (
                        part * seen > 0 and abs(part) > max(least, abs(seen) / 8)))
                delays[actuator] = frame - self.change(actuator, place[actuator]).sent if (
                    plain) else 0
        return delays[SHUTTER], delays[GAIN]

    def _landings(self, actuator: int, showing: int, frame: int, frames: int,
                  delay: Delay, evidence: Evidence) -> Iterator[tuple[int, float]]:
        """Each change that may show by now, with its chance.

        One that is too small to stand out is taken to be on time: nothing could ever clear it.
        """
        reached, changes = 1.0, self._changes[actuator]
        for number in range(showing + 1, self.newest[actuator] + 1):
            age = frame - changes[number].sent
            pending = delay.pending if changes[number].stands_out(
                evidence.unrest) else delay.pending_if_on_time
            last = len(pending) - 1
            waits = pending[age] / pending[max(age - frames, 0)] if age < last else 0.0
            if waits:
                yield number - 1, reached * waits
            # One that was held up behind another lands with it.
            reached *= 1 - (waits if number == showing + 1 else pending[min(age, last)])
            if reached < _NEGLIGIBLE:
                return
        yield self.newest[actuator], reached

    def _keep(self, accounts: list[Account]) -> None:
        accounts.sort(key=lambda account: -account.chance)
        top = accounts[0].chance
        self._accounts = [Account(account.place, account.chance / top, *account[2:])
                          for account in accounts[:_MOST_ACCOUNTS]
                          if account.chance >= _NEGLIGIBLE * top]


def _density(miss: float, variance: float) -> float:
    """Student's t with four degrees of freedom, up to a factor."""
    spread = variance + miss * miss / 4
    return (variance / spread) ** 2 / math.sqrt(spread)
