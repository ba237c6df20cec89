"""Light over time, in stops."""

import numpy as np


def cloud(random, frames):
    """Wanders by over a stop, and smoothly: 0.17 stop RMS from one frame to the next."""
    gusts = np.convolve(random.normal(0, 0.45, frames), 0.97 ** np.arange(frames))
    return np.convolve(gusts, np.ones(6) / 6)[:frames]
