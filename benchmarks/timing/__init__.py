"""The studies of speed.py, which time the library in this process."""
