"""Build the image, run it, replay a scene into it, and start it again on the same data.

Run it with a Python that has hindtrack installed. It uses Docker where an engine answers, and otherwise
buildah and debootstrap, as root.
"""

import os
import secrets
import shutil
import signal
import ssl
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from trial import free_port, hindtrack, output, replay_scene, require, wait_until

CHECKOUT = Path(__file__).resolve().parent.parent
IMAGE, BASE = "localhost/hindtrack-check", "localhost/hindtrack-base"
HEALTH_CHECK = ("python", "/opt/healthcheck.py")
SHARED_MEMORY_MIB = 64  # what Docker gives /dev/shm
TELL_OF_THE_CACHE = "--env=NUMBA_DEBUG_CACHE=1"


def succeeds(*command: object) -> bool:
    return subprocess.run(list(map(str, command)), capture_output=True, check=False).returncode == 0


class Docker:
    def __init__(self, port: int) -> None:
        self.port, self.name = port, f"hindtrack-check-{port}"
        subprocess.run(["docker", "build", "--tag", IMAGE, CHECKOUT], check=True)

    def serve(self) -> list[str]:
        flags = ["--rm", "--read-only", "--cap-drop", "ALL", "--env", "HINDTRACK_TOKEN", "--name", self.name]
        reach = ["--publish", f"127.0.0.1:{self.port}:7878", "--volume", f"{self.name}:/data"]
        return ["docker", "run", *flags, *reach, TELL_OF_THE_CACHE, IMAGE]

    def inside(self) -> list[str]:
        return ["docker", "exec", self.name]

    def stop(self, _runner: subprocess.Popen[bytes]) -> None:
        succeeds("docker", "stop", self.name)

    def remove(self) -> None:
        output("docker", "volume", "rm", "--force", self.name)
        output("docker", "rmi", IMAGE)


class Buildah:
    """Runs in a chroot, which shares the host's network and /dev/shm, so the daemon is kept to loopback.

    buildah keeps the image's volume from one run to the next.
    """

    def __init__(self, port: int) -> None:
        self.port, self.cache = port, f"/dev/shm/hindtrack-check-{port}"
        os.environ.setdefault("BUILDAH_ISOLATION", "chroot")
        os.environ.setdefault("STORAGE_DRIVER", "vfs")
        if not succeeds("buildah", "inspect", "--type", "image", BASE):
            output("sh", CHECKOUT / "scripts/container/base.sh", BASE)
        build = ["buildah", "build", "--format", "docker", "--pull-never", "--build-arg", f"BASE={BASE}"]
        if certificates := os.environ.get("PIP_CERT") or ssl.get_default_verify_paths().cafile:
            build += ["--volume", f"{certificates}:/run/ca.pem:ro", "--build-arg", "PIP_CERT=/run/ca.pem"]
        subprocess.run([*build, "--tag", IMAGE, CHECKOUT], check=True)
        self.name = output("buildah", "from", "--pull-never", IMAGE).strip()
        # buildah has no --read-only, so the user is left with nowhere to write in the root instead.
        root = output("buildah", "mount", self.name).strip()
        output("find", root, "-type", "d", "-perm", "-o+w", "-exec", "chmod", "o-w", "{}", "+")

    def serve(self) -> list[str]:
        setting = "{{range .Docker.Config.%s}}{{println .}}{{end}}"
        command = output(
            "buildah", "inspect", "--format", setting % "Entrypoint" + setting % "Cmd", self.name
        )
        return [*self.inside(), *command.split()]

    def inside(self) -> list[str]:
        settings = {"HOST": "127.0.0.1", "PORT": self.port, "TOKEN": os.environ["HINDTRACK_TOKEN"]}
        flags = [f"--env=HINDTRACK_{name}={value}" for name, value in settings.items()]
        flags += [f"--env=NUMBA_CACHE_DIR={self.cache}"]
        return ["buildah", "run", *flags, TELL_OF_THE_CACHE, self.name, "--"]

    def stop(self, runner: subprocess.Popen[bytes]) -> None:
        """Signal the daemon itself, which is the last of the runner's line of children."""
        process = runner.pid
        while children := [
            child
            for task in Path(f"/proc/{process}/task").glob("*/children")
            for child in task.read_text().split()
        ]:
            process = int(children[0])
        os.kill(process, signal.SIGTERM)

    def remove(self) -> None:
        shutil.rmtree(self.cache, ignore_errors=True)
        output("buildah", "rm", self.name)
        output("buildah", "rmi", IMAGE)


@contextmanager
def running(engine: Docker | Buildah, log: Path) -> Iterator[None]:
    def healthy() -> bool:
        require(daemon.poll() is None, f"the container starts. It said:\n{log.read_text()}")
        return succeeds(*engine.inside(), *HEALTH_CHECK)

    began = time.monotonic()
    with log.open("w") as file, subprocess.Popen(engine.serve(), stdout=file, stderr=file) as daemon:
        try:
            wait_until(healthy, "the health check passes", seconds=120)
            print(f"The container was healthy after {time.monotonic() - began:.1f} s.")
            yield
        finally:
            if daemon.poll() is None:
                engine.stop(daemon)
    said = log.read_text()
    require(daemon.returncode == 0, f"SIGTERM stops it cleanly. It said:\n{said}")
    compiled = "Compiling" in said or "[cache] data saved" in said
    require("[cache] data loaded" in said and not compiled, f"it runs without compiling. It said:\n{said}")


def main(folder: Path) -> None:
    os.environ["HINDTRACK_TOKEN"] = secrets.token_hex()
    port = free_port()
    url = f"http://127.0.0.1:{port}"
    has_docker = shutil.which("docker") and succeeds("docker", "info")
    require(bool(has_docker or shutil.which("buildah")), "a Docker engine or buildah is at hand")
    engine = Docker(port) if has_docker else Buildah(port)
    try:
        with running(engine, folder / "log"):
            require(output(*engine.inside(), "id", "-u").strip() != "0", "it does not run as root")
            require(not succeeds(*engine.inside(), "touch", "/tmp/probe"), "its root is read-only")
            kernels = int(output(*engine.inside(), "du", "-sm", "/opt/kernels").split()[0])
            require(kernels < SHARED_MEMORY_MIB, f"the kernels, {kernels} MiB, fit in /dev/shm")
            tracks = replay_scene(url, folder)
        with running(engine, folder / "log"):
            require(hindtrack("export", "--url", url, "--stream", "trial") == tracks, "the tracks are kept")
    finally:
        engine.remove()
    print("The container works.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
