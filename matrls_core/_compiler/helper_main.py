"""The program that a helper process runs. It is started by its path, so it imports only what its jobs need.

It ends as soon as its input closes, which happens however its parent ends. The thread that waits for that only moves
bytes: unpickling imports modules, and two threads that import at once can see them half made.
"""

import os
import pickle
import queue
import signal
import sys
import threading
from contextlib import suppress
from typing import IO

_HEADER = 8  # bytes that give a message's length
_PIECE = 2**16  # bytes that are read at a time


def write_message(pipe: IO[bytes], message: bytes) -> None:
    rest = memoryview(len(message).to_bytes(_HEADER) + message)
    while rest:
        rest = rest[pipe.write(rest) :]


def read_message(pipe: IO[bytes]) -> bytes | None:
    """The next message, or None once the pipe has closed."""
    header = _read(pipe, _HEADER)
    return None if header is None else _read(pipe, int.from_bytes(header))


def _read(pipe: IO[bytes], size: int) -> bytes | None:
    data = bytearray()
    while len(data) < size:
        if not (more := pipe.read(min(size - len(data), _PIECE))):
            return None
        data += more
    return bytes(data)


def _listen(jobs: IO[bytes], inbox: "queue.SimpleQueue[bytes]") -> None:
    try:
        while (message := read_message(jobs)) is not None:
            inbox.put(message)
    finally:
        os._exit(0)


def _serve(jobs: IO[bytes], answers: IO[bytes]) -> None:
    inbox: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(jobs, inbox), daemon=True).start()
    sys.path[:] = pickle.loads(inbox.get())
    write_message(answers, pickle.dumps(("started", None)))
    while True:
        request = inbox.get()
        try:
            for item in pickle.loads(request)():
                write_message(answers, pickle.dumps(("item", item)))
            ending = "done", ""
        except Exception as error:
            ending = "failed", f"{type(error).__name__}: {error}"
        write_message(answers, pickle.dumps(ending))


def _take_pipes() -> tuple[IO[bytes], IO[bytes]]:
    """Move the two pipes off standard input and output, which become the null device.

    Whatever a job prints must not be taken for an answer. And on Windows, a library that NumPy loads inspects standard
    input, so it would wait for good behind our pending read (NumPy's issue 24290).
    """
    jobs, answers, nowhere = os.dup(0), os.dup(1), os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, 0)
    os.dup2(nowhere, 1)
    return open(jobs, "rb", buffering=0), open(answers, "wb", buffering=0)


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C reaches every process of a terminal, and is the parent's.
    if hasattr(os, "nice"):
        with suppress(OSError):
            os.nice(int(sys.argv[1]))
    with suppress(OSError):  # The parent has gone.
        _serve(*_take_pipes())
    os._exit(0)


if __name__ == "__main__":
    main()
