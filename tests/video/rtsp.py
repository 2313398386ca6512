"""A camera: MediaMTX on loopback, with nothing but RTSP over TCP, and FFmpeg publishing a file to it."""

import json
import shutil
import subprocess
from contextlib import ExitStack
from urllib.parse import quote

from mqtt.rig import until
from ports import free_port

MEDIAMTX = shutil.which("mediamtx")
PASSWORD = "s3cr&t#Word"
_OFF = ("rtmp", "hls", "webrtc", "srt", "api", "metrics", "pprof", "playback")


class Camera:
    def __init__(self, folder, video):
        self._folder, self._video, self._running = folder, video, ExitStack()
        self._host = f"127.0.0.1:{free_port()}"
        self.address = f"rtsp://admin:{quote(PASSWORD)}@{self._host}/door"
        users = [
            {"user": "any", "permissions": [{"action": "publish"}]},
            {"user": "admin", "pass": PASSWORD, "permissions": [{"action": "read"}]},
        ]
        settings = {"rtspAddress": self._host, "rtspTransports": ["tcp"], "authInternalUsers": users}
        (folder / "mediamtx.yml").write_text(
            json.dumps(settings | dict.fromkeys(_OFF, False) | {"paths": {"door": {}}})
        )

    def start(self):
        log = self._folder / "mediamtx.log"
        with log.open("w") as out:
            self.server = self._run(MEDIAMTX, "mediamtx.yml", out=out)
        until(lambda: self._has_said(log, "[RTSP]"))
        playing = ("-v", "error", "-re", "-stream_loop", "-1", "-i", self._video, "-c", "copy")
        self._run("ffmpeg", *playing, "-f", "rtsp", "-rtsp_transport", "tcp", f"rtsp://{self._host}/door")
        until(lambda: self._has_said(log, "is publishing"))
        return self

    def stop(self):
        self._running.close()

    def _has_said(self, log, words):
        assert self.server.poll() is None, log.read_text()
        return words in log.read_text()

    def _run(self, *command, out=subprocess.DEVNULL):
        streams = {"stdin": subprocess.DEVNULL, "stdout": out, "stderr": out}
        process = self._running.enter_context(subprocess.Popen(command, cwd=self._folder, **streams))
        self._running.callback(process.kill)
        return process
