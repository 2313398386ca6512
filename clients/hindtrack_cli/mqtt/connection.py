"""One connection to a broker, by MQTT 5, on the event loop.

It is never opened again: a packet id means something only on the connection that it came by, and what is to
be sent again is decided by the broker's session and the cursors, not by a queue in the client.
"""

import asyncio
import socket
import ssl
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, Literal

from paho.mqtt.client import Client, ConnectFlags, MQTTMessage, MQTTv5
from paho.mqtt.enums import CallbackAPIVersion, MQTTErrorCode
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode
from paho.mqtt.subscribeoptions import SubscribeOptions

from hindtrack import HindtrackError
from hindtrack_cli.mqtt.address import Address

KEEPALIVE = 30  # seconds
# Messages that the broker may send ahead of their acknowledgements. Mosquitto by default drops what it has
# yet to write to a client beyond 1,000 packets.
RECEIVE_MAXIMUM = 900
_SEND_MAXIMUM = 20  # messages that await the broker's acknowledgement, as in paho and Mosquitto
_FOR_EVER = 0xFFFF_FFFF  # as a session's expiry
_LONGEST_TOPIC, _HEADER_BYTES = 0xFFFF, 10  # of a PUBLISH packet
_TOO_LARGE = b"\x95"
_PASSING = ("Server unavailable", "Server busy", "Quota exceeded", "Connection rate exceeded")


class Lost(Exception):
    """The connection has ended. Not a HindtrackError, so that no retry of a smaller step catches it."""

    def __init__(self, error: HindtrackError) -> None:
        self.error = error


class _Client(Client):
    """Past its `message_size_limit`, Mosquitto acknowledges with a code that MQTT has only for other packets.

    paho would end the connection for it, and not say why.
    """

    on_too_large: Callable[[int], None]

    def _handle_pubackcomp(self, cmd: Literal["PUBACK", "PUBCOMP"]) -> MQTTErrorCode:
        packet = self._in_packet["packet"]  # the id in two bytes, then any code
        if packet[2:3] == _TOO_LARGE:
            self.on_too_large(int.from_bytes(packet[:2]))
            del packet[2:]
        return super()._handle_pubackcomp(cmd)


