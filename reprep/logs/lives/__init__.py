"""Turns events into lives: when each asset was new and was observed, and its age at each failure.

Takes a ``Timeline`` and the register, and gives ``Histories``. Start at ``observation``.
"""
