"""Each compound's intensity in each scan: from the stored peaks, or else from the files."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa

from msstore.analyses.mobility.channels import reach_da
from msstore.analyses.mobility.compound_table import compounds_of
from msstore.analyses.mobility.spec import TraceParameters
from msstore.analyses.mobility.windows import Window
from msstore.contract.kind import Inputs
from msstore.formats.mzml_writing.stored_spectra import finite_peaks
from msstore.formats.spectra import SpectraFile

_BIN_WIDTH = 0.05
_MAX_BINS = 1000

_SCANS = """
SELECT s.file, s.position, s.time_s, m.mobility, m.intensity_factor, s.polarity
FROM spectra s JOIN mobility_scans m USING (run_id, file, position)
WHERE run_id = $run AND s.time_s IS NOT NULL
  AND (s.ms_level = 1 OR (s.ms_level IS NULL AND s.n_peaks > 0))
ORDER BY s.file, s.position
"""
_TRANSITIONS = """
WITH reaches(low, high) AS (VALUES {reaches})
SELECT c.file, c.chromatogram_number, c.chromatogram_id, c.polarity, c.precursor_mz, c.product_mz
FROM mobility_chromatograms c
WHERE run_id = $run AND EXISTS (SELECT 1 FROM reaches WHERE c.precursor_mz BETWEEN low AND high)
"""
_TRANSITION_POINTS = """
SELECT file, chromatogram_number, position, time_s, mobility, intensity, intensity_factor
FROM mobility_chromatogram_points SEMI JOIN ({transitions}) USING (file, chromatogram_number)
WHERE run_id = $run ORDER BY file, chromatogram_number, position
"""
# Joining on m/z bins takes one pass over the peaks, however many compounds there are.
_POINTS = """
WITH windows(compound, low, high) AS (VALUES {windows}),
bins AS (
    SELECT *, unnest(generate_series(floor(low / {width})::BIGINT, floor(high / {width})::BIGINT))
        AS bin
    FROM windows
),
peaks AS (
    SELECT file, position, unnest(mz) AS mz,
           coalesce(unnest(precise_intensity), unnest(intensity)) AS intensity
    FROM spectrum_peaks WHERE run_id = $run
)
SELECT file, compound, position, {aggregate}(intensity) AS intensity
FROM peaks JOIN bins ON floor(mz / {width}) = bin::DOUBLE
WHERE mz BETWEEN low AND high
GROUP BY ALL
"""


def queries(inputs: Inputs, parameters: TraceParameters) -> dict[str, str]:
    """What to take from the parent run. `points` numbers the compounds from 0."""
    windows = list(compounds_of(inputs, parameters, lambda _: None).values())
    width = max(
        _BIN_WIDTH, *(max(w.mz_max - w.mz_min, w.mz_max / 1e9) / _MAX_BINS for w in windows)
    )
    values = [f"({n}, {_exact(w.mz_min)}, {_exact(w.mz_max)})" for n, w in enumerate(windows)]
    points = _POINTS.format(
        windows=", ".join(values), width=_exact(width), aggregate=parameters.aggregate
    )
    reaches = [f"({_exact(w.mz - reach_da(w))}, {_exact(w.mz + reach_da(w))})" for w in windows]
    transitions = _TRANSITIONS.format(reaches=", ".join(reaches))
    return {
        "scans": _SCANS,
        "points": points,
        "transitions": f"{transitions} ORDER BY file, chromatogram_number",
        "transition_points": _TRANSITION_POINTS.format(transitions=transitions),
    }


def _exact(value: float) -> str:
    """A bare number would be read as a decimal, and could round to another double."""
    return f"'{value!r}'::DOUBLE"


@dataclass(frozen=True)
class FileToTrace:
    path: Path
    windows: Sequence[Window]
    aggregate: str


def points_in_file(piece: FileToTrace) -> pa.Table:
    """The same rows as `points`, for a run that has no stored peaks."""
    rows = []
    lows, highs = np.array([(window.mz_min, window.mz_max) for window in piece.windows]).T
    for spectrum in SpectraFile(piece.path):
        finite_peaks(spectrum)
        mz = np.sort(spectrum.mz.astype(np.float64))
        has_peaks = mz.searchsorted(lows) < mz.searchsorted(highs, "right")
        for compound in np.flatnonzero(has_peaks).tolist():
            intensity = piece.windows[compound].intensity(spectrum, piece.aggregate)
            rows.append((compound, spectrum.position, intensity))
    compounds, positions, intensities = np.array(rows).reshape(-1, 3).T
    return pa.table(
        {
            "compound": compounds.astype(int),
            "position": positions.astype(int),
            "intensity": intensities,
        }
    )
