"""The arithmetic that the banks of hypotheses share."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

PLAUSIBLE = 0.05
"""A hypothesis counts if it has this share of the best one's weight."""


def student(miss: Any, variance: Any) -> Any:
    """Student's t density with three degrees of freedom, up to a constant factor."""
    spread = 1 + miss * miss / (3 * variance)
    return 1 / (np.sqrt(variance) * spread * spread)


def from_logs(logs: Array) -> Array:
    """Weights that sum to 1."""
    odds: Array = np.exp(logs - logs.max())
    return odds / float(odds.sum())


def fixed_share(scores: Array, prior: Array, share: float) -> Array:
    """Weights from scores. A share goes back to the prior, so that no hypothesis dies out."""
    return scores / float(scores.sum()) + share * prior


def clip(values: Any, low: Any, high: Any) -> Any:
    """As `np.clip`, which takes five times as long on short arrays."""
    return np.minimum(np.maximum(values, low), high)
