"""Keeping the previous run's results for the classes in which little has happened since.

``memory`` is what a run hands on, ``staleness`` says which classes must be analysed again,
``news`` which assets of the others need new dates, and ``carrying`` brings the rest up to today.
"""
