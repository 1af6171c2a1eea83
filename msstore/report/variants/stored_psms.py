"""Choosing PSMs of a stored run, and fetching their peaks."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pyarrow.compute as pc

from msstore.arrays import Floats
from msstore.chem.notation import parse_peptide
from msstore.chem.peptides import Peptide
from msstore.contract.stored import StoredRun
from msstore.errors import InputError, near_match
from msstore.formats.mzml_writing.stored_spectra import unpack_peaks


@dataclass(frozen=True)
class Selection:
    """A PSM must fit every filter that is given. `peptides` are bare, or as the table has them."""

    peptides: Sequence[str] = ()
    rows: Sequence[int] = ()
    scans: Sequence[int] = ()
    verdict: str | None = None
    is_confident: bool | None = None

    def admits(self, row: dict[str, Any]) -> bool:
        spellings = (row["sequence"], row["peptide"], row["proforma"])
        return (
            (not self.peptides or any(spelling in self.peptides for spelling in spellings))
            and (not self.rows or row["input_row"] in self.rows)
            and (not self.scans or row["scan"] in self.scans)
            and self.verdict in (None, row["verdict"])
            and self.is_confident in (None, row["is_confident"])
        )


class PeakList(NamedTuple):
    mz: Floats
    intensity: Floats


@dataclass(frozen=True)
class StoredPsm:
    """`row` is that of `variant_psms`."""

    row: dict[str, Any]

    @cached_property
    def peptide(self) -> Peptide:
        return parse_peptide(self.row["proforma"])

    @property
    def spectrum(self) -> tuple[str, int]:
        return self.row["file"], self.row["position"]

    @property
    def site(self) -> int | None:
        sub_pos: int | None = self.row["sub_pos"]
        return sub_pos if sub_pos and 1 <= sub_pos <= len(self.row["sequence"]) else None

    def origin(self) -> str:
        """File, scan, precursor and charge, as far as they are known."""
        row = self.row
        parts = [row["file"], row["native_id"] if row["scan"] is None else f"scan {row['scan']}"]
        if row["precursor_mz"]:
            parts.append(f"precursor m/z {row['precursor_mz']:.4f}")
        if row["charge"]:
            parts.append(f"charge {row['charge']}+")
        return ", ".join(parts)


def select_psms(run: StoredRun, selection: Selection) -> list[StoredPsm]:
    """In the table's order. Only a row with a spectrum and a readable peptide can be drawn."""
    if run.record.kind != "variants":
        raise InputError(
            f"Run {run.run_id} is a {run.record.kind} run, which holds no peaks to draw. "
            "Make one that does with: msstore variants run"
        )
    rows = run.arrow(
        "SELECT * FROM variant_psms WHERE run_id = $run AND position IS NOT NULL "
        "AND proforma IS NOT NULL ORDER BY input_row, sub_pos"
    ).to_pylist()
    known = {row[name] for row in rows for name in ("sequence", "peptide", "proforma")}
    for peptide in set(selection.peptides) - known:
        raise InputError(
            f"Run {run.run_id} has no spectrum of the peptide '{peptide}'"
            f"{near_match(peptide, {row['sequence'] for row in rows})}."
        )
    return [StoredPsm(row) for row in rows if selection.admits(row)]


def load_peaks(run: StoredRun, psms: Iterable[StoredPsm]) -> dict[tuple[str, int], PeakList]:
    """By `StoredPsm.spectrum`."""
    wanted = sorted({psm.spectrum for psm in psms})
    rows = run.arrow(
        "SELECT * FROM spectrum_peaks SEMI JOIN "
        "(SELECT unnest($files::VARCHAR[]) AS file, unnest($positions::INTEGER[]) AS position) "
        "USING (file, position) WHERE run_id = $run",
        files=[file for file, _ in wanted],
        positions=[position for _, position in wanted],
    )
    spectra = dict.fromkeys(wanted, PeakList(np.empty(0), np.empty(0)))
    for file in {file for file, _ in wanted}:
        for position, arrays in unpack_peaks(rows.filter(pc.field("file") == file)).items():
            spectra[file, position] = PeakList(*(array.astype(np.float64) for array in arrays))
    return spectra
