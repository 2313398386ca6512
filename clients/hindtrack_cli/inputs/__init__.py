"""From the files and flags on a command line to scans, and the settings of their stream."""
