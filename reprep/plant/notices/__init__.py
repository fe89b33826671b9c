"""Warnings to the user, all of one kind and worded from one catalogue. Start at ``notice``."""
