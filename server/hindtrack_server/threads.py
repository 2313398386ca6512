"""Reading history without holding the event loop."""

import asyncio
from collections.abc import AsyncIterator, Callable, Iterable
from concurrent.futures import Executor, ThreadPoolExecutor
from typing import Any, TypeVar

Item = TypeVar("Item")

# Queries have threads of their own, so that slow ones leave the loop's to feeders and subscribers. They are
# few, as each holds a page of history and competes with the streams for the interpreter.
QUERIES = ThreadPoolExecutor(3, "query")


async def query(read: Callable[..., Item], *arguments: Any) -> Item:
    return await asyncio.get_running_loop().run_in_executor(QUERIES, read, *arguments)


async def off_the_loop(items: Iterable[Item], threads: Executor | None = None) -> AsyncIterator[Item]:
    """Each item is made on a thread, and only once the one before has been taken."""
    loop, remaining = asyncio.get_running_loop(), iter(items)
    while (item := await loop.run_in_executor(threads, next, remaining, None)) is not None:
        yield item
