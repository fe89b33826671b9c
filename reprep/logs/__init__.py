"""Reads exported logs and registers into the histories of assets.

Takes the ``[log]`` and ``[assets]`` settings, and gives a ``Reading``: the histories, with an
account of every row and every guess. Start at ``reading``. A file passes through ``formats``,
``columns`` (with ``parsing``), ``cleaning`` and ``lives``; ``register`` adds the assets, and
``text`` reviews the orders' words.
"""
