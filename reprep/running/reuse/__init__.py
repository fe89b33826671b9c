"""Keeping the previous run's results for the classes in which nothing has happened since.

``memory`` is what a run hands on, ``staleness`` says which classes must be analysed again, and
``carrying`` brings the rows of the others up to today.
"""
