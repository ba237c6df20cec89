"""The cameras that the learner chooses among. The configured one is always among them."""

import math

from spline_pid.control.camera_model.iris import Iris, Slack

_GAMMA_RANGE = (0.8, 3.0)
_LOWEST_GAMMA_WITH_TOE = 1.5
_LAGS_S = (0.0, 0.025, 0.045, 0.07, 0.1, 0.125, 0.15, 0.19, 0.24, 0.3, 0.45)
_BACKLASHES = (0.0, 0.02, 0.04, 0.06, 0.08, 0.1, 0.125, 0.15, 0.2, 0.3, 0.5)
_SLEWS = (math.inf, 6.0, 3.5, 2.0)


def candidate_curves(gamma: float, ratio: float,
                     toes: tuple[float, ...]) -> list[tuple[float, float]]:
    """(gamma, toe) pairs, with gammas `ratio` apart."""
    low, high = (round(math.log(end / gamma, ratio)) for end in _GAMMA_RANGE)
    gammas = [gamma * ratio ** n for n in range(min(low, 0), max(high, 0) + 1)]
    return [(g, toe) for toe in toes for g in gammas if toe <= 0 or g > _LOWEST_GAMMA_WITH_TOE]


def candidate_irises(configured: Iris) -> list[Iris]:
    """Quickest and tightest first, which is how ties are broken."""
    pairs = sorted({configured[:2], *((lag, slack) for lag in _LAGS_S for slack in _BACKLASHES)})
    # Without both lag and backlash, the kinds of slack behave alike.
    return [Iris(lag, backlash, kind, slew) for slew in _SLEWS for lag, backlash in pairs
            for kind in (Slack if lag and backlash else [Slack.AFTER_MOTOR])]
