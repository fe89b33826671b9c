"""Simulated plants, for the demo and for trials.

Takes a size and a seed, and writes a log, a register and the true laws. Start at ``plant``;
``demo`` writes the quarry that the manual shows, whose laws are in ``quarry``.
"""
