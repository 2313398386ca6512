"""A scan on its way into the engine."""
