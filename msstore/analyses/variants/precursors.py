"""Comparing a peptide's mass with its spectrum's precursor."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from msstore.arrays import Floats
from msstore.chem.fragments import precursor_masses
from msstore.chem.masses import CARBON_13_SHIFT, PROTON
from msstore.chem.peptides import Peptide

# Instruments often select the first, second or third isotope peak, and rarely one too low.
ISOTOPE_ERRORS = (-2, 3)
_CLEAR_LEAD_PPM = 5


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


def singled_out(
    peptides: Sequence[Peptide], mz: float | None, charge: int | None, limit_ppm: float
) -> Peptide | None:
    """The one reading of a text that the precursor bears out, if there is one.

    Readings often differ by about 1 Da, so an isotope error is assumed only where none fits
    without, and never for a lone reading.
    """
    masses = precursor_masses(peptides)
    mzs, charges = (np.full(len(masses), value or np.nan) for value in (mz, charge))
    checks = pa.table(check_precursors(masses, mzs, charges, limit_ppm)).to_pylist()
    fits = sorted(
        (check["isotope_error"] != 0, abs(check["precursor_error_ppm"]), index)
        for index, check in enumerate(checks)
        if check["precursor_fits"] and (len(peptides) > 1 or not check["isotope_error"])
    )
    if not fits:
        return None
    (is_isotope, error, index), *others = fits
    needed = max(2 * error, error + _CLEAR_LEAD_PPM)
    is_close = any(other[0] == is_isotope and other[1] < needed for other in others)
    return None if is_close else peptides[index]
