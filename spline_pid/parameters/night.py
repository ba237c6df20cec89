"""The parameters of day and night."""

from spline_pid.parameters.schema import Spec

SPECS = [
    Spec('night.exposure', 0.25, 'The shutter times gain that a scene must need, at `setpoint` '
         "and with the iris open, to count as night. Keep it within the camera's reach.", 's',
         (1e-6, 1e4)),
    Spec('night.dwell', 5.0, 'How long night or day must last before `~/night` follows.', 's',
         (0, 3600)),
    Spec('night.setpoint', 0.0, 'Wanted brightness at night, blended in through dusk; 0 keeps '
         '`setpoint`.', limits=(0, 0.99)),
]
