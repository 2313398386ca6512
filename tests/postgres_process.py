"""A real PostgreSQL server on a free loopback port, for tests and benchmarks."""

import os
import shutil
import signal
import subprocess
import tempfile
import time
import uuid
from contextlib import suppress
from pathlib import Path

import psutil
import psycopg

from ports import free_port

PASSWORD = "tangerine-7f3a"
_DEBIAN = sorted(Path("/usr/lib/postgresql").glob("*/bin"), key=lambda folder: -int(folder.parent.name))
_FOUND = shutil.which("initdb", path=os.pathsep.join([os.environ["PATH"], *map(str, _DEBIAN)]))
PROGRAMS = _FOUND and Path(_FOUND).resolve().parent
MISSING = "needs PostgreSQL's server programs: install postgresql from Debian or conda-forge"
_USER = {"user": "nobody"} if os.geteuid() == 0 else {}  # the server refuses to run as root
_START_SECONDS = 60


class Postgres:
    """A context manager. With `standby_of`, it streams from that server."""

    def __init__(self, standby_of=None):
        self.port, self._primary = free_port(), standby_of

    def __enter__(self):
        self._folder = Path(tempfile.mkdtemp(prefix="hindtrack-postgres-"))
        (self._folder / "password").write_text(PASSWORD)
        if _USER:
            shutil.chown(self._folder, **_USER)
        if self._primary:
            self._run(
                "pg_basebackup", "-D", "data", "-d", self._primary.url(), "-R", "-c", "fast", "--no-sync"
            )
        else:
            made = (
                "-U",
                "hindtrack",
                "--pwfile=password",
                "-A",
                "scram-sha-256",
                "-E",
                "UTF8",
                "--no-locale",
            )
            self._run("initdb", "-D", "data", *made, "--no-sync")
        return self.start()

    def __exit__(self, *_):
        self.stop(signal.SIGQUIT)
        shutil.rmtree(self._folder)

    def url(self, database="postgres", ports=None):
        hosts = ",".join(f"127.0.0.1:{port}" for port in ports or [self.port])
        return f"postgresql://hindtrack:{PASSWORD}@{hosts}/{database}"

    def execute(self, statement, values=None, database="postgres"):
        with psycopg.connect(self.url(database), autocommit=True) as connection:
            cursor = connection.execute(statement, values)
            return cursor.fetchall() if cursor.description else None

    def configure(self, **settings):
        """For the whole server, while it runs."""
        for name, value in settings.items():
            self.execute(f"ALTER SYSTEM SET {name} = '{value}'")
            self.execute("SELECT pg_reload_conf()")
            while self.execute(f"SHOW {name}") != [(value,)]:
                time.sleep(0.01)

    def new_database(self):
        self.execute(f"CREATE DATABASE {(name := 'd' + uuid.uuid4().hex)}")
        return name

    def start(self):
        places = ("-h", "127.0.0.1", "-p", str(self.port), "-k", "", "-c", "dynamic_shared_memory_type=mmap")
        with (self._folder / "log").open("a") as log:
            command = [PROGRAMS / "postgres", "-D", "data", *places]
            self.process = subprocess.Popen(command, cwd=self._folder, stdout=log, stderr=log, **_USER)
        deadline = time.monotonic() + _START_SECONDS
        while time.monotonic() < deadline and self.process.poll() is None:
            with suppress(psycopg.OperationalError):
                self.execute("SELECT 1")
                return self
            time.sleep(0.05)
        raise RuntimeError((self._folder / "log").read_text())

    def stop(self, how=signal.SIGINT):
        self.process.send_signal(how)
        self.process.wait()

    def processes(self):
        parent = psutil.Process(self.process.pid)
        return [parent, *parent.children()]

    def signal_all(self, how):
        for process in self.processes():
            with suppress(psutil.NoSuchProcess):
                process.send_signal(how)

    def kill(self):
        self.signal_all(signal.SIGKILL)
        self.process.wait()

    def _run(self, program, *arguments):
        command = [PROGRAMS / program, *arguments]
        subprocess.run(command, cwd=self._folder, check=True, stdout=subprocess.DEVNULL, **_USER)
