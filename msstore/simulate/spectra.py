"""A short LC-MS/MS run, for `ingest`."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from msstore.formats.mzml_writing.writer import write_mzml
from msstore.formats.spectra import Precursor, Spectrum
from msstore.simulate import PLASMA, RunAnalysis

_CYCLE_S = 3.0


def _spectra(n_cycles: int, n_compounds: int) -> Iterator[Spectrum]:
    """Each survey scan is followed by the fragments of its tallest peak."""
    random = np.random.default_rng(0)
    mz, heights = (
        np.sort(random.uniform(350, 1200, n_compounds)),
        random.lognormal(13, 1, n_compounds),
    )
    apexes = random.uniform(0.1, 0.9, n_compounds) * n_cycles * _CYCLE_S
    for cycle in range(n_cycles):
        scan, time_s = 2 * cycle + 1, cycle * _CYCLE_S
        survey = heights * np.exp(-0.5 * ((time_s - apexes) / 5) ** 2) + 1e3
        yield Spectrum(scan, f"scan={scan}", scan, 1, time_s, mz, survey, "positive", True)
        top = survey.argmax()
        fragments = (
            np.sort(random.uniform(100, 2 * mz[top], 30)),
            random.random(30) * survey[top] / 50,
        )
        selected = (Precursor(mz[top], 2, spectrum_ref=f"scan={scan}", activation=("MS:1000422",)),)
        scan, time_s = scan + 1, time_s + 1
        yield Spectrum(scan, f"scan={scan}", scan, 2, time_s, *fragments, precursors=selected)


def demo(folder: Path, run: RunAnalysis) -> None:
    run("spectra", file=write_mzml(folder / "lcms_run.mzML", _spectra(100, 40)), project=PLASMA)
