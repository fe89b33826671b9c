"""What has changed since it was last reported, and why.

Takes the stored runs and the new tables. Gives the ``changes`` table, the baseline for the next
run, the standing orders, and warnings of a stale or shrunk log.
Start at ``compare``.
"""
