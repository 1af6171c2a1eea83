"""Natural cubic splines (Hastie et al., The Elements of Statistical Learning, 5.2)."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray


def natural_spline_basis(x: NDArray[np.float64], knots: NDArray[np.float64]) -> NDArray[np.float64]:
    """One column per knot, the constant included. The spline is linear outside the knots."""
    beyond = np.maximum(x - knots[:, None], 0)
    cubes = beyond * beyond * beyond
    truncated = (cubes[:-1] - cubes[-1]) / (knots[-1] - knots[:-1, None])
    return np.vstack([np.ones_like(x), x, truncated[:-1] - truncated[-1]]).T
