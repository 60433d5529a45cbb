"""The measuring process: reads one pickled job, and writes a pickle for each thing that the job yields.

It is run by its path, so that it imports the library alone and none of the dashboard. Its argument is the
server's process id: it ends when that process does, even in the middle of a measurement.
"""

import os
import pickle
import sys
import threading


def main() -> None:
    if hasattr(os, "nice"):
        os.nice(19)
    answers, sys.stdout = sys.stdout.buffer, sys.stderr
    sys.path[:] = pickle.load(sys.stdin.buffer)
    threading.Thread(target=_end_with, args=(int(sys.argv[1]),), daemon=True).start()
    try:
        for item in pickle.load(sys.stdin.buffer)():
            answers.write(pickle.dumps(("item", item)))
            answers.flush()
        ending = ("done", "")
    except Exception as error:
        ending = ("failed", f"{type(error).__name__}: {error}")
    answers.write(pickle.dumps(ending))
    answers.flush()


def _end_with(server: int) -> None:
    import psutil  # It may be found on the server's path alone.

    try:
        psutil.Process(server).wait()
    finally:
        os._exit(1)


if __name__ == "__main__":
    main()
