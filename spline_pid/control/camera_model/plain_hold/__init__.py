"""How long the plain PID holds after a gap in the stamps. Frozen: do not change or reuse it.

With `predictor.enabled` false the commands for a recording never change, and the length of that
hold is part of them. It comes from this estimate of the delay, so it cannot come from the traits,
which are free to improve.
"""