class Connection:
    def __init__(self, address: Address, client_id: str) -> None:
        self.on_message: Callable[[MQTTMessage], None] = lambda _: None
        self.had_session = False
        self.heard_at = time.monotonic()
        self._address, self._loop = address, asyncio.get_running_loop()
        self._client = client = _Client(
            CallbackAPIVersion.VERSION2, client_id, protocol=MQTTv5, manual_ack=True
        )
        if address.user:
            client.username_pw_set(address.user, address.password)  # type: ignore[arg-type]
        if address.tls:
            client.tls_set_context(address.tls)
        self._socket: Any = None
        self._accepted, self._is_reading = False, True
        self._failure: HindtrackError | None = None
        self._answers: dict[int, asyncio.Future[ReasonCode | None]] = {}  # by packet id; 0 is CONNECT's
        self._written, self._ended = asyncio.Event(), asyncio.Event()
        self._sending = asyncio.Semaphore(_SEND_MAXIMUM)
        self._largest_packet = 1 << 28
        self._largest_taken = 0  # of the payloads

    async def open(self, *, keep_session: bool = False, will: tuple[str, bytes] | None = None) -> None:
        client, address = self._client, self._address
        properties = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
        properties.ReceiveMaximum = RECEIVE_MAXIMUM
        properties.SessionExpiryInterval = _FOR_EVER if keep_session else 0
        if will:
            client.will_set(*will, qos=1, retain=True)
        try:
            await _in_thread(
                lambda: client.connect(
                    address.host, address.port, KEEPALIVE, clean_start=not keep_session, properties=properties
                )
            )
        except OSError as failure:
            raise Lost(self._unreachable(failure)) from None
        if client.socket() is None:
            raise Lost(self._closed())
        self._attach()
        await self._answer(0)

    def close(self) -> None:
        """Asks the broker to publish the will, so that the status is `offline` after a clean stop too."""
        self._end(self._closed())
        if self._socket:
            self._client.disconnect(ReasonCode(PacketTypes.DISCONNECT, "Disconnect with will message"))
            self._client.loop_write()
        if unwritable := self._socket:
            self._detach()
            unwritable.close()

    async def until_lost(self) -> None:
        await self._ended.wait()
        self._check()

    async def subscribe(self, topics: str, qos: int) -> None:
        """Retained messages come only if the session had no such subscription."""
        self._check()
        options = SubscribeOptions(qos, retainHandling=SubscribeOptions.RETAIN_SEND_IF_NEW_SUB)
        granted = await self._answer(self._client.subscribe(topics, options=options)[1])
        if granted.value != qos:
            message = f"The broker refused a subscription to {topics} at QoS {qos}: {granted}."
            raise HindtrackError(message, "broker_refused")

    async def publish(self, topic: str, payload: bytes, *, retain: bool = False) -> None:
        """At QoS 1. It returns once the broker has taken the message."""
        async with self._sending:
            self._check_message(topic, payload)
            answer = await self._answer(self._client.publish(topic, payload, 1, retain).mid)
        if answer == "Packet too large":
            raise _too_large(topic, payload, "message_size_limit")
        if answer.is_failure:
            raise HindtrackError(f"The broker refused a message on {topic}: {answer}.", "not_published")
        self._largest_taken = max(self._largest_taken, len(payload))

    async def publish_once(self, topic: str, payload: bytes) -> None:
        """At QoS 0. It waits for what was sent before to leave, so that nothing piles up."""
        if len(payload) > self._largest_taken:  # a broker may have a limit that it tells of only at QoS 1
            return await self.publish(topic, payload)
        await self._written.wait()
        self._check_message(topic, payload)
        self._client.publish(topic, payload)

    def acknowledge(self, packet_id: int) -> None:
        self._client.ack(packet_id, 1)

    def set_reading(self, wanted: bool) -> None:
        if self._socket and wanted != self._is_reading:
            self._is_reading = wanted
            if wanted:
                self._loop.add_reader(self._socket, self._read)
                self._loop.call_soon(self._read)
            else:
                self._loop.remove_reader(self._socket)

    def _attach(self) -> None:
        client, loop = self._client, self._loop
        self._socket = client.socket()
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        client.on_connect = self._on_connect
        client.on_disconnect = lambda _c, _u, _flags, reason, _p: self._end(self._closed(reason))
        client.on_message = lambda _c, _u, message: self.on_message(message)
        client.on_publish = lambda _c, _u, packet_id, reason, _p: self._settle(packet_id, reason)
        too_large = ReasonCode(PacketTypes.DISCONNECT, "Packet too large")
        client.on_too_large = lambda packet_id: self._settle(packet_id, too_large)
        client.on_subscribe = lambda _c, _u, packet_id, reasons, _p: self._settle(packet_id, reasons[0])
        client.on_socket_close = lambda *_: self._detach()
        client.on_socket_register_write = lambda *_: self._start_writing()
        client.on_socket_unregister_write = lambda *_: self._stop_writing()
        loop.add_reader(self._socket, self._read)
        self._start_writing()
        self._tick()

    def _detach(self) -> None:
        if self._socket:
            self._loop.remove_reader(self._socket)
            self._stop_writing()
            self._socket = None

    def _start_writing(self) -> None:
        if self._socket:
            self._written.clear()
            self._loop.add_writer(self._socket, self._write)

    def _stop_writing(self) -> None:
        if self._socket:
            self._loop.remove_writer(self._socket)
        self._written.set()

    def _write(self) -> None:
        self._client.loop_write()
        if not self._client.want_write():
            self._stop_writing()

    def _read(self) -> None:
        if self._failure or not self._is_reading:
            return
        self.heard_at = time.monotonic()
        try:
            self._client.loop_read()
        except Exception as error:  # paho raises many kinds at a packet that it cannot parse
            message = f"What {self._address} sent cannot be read as MQTT 5 ({type(error).__name__})."
            self._end(HindtrackError(message, "broker_lost" if self._accepted else "broker_silent"))
        # What TLS has already decrypted does not make the socket readable.
        if isinstance(self._socket, ssl.SSLSocket) and self._socket.pending():
            self._loop.call_soon(self._read)

    def _tick(self) -> None:
        if not self._failure:
            self._client.loop_misc()
            self._loop.call_later(1, self._tick)

    def _on_connect(self, _c: Client, _u: Any, flags: ConnectFlags, reason: ReasonCode, offer: Any) -> None:
        if reason.is_failure:
            return self._end(self._refusal(str(reason)))
        self._accepted, self.had_session = True, flags.session_present
        self._sending = asyncio.Semaphore(min(getattr(offer, "ReceiveMaximum", _SEND_MAXIMUM), _SEND_MAXIMUM))
        self._largest_packet = getattr(offer, "MaximumPacketSize", self._largest_packet)
        self._settle(0, reason)

    async def _answer(self, packet_id: int | None) -> ReasonCode:
        self._check()
        assert packet_id is not None
        self._answers[packet_id] = self._loop.create_future()
        reason = await self._answers[packet_id]
        if reason is None:
            self._check()
        assert reason is not None
        return reason

    def _settle(self, packet_id: int, reason: ReasonCode | None) -> None:
        if (answer := self._answers.pop(packet_id, None)) and not answer.done():
            answer.set_result(reason)

    def _end(self, failure: HindtrackError) -> None:
        self._failure = self._failure or failure
        self._ended.set()
        for packet_id in list(self._answers):
            self._settle(packet_id, None)

    def _check(self) -> None:
        if self._failure:
            raise Lost(self._failure)

    def _check_message(self, topic: str, payload: bytes) -> None:
        """A broker answers a packet over its limit by closing the connection."""
        self._check()
        length = len(topic.encode())
        if length > _LONGEST_TOPIC or _HEADER_BYTES + length + len(payload) > self._largest_packet:
            raise _too_large(topic, payload, "max_packet_size")

    def _refusal(self, reason: str) -> HindtrackError:
        advice = {
            "Not authorized": " Check the user in --broker, and its password.",
            "Bad user name or password": " Check the user in --broker, and its password.",
            "Unsupported protocol version": " It must speak MQTT 5.",
        }.get(reason, "")
        message = f"The broker at {self._address} refused the connection: {reason}.{advice}"
        return HindtrackError(message, "broker_unreachable" if reason in _PASSING else "broker_refused")

    def _closed(self, reason: ReasonCode | None = None) -> HindtrackError:
        if not self._accepted:
            other = "have no TLS, or want a client certificate" if self._address.tls else "need mqtts://"
            message = f"{self._address} gave no answer as an MQTT 5 broker. It may {other}."
            return HindtrackError(message, "broker_silent")
        if reason == "Session taken over":
            message = "Another bridge with this prefix has joined the broker. Give each its own --prefix."
            return HindtrackError(message, "broker_refused")
        lost = f"Lost the connection to {self._address}"
        if reason is not None and reason != "Unspecified error":
            return HindtrackError(f"{lost}: {reason}.", "broker_lost")
        # Mosquitto gives no reason when it ends a connection for another with the same id.
        hint = "If this keeps happening, read the broker's log: another bridge may have this prefix."
        return HindtrackError(f"{lost}. {hint}", "broker_lost")

    def _unreachable(self, failure: OSError) -> HindtrackError:
        if isinstance(failure, ssl.SSLCertVerificationError):
            return HindtrackError(
                f"The certificate of {self._address} is not trusted: {failure.verify_message.rstrip('.')}. "
                "If your own authority signed it, set HINDTRACK_MQTT_CA_FILE to its certificate.",
                "broker_refused",
            )
        if isinstance(failure, ssl.SSLError | ConnectionResetError):
            return self._closed()
        message = f"The broker at {self._address} cannot be reached: {failure.strerror or failure}."
        return HindtrackError(message, "broker_unreachable")


def _too_large(topic: str, payload: bytes, setting: str) -> HindtrackError:
    return HindtrackError(
        f"A message on {topic:.400} is too large for the broker, at {len(payload):,} bytes. "
        f"In Mosquitto, see {setting}.",
        "not_published",
    )


async def _in_thread(work: Callable[[], object]) -> None:
    """Unlike `asyncio.to_thread`, it does not hold up the process's exit while a host is silent."""
    done: Future[object] = Future()

    def run() -> None:
        try:
            done.set_result(work())
        except Exception as error:
            done.set_exception(error)

    done.set_running_or_notify_cancel()
    threading.Thread(target=run, daemon=True).start()
    await asyncio.wrap_future(done)
