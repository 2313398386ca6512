"""The list of all streams, gathered from the daemons that track them."""

import asyncio
from typing import Any

from starlette.types import Scope

from hindtrack_server.cluster.requests import Requests
from hindtrack_server.cluster.streams import SharedStreams
from hindtrack_server.storage.postgres.node import Node, Peer
from hindtrack_server.streams.summary import stored_summary
from hindtrack_server.threads import wait_for

_ANSWER_SECONDS = 2.0
_UNANSWERED = "No daemon answers for the stream at present. This is what the database holds."


async def list_streams(streams: SharedStreams, requests: Requests, scope: Scope) -> list[dict[str, Any]]:
    async def ask(peer: Peer) -> list[dict[str, Any]]:
        if peer.id == streams.node.id:
            return await streams.summaries()
        try:
            return await wait_for(requests.summaries(peer, scope), _ANSWER_SECONDS)
        except TimeoutError:
            return []

    homes = await asyncio.to_thread(streams.node.homes)
    answers = await asyncio.gather(*map(ask, {peer for peer in homes.values() if peer}))
    found = {summary["name"]: summary for answer in answers for summary in answer}
    if missing := homes.keys() - found.keys():
        found |= await asyncio.to_thread(_stored, streams.node, missing)
    return [found[name] for name in sorted(homes.keys() & found.keys())]


def _stored(node: Node, names: set[str]) -> dict[str, dict[str, Any]]:
    logs = filter(None, map(node.read, names))
    return {log.description.name: stored_summary(log, _UNANSWERED) | {"node": None} for log in logs}
