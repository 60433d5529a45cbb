"""Plain NumPy versions of the published equations, which share no code with the library."""

import pickle
from functools import partial

import numpy as np
from scipy import stats
from scipy.signal import lfilter

import matrls_core as mr

FORMS = ["givens", "ud", "covariance", "information"]


def regression(steps=120, n=4, p=None, m=None, seed=0, noise=0.1):
    """Gaussian regressors, and parameters that jump halfway, so that variable rates have something to do."""
    rng = np.random.default_rng(seed)
    shape = (n,) if m is None else (n, m)
    Phi = rng.standard_normal((steps, n) if p is None else (steps, p, n))
    Y = np.concatenate([part @ rng.standard_normal(shape) for part in np.array_split(Phi, 2)])
    return Phi, Y + noise * rng.standard_normal(Y.shape)


def spd(n, seed=0):
    root = np.random.default_rng(seed).standard_normal((n, n))
    return root @ root.T / n + 0.5 * np.eye(n)


def rules(n=4):
    """One of each rule, and of each rate."""
    rng = np.random.default_rng(1)
    f_test = mr.FTestRate(eta=0.5, tau_n=5, tau_d=25, alpha=0.1)
    return {
        "none": None,
        "constant": mr.ConstantRate(0.95),
        "residual": mr.VariableRate(mr.ResidualRate(eta=0.3, gamma=1.5, tau=4, threshold=0.8)),
        "f_test": mr.VariableRate(f_test),
        "own_betas": mr.VariableRate(rng.uniform(0.98, 1.2, 400)),
        "direction": mr.VariableDirection(0.9, 0.5),
        "rate_direction": mr.VariableRateDirection(mr.ResidualRate(eta=0.3), 0.5),
        "f_test_direction": mr.VariableRateDirection(f_test, 0.5),
        "beta_each_direction": mr.VariableRateDirection(rng.uniform(1, 1.2, (400, n)), 0.5),
        "matrix": mr.MatrixForgetting(1.02 * np.eye(n) + 0.03 * rng.standard_normal((n, n))),
        "matrix_function": mr.MatrixForgetting(wobble(n)),
        "sift": mr.SIFt(0.8, 1.5),
        "resetting": mr.ExponentialResetting(0.9, spd(n, 2)),
        "random_walk": mr.RandomWalk(0.01 * spd(n, 3)),
        "window": mr.SlidingWindow(17),
    }


def passed_on(est, way, folder, function=None):
    """The estimator that comes out of a "copy", a "pickle" or a "file". With no way, it is the same one."""
    if way == "file":
        est.save(folder / "est.json")
        return mr.load(folder / "est.json", function=function)
    if way == "pickle":
        return pickle.loads(pickle.dumps(est))
    return est.copy() if way == "copy" else est


class wobble:
    def __init__(self, n):
        self.n = n

    def __call__(self, k):
        return 1.01 * np.eye(self.n) + 0.02 * np.random.default_rng(k).standard_normal((self.n, self.n))


def beta(rate, errors):
    k = len(errors) - 1
    if isinstance(rate, mr.ResidualRate):
        E = np.sqrt(np.sum(np.square(errors[-rate.tau - 1 :])) / rate.tau)
        return 1 + rate.eta * min(E, rate.gamma) if rate.threshold < E else 1.0
    if not isinstance(rate, mr.FTestRate):
        return rate[k]
    if k < rate.tau_d:
        return 1.0
    tn, td, p = rate.tau_n, rate.tau_d, errors[0].size
    short, long = (np.atleast_2d(np.cov(np.reshape(errors[-t - 1 :], (-1, p)).T)) for t in (tn, td))
    if p == 1:
        g = np.sqrt(short / long).item() - np.sqrt(stats.f.ppf(1 - rate.alpha, tn, td))
    else:
        a, s = p * tn, (tn + td - p - 1) * (td - 1) / ((td - p - 3) * (td - p))
        b = 4 + (a + 2) / (s - 1)
        c = a * (b - 2) / (b * (td - p - 1))
        g = np.sqrt(tn * np.trace(short @ np.linalg.inv(long)) / (c * td)) - np.sqrt(stats.f.ppf(1 - rate.alpha, a, b))
    return 1 + rate.eta * max(g, 0)


def directional_b(P, phi, betas, eps):
    values, U = np.linalg.eigh(P)
    values, U = values[::-1], U[:, ::-1].copy()
    for group in np.split(np.arange(len(P)), np.flatnonzero(values[:-1] - values[1:] > 1e-9 * values[:-1]) + 1):
        if len(group) > 1:
            U[:, group] = U[:, group] @ np.linalg.svd(phi @ U[:, group])[2].T
    return (U * np.where(np.linalg.norm(phi @ U, axis=0) > eps, np.sqrt(betas), 1)) @ U.T


