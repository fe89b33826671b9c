"""The stages of a run in order, and the workers that carry them out.

Takes a ``Config``, and publishes a run folder. Start at ``run``, which calls the ``stages``.
"""
