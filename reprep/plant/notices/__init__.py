"""Warnings to the user, all of one kind. Start at ``notice``."""
