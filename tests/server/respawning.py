"""A daemon that comes back quickly after each kill."""

import psutil

from daemon_process import Daemon
from server.wire import wait_until

# Each daemon is forked from a parent that has loaded the code, and has never opened the data.
_PARENT = """
import os, scipy.spatial, pyproj, hindtrack_cli.app, hindtrack_server.hosting.serve
from hindtrack.smoother import warm_up
warm_up()
from hindtrack_server.storage import packing
packing._LONGEST_PACK = 0.1  # so that even a few kills meet packs
while child := os.fork():
    if os.waitpid(child, 0)[1] != 9:  # anything but SIGKILL
        os._exit(1)
"""


class Respawning(Daemon):
    def __init__(self, data_dir):
        super().__init__(data_dir, prelude=_PARENT)

    def crash(self):
        """Send SIGKILL, and wait until the next daemon is ready."""
        self.url = ""
        self._child().kill()
        wait_until(lambda: self.url)

    def stop(self):
        child = self._child()
        self.process.kill()
        child.terminate()
        self.kill()  # which waits until both have closed their output

    def _child(self):
        (child,) = psutil.Process(self.process.pid).children()
        return child
