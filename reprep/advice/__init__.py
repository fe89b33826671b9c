"""Advice for a class, an action for each asset, savings and forecasts.

Takes a class's histories and settings, and gives a ``ClassAnalysis``. Start at ``advise``.
"""
