"""A class on one `matrls` server, over websockets on loopback: replies under load, and memory afterwards."""

import asyncio
import random
import re
import time
from collections.abc import Coroutine

import numpy as np
import psutil

import matrls_core as mr
from benchmarks.report import check
from benchmarks.socket_visitor import SocketVisitor
from matrls_core.scenarios import persistency_loss
from tests.browser.driver import MATRLS, Server, serving

CLASS, SECONDS, EVERY, CROWD = 30, 60, 2.0, 200
LAMBDA = "Forgetting factor λ"
EXPIRY = 40  # seconds to wait until the server has dropped the pages of those who left


async def student(visitor: SocketVisitor, seed: int, seconds: float) -> list[tuple[float, int, float, set[int]]]:
    """Moves λ every two seconds. Returns each reply's time, the settings, and the hashes of the data it held."""
    rng, controls, replies = random.Random(seed), visitor.model(LAMBDA), []
    start = time.perf_counter() + rng.uniform(0, EVERY)
    for turn in range(int(seconds / EVERY)):
        await asyncio.sleep(start + turn * EVERY + rng.uniform(-0.3, 0.3) - time.perf_counter())
        lam = round(rng.uniform(0.95, 0.999), 6)
        wait = await visitor.edit(controls, lam=str(lam))
        replies.append((wait, seed, lam, {hash(buffer) for buffer in visitor.buffers}))
    return replies


def holds_own_numbers(seed: int, lam: float, hashes: set[int]) -> bool:
    data = persistency_loss(seed).simulate()
    theta = mr.RLS(4, forgetting=mr.ConstantRate(lam), p0=1).run(data.Phi, data.y).theta
    return hash(theta[:, 0].astype(np.float32).tobytes()) in hashes


async def sweep_again_and_again(lecturer: SocketVisitor, finished: list[int]) -> None:
    while True:
        await lecturer.press(lecturer.model("Measure"))
        await lecturer.until('"phase", ?"running"')
        await lecturer.until('"phase", ?"(idle|failed)"')
        finished.append('"failed"' not in lecturer.text)


async def drop_in_again_and_again(url: str) -> None:
    while True:
        (await SocketVisitor(url).open("?page=lessons")).close()
        await asyncio.sleep(10)


async def class_replies(label: str, visitors: list[SocketVisitor], alone: float, *beside: Coroutine) -> bool:
    background = [asyncio.create_task(work) for work in beside]
    students = (student(visitor, seed, SECONDS) for seed, visitor in enumerate(visitors))
    replies = [reply for own in await asyncio.gather(*students) for reply in own]
    for task in background:
        assert not task.done(), task.exception()
        task.cancel()
    wait = np.quantile([reply[0] for reply in replies], 0.95)
    print(f"{label}: the 95th-percentile reply takes {1000 * wait:.0f} ms")
    met = check(f"{label}: that over a lone visitor's", wait / alone, at_most=4, goal=3)
    wrong = sum(not holds_own_numbers(*reply[1:]) for reply in replies)
    return met & check(f"{label}: of {len(replies)} replies, those without their own numbers", wrong, at_most=0)


async def lecture(url: str) -> bool:
    visitors = [await SocketVisitor(url).open(f"?seed={seed}") for seed in range(CLASS)]
    alone = np.quantile([reply[0] for reply in await student(visitors[0], 0, SECONDS)], 0.95)
    print(f"a lone visitor's 95th-percentile reply: {1000 * alone:.0f} ms")
    met = await class_replies(f"{CLASS} visitors", visitors, alone)
    met &= await class_replies("the same while others come and go", visitors, alone, drop_in_again_and_again(url))
    lecturer, sweeps = await SocketVisitor(url).open("?page=matrix&question=cost"), list[int]()
    met &= await class_replies("the same beside a sweep", visitors, alone, sweep_again_and_again(lecturer, sweeps))
    shares = [0.0, *map(float, re.findall(r'"fraction", ?([\d.]+)', lecturer.text))]
    met &= check("timing sweeps done meanwhile", sum(sweeps) + shares[-1] % 1, at_least=0.3)
    for visitor in (*visitors, lecturer):
        visitor.close()
    return met and all(sweeps)


async def come_and_go(url: str, server: psutil.Process, visitors: int) -> float:
    """The server's resident megabytes after these visitors, one after another, have each made an edit and left."""
    for seed in range(visitors):
        visitor = await SocketVisitor(url).open(f"?seed={seed}")
        await visitor.edit(visitor.model(LAMBDA), lam="0.98")
        visitor.close()
    await asyncio.sleep(EXPIRY)
    return server.memory_info().rss / 1e6


async def measure(app: Server) -> bool:
    server = psutil.Process(app.process.pid)
    first, second = await come_and_go(app.url, server, CROWD), await come_and_go(app.url, server, CROWD)
    met = check(f"memory after a second {CROWD} visitors, over {first:.0f} MB", second / first, at_most=1.1)
    met &= await lecture(app.url)
    return met & check("errors in the server's log", app.output().count("Traceback"), at_most=0)


def main() -> bool:
    with serving(MATRLS, "/") as app:
        return asyncio.run(asyncio.wait_for(measure(app), 1500))


if __name__ == "__main__":
    raise SystemExit(not main())
