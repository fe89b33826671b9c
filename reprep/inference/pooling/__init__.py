"""One posterior for each class, over models and parameters, borrowing from the other classes.

``families`` says what the classes share, ``evidence`` sums up each one's log, ``hierarchy`` learns
how alike they are, and ``posterior`` draws from the result. Start at ``candidates``.
"""
