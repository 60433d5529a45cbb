"""A plain output-error fit from many starts, against which the search is held. It shares no code with the library."""

import numpy as np
from scipy.optimize import least_squares
from scipy.signal import lfilter


def free_run(values, u, order, delay):
    """`values` holds the denominator, each input's numerator, the output's level and the initial state."""
    a, level, state = values[:order], values[-order - 1], values[-order:]
    numerators = values[order : -order - 1].reshape(u.shape[1], order)
    drive = sum(lfilter(np.r_[np.zeros(delay), b], 1, signal) for b, signal in zip(numerators, u.T, strict=True))
    with np.errstate(all="ignore"):
        return np.clip(np.nan_to_num(level + lfilter([1], np.r_[1, a], drive, zi=state)[0], nan=1e6), -1e6, 1e6)


def held_out_fit(u, y, delay=1, starts=(0.5, 0.9, 0.99)):
    """The fit on the last 30% of the model of order 1 or 2 that is closest on the rest."""
    u, split = u.reshape(len(y), -1), len(y) - round(0.3 * len(y))
    u, y = (u - u.mean(axis=0)) / u.std(axis=0), (y - y.mean()) / y.std()
    fits = []
    for order in (1, 2):
        for pole in starts:
            start = np.r_[np.poly([pole, pole / 2][:order])[1:], np.zeros(u.shape[1] * order + 1 + order)]
            found = least_squares(
                lambda values, order=order: free_run(values, u[:split], order, delay) - y[:split],
                start,
                method="lm",
                max_nfev=1500,
            )
            errors = (free_run(found.x, u, order, delay) - y)[split:]
            fits.append(
                (found.cost, order, 100 * (1 - np.linalg.norm(errors) / np.linalg.norm(y[split:] - y[split:].mean())))
            )
    return min(fits)[2]
