"""Maximum likelihood for each class by itself: the models, their weights, and covariates.

Takes a ``Sample`` and gives a ``Fit`` for each model. Start at ``fit``.
"""
