"""Where streams are kept: the interface, and its implementation in SQLite."""
