"""The inputs as validated types, and the words in which reprep speaks to its user.

``settings`` is the configuration. ``histories`` holds the classes, their assets, each asset's lives
and each life's failures as arrays, which ``logs`` fills and every later stage reads; ``sample`` is
one class as a likelihood sees it. Start at ``histories``.
"""
