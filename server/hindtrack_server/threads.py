"""Reading history without holding the event loop."""

import asyncio
from collections.abc import AsyncIterator, Iterable
from typing import TypeVar

Item = TypeVar("Item")


async def off_the_loop(items: Iterable[Item]) -> AsyncIterator[Item]:
    """Each item is made on a thread, and only once the one before has been taken."""
    remaining = iter(items)
    while (item := await asyncio.to_thread(next, remaining, None)) is not None:
        yield item
