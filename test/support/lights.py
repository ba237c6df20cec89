"""Light over time, in stops."""

import numpy as np


def drift(random, frames, gust, kept):
    """From 0, with gusts of this standard deviation, of which each frame keeps a share."""
    gusts = random.normal(0, gust, frames - 1)
    return np.append(0, np.convolve(gusts, kept ** np.arange(frames))[:gusts.size])
