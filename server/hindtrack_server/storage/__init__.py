"""Where streams are kept: the interface, and its implementations in SQLite and PostgreSQL."""
