"""The long-run cost rate of a rule, for one process whose parameters are known.

These engines serve ``reprep optimize`` and the ``policies`` table. The advice is priced elsewhere,
over a posterior: see ``futures.pricing``. Start at ``engine``.
"""
