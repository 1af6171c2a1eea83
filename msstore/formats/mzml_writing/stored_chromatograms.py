"""Chromatograms as rows of `mobility_chromatograms` and of their points, and back again."""

from __future__ import annotations

import json
from typing import Any

import numpy as np
import pyarrow as pa

from msstore.formats.mzml_writing.stored_spectra import array_kinds, as_arrays, as_terms
from msstore.formats.mzml_writing.terms import chromatogram_type
from msstore.formats.spectra import Chromatogram


def chromatogram_row(chromatogram: Chromatogram) -> dict[str, Any]:
    terms = chromatogram.terms
    return {
        "chromatogram_number": chromatogram.position,
        "chromatogram_id": chromatogram.native_id,
        "chromatogram_type": chromatogram_type(terms).name,
        "polarity": chromatogram.polarity,
        "precursor_mz": chromatogram.precursor_mz,
        "product_mz": chromatogram.product_mz,
        "n_points": len(chromatogram.times_s),
        "terms": json.dumps([terms, array_kinds(chromatogram.arrays)], separators=(",", ":")),
    }


def point_columns(chromatogram: Chromatogram) -> dict[str, Any]:
    count, further = len(chromatogram.times_s), chromatogram.arrays[1:]
    values = np.array([array.values for array in further], np.float64).T.ravel()
    offsets = np.arange(count + 1, dtype=np.int32) * len(further)
    return {
        "chromatogram_number": np.full(count, chromatogram.position),
        "position": np.arange(1, count + 1),
        "time_s": chromatogram.times_s,
        "intensity": chromatogram.intensity.astype(np.float64),
        "further_values": pa.ListArray.from_arrays(offsets, values),
    }


def stored_chromatogram(row: dict[str, Any], points: pa.Table) -> Chromatogram:
    """From its row, and the columns time_s, intensity and further_values of some of its points."""
    terms, kinds = json.loads(row["terms"])
    further = points["further_values"].combine_chunks().flatten().to_numpy(zero_copy_only=False)
    values = [points["intensity"].to_numpy(), *further.reshape(len(points), len(kinds) - 1).T]
    return Chromatogram(
        row["chromatogram_number"],
        row["chromatogram_id"],
        points["time_s"].to_numpy(),
        as_arrays(kinds, values),
        as_terms(terms),
    )
