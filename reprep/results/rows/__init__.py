"""Turns a class's results into rows of the run's tables.

Takes fits, advice and forecasts; gives plain records. Start at ``advice_rows``.
"""
