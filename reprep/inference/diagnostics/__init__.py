"""Checks of a class: trend tests, goodness of fit, and the curves that need no model.

Takes a ``Sample`` and its fits, and gives ``Diagnostic`` results. Start at ``diagnose``.
``quiet`` looks for holes in the whole log, and needs no fit.
"""
