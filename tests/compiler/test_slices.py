"""A long run returns to Python often, which is where Ctrl+C is heard, and its results do not depend on how often."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import matrls_core as mr
from matrls_core._compiler import Call, call, running

MAKERS = {
    "VDF": lambda: mr.RLS((3, 2), forgetting=mr.VariableDirection(0.9, 0.1)),
    "window": lambda: mr.RLS((3, 2), forgetting=mr.SlidingWindow(5)),
}


@pytest.mark.parametrize("history", [True, False])
@pytest.mark.parametrize("name", MAKERS)
def test_the_size_of_a_call_changes_no_bit(name, history, monkeypatch):
    rng = np.random.default_rng(0)
    Phi, Y, weight = rng.standard_normal((50, 3)), rng.standard_normal((50, 2)), rng.uniform(1, 2, 50)
    Y[13] = np.nan
    with running("compiled"):
        whole = MAKERS[name]().run(Phi, Y, weight, history=history)
        monkeypatch.setattr(call, "_OPERATIONS", 8000)
        sliced = MAKERS[name]().run(Phi, Y, weight, history=history)
    for part in ("theta", "error", "skipped", "unreliable"):
        assert_array_equal(getattr(sliced, part), getattr(whole, part))


def test_ctrl_c_after_the_first_call_of_a_large_run_finds_few_steps_done_and_undoes_them(monkeypatch):
    estimator, run, done = mr.RLS(200, forgetting=mr.VariableDirection(0.99, 0.1)), Call.run, []

    def interrupted(self):
        run(self)
        done.append(estimator._engine.step)
        raise KeyboardInterrupt

    monkeypatch.setattr(Call, "run", interrupted)
    with running("compiled"), pytest.raises(KeyboardInterrupt):
        estimator.run(np.random.default_rng(0).standard_normal((2000, 200)), np.ones(2000))
    assert 0 < done[0] < 20 and "after 0 samples" in repr(estimator)
