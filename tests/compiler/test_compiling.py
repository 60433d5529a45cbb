"""The cache and the helper processes, each tried in a new process with nothing compiled."""

import os
import shutil
import subprocess
import sys
import time
from contextlib import closing
from functools import partial
from pathlib import Path

import numpy as np
import psutil
import pytest

import matrls_core
from matrls_core._compiler import Call, cache, fingerprint
from matrls_core._compiler import helper as helper_module
from matrls_core._compiler.helper import Helper, HelperFailed, HelperUnusable
from matrls_core.scenarios._simulate import recur

UNIT = Call(recur, np.zeros((1, 1)), 1, np.zeros(1), seconds=0).units[0]
needs_fork = pytest.mark.skipif(not hasattr(os, "fork"), reason="This system cannot fork")
PRELUDE = """
import os, sys, time
import psutil
from matrls_core._compiler import call, running
from matrls_core.scenarios import ARX, Scenario, Segment

def simulate(length):
    '''The last output, and whether machine code gave it.'''
    before = call.this_thread.interpreted_calls
    y = Scenario(ARX([-0.5], [1]), [Segment("constant")], length=length).simulate().y
    return float(y[-1]), call.this_thread.interpreted_calls == before
"""


def start(script, folder, **options):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder)} | options.pop("env", {})
    command = [sys.executable, "-W", "error::RuntimeWarning", "-c", PRELUDE + script]
    launch = partial(subprocess.Popen, command, env=environment, stdout=subprocess.PIPE, text=True, **options)
    try:
        return launch()
    except OSError:  # Wine fails now and then if one process starts as another ends.
        time.sleep(2)
        return launch()


def finish(process):
    output = process.communicate(timeout=300)[0]
    assert process.returncode == 0
    return output.split()


def wait_until_gone(pid):
    try:
        process = psutil.Process(pid)
        for _ in range(600):
            if process.status() == psutil.STATUS_ZOMBIE:
                return True
            time.sleep(0.05)
    except psutil.NoSuchProcess:
        return True
    return False


def test_a_small_job_is_answered_with_no_compiler_and_no_helper(tmp_path):
    script = """
import matrls_core as mr
print(simulate(100)[1], mr.RLS(1).run([[1]], [2]).theta[0, 0] > 1.9)
print("numba" in sys.modules, psutil.Process().children())
"""
    assert finish(start(script, tmp_path)) == ["False", "True", "False", "[]"]


def test_a_small_job_that_is_held_up_is_not_taken_for_a_long_one(tmp_path):
    script = """
import numpy as np
import matrls_core as mr

interpret, delays = call.Call._interpret, [0.5]
def held_up_once(self):
    time.sleep(delays.pop() if delays else 0)
    return interpret(self)
call.Call._interpret = held_up_once
call.supply.wait_for = lambda units: print("waited")
print(len(mr.RLS(1).run(np.ones((200, 1)), np.ones(200))))
"""
    assert finish(start(script, tmp_path)) == ["200"]


@pytest.mark.slow
def test_repeated_small_jobs_reach_machine_code_and_two_processes_can_share_the_cache(tmp_path):
    script = """
deadline = time.monotonic() + 240
while not simulate(2000)[1] and time.monotonic() < deadline:
    time.sleep(0.05)
print(*simulate(2000), "numba" in sys.modules)
"""
    both = [start(script, tmp_path) for _ in range(2)]
    assert [finish(process) for process in both] == [["2.0", "True", "False"]] * 2
    assert [path.suffix for path in tmp_path.rglob("*.*")] == [".kernel"]
    again = "print(simulate(10)[1], psutil.Process().children())"
    assert finish(start(again, tmp_path)) == ["True", "[]"]


@needs_fork
def test_a_long_job_waits_for_the_compiler_even_in_a_pool_with_nowhere_to_write(tmp_path):
    script = """
import multiprocessing
call.LONG_JOB = 0.01
with multiprocessing.get_context("fork").Pool(1) as pool:
    print(*pool.apply(simulate, (100_000,)))
"""
    (tmp_path / "file").touch()
    assert finish(start(script, tmp_path / "file")) == ["2.0", "True"]


def test_where_no_process_can_start_a_long_job_compiles_in_place(tmp_path):
    script = """
sys.executable = os.path.join(os.getcwd(), "absent")
with running("compiled"):
    print(*simulate(100), "numba" in sys.modules)
"""
    assert finish(start(script, tmp_path, cwd=tmp_path)) == ["2.0", "True", "True"]


@pytest.mark.parametrize("ending", ["pass", "psutil.Process().kill()"], ids=["ends", "is-killed"])
def test_a_script_leaves_no_helper_behind_and_does_not_wait_for_it(ending, tmp_path):
    script = f"""
from matrls_core import compiling
compiling.compile_all_later()
while not any(child.num_threads() > 1 for child in psutil.Process().children()):
    time.sleep(0.01)
print(psutil.Process().children()[0].pid, flush=True)
{ending}
"""
    (helper,) = start(script, tmp_path).communicate(timeout=300)[0].split()
    assert wait_until_gone(int(helper))
    assert len(list(tmp_path.rglob("*.kernel"))) < 5


