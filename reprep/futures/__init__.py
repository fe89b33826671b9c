"""The posterior predictive distribution: what comes from any unit's state, and what it costs.

Takes a class's posterior and log, and gives simulated ``Paths`` of any of its units, one under each
draw. Start at ``predictor``. ``pricing`` puts a cost on the paths.
"""
