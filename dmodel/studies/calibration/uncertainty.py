"""Standard errors of a least-squares fit, and the reasons to doubt a value."""

import numpy as np

from dmodel.studies.calibration.findings import Estimate
from dmodel.studies.calibration.misfit import Array
from dmodel.studies.calibration.unknowns import Unknown

STRONG_CORRELATION = 0.95
LARGE_ERROR = 0.25  # of the value, or of the range where that includes zero
AT_BOUND = 0.01  # on the same terms
SYSTEMATIC = 0.6  # the correlation of neighbouring misfits


def persistence(misfits: Array) -> float:
    """How much each misfit resembles the next: 0 for noise, near 1 for a curve that is off."""
    return float(np.clip(misfits[:-1] @ misfits[1:] / max(misfits @ misfits, 1e-300), 0.0, 0.99))


def covariance(jacobian: Array, misfits: Array, noise: float) -> Array:
    """s^2 (J^T J)^-1, widened where neighbouring misfits are not independent."""
    rows, unknowns = jacobian.shape
    variance = max(misfits @ misfits / (rows - unknowns), noise**2)
    rho = persistence(misfits)
    _, sizes, directions = np.linalg.svd(jacobian, full_matrices=False)
    sizes = np.maximum(sizes, 1e-6 * noise)  # a direction without effect gets a huge error
    return variance * (1 + rho) / (1 - rho) * (directions.T / sizes**2) @ directions


def correlation(covariances: Array) -> Array:
    errors = np.sqrt(np.diag(covariances))
    return covariances / np.outer(errors, errors)


def estimate(
    k: int, unknowns: list[Unknown], scaled: Array, jacobian: Array, covariances: Array
) -> Estimate:
    unknown, error = unknowns[k], float(np.sqrt(covariances[k, k]))
    value, bounds = float(f"{unknown.value(scaled[k]):.7g}"), (unknown.low, unknown.high)
    if not jacobian[:, k].any():
        return Estimate(value, unknown.start, bounds, None, ["the curve does not respond to it"])
    doubts = [
        f"it is at its bound {bound:g}"
        for bound in bounds
        if abs(unknown.scaled(bound) - scaled[k]) < AT_BOUND
    ]
    doubts += [
        f"it is correlated with {other.key} ({r:+.3f})"
        for other, r in zip(unknowns, correlation(covariances)[k], strict=True)
        if other is not unknown and abs(r) > STRONG_CORRELATION
    ]
    if error > LARGE_ERROR:
        doubts.append(f"its standard error is over {LARGE_ERROR:.0%} of its size")
    return Estimate(value, unknown.start, bounds, error * unknown.slope(scaled[k]), doubts)
