"""A small search of six MS runs by Sage, with their SDRF, on an instrument that drifts."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from msstore.chem.masses import peptide_mass
from msstore.formats.mzml_writing.writer import Header, write_mzml
from msstore.formats.spectra import Spectrum, Term
from msstore.simulate import LIVER, RunAnalysis
from msstore.simulate.proteome import N_MARKERS, Protein, proteome, write_fasta

FILES = {f"{tissue}_{n}": tissue for n in (1, 2, 3) for tissue in ("liver", "kidney")}
DRIFT_PPM = 0.8
"""By how much the mass error grows from each file to the next."""

_N_PROTEINS, _N_SCANS, _CYCLE = 40, 360, 6
_SHIFTS = {"C": 57.0215, "M": 15.9949}
_INSTRUMENT = (
    Term("instrumentConfiguration", "MS:1001911", "Q Exactive", ""),
    Term("instrumentConfiguration", "MS:1000529", "instrument serial number", "simulated 1"),
)


def _peptides(proteins: list[Protein]) -> list[tuple[str, Protein]]:
    """Tryptic, and every fifth with a missed cleavage."""
    found = []
    for protein in proteins:
        pieces = re.split(r"(?<=[KR])(?!P)", protein.sequence)
        joined = ["".join(pieces[n : n + 1 + (n % 5 == 4)]) for n in range(len(pieces))]
        found += [(piece, protein) for piece in joined if 7 <= len(piece) <= 25][:8]
    return found


def _matches(number: int, file: str) -> Iterator[dict[str, Any]]:
    """A match for each MS2 scan. The markers are in the liver alone."""
    random = np.random.default_rng(number)
    peptides = _peptides(proteome(_N_PROTEINS)[0 if FILES[file] == "liver" else N_MARKERS :])
    for scan in (scan for scan in range(1, _N_SCANS + 1) if scan % _CYCLE != 1):
        sequence, protein = peptides[random.integers(len(peptides))]
        is_right = random.random() < 0.8 - 0.04 * number
        is_decoy = not is_right and random.random() < 0.5
        sequence = sequence[-2::-1] + sequence[-1] if is_decoy else sequence
        sites = "CM" if random.random() < 0.3 else "C"
        mass = peptide_mass(sequence) + sum(_SHIFTS[r] for r in sequence if r in sites)
        error_ppm = random.normal(DRIFT_PPM * number, 1.2) if is_right else random.uniform(-10, 10)
        yield {
            "peptide": "".join(f"{r}[+{_SHIFTS[r]}]" if r in sites else r for r in sequence),
            "proteins": "rev_" * is_decoy + protein.header.split()[0],
            "filename": f"{file}.mzML",
            "scannr": f"scan={scan}",
            "rank": 1,
            "label": -1 if is_decoy else 1,
            "expmass": round(mass * (1 + error_ppm / 1e6), 5),
            "calcmass": round(mass, 5),
            "charge": 2 + int(mass > 1800),
            "rt": round(scan / 6, 3),
            "sage_discriminant_score": round(random.normal(1.5 if is_right else -0.6, 0.45), 4),
        }


def search_results() -> pd.DataFrame:
    table = pd.DataFrame([row for n, file in enumerate(FILES) for row in _matches(n, file)])
    table = table.sort_values("sage_discriminant_score", ascending=False, kind="stable")
    rates = ((table.label < 0).cumsum() + 1) / (table.label > 0).cumsum()
    return table.assign(spectrum_q=rates[::-1].cummin().round(6))


def _quantities(results: pd.DataFrame) -> pd.DataFrame:
    accepted = results[(results.label > 0) & (results.spectrum_q <= 0.01)]
    is_seen = pd.crosstab([accepted.peptide, accepted.charge, accepted.proteins], accepted.filename)
    random = np.random.default_rng(0)
    levels = random.lognormal(15, 1.5, (len(is_seen), 1)) * random.lognormal(0, 0.2, is_seen.shape)
    table = ((is_seen > 0) * levels.round()).reset_index()
    for place, (column, value) in enumerate({"q_value": 0.001, "spectral_angle": 0.9}.items(), 3):
        table.insert(place, column, value)
    return table


def _sdrf() -> pd.DataFrame:
    return pd.DataFrame(
        {
            "source name": list(FILES),
            "characteristics[organism]": "Simulated organism",
            "characteristics[organism part]": list(FILES.values()),
            "characteristics[disease]": "normal",
            "assay name": [f"run {n}" for n in range(1, len(FILES) + 1)],
            "comment[label]": "AC=MS:1002038;NT=label free sample",
            "comment[data file]": [f"{file}.raw" for file in FILES],
            "factor value[organism part]": list(FILES.values()),
        }
    )


def _spectra(number: int) -> Iterator[Spectrum]:
    """Only their number and their total current mean anything."""
    random, mz = np.random.default_rng(number), np.linspace(400, 1200, 5)
    for scan in range(1, _N_SCANS + 1):
        level = 1 if scan % _CYCLE == 1 else 2
        heights = random.lognormal(20 - 3 * level - 0.06 * number, 0.5, len(mz))
        yield Spectrum(scan, f"scan={scan}", scan, level, scan * 10.0, mz, heights)


def demo(folder: Path, run: RunAnalysis) -> None:
    folder, results = folder / "search", search_results()
    for number, file in enumerate(FILES):
        header = Header(
            file, started_at=f"2025-03-{3 + 4 * number:02}T09:00:00Z", terms=_INSTRUMENT
        )
        path = write_mzml(folder / f"{file}.mzML", _spectra(number), header=header)
        run("spectra", file=path, project=LIVER)
    write_fasta(folder / "proteins.fasta", proteome(_N_PROTEINS))  # It names the genes.
    tables = {
        "organs.sdrf.tsv": ("sdrf", "sdrf", _sdrf()),
        "results.sage.tsv": ("search", "file", results),
        "lfq.tsv": ("search", "file", _quantities(results)),
    }
    for name, (kind, role, table) in tables.items():
        table.to_csv(folder / name, sep="\t", index=False, lineterminator="\n")
        run(kind, **{role: folder / name}, project=LIVER)
