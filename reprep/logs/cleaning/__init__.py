"""Turns rows into events: cancelled work goes, and the orders of one stop become one failure.

Gives a ``Timeline``, with a reason for each row left out. Start at ``timeline``.
"""
