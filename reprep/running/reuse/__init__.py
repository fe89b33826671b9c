"""Taking a class's fits or advice from the previous run, where their inputs are exactly the same.

A *fingerprint* is a hash of all that a result is computed from. A stage works out each class's
fingerprint, takes the result that the previous run stored under it, and computes the rest. Results
are deterministic, so a reused one equals a fresh one bit for bit.

``encoding`` makes the hashes and the stored form. ``stored`` reads and writes what a run hands on.
"""
