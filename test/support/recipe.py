"""The README's live comparison: a launch line, `scope`, and two changes of a parameter."""

LAUNCH = 'preset:=published setpoint:=0.25 error_mode:=linear'
CHANGES = ({'error_mode': 'spline'}, {'ki': 0.6})
INTO_THE_TUNNEL = r'settled in \S+ s \((\d+) frames\) from a dark picture'


def check(linear, spline, gentle):
    """Takes the frames that each needed to settle in the tunnel."""
    assert linear > 1.3 * spline
    assert gentle > 1.3 * spline
