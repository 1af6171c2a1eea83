"""Comparing a peptide's mass with its spectrum's precursor."""

from __future__ import annotations

from typing import Any

import numpy as np
import pyarrow as pa

from msstore.arrays import Floats
from msstore.chem.masses import CARBON_13_SHIFT, PROTON

# Instruments often select the first, second or third isotope peak, and rarely one too low.
ISOTOPE_ERRORS = (-2, 3)


def check_precursors(mass: Floats, mz: Floats, charge: Floats, limit_ppm: float) -> dict[str, Any]:
    """Columns of `variant_psms`. NaN is unknown; an unknown charge is the one that fits best."""
    with np.errstate(divide="ignore", invalid="ignore"):
        charge = np.where(np.isnan(charge), np.maximum(np.rint(mass / (mz - PROTON)), 1), charge)
        difference = (mz - PROTON) * charge - mass
        isotope = np.clip(np.rint(difference / CARBON_13_SHIFT), *ISOTOPE_ERRORS)
        expected = (mass + isotope * CARBON_13_SHIFT) / charge + PROTON
        error_ppm = (mz - expected) / expected * 1e6
    is_unknown = ~np.isfinite(error_ppm)
    columns = {
        "mass_difference_da": difference,
        "isotope_error": np.where(is_unknown, 0, isotope).astype(np.int32),
        "precursor_error_ppm": error_ppm,
        "precursor_fits": np.abs(error_ppm) <= limit_ppm,
    }
    return {name: pa.array(values, mask=is_unknown) for name, values in columns.items()}
