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


def write_message(pipe: IO[bytes], message: bytes) -> None:
    rest = memoryview(len(message).to_bytes(_HEADER) + message)
    while rest:
        rest = rest[pipe.write(rest) :]


def read_message(pipe: IO[bytes]) -> bytes | None:
    """The next message, or None once the pipe has closed."""
    header = _read(pipe, _HEADER)
    return None if header is None else _read(pipe, int.from_bytes(header))


def _read(pipe: IO[bytes], size: int) -> bytes | None:
    data = b""
    while len(data) < size:
        if not (more := pipe.read(size - len(data))):
            return None
        data += more
    return data


def _listen(inbox: "queue.SimpleQueue[bytes]") -> None:
    with open(0, "rb", buffering=0) as jobs:
        while (message := read_message(jobs)) is not None:
            inbox.put(message)
    os._exit(0)


def _serve(answers: IO[bytes]) -> None:
    inbox: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(inbox,), daemon=True).start()
    sys.path[:] = pickle.loads(inbox.get())
    while True:
        request = inbox.get()
        try:
            for item in pickle.loads(request)():
                write_message(answers, pickle.dumps(("item", item)))
            ending = "done", ""
        except Exception as error:
            ending = "failed", f"{type(error).__name__}: {error}"
        write_message(answers, pickle.dumps(ending))


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C reaches every process of a terminal, and is the parent's.
    if hasattr(os, "nice"):
        os.nice(int(sys.argv[1]))
    with open(os.dup(1), "wb", buffering=0) as answers, suppress(BrokenPipeError):
        os.dup2(2, 1)  # Whatever a job prints must not be taken for an answer.
        _serve(answers)
    os._exit(0)


if __name__ == "__main__":
    main()