def given_b(rule, k, n):
    """B at step k for a rule that states it outright, whatever the data. None for any other rule."""
    match rule:
        case mr.MatrixForgetting():
            return rule.B(k) if callable(rule.B) else rule.B
    return None


def dense_run(rule, Phi, Y, shape, p0, theta0=None, weights=None):
    """θ, P and the singular values of B after each sample, with explicit inverses throughout."""
    n, inv = shape[0], np.linalg.inv
    Phi = Phi.reshape(len(Phi), -1, n)
    Y = Y.reshape(len(Phi), Phi.shape[1], -1)
    theta0 = np.zeros((n, Y.shape[2])) if theta0 is None else theta0.reshape(n, -1)
    roots = np.linalg.cholesky(np.tile(np.eye(Phi.shape[1]), (len(Phi), 1, 1)) if weights is None else weights).mT
    P, theta, errors, history = p0, theta0, [], []
    for k, (raw, y) in enumerate(zip(Phi, Y, strict=True)):
        errors.append(y - raw @ theta)
        phi, y, B = roots[k] @ raw, roots[k] @ y, given_b(rule, k, n)
        match rule:
            case None:
                B = np.eye(n)
            case mr.ConstantRate():
                B = np.eye(n) / np.sqrt(rule.lam)
            case mr.VariableRate():
                B = np.eye(n) * np.sqrt(beta(rule.rate, errors))
            case mr.VariableDirection():
                B = directional_b(P, raw, 1 / rule.lam, rule.eps)
            case mr.VariableRateDirection():
                B = directional_b(P, raw, beta(rule.rate, errors), rule.eps)
            case mr.SIFt():
                U, s, _ = np.linalg.svd(phi, full_matrices=False)
                kept, A = U[:, s >= np.sqrt(rule.eps)].T, inv(P)
                phi, y = kept @ phi, kept @ y
                L = inv(A - (1 - rule.lam) * A @ phi.T @ inv(phi @ A @ phi.T) @ phi @ A)
            case mr.ExponentialResetting():
                L = inv(rule.lam * inv(P) + (1 - rule.lam) * inv(rule.p_inf))
            case mr.RandomWalk():
                L = P + rule.q
            case mr.SlidingWindow():
                kept = slice(max(k - rule.length + 1, 0), k)
                rows, targets = (roots[kept] @ Phi[kept]).reshape(-1, n), roots[kept] @ Y[kept]
                L = inv(inv(p0) + rows.T @ rows)
                theta = L @ (inv(p0) @ theta0 + rows.T @ targets.reshape(-1, Y.shape[2]))
        if B is None:
            stretch = np.sqrt(np.sort(np.linalg.eigvals(L @ inv(P)).real)[::-1])
        else:
            L, stretch = B @ P @ B.T, np.linalg.svd(B, compute_uv=False)
        P = inv(inv(L) + phi.T @ phi)
        P = (P + P.T) / 2
        theta = theta + P @ phi.T @ (y - phi @ theta)
        history.append((theta.reshape(shape), P, stretch))
    return tuple(map(np.array, zip(*history, strict=True)))


def weighted_batch(Phi, y, lam, p0=np.inf):
    """The minimiser of Σ λ^(k−i) e_i² + λ^(k+1) |θ|²/p0, of least length."""
    weights = np.sqrt(lam ** np.arange(len(y))[::-1])
    rows = np.vstack([Phi * weights[:, None], np.sqrt(lam ** len(y) / p0) * np.eye(Phi.shape[1])])
    return np.linalg.lstsq(rows, np.r_[y * weights, np.zeros(Phi.shape[1])])[0]


def other_estimators():
    """A builder for each estimator but plain `RLS`. Each takes four regressors, or two inputs."""
    return {
        "lms": partial(mr.LMS, 4, 0.05),
        "nlms": partial(mr.NLMS, 4, 0.5),
        "huber": partial(mr.RLS, 4, robust=mr.Huber(1, 5)),
        "els": partial(mr.RecursiveARMAX, 2, 2, 1, method="els"),
        "rml": partial(mr.RecursiveARMAX, 2, 2, 2),
        "oe": partial(mr.RecursiveOE, 2, 2),
        "iv": partial(mr.RecursiveIV, 2, 2, lam=0.99),
    }


def signals_for(estimator, steps, seed=0):
    """Regressors and targets or, for an estimator that takes raw signals, two inputs and a noisy plant's output."""
    if hasattr(estimator, "predict"):
        return regression(steps, seed=seed)
    *u, noise = np.random.default_rng(seed).standard_normal((3, steps))
    return np.column_stack(u), lfilter([0, 1, 0.5], [1, -1.2, 0.5], u[0] - 0.5 * u[1]) + 0.2 * noise
