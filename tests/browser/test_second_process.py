"""The `matrls` command shares a class between two processes. All of it is on loopback."""

import asyncio
import os
import signal
import subprocess
import sys
import time
from contextlib import closing, suppress
from urllib.parse import urljoin, urlsplit

import numpy as np
import psutil
import pytest

import matrls_core as mr
from benchmarks.socket_visitor import SocketVisitor
from matrls_core.scenarios import persistency_loss
from tests.app.test_sending import in_new_loop
from tests.browser.driver import MATRLS, SMALL_FILE, Visitor, serving

pytestmark = pytest.mark.skipif(
    sys.platform != "linux" or len(os.sched_getaffinity(0)) < 2, reason="A second process needs Linux and two cores"
)

LAMBDA, LIGHT_PAGE = "Forgetting factor λ", "?page=live"
OPEN_FOUR_SOCKETS = """async (query) => {
    window.sockets = [];
    for (let i = 0; i < 4; i++) {
        const token = /"token": ?"([^"]+)"/.exec(await (await fetch(`/${query}`)).text())[1];
        sockets.push(new WebSocket(`ws://${location.host}/ws`, ["bokeh", token]));
        await new Promise((done) => (sockets[i].onmessage = done));
    }
}"""


@pytest.fixture(scope="module")
def pair():
    with serving(MATRLS, "/") as server:
        yield server
        assert "Traceback" not in server.output()


def processes(server):
    first = psutil.Process(server.process.pid)
    (second,) = [child for child in first.children() if child.cmdline() == first.cmdline()]
    return first, second


def connections(server):
    """The visitors' ports that each process is connected to."""
    port = urlsplit(server.url).port
    return [
        {each.raddr.port for each in process.net_connections() if each.laddr.port == port and each.raddr}
        for process in processes(server)
    ]


def places(server, visitors):
    """0 for each visitor of the first process, and 1 for each of the second."""
    ports = [visitor._socket.protocol.stream.socket.getsockname()[1] for visitor in visitors]
    held = connections(server)
    return [[port in each for each in held].index(True) for port in ports]


async def one_by_one(server, count):
    return [await SocketVisitor(server.url).open(LIGHT_PAGE) for _ in range(count)]


async def leave(server, visitors):
    for visitor in visitors:
        visitor.close()
    while any(connections(server)):
        await asyncio.sleep(0.05)


def estimates(seed, lam):
    data = persistency_loss(seed).simulate()
    return mr.RLS(4, forgetting=mr.ConstantRate(lam), p0=1).run(data.Phi, data.y).theta[:, 0].astype(np.float32)


def test_a_few_visitors_stay_with_the_first_process_and_more_are_shared_out(pair):
    async def arrive():
        visitors = await one_by_one(pair, 8)
        found = places(pair, visitors)
        await leave(pair, visitors)
        return found

    found = in_new_loop(arrive())
    assert found[:4] == [0] * 4 and 1 in found[4:]
    assert not any(each.status == psutil.CONN_LISTEN for each in processes(pair)[1].net_connections())


def test_phones_that_are_slow_to_connect_are_shared_out_too(pair):
    async def phone(turn):
        await asyncio.sleep(0.3 * turn)
        return await SocketVisitor(pair.url).open(LIGHT_PAGE, loading=4)

    async def arrive():
        visitors = await asyncio.gather(*map(phone, range(12)))
        found = places(pair, visitors)
        await leave(pair, visitors)
        return found

    assert in_new_loop(arrive()).count(1) >= 2


def test_a_crowd_reaches_both_processes_and_each_visitor_gets_their_own_numbers(pair):
    async def arrive():
        visitors = await asyncio.gather(*(SocketVisitor(pair.url).open(f"?seed={seed}") for seed in range(7)))
        assert set(places(pair, visitors)) == {0, 1}
        for seed, visitor in enumerate(visitors):
            await visitor.edit(visitor.model(LAMBDA), lam="0.97")
            assert estimates(seed, 0.97).tobytes() in visitor.buffers
        await leave(pair, visitors)

    in_new_loop(arrive())


def test_a_browser_is_served_by_the_second_process_and_comes_back_to_the_first_if_that_dies(pair, browser):
    """This leaves `pair` with one process, so it comes after the other tests that use it."""
    second, visitor = processes(pair)[1], Visitor(browser, pair.url)
    with closing(visitor.context):
        others = visitor.context.new_page()
        others.goto(urljoin(pair.url, SMALL_FILE))
        others.evaluate(OPEN_FOUR_SOCKETS, LIGHT_PAGE)
        visitor.open("?seed=5").type(LAMBDA, 0.96)
        assert len(connections(pair)[1]) == 1
        with visitor.page.expect_navigation():
            second.kill()
        assert visitor.settle().lines("CRF")[0] == pytest.approx(estimates(5, 0.96))


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL])
def test_the_second_process_ends_with_the_first(ending):
    with serving(MATRLS, "/") as server:
        first, second = processes(server)
        first.send_signal(ending)
        deadline = time.monotonic() + 60
        with suppress(psutil.NoSuchProcess):
            while second.status() != psutil.STATUS_ZOMBIE:
                assert time.monotonic() < deadline
                time.sleep(0.05)
        assert "Traceback" not in server.output()


SHARING = """
import os, time
from matrls_app.server import lull, second

def job():
    with second.in_turn():
        lull.note_work()
        time.sleep(0.3)
        print("second", flush=True)
        os._exit(0)

second.start(job)
while lull.seconds() > 60:
    time.sleep(0.01)
with second.in_turn():
    print("first")
"""


def test_the_processes_see_each_others_work_and_measure_in_turn_even_if_one_dies():
    done = subprocess.run([sys.executable, "-c", SHARING], capture_output=True, text=True, timeout=120)
    assert done.stdout.split() == ["second", "first"], done.stderr
