"""The posterior's code is compiled beside the rest, and holds up neither the start nor a stream."""

import os
import shutil
from concurrent.futures import ThreadPoolExecutor

import pytest

from daemon_process import START_SECONDS, Daemon
from hindtrack.engine.explanation import explain
from hindtrack.smoother import warm_up
from server.scenes import CONFIG, standing
from server.wire import Stream

# Python runs this as it starts. The process that is to compile waits in it until the test lets it go.
GATE = """
import pathlib, sys, time
if "warm_posterior" in sys.orig_argv[-1]:
    (here := pathlib.Path(__file__)).with_name("held").touch()
    while not here.with_name("go").exists():
        time.sleep(0.05)
"""


@pytest.mark.slow
def test_a_stream_is_tracked_meanwhile(tmp_path):
    warm_up()
    (cache := tmp_path / "cache").mkdir()
    for folder in set(explain.folder.parent.glob("kernels-*")) - {explain.folder}:
        (cache / folder.name).symlink_to(folder)  # not a copy, as another test may be writing there
    (tmp_path / "sitecustomize.py").write_text(GATE)
    paths = os.pathsep.join(filter(None, (str(tmp_path), os.environ.get("PYTHONPATH"))))
    with (
        Daemon(tmp_path / "data", env={"NUMBA_CACHE_DIR": str(cache), "PYTHONPATH": paths}) as daemon,
        ThreadPoolExecutor() as pool,
    ):
        stream = Stream(daemon, CONFIG)
        query = pool.submit(stream.request, "GET", "/posterior", timeout=START_SECONDS)
        try:
            stream.send(standing(range(5), 3))
            assert not query.done()
        finally:
            shutil.copytree(explain.folder, cache / explain.folder.name, dirs_exist_ok=True)  # as if compiled
            (tmp_path / "go").touch()
        assert len(query.result().json()["existence"]) == 3
    assert (tmp_path / "held").exists() and daemon.log.count("Compiling") == 1
    assert "Compiling the posterior" in daemon.log and "slower" not in daemon.log
