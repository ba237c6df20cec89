"""Works out from the picture which of the commands sent it shows."""

from collections.abc import Iterator
from typing import NamedTuple

from spline_pid.control.camera_model.tracking.command_log import VISIBLE_STOPS, CommandLog, Place
from spline_pid.control.camera_model.tracking.likelihood import Evidence, explain
from spline_pid.control.camera_model.traits.timing import Delay
from spline_pid.control.camera_model.traits.trait import GAIN, SHUTTER, STANDS_OUT

_MOST_ACCOUNTS = 6
_PLAUSIBLE, _NEGLIGIBLE = 0.1, 1e-5
"""Chances, relative to the best account."""
_APART_CHANCE = 0.3
"""For each further frame that one actuator of a command stays out after the other has shown."""
_REPORT_ODDS = 300.0
"""For an account that agrees with what the camera reports."""


class Account(NamedTuple):
    """One explanation of the frames so far."""

    place: Place
    chance: float
    came_from: Place
    unexplained: tuple[float, float]
    """Shift of the last two frames, newest first, that is put down to the light."""
    delays: tuple[int, int] = (0, 0)
    """Of each actuator's last landing; 0 unless it was plain to see."""


class Tracker:
    """A hidden Markov model over the commands in flight.

    Commands land in order, after delays that `Timing` gives the chances of. Where the picture
    cannot tell, timing decides.
    """

    def __init__(self, log: CommandLog) -> None:
        self._log = log
        self._accounts = [Account((0, 0), 1.0, (0, 0), (0.0, 0.0))]

    @property
    def best(self) -> Account:
        return self._accounts[0]

    @property
    def idle(self) -> bool:
        """Every command has surely landed."""
        return len(self._accounts) == 1 and self._accounts[0].place == self._log.newest

    def plausible(self, chance: float = _PLAUSIBLE) -> list[Place]:
        return [account.place for account in self._accounts if account.chance >= chance]

    def arrive(self, place: Place, drift: float) -> None:
        """Take in a frame that is known to show `place`, and in which the light did the rest."""
        last = self._accounts[0]
        self._accounts = [Account(place, 1.0, last.place, (drift, last.unexplained[0]))]

    def on_time(self, frame: int, delays: tuple[Delay, Delay], unrest: float) -> Place | None:
        """What this frame shows, if that is beyond doubt without a look at the picture."""
        if len(self._accounts) > 1:
            return None
        place = list(self.best.place)
        for actuator, (changes, delay) in enumerate(zip(self._log.changes, delays, strict=True)):
            for number in range(place[actuator] + 1, self._log.newest[actuator] + 1):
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
                    fit, unexplained = explain(evidence, self._log, account.place, place,
                                               account.unexplained)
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
        agree = [abs(self._log.labels(account.place)[actuator] - reported) <= tolerance
                 for account in self._accounts]
        if changed and not any(account.place[actuator] != account.came_from[actuator] and match
                               for account, match in zip(self._accounts, agree, strict=True)):
            agree = [account.place[actuator] != account.came_from[actuator]
                     for account in self._accounts]
        self._keep([account if match else account._replace(chance=account.chance / _REPORT_ODDS)
                    for account, match in zip(self._accounts, agree, strict=True)])

    def _together(self, place: Place, frame: int, delays: tuple[Delay, Delay],
                  shutter_chance: float, gain_chance: float) -> float:
        """The joint chance. What holds up one value of a command nearly always holds up both."""
        for late, early in ((SHUTTER, GAIN), (GAIN, SHUTTER)):
            waiting = self._log.changes[late].get(place[late] + 1)
            if waiting and place[early] and waiting.sent <= self._log.changes[early][
                    place[early]].sent:
                overdue = frame - waiting.sent > delays[late].usual
                return shutter_chance * gain_chance * (_APART_CHANCE if overdue else 1.0)
        return min(shutter_chance, gain_chance)

    def _delays(self, account: Account, place: Place, frame: int,
                evidence: Evidence) -> tuple[int, int]:
        if place == account.place:
            return account.delays
        seen, delays = evidence.shift.stops, list(account.delays)
        parts, _ = self._log.expect(account.place, place, evidence.deliveries)
        least = max(VISIBLE_STOPS, STANDS_OUT * evidence.unrest)
        guessed = self._log.guessed(account.place, place)
        for actuator, part in enumerate(parts):
            if place[actuator] != account.place[actuator]:
                plain = frame and abs(seen) > least and (
                    (guessed and actuator == SHUTTER) or (
                        part * seen > 0 and abs(part) > max(least, abs(seen) / 8)))
                delays[actuator] = frame - self._log.changes[actuator][place[actuator]].sent if (
                    plain) else 0
        return delays[SHUTTER], delays[GAIN]

    def _landings(self, actuator: int, showing: int, frame: int, frames: int,
                  delay: Delay, evidence: Evidence) -> Iterator[tuple[int, float]]:
        """Each change that may show by now, with its chance.

        One that is too small to stand out is taken to be on time: nothing could ever clear it.
        """
        reached, changes = 1.0, self._log.changes[actuator]
        for number in range(showing + 1, self._log.newest[actuator] + 1):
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
        yield self._log.newest[actuator], reached

    def _keep(self, accounts: list[Account]) -> None:
        accounts.sort(key=lambda account: -account.chance)
        top = accounts[0].chance
        self._accounts = [Account(account.place, account.chance / top, *account[2:])
                          for account in accounts[:_MOST_ACCOUNTS]
                          if account.chance >= _NEGLIGIBLE * top]
