"""Ports for servers that cannot choose their own, or must keep one through a restart."""

import atexit
import socket
import sys


def free_port():
    """On Linux it stays bound, though not listened on, so that the system gives it to nobody else.

    A server can still listen on it, as all of them ask to reuse addresses.
    """
    holder = socket.socket()
    holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    holder.bind(("127.0.0.1", 0))
    _, port = holder.getsockname()
    if sys.platform == "linux":
        atexit.register(holder.close)
    else:
        holder.close()
    return port
