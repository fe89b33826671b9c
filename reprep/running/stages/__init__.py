"""The stages of a run, each a function from the last one's result to its own.

    read -> fit (by batch) -> pool (the plant) -> advise (by batch) -> budget (the plant) -> publish

Every result is a frozen dataclass. ``running.run`` calls them all in order. A quotation stops
after ``advise``, and a backtest after ``pool``.
"""
