"""What the commands that are a daemon's clients share."""
