"""CE-MS runs in which compounds of known mobility ride on a bulk flow that differs by run."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from msstore.formats.mzml_writing.terms import MZ
from msstore.formats.mzml_writing.writer import Header, write_mzml
from msstore.formats.spectra import Precursor, Spectrum, Term
from msstore.formats.tables.listing import Rows, write_file
from msstore.simulate import LIVER, PLASMA, RunAnalysis


class Compound(NamedTuple):
    name: str
    mz: float
    mobility: float
    height: float


PARACETAMOL = Compound("paracetamol", 152.0706, 0, 4e5)
PROCAINE = Compound("procaine", 237.1598, 1327, 5e5)
METABOLITES = (
    Compound("creatinine", 114.0662, 1900, 3e5),
    Compound("lysine", 147.1128, 1570, 2e5),
    Compound("arginine", 175.1190, 1460, 2.5e5),
    Compound("carnitine", 162.1125, 1180, 3.5e5),
    Compound("alanine", 90.0550, 930, 8e4),
    Compound("glutamine", 147.0764, 620, 1.5e5),
)
_PEAK_SD_S, _BASELINE = 3.0, 60.0
_SCAN_WINDOW = (
    Term("scanWindow", "MS:1000501", "scan window lower limit", "50", *MZ),
    Term("scanWindow", "MS:1000500", "scan window upper limit", "1000", *MZ),
)


@dataclass(frozen=True)
class CeRun:
    """Each cycle is a survey scan and `n_fragment_scans` of its tallest peaks.

    `bulk_flow` is a mobility. `viscosity` slows everything alike, which only two markers undo.
    """

    compounds: tuple[Compound, ...] = (PARACETAMOL, PROCAINE, *METABOLITES)
    bulk_flow: float = 1530
    viscosity: float = 1
    voltage_kv: float = 30
    length_mm: float = 800
    ramp_s: float = 3
    start_s: float = 300
    end_s: float = 1000
    cycle_s: float = 1
    n_fragment_scans: int = 0
    n_noise_peaks: int = 10
    names_parents: bool = True
    seed: int = 0

    def arrival_s(self, compound: Compound) -> float:
        """When it has travelled the capillary, under a voltage that rises linearly at first."""
        field = self.voltage_kv / self.length_mm
        mm_per_s = (compound.mobility + self.bulk_flow) / self.viscosity * field / 60
        return self.ramp_s + (self.length_mm - mm_per_s * self.ramp_s / 2) / mm_per_s

    @property
    def n_cycles(self) -> int:
        return math.ceil((self.end_s - self.start_s) / self.cycle_s)

    def spectra(self) -> Iterator[Spectrum]:
        random = np.random.default_rng(self.seed)
        arrivals = np.array([self.arrival_s(compound) for compound in self.compounds])
        masses, heights = np.array([(c.mz, c.height) for c in self.compounds]).T
        per_cycle = 1 + self.n_fragment_scans

        def scan(index: int, mz: np.ndarray, signal: np.ndarray, n_noise: int) -> Spectrum:
            mz = np.append(mz + random.normal(0, 3e-4, len(mz)), random.uniform(50, 1000, n_noise))
            intensity = np.append(signal, np.zeros(n_noise))
            intensity += _BASELINE * random.lognormal(0, 0.4, len(mz))
            order, time_s = mz.argsort(), self.start_s + index * self.cycle_s / per_cycle
            level, number = 2 if index % per_cycle else 1, 1001 + index
            peaks = mz[order], intensity[order].astype(np.float32)
            native_id = f"scanId={number}"
            return Spectrum(index + 1, native_id, number, level, time_s, *peaks, "positive", True)

        for cycle in range(self.n_cycles):
            lags = (self.start_s + cycle * self.cycle_s - arrivals) / _PEAK_SD_S
            signal = heights * np.exp(-(lags**2) / 2)
            survey = scan(cycle * per_cycle, masses, signal, self.n_noise_peaks)
            yield replace(survey, terms=_SCAN_WINDOW)
            for rank, peak in enumerate(np.argsort(-survey.intensity)[: per_cycle - 1], 1):
                mz, height = float(survey.mz[peak]), float(survey.intensity[peak])
                losses, index = np.array([46.0055, 17.0265]), cycle * per_cycle + rank
                fragments = scan(index, mz - losses, np.full(2, height / 4), len(survey.mz) // 10)
                parent = survey.native_id if self.names_parents else None
                precursor = Precursor(mz, 1, height, parent, mz, 0.65, 0.65, ("MS:1000422",), 20)
                yield replace(fragments, precursors=(precursor,), terms=_SCAN_WINDOW)

    def write(self, path: Path, started_at: str | None = None, *, in_minutes: bool = False) -> Path:
        header = Header(path.stem, (1, 2) if self.n_fragment_scans else (1,), None, started_at)
        count = self.n_cycles * (1 + self.n_fragment_scans)
        return write_mzml(path, self.spectra(), count, header, in_minutes=in_minutes)


def write_marker_windows(path: Path) -> Path:
    """A marker table that leaves all times, and procaine's mobility, to be found."""
    rows = [
        ("paracetamol", 0, PARACETAMOL.mz, 600, 1000),
        ("procaine", None, PROCAINE.mz, 300, 700),
    ]
    return write_file(Rows(("marker", "mobility", "mz", "time_min_s", "time_max_s"), rows), path)


def demo(folder: Path, run: RunAnalysis) -> None:
    markers = write_marker_windows(folder / "ce_markers.tsv")
    rows = [(compound.name, compound.mz) for compound in METABOLITES]
    compounds = write_file(Rows(("compound", "mz"), rows), folder / "ce_compounds.tsv")
    flows_and_viscosities = {
        LIVER: [(1560, 1), (1450, 1.01)],
        PLASMA: [(1530, 1), (1470, 1.02), (1420, 1.03)],
    }
    for day, (project, conditions) in enumerate(flows_and_viscosities.items(), 1):
        files = [
            CeRun(bulk_flow=flow, viscosity=viscosity, seed=10 * day + number).write(
                folder / f"ce_{project.removeprefix('demo-')}_{number}.mzML",
                f"2024-03-0{day}T1{number}:00:00Z",
            )
            for number, (flow, viscosity) in enumerate(conditions, 1)
        ]
        capillary = {"ramp_s": 3, "voltage_kv": 30, "length_mm": 800}
        inputs = {"files": files, "markers": markers, "reference": files[0]}
        converted = run("mobility", project=project, **inputs, **capillary)
        run("mobility-eie", run=converted, compounds=compounds)
