"""The parts of daemon.py and many_daemons.py, which measure the daemon as a real process."""
