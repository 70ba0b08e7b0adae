"""Motions that do not come from a policy."""
