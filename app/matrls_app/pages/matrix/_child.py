"""The measuring process: reads one pickled job, and writes a pickle for each thing that the job yields.

It is run by its path, so that it imports the library alone and none of the dashboard. If the server goes away,
the next write fails and ends it.
"""

import os
import pickle
import sys


def main() -> None:
    if hasattr(os, "nice"):
        os.nice(10)
    answers, sys.stdout = sys.stdout.buffer, sys.stderr
    sys.path[:] = pickle.load(sys.stdin.buffer)
    try:
        for item in pickle.load(sys.stdin.buffer)():
            answers.write(pickle.dumps(("item", item)))
            answers.flush()
        ending = ("done", "")
    except Exception as error:
        ending = ("failed", f"{type(error).__name__}: {error}")
    answers.write(pickle.dumps(ending))
    answers.flush()


if __name__ == "__main__":
    main()
