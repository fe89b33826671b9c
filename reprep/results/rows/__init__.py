"""A class's results as rows of the report's tables.

Takes fits, advice and forecasts; gives plain records. Start at ``advice_rows``.
"""
