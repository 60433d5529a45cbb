"""Every fast path can fail, and the library goes on. Each case runs in a new process."""

import json
import os
import subprocess
import sys

import numpy as np
import pytest

from tests.compiler.broken import BREAKAGES, environment
from tests.compiler.test_compiling import needs_fork

FITS = """
import json, warnings
from functools import partial
import numpy as np

with warnings.catch_warnings(record=True) as caught:
    warnings.simplefilter("always")
    import matrls_core as mr
    from matrls_core._compiler import call, running
    from matrls_core.studies.cost import step_times

    Phi, Y = np.random.default_rng(0).standard_normal((2, 30, 2))
    with running("compiled"):  # as a long job would ask
        thetas = [kind((2, 2), p0=1).run(Phi, Y).theta[-1].tolist() for kind in (mr.RLS, partial(mr.RLS, form="ud"))]
    try:
        timing = str(list(step_times([2], forms=["ud"])))
    except ValueError as error:
        timing = str(error)
print(json.dumps([thetas, [str(warning.message) for warning in caught], timing]))
"""


def output_of(script, env=None):
    command = [sys.executable, "-c", script]
    done = subprocess.run(command, env=os.environ | (env or {}), capture_output=True, text=True, timeout=280)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


@pytest.mark.parametrize(
    "name", [name if name.startswith("no ") else pytest.param(name, marks=pytest.mark.slow) for name in BREAKAGES]
)
def test_a_broken_compiler_gives_one_warning_with_the_cause_and_right_answers_but_no_timing(name, tmp_path):
    script, cause = BREAKAGES[name]
    thetas, warnings, timing = json.loads(output_of(FITS, environment(tmp_path, script)))
    Phi, Y = np.random.default_rng(0).standard_normal((2, 30, 2))
    np.testing.assert_allclose(thetas, [np.linalg.solve(Phi.T @ Phi + np.eye(2), Phi.T @ Y)] * 2, atol=1e-13)
    (warning,) = warnings
    assert "plain Python" in warning and cause in warning
    assert "Nothing was timed" in timing and cause in timing


IN_A_HELPER = "import os, sys, time\nif 'helper_main' in ' '.join(sys.orig_argv):\n    "
SIMULATION = """
from matrls_core._compiler import call, helper, running, supply
from matrls_core.scenarios import ARX, Scenario, Segment

helper.LONGEST_START = supply.LONGEST_SILENCE = 2
with running("compiled"):
    y = Scenario(ARX([-0.5], [1]), [Segment("constant")], length=100).simulate().y
print(y[-1], call.this_thread.interpreted_calls)
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    "fault",
    [
        "time.sleep(600)",
        "os._exit(1)",
        "os.write(1, b'Welcome to the laboratory computers!')",
        "sys.addaudithook(lambda event, names: event == 'import' and names[0] == 'numpy' and time.sleep(600))",
        "sys.addaudithook(lambda event, names: event == 'import' and names[0] == 'numpy' and os._exit(1))",
    ],
    ids=["silent", "dead", "babbling", "stuck in its job", "dying in its job"],
)
def test_a_job_does_not_wait_for_a_broken_helper_but_compiles_in_place(fault, tmp_path):
    assert output_of(SIMULATION, environment(tmp_path, IN_A_HELPER + fault)).split() == ["2.0", "0"]


FORKING = """
import os, signal, sys, threading, time
import matrls_core as mr
from matrls_core.scenarios import persistency_loss

def work():
    data = persistency_loss().simulate()
    for rule in (mr.VariableDirection(0.99, 0.1), mr.VariableRate(mr.FTestRate(1, 5, 20, 0.01))):
        mr.RLS(4, forgetting=rule).run(data.Phi[:30], data.y[:30], spectra=True)

def hold_up(event, details):
    if event == "exec" and {module!r}.replace(".", os.sep) + os.sep + "__init__" in str(details[0]):
        importing.set()
        time.sleep(0.5)

importing = threading.Event()
sys.addaudithook(hold_up)
threading.Thread(target=lambda: (work(), importing.set())).start()
importing.wait()
if os.fork() == 0:
    signal.alarm(60)
    work()
    os._exit(0)
print(os.wait()[1])
"""


@needs_fork
@pytest.mark.parametrize("module", ["numpy.ma", "numpy.random", "scipy.linalg", "scipy.special", "llvmlite.binding"])
def test_a_child_does_not_hang_for_what_another_thread_was_importing_at_the_fork(module):
    assert output_of(FORKING.format(module=module), {"PYTHONWARNINGS": "ignore::DeprecationWarning"}).split() == ["0"]
