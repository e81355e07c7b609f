"""A proxy on loopback that delays and counts all traffic, as the way to a Binder does."""

import asyncio
import math
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass


@dataclass
class Link:
    address: str = ""
    downloaded: int = 0  # bytes


@contextmanager
def delayed(address: str, round_trip: float, bits_per_second: float = math.inf) -> Iterator[Link]:
    """A proxy to the loopback server at `address`. All downloads share `bits_per_second`."""
    loop, link, line = asyncio.new_event_loop(), Link(), asyncio.Lock()

    async def pass_on(
        reader: asyncio.StreamReader, writer: asyncio.StreamWriter, down=False
    ) -> None:
        with suppress(OSError):
            while data := await reader.read(2**20 if math.isinf(bits_per_second) else 2**14):
                if down:
                    link.downloaded += len(data)
                    async with line:
                        await asyncio.sleep(8 * len(data) / bits_per_second)
                loop.call_later(round_trip / 2, writer.write, data)
        loop.call_later(round_trip / 2, writer.close)

    async def connect(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        back, forth = await asyncio.open_connection("127.0.0.1", int(address.rsplit(":", 1)[1]))
        await asyncio.gather(pass_on(reader, forth), pass_on(back, writer, down=True))

    threading.Thread(target=loop.run_forever, daemon=True).start()
    starting = asyncio.start_server(connect, "127.0.0.1", 0)
    server = asyncio.run_coroutine_threadsafe(starting, loop).result()
    try:
        link.address = f"http://127.0.0.1:{server.sockets[0].getsockname()[1]}"
        yield link
    finally:
        loop.call_soon_threadsafe(server.close)
        time.sleep(round_trip)
