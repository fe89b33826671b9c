"""The laws of failure: each one's likelihood, a unit's state under it, and its simulation.

Start at ``process``, which says what every model provides, and then ``nhpp``, the simplest. The
others are ``gpp``, ``unit_frailty``, ``kijima`` and ``series``, and ``registry`` names them all.
Each ends with its ``Parameterisation``, from which maximum likelihood and pooling both follow.

Models are immutable and do no I/O. A parameter is a number, or a column of shape (rows, 1) that
broadcasts against ages, so that one call serves many trial points or posterior draws.
"""
