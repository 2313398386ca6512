"""The hindtrack daemon. `serve` is its whole public surface; its modules are private."""

from hindtrack_server.daemon import serve

__all__ = ["serve"]
