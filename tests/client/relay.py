"""A TCP relay on loopback that stands for a bad network: it can lose replies and cut connections."""

import select
import socket
import socketserver
import threading
from contextlib import suppress


class Relay(socketserver.ThreadingTCPServer):
    def __init__(self, port):
        super().__init__(("127.0.0.1", 0), _Connection)
        self.target = ("127.0.0.1", port)
        self.url = f"http://127.0.0.1:{self.server_address[1]}"
        self.losing_replies = self.down = False
        self.connections = []
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()

    def cut(self):
        for connection in list(self.connections):
            with suppress(OSError):
                connection.shutdown(socket.SHUT_RDWR)

    def recover(self):
        """Cut the connections that lose replies. No new one gets in between, to lose its own."""
        self.down = True
        self.cut()
        self.losing_replies = self.down = False

    def __exit__(self, *_):
        self.shutdown()
        self.cut()
        self.server_close()


class _Connection(socketserver.BaseRequestHandler):
    def handle(self):
        relay, near = self.server, self.request
        if relay.down:
            return
        relay.connections.append(near)
        with suppress(OSError), socket.create_connection(relay.target) as far:
            while True:
                for source in select.select([near, far], [], [])[0]:
                    if not (chunk := source.recv(1 << 16)):
                        return
                    if source is near:
                        far.sendall(chunk)
                    elif not relay.losing_replies:
                        near.sendall(chunk)
