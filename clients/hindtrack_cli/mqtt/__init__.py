"""`hindtrack mqtt`: a bridge between a broker and a daemon."""

from importlib.util import find_spec
from typing import Annotated

import typer

from hindtrack import HindtrackError
from hindtrack_cli.options import Url


def mqtt(
    broker: Annotated[
        str, typer.Option(metavar="ADDRESS", help="mqtt://[USER@]HOST[:PORT], or mqtts:// for TLS.")
    ],
    prefix: Annotated[str, typer.Option(metavar="TOPIC", help="What every topic starts with.")] = "hindtrack",
    url: Url = None,
) -> None:
    """Join an MQTT broker to a daemon, until SIGTERM or Ctrl-C.

    It feeds the daemon from PREFIX/STREAM/scans, and publishes PREFIX/STREAM/objects, /events, /counts and
    /errors. HINDTRACK_MQTT_PASSWORD is the user's password, and HINDTRACK_MQTT_CA_FILE names the certificate
    of your own authority.
    """
    if find_spec("paho") is None:
        raise HindtrackError("MQTT needs paho-mqtt. In a clone of hindtrack, run: pip install '.[mqtt]'")
    import asyncio

    from hindtrack_cli.mqtt.address import read_address
    from hindtrack_cli.mqtt.bridge import run
    from hindtrack_cli.mqtt.topics import Topics

    # Windows' default loop cannot watch paho's sockets.
    with asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
        runner.run(run(read_address(broker), Topics(prefix), url))
