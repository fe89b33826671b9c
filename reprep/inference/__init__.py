"""What the log says of the laws of failure.

``fitting`` is each class's own maximum likelihood, ``pooling`` is the posterior that borrows from
other classes, and ``diagnostics`` holds the checks. Takes ``Histories``; no price enters.
"""
