"""Every set goes through here, so that the stored originals are never behind the camera."""

from contextlib import suppress

from spline_pid.drivers.link.controls import Controls, Outcome
from spline_pid.drivers.link.conversation import Script
from spline_pid.drivers.link.originals import Originals, Values
from spline_pid.drivers.link.survey import Survey
from spline_pid.drivers.ownership.claim import Claim


class Custody:
    def __init__(self, remote: Controls, claim: Claim) -> None:
        self._remote, self.claim = remote, claim
        self.originals: Originals | None = None
        """Set while a hand-back is owed."""

    def inherit(self, survey: Survey) -> None:
        """Take on what an earlier run still owes this camera. The claim must be held."""
        if self.originals is None or self.originals.identity != self._remote.identity:
            self.originals = Originals.inherited(self.claim.record, self._remote.identity, survey)
            self.claim.store(self.originals and vars(self.originals))

    def begin(self, survey: Survey, starts: Values, exact: bool) -> None:
        """Raises OSError if the originals cannot be stored; nothing may be set then."""
        originals = self.originals or Originals(self._remote.identity, exact)
        originals.exact |= exact
        originals.note_survey(survey, starts)
        self.claim.store(vars(originals))
        self.originals = originals

    def set(self, batch: Values) -> Script[Outcome]:
        originals = self.originals
        assert originals is not None
        possible, before = originals.possible, dict(originals.possible)
        originals.note_sent(batch)
        self._store()
        outcome = yield from self._remote.set(batch)
        originals.values = self._remote.found_late() | originals.values
        for name in outcome.refused:
            possible.pop(name, None)
        possible |= {name: before[name] for name in outcome.refused if name in before}
        self.note_held(outcome.held)
        return outcome

    def note_held(self, held: Values) -> None:
        if self.originals is not None:
            self.originals.note_held(held)
            self._store()

    def end(self) -> None:
        """Nothing is owed any more."""
        self.originals = self.claim.record = None
        self.claim.release()

    def abandon(self) -> None:
        """Leave what is owed to the next run."""
        self.originals = None
        self.claim.release()

    def _store(self) -> None:
        with suppress(OSError):  # The originals are stored, and a full disk must not stop control.
            self.claim.store(vars(self.originals))
