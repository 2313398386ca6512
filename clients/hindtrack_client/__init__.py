"""Feed, follow and query a hindtrack daemon, with blocking calls or with asyncio.

The names in `__all__` are the client's whole public surface. Its modules are private.
"""

from hindtrack_client.blocking import Client
from hindtrack_client.client import AsyncClient
from hindtrack_client.errors import DaemonError

__all__ = ["AsyncClient", "Client", "DaemonError"]