def test_an_edit_to_anything_that_a_kernel_uses_changes_its_fingerprint_and_no_other_does(tmp_path):
    source, ignored = Path(matrls_core.__file__).parent, shutil.ignore_patterns("__pycache__")
    package = shutil.copytree(source, tmp_path / "matrls_core", ignore=ignored, copy_function=shutil.copyfile)
    script = """
from matrls_core import compiling
from matrls_core._compiler.fingerprint import fingerprint, name
for unit in compiling.every_unit():
    print(name(unit) + "=" + fingerprint(unit))
"""

    def fingerprints():
        options = {"cwd": tmp_path, "env": {"PYTHONPATH": str(tmp_path), "PYTHONDONTWRITEBYTECODE": "1"}}
        return dict(line.split("=") for line in finish(start(script, tmp_path, **options)))

    before = fingerprints()
    for file, old, new in [
        ("_linalg/singular.py", "_TINY = 1e-307", "_TINY = 1e-306"),
        ("models/response.py", "total = offset[row]", "total = +offset[row]"),
        ("scenarios/_simulate.py", "y[k] -=", "y[k] +="),
        ("forms/ud.py", "pull * g[span]", "g[span] * pull"),
        ("forms/givens.py", "for a", "for  a"),
        ("scores.py", "\n", "\n\n"),
    ]:
        (package / file).write_text((package / file).read_text("utf-8").replace(old, new, 1), "utf-8")
    after = fingerprints()
    assert after.keys() == before.keys()
    changed = {name.partition("-")[0] for name in before if before[name] != after[name]}
    assert {name for name in changed if "UD." not in name} == {"_sweep", "respond", "_predict", "recur", "drive"}
    assert "UD.absorb" in changed


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(cache, "unwritten", {})
    return cache.folders()[0]


@pytest.mark.parametrize("spoil", [lambda b: b[:-3], lambda b: b[:10], lambda b: b"", lambda b: b[:-1] + b"?"])
def test_a_damaged_file_counts_as_absent_and_is_replaced(folder, spoil):
    cache.write(UNIT, b"machine code")
    (path,) = folder.iterdir()
    path.write_bytes(spoil(path.read_bytes()))
    assert cache.read(UNIT) is None
    cache.write(UNIT, b"machine code")
    assert (cache.read(UNIT), list(folder.iterdir())) == (b"machine code", [path])


def test_after_an_upgrade_new_code_takes_the_place_of_the_old(folder, monkeypatch):
    cache.write(UNIT, b"old")
    monkeypatch.setattr(fingerprint, "of_tools", lambda: ("another numba",))
    monkeypatch.setattr(cache, "fingerprint", fingerprint.fingerprint.__wrapped__)
    assert cache.read(UNIT) is None
    cache.write(UNIT, b"new")
    assert (cache.read(UNIT), len(list(folder.iterdir()))) == (b"new", 1)


def test_a_full_disk_leaves_no_litter_and_the_code_is_kept_in_memory(folder, monkeypatch):
    def fill_up(path, content):
        path.write_text("half")
        raise OSError("No space left on device")

    monkeypatch.setattr(Path, "write_bytes", fill_up)
    cache.write(UNIT, b"machine code")
    assert (cache.read(UNIT), list(folder.iterdir())) == (b"machine code", [])


def test_files_that_nothing_uses_are_removed(folder):
    folder.mkdir()
    for name, days in {"gone.kernel": 40, "recent.kernel": 20, "abandoned.partial": 1, "not-ours.txt": 400}.items():
        (folder / name).touch()
        os.utime(folder / name, (time.time() - days * 86_400,) * 2)
    cache.write(UNIT, b"machine code")
    assert {path.stem for path in folder.iterdir()} == {"recent", "not-ours", fingerprint.name(UNIT)}


def chatter(count):
    print("A job may print.")
    yield from (bytes(100_000) for _ in range(count))
    raise KeyError("and fail")


def test_a_helper_runs_one_job_after_another_and_reports_how_each_ends():
    with closing(Helper(polite=False)) as helper:

        def answers(job):
            return (answer for answer in helper.run(job, 120) if answer is not None)

        assert list(answers(partial(range, 3))) == [0, 1, 2]
        received = []
        with pytest.raises(HelperFailed, match="KeyError: 'and fail'"):
            received.extend(answers(partial(chatter, 2)))
        assert received == [bytes(100_000)] * 2
        for _ in range(2):
            with pytest.raises(HelperFailed, match="ended early"):
                list(answers(partial(os._exit, 1)))


def standard_input():
    yield sys.stdin.read()


def test_a_job_finds_standard_input_empty_and_not_the_pipe_that_the_helper_waits_on():
    with closing(Helper(polite=False)) as helper:
        assert [answer for answer in helper.run(standard_input, 120) if answer is not None] == [""]


def test_a_helper_that_falls_silent_is_given_up():
    with closing(Helper(polite=False)) as helper, pytest.raises(HelperUnusable, match="silent"):
        list(helper.run(partial(time.sleep, 600), 0.3))


def test_a_helper_that_never_reads_is_given_up_however_large_its_job(tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text("import time; time.sleep(600)")
    monkeypatch.setattr(helper_module, "LONGEST_START", 0.3)
    helper = Helper(polite=False, environment={"PYTHONPATH": str(tmp_path)})
    with closing(helper), pytest.raises(HelperUnusable, match="silent"):
        list(helper.run(partial(len, bytes(10**7)), 600))
