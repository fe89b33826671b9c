"""Spreading the classes of a stage over local processes or a Dask cluster.

Takes a job for each class, and gives their results batch by batch. Start at ``workers``.
"""
