"""The operation counts, against the kernels' own source run on numbers that count."""

import re
from collections import Counter

import numpy as np
import pytest

from matrls_core._compiler import lanes
from matrls_core._engine.driver import load
from matrls_core.forms import FORMS
from matrls_core.precision import cost, finish


def counting(tally):
    """A scalar type and an array type whose arithmetic adds to `tally`. Arithmetic on constants alone does not."""

    def operator(name, kind):
        def apply(*numbers):
            if isinstance(numbers[-1], np.ndarray):
                return NotImplemented  # The array counts it.
            tally[kind] += 1
            return Number(getattr(float, name)(*map(float, numbers)))

        return apply

    kinds = {"mul": "*", "truediv": "/", "add": "+", "sub": "+"}
    methods = {f"__{r}{name}__": operator(f"__{r}{name}__", kind) for name, kind in kinds.items() for r in ("", "r")}
    Number = type("Number", (np.float64,), methods | {"__neg__": operator("__neg__", "+")})

    class Numbers(np.ndarray):
        def __getitem__(self, index):
            item = super().__getitem__(index)
            return item if isinstance(item, np.ndarray) else Number(item)

        def __array_ufunc__(self, ufunc, method, *operands):
            result = getattr(ufunc, method)(*map(np.asarray, operands))
            tally[{np.multiply: "*", np.divide: "/"}.get(ufunc, "+")] += result.size
            return result.view(Numbers)

    return Number, Numbers


@pytest.mark.parametrize("name", FORMS)
@pytest.mark.parametrize("n", [1, 2, 3, 7, 12])
def test_the_counts_are_those_of_the_kernels(name, n, monkeypatch):
    tally, sqrt = Counter(), np.sqrt
    Number, Numbers = counting(tally)

    def counted_root(x):
        tally["√"] += isinstance(x, Number)
        return Number(sqrt(x)) if isinstance(x, Number) else sqrt(x)

    start = FORMS[name].start(np.eye(n), np.zeros((n, 1)), np.dtype(float))
    form = start._make(part.view(Numbers) for part in start)
    phi, y, rows, error = (np.ones((1, size)).view(Numbers) for size in (n, 1, n + 1, 1))
    monkeypatch.setattr(np, "sqrt", counted_root)
    monkeypatch.setattr(lanes, "_sum", lambda values, from_end: Number(sum(values.tolist())))
    load(phi, y, form.theta, rows, error)
    form.absorb(rows, Number(2))
    assert np.allclose(start.theta, 2 / (1 + 2 * n))
    assert cost.operations(name, n) == (tally["*"], tally["/"], tally["√"])


@pytest.mark.parametrize("form", FORMS)
def test_the_formulas_give_the_counts(form):
    for formula, count in zip(cost.formulas(form), cost.operations(form, 7), strict=True):
        python = re.sub(r"(?<=\d)n", "*n", formula).replace("³", "**3").replace("²", "**2")
        assert eval(python, {"n": 7}) == pytest.approx(count)


def test_every_form_and_size_is_timed():
    times = finish(cost.step_times([2, 30], forms=["ud", "givens"]))
    assert list(times) == ["ud", "givens"]
    assert all(seconds.shape == (2,) and (np.isfinite(seconds) & (seconds > 0)).all() for seconds in times.values())


def test_bad_arguments_are_named():
    with pytest.raises(ValueError, match="form must be one of"):
        cost.operations("qr", 3)
    with pytest.raises(ValueError, match="n must be"):
        cost.operations("ud", 0)
