"""Tracking in this process, with no daemon."""
