"""The errors that bad input raises. Each message is one line that names the cause."""


class SplinePidError(ValueError):
    """Input that cannot be used."""


class ParameterError(SplinePidError):
    """A refused parameter value or parameter file."""


class FrameError(SplinePidError):
    """A frame that cannot be metered."""
