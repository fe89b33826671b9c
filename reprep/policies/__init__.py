"""The papers' replacement rules, and their exact optima for known parameters.

``rules`` says when a unit goes, and each policy has a file of its own: start at ``age``.
``registry`` names them all. ``exact`` prices a rule for one known process.
"""
