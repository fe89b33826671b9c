"""The asset register: each asset's class, dates of service, size, prices and covariates.

Takes the ``[assets]`` settings, and gives arrays with one value for each asset. Start at
``asset_register``.
"""
