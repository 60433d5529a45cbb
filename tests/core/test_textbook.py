"""Each plain method equals its fast twin, and the exact answer. The four forms also run on rounded numbers."""

import ast
import inspect
import operator
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import matrls_core as mr
from matrls_core import textbook
from matrls_core.scenarios import barely_exciting, persistency_loss, sine_tracking

FORMS = {"covariance": textbook.Covariance, "information": textbook.Information}
FORMS |= {"ud": textbook.UD, "givens": textbook.Givens}


def history(method, *samples):
    thetas = []
    for sample in zip(*samples, strict=True):
        method.update(*sample)
        thetas.append(method.theta)  # An update must not change an earlier estimate in place.
    return np.array(thetas)


def assert_twins(plain, fast, *samples, tolerance=1e-9):
    expected = fast.run(*samples).theta
    assert_allclose(history(plain, *samples), expected, atol=tolerance * np.abs(expected).max(), rtol=0)
    if hasattr(fast, "covariance"):
        assert_allclose(plain.covariance, fast.covariance, atol=tolerance * np.abs(fast.covariance).max(), rtol=0)


def problem(seed, rows=()):
    """Its size, a λ, a P₀, and samples in which θ jumps and one regressor falls silent."""
    rng = np.random.default_rng(seed)
    n, steps = int(rng.integers(1, 7)), 120
    Phi = rng.standard_normal((steps, *rows, n))
    Phi[40:70, ..., -1] = 0
    y = np.concatenate([part @ (3 * rng.standard_normal(n)) for part in np.split(Phi, 2)])
    return n, rng.uniform(0.85, 1), 10 ** rng.uniform(-1, 3), Phi, y + 0.1 * rng.standard_normal(y.shape)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("form", FORMS)
def test_a_form_equals_its_twin_and_batch_least_squares(form, seed):
    n, lam, p0, Phi, y = problem(seed)
    plain = FORMS[form](n, lam, p0)
    assert_twins(plain, mr.RLS(n, forgetting=mr.ConstantRate(lam), form=form, p0=p0), Phi, y)
    weighted = Phi.T * lam ** np.arange(len(y))[::-1]
    A = weighted @ Phi + lam ** len(y) / p0 * np.eye(n)
    assert_allclose(plain.theta, np.linalg.solve(A, weighted @ y), atol=1e-9)
    assert_allclose(plain.covariance, np.linalg.inv(A), atol=1e-9)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(("scenario", "lam"), [(sine_tracking(), 0.81), (barely_exciting(1), 0.25)], ids=["5.1", "5.2"])
def test_a_form_on_bobrow_and_murrays_examples(form, scenario, lam):
    data = scenario.simulate()
    fast = mr.RLS(data.Phi.shape[1], forgetting=mr.ConstantRate(lam), form=form, p0=1e4)
    assert_twins(FORMS[form](data.Phi.shape[1], lam), fast, data.Phi, data.y, tolerance=1e-8)


def rules(n, lam, eps, p0, eta=1, gamma=1, tau=10):
    rate, B = mr.ResidualRate(eta, gamma, tau), np.eye(n) + 0.02 * np.random.default_rng(n).standard_normal((7, n, n))
    return {
        "any B": (textbook.MatrixForgetting(n, lambda k: B[k % 7], p0), mr.MatrixForgetting(lambda k: B[k % 7])),
        "VRF": (textbook.VRF(n, eta, gamma, tau, p0), mr.VariableRate(rate)),
        "VDF": (textbook.VDF(n, lam, eps, p0), mr.VariableDirection(lam, eps)),
        "VRDF": (textbook.VRDF(n, eps, eta, gamma, tau, p0), mr.VariableRateDirection(rate, eps)),
    }


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("rows", [(), (2,)], ids=["one row", "two rows"])
@pytest.mark.parametrize("name", ["any B", "VRF", "VDF", "VRDF"])
def test_a_rule_equals_its_twin(name, rows, seed):
    n, lam, p0, Phi, y = problem(seed, rows)
    plain, rule = rules(n, lam, 0.3, p0, eta=0.05, gamma=3, tau=4)[name]
    assert_twins(plain, mr.RLS(n, forgetting=rule, p0=p0), Phi, y, tolerance=1e-8)


@pytest.mark.parametrize("name", ["VRF", "VDF", "VRDF"])
def test_a_rule_on_bruce_goel_and_bernsteins_example(name):
    data, (plain, rule) = persistency_loss().simulate(), rules(4, 0.99, 0.1, 1)[name]
    assert_twins(plain, mr.RLS(4, forgetting=rule, p0=1), data.Phi, data.y, tolerance=1e-6)


