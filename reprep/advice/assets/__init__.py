"""When each asset is due, what waiting costs, and what the advice saves.

Takes a class's predictive distribution, its rule and its prices; gives an action and a
date for each asset. Start at ``timing``.
"""
