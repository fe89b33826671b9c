"""Maximum likelihood for each class by itself: the models, their weights, and covariates.

Takes a ``Sample`` and gives a ``Fit`` for each model. Start at ``fit``. It states the likelihood
with ``baseline``, in the coordinates of ``timing``, adds ``covariates`` by ``regression``, and
maximises it with ``newton``. ``choice`` compares the fits, and ``screening`` looks for covariates
that the configuration does not use.
"""
