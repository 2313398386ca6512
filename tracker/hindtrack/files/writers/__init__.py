"""Tracks, counts and scans as files."""