def test_vdf_from_equal_eigenvalues_does_not_depend_on_the_coordinates():
    data, Q = persistency_loss().simulate(), np.linalg.qr(np.random.default_rng(0).standard_normal((4, 4)))[0]
    straight, turned = (history(textbook.VDF(4, p0=1), Phi[:300], data.y[:300]) for Phi in (data.Phi, data.Phi @ Q))
    assert_allclose(turned @ Q.T, straight, atol=1e-9)


@pytest.mark.parametrize("seed", [*range(4), "the paper's"])
def test_smoothing_equals_its_twin(seed):
    data = barely_exciting(0.01).simulate()
    n, lam, p0, Phi, y = (3, 0.25, 1e6, data.Phi, data.y) if isinstance(seed, str) else problem(seed)
    poles = [0.5] * 3 if isinstance(seed, str) else [0.8, -0.1]
    fast = mr.RLS(n, forgetting=mr.ConstantRate(lam), p0=p0, smoothing=mr.Smoothing(poles, 0.1))
    assert_twins(textbook.Smoothed(n, lam, poles, 0.1, p0), fast, Phi, y)


@pytest.mark.parametrize("sizes", [(3, 2, 1), (2, 4, 3), (50, 3, 10)], ids=str)
@pytest.mark.parametrize("weighted", [False, True])
def test_each_matrix_formulation_equals_its_twin(sizes, weighted):
    (n, m, p), rng = sizes, np.random.default_rng(sum(sizes))
    Phi, Y = rng.standard_normal((30, p, n)), rng.standard_normal((30, p, m))
    for plain, fast, shape in (
        (textbook.Vec, mr.VecRLS, (m * p, m * p)),
        (textbook.Columns, mr.ColumnRLS, (m, p, p)),
        (textbook.OneP, mr.RLS, (p, p)),
    ):
        roots = rng.standard_normal((30, *shape))
        weights = [roots @ roots.mT + np.eye(shape[-1])] if weighted else []
        assert_twins(plain(n, m, p0=2), fast((n, m), p0=2), Phi, Y, *weights, tolerance=1e-8)


@pytest.mark.parametrize("seed", range(4))
def test_lms_equals_its_twin(seed):
    n, _, _, Phi, y = problem(seed)
    assert_twins(textbook.LMS(n, 0.03), mr.LMS(n, 0.03), Phi, y)


class Single:
    """A number that rounds every result to float32. It cannot turn into a float, so no operation escapes that."""

    def __init__(self, value):
        self.value = np.float32(value.value if isinstance(value, Single) else value)

    def sqrt(self):
        return Single(np.sqrt(self.value))


def _rounding(operation, reflected):
    def method(self, other):
        if isinstance(other, np.ndarray):
            return NotImplemented
        pair = self.value, Single(other).value
        return Single(operation(*(pair[::-1] if reflected else pair)))

    return method


for _name in ("add", "sub", "mul", "truediv"):
    setattr(Single, f"__{_name}__", _rounding(getattr(operator, _name), reflected=False))
    setattr(Single, f"__r{_name}__", _rounding(getattr(operator, _name), reflected=True))


def test_on_rounded_numbers_the_factored_forms_keep_more_digits():
    data, rounded, errors = barely_exciting(0.03).simulate(), np.vectorize(Single, otypes=[object]), {}
    Phi, y = data.Phi.astype(np.float32), data.y.astype(np.float32)
    exact = mr.RLS(3, forgetting=mr.ConstantRate(0.25), p0=1024).run(Phi.astype(float), y.astype(float)).theta
    for name, form in FORMS.items():
        thetas = history(form(3, Single(0.25), Single(1024)), rounded(Phi), rounded(y))
        values = np.vectorize(lambda number: number.value)(thetas)
        errors[name] = np.median(np.linalg.norm(values - exact, axis=1) / np.linalg.norm(exact, axis=1))
    assert 1e-8 < max(errors["givens"], errors["ud"]) < 1e-4
    assert min(errors["covariance"], errors["information"]) > 30 * max(errors["givens"], errors["ud"])


def test_it_imports_numpy_and_the_standard_library_alone():
    for path in Path(textbook.__file__).parent.glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                assert [alias.name for alias in node.names] == ["numpy"]
            elif isinstance(node, ast.ImportFrom):
                assert node.level == 1 or node.module.startswith("collections")


@pytest.mark.parametrize("name", textbook.__all__)
def test_a_method_names_its_twin_which_points_back(name):
    assert "twin is" in " ".join(inspect.getdoc(getattr(textbook, name)).split())
    sources = [path for path in Path(mr.__file__).parent.rglob("*.py") if "textbook" not in path.parts]
    assert any(f"`textbook.{name}`" in path.read_text("utf-8") for path in sources)
