"""Every rule's recursion to 250 digits, and seeded records that cost it digits. No code is shared with the library."""

from decimal import Decimal, localcontext

import numpy as np

import matrls_core as mr
from tests.core.reference import beta

NO_PRIOR = Decimal("1e90")
NEGLIGIBLE = Decimal("1e-80")


def precise(array):
    return np.vectorize(lambda x: Decimal(float(x)), otypes=[object])(array)


def inverse(M):
    """Gauss-Jordan, for a positive definite matrix."""
    n = len(M)
    M = np.hstack([M, precise(np.eye(n))])
    for i in range(n):
        M[i] = M[i] / M[i, i]
        for k in range(n):
            if k != i:
                M[k] = M[k] - M[i] * M[k, i]
    return M[:, n:]


def eigenvectors(P, U):
    """Jacobi's method from the guess U, to 40 digits."""
    D, n = U.T @ P @ U, len(P)
    while pairs := [(i, j) for i in range(n) for j in range(i) if D[i, j] ** 2 > NEGLIGIBLE * D[i, i] * D[j, j]]:
        for i, j in pairs:
            if D[i, j]:
                zeta = (D[i, i] - D[j, j]) / (2 * D[i, j])
                t = (1 if zeta >= 0 else -1) / (abs(zeta) + (1 + zeta**2).sqrt())
                c = 1 / (1 + t * t).sqrt()
                for M in (D, D.T, U.T):
                    M[i], M[j] = (M[i] + M[j] * t) * c, (M[j] - M[i] * t) * c
    return U


def exact_run(rule, Phi, y, p0):
    """θ after each sample, from a diagonal prior. Directional rules need its entries to differ."""
    with localcontext(prec=250):
        return _recursion(rule, Phi, y, p0)


def _recursion(rule, Phi, y, p0):
    n = Phi.shape[1]
    identity = precise(np.eye(n))
    prior = identity * [NO_PRIOR if np.isinf(p) else Decimal(float(p)) for p in np.broadcast_to(p0, n)]
    P, theta, U, errors, history = prior, precise(np.zeros(n)), identity.copy(), [], []
    A, b, Phi, y = inverse(prior), precise(np.zeros(n)), precise(Phi), precise(y)
    for k, (phi, target) in enumerate(zip(Phi, y, strict=True)):
        errors.append(np.array([float(target - phi @ theta)]))
        rate = beta(rule.rate, errors) if hasattr(rule, "rate") else 1 / getattr(rule, "lam", 1)
        rate = Decimal(float(rate))
        match rule:
            case mr.ConstantRate() | mr.VariableRate():
                P = P * rate
            case mr.VariableDirection() | mr.VariableRateDirection():
                U, root = eigenvectors(P, U), rate.sqrt()
                B = (U * [root if abs(x) > rule.eps else 1 for x in phi @ U]) @ U.T
                P = B @ P @ B.T
            case mr.MatrixForgetting():
                P = precise(rule.B) @ P @ precise(rule.B).T
            case mr.SIFt() if phi @ phi < rule.eps:
                phi = phi * 0
            case mr.SIFt():
                P = P + np.outer(phi, phi) * ((rate - 1) / (phi @ inverse(P) @ phi))
            case mr.ExponentialResetting():
                P = inverse(inverse(P) / rate + identity * ((1 - 1 / rate) / Decimal(rule.p_inf)))
            case mr.RandomWalk():
                P = P + identity * Decimal(rule.q)
            case mr.SlidingWindow():
                A, b = A + np.outer(phi, phi), b + phi * target
                if (old := k - rule.length) >= 0:
                    A, b = A - np.outer(Phi[old], Phi[old]), b - Phi[old] * y[old]
                history.append(inverse(A) @ b)
                continue
        gain = P @ phi
        variance = 1 + phi @ gain
        theta, P = theta + gain * ((target - phi @ theta) / variance), P - np.outer(gain, gain) / variance
        history.append(theta)
    return np.array(history, dtype=float)


TROUBLES = ("constant", "collinear", "dead", "faint", "silence", "sine", "powers", "loud", "none")


def troubled_record(rng, trouble, n, before, during, after):
    """Gaussian regressors, then a troubled stretch, then Gaussian ones again."""
    Phi, k = rng.standard_normal((before + during + after, n)), np.arange(during)
    part, small = Phi[before : before + during], 10 ** -rng.uniform(1, 12)
    match trouble:
        case "constant":
            part[:] = part[0]
        case "collinear":
            part[:, 0] = part[:, 1:] @ rng.standard_normal(n - 1) + small * part[:, 0]
        case "dead":
            part[:, rng.integers(n)] = 0
        case "faint":
            part[:, rng.integers(n)] *= small
        case "silence":
            part[:] = 0
        case "sine":
            part[:] = np.sin(0.3 * (k[:, None] - np.arange(n))) + small * part
        case "powers":
            part[:] = np.vander(1 + k / during * np.sqrt(small), n)
        case "loud":
            part[:: during // 3] /= small
    noise = rng.choice([0, 1e-6, 1e-3, 0.1, 1])
    truth = np.tile(rng.standard_normal(n), (len(Phi), 1))
    if rng.random() < 0.3:
        truth[rng.integers(len(Phi)) :] = rng.standard_normal(n)
    return Phi, (Phi * truth).sum(axis=1) + noise * rng.standard_normal(len(Phi))


def any_rule(rng, name, n):
    lam = rng.choice([0.6, 0.8, 0.9, 0.97])
    eps = 10 ** -rng.uniform(0, 9)
    return {
        "none": mr.ConstantRate(1),
        "constant": mr.ConstantRate(lam),
        "rate": mr.VariableRate(mr.ResidualRate(eta=1 - lam, threshold=0.05)),
        "direction": mr.VariableDirection(lam, eps),
        "rate_direction": mr.VariableRateDirection(mr.ResidualRate(eta=1 - lam, threshold=0.05), eps),
        "matrix": mr.MatrixForgetting((np.eye(n) + 0.02 * rng.standard_normal((n, n))) / np.sqrt(lam)),
        "sift": mr.SIFt(lam, eps),
        "resetting": mr.ExponentialResetting(lam, 10 ** rng.uniform(-1, 16)),
        "random_walk": mr.RandomWalk(10 ** rng.uniform(-8, 8)),
        "window": mr.SlidingWindow(int(rng.choice([n - 1, n, n + 1, 10, 40]))),
    }[name]


RULES = (
    "none",
    "constant",
    "rate",
    "direction",
    "rate_direction",
    "matrix",
    "sift",
    "resetting",
    "random_walk",
    "window",
)


def case(seed, name, dtype):
    """A rule, a prior, a record in this precision, and its exact estimates."""
    rng = np.random.default_rng([seed, RULES.index(name)])
    n, trouble = int(rng.integers(2, 5)), TROUBLES[seed % len(TROUBLES)]
    rule = any_rule(rng, name, n)
    Phi, y = (part.astype(dtype) for part in troubled_record(rng, trouble, n, rng.choice([0, 30]), 200, 80))
    p0 = rng.choice([1, 1e4, 1e4, 1e8, 1e16, 1e24, np.inf]) * np.linspace(1, 2, n)
    if np.isinf(p0[0]) and name not in ("none", "constant", "window"):
        p0 = np.linspace(1, 2, n)
    return rule, p0, Phi, y, exact_run(rule, Phi, y, p0)
