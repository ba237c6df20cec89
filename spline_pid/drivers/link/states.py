"""The states of a link, and what its user can ask of it."""

from enum import Enum, auto


class Goal(Enum):
    LEAVE = auto()
    """Begin nothing. A camera that is under control stays so."""
    PREPARE = auto()
    """Likewise, but take on a hand-back that an earlier run still owes."""
    CONTROL = auto()
    LEND = auto()
    """Switch the camera's own auto exposure on, however it was found."""
    UNDO = auto()
    """Hand the camera back, with none of our values left in it, and wait for another goal."""
    CLOSE = auto()
    """Hand it back for good."""


class State(Enum):
    WAITING = auto()
    """For the camera to appear, or for the goal to be CONTROL."""
    BLOCKED = auto()
    """Another controller has the camera."""
    TAKING_OVER = auto()
    CONTROLLING = auto()
    LENT = auto()
    HANDING_BACK = auto()
    CLOSED = auto()


TRANSITIONS = {
    State.WAITING: {State.BLOCKED, State.TAKING_OVER, State.HANDING_BACK, State.CLOSED},
    State.BLOCKED: {State.WAITING, State.HANDING_BACK, State.CLOSED},
    State.TAKING_OVER: {State.CONTROLLING, State.WAITING, State.HANDING_BACK},
    State.CONTROLLING: {State.WAITING, State.LENT, State.HANDING_BACK},
    State.LENT: {State.WAITING, State.HANDING_BACK},
    State.HANDING_BACK: {State.WAITING, State.CLOSED},
    State.CLOSED: set(),
}
