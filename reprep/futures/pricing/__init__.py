"""The expected discounted cost of simulated paths, which is behind all the advice.

Takes ``Paths`` and ``UnitPrices``, and gives ``LifeCosts``. Start at ``evaluator``.
"""
