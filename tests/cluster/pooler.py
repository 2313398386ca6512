"""A real PgBouncer on loopback, before the tests' PostgreSQL."""

import os
import shutil
import socket
import subprocess
from contextlib import contextmanager, suppress

import pytest

from ports import free_port
from postgres_process import PASSWORD
from server.wire import wait_until

PGBOUNCER = shutil.which("pgbouncer") or shutil.which("pgbouncer", path="/usr/sbin")


@contextmanager
def pooler(postgres, folder, *settings):
    """Yields the address of a new database through it."""
    if not PGBOUNCER:
        pytest.skip("needs pgbouncer")
    port = free_port()
    (folder / "users").write_text(f'"hindtrack" "{PASSWORD}"\n')
    lines = [
        *("[databases]", f"* = host=127.0.0.1 port={postgres.port}", "[pgbouncer]"),
        *("listen_addr = 127.0.0.1", f"listen_port = {port}", "unix_socket_dir ="),
        *("auth_type = scram-sha-256", f"auth_file = {folder / 'users'}", *settings),
    ]
    (folder / "pgbouncer.ini").write_text("\n".join(lines))
    user = ["--user", "nobody"] if os.geteuid() == 0 else []  # it refuses to run as root

    def listens():
        with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
            return True

    with subprocess.Popen([PGBOUNCER, *user, folder / "pgbouncer.ini"]) as process:
        try:
            wait_until(listens)
            yield postgres.url(postgres.new_database(), [port])
        finally:
            process.kill()
