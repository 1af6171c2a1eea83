"""Spectra of variant peptides, in which it is known whether the ions locate the substitution."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path

import numpy as np
import pandas as pd

from msstore.arrays import Floats
from msstore.chem.fragments import fragment_mz, neutral_masses, residue_masses
from msstore.chem.masses import PROTON, STANDARD_RESIDUES
from msstore.chem.notation import parse_peptide
from msstore.formats.mzml_writing.terms import MZ
from msstore.formats.mzml_writing.writer import Header, write_mzml
from msstore.formats.spectra import Precursor, Spectrum, Term
from msstore.simulate import LIVER, PLASMA, TUMOUR, RunAnalysis
from msstore.simulate.proteome import N_MARKERS, Protein, proteome, write_fasta

_TRYPTIC = re.compile(r"(?<=[KR])[^KR]{7,24}[KR]")
# What a Thermo converter writes besides, so that files take as long to parse as real ones.
_TERMS = (
    Term("scan", "MS:1000512", "filter string", "FTMS + p NSI d Full ms2 [100.0000-2000.0000]"),
    Term("scan", "MS:1000616", "preset scan configuration", "2"),
    Term("scan", "MS:1000927", "ion injection time", "50.0", "UO:0000028", "millisecond"),
    Term("scanWindow", "MS:1000501", "scan window lower limit", "100.0", *MZ),
    Term("scanWindow", "MS:1000500", "scan window upper limit", "2000.0", *MZ),
)
_HCD = ("MS:1000422",)
_CHARGE = 2
_AS_SPECTRUMAI = """
SELECT 'old.mzML' AS SpectraFile, scan AS ScanNum, peptide AS Peptide, sub_pos,
       round(precursor_error_ppm, 3) AS "PrecursorError.ppm.",
       sequence AS Sequence, 'checked' AS status, if(has_support, 'YES', 'NO') AS ions_support,
       if(verdict = 'pass', 'YES', 'NO') AS flanking_ions_support, flanking_ions
FROM variant_psms WHERE run_id = $run AND verdict <> 'skipped' ORDER BY input_row, sub_pos LIMIT 25
"""


@dataclass(frozen=True)
class Variant:
    sequence: str
    sub_pos: int
    protein: Protein

    @property
    def peptide(self) -> str:
        return self.sequence.replace("C", "C+57.021")


def make_variants(proteins: Sequence[Protein], count: int) -> list[Variant]:
    """Tryptic peptides with one inner residue changed, from each protein in turn.

    No site is at or after a proline, so the flanking rule alone decides.
    """
    random = np.random.default_rng(0)
    digests = [[(p, protein) for p in _TRYPTIC.findall(protein.sequence)] for protein in proteins]
    variants: list[Variant] = []
    for peptide, protein in (found for turn in zip_longest(*digests) for found in turn if found):
        if len(variants) == count:
            break
        if sites := [i for i in range(1, len(peptide) - 1) if peptide[i - 1] != "P"]:
            site = sites[random.integers(len(sites))]
            others = [
                r for r in STANDARD_RESIDUES if r not in f"PKRI{peptide[site].replace('I', 'L')}"
            ]
            changed = peptide[:site] + others[random.integers(len(others))] + peptide[site + 1 :]
            variants.append(Variant(changed, site + 1, protein))
    return variants


def write_search(
    folder: Path,
    name: str,
    variants: Sequence[Variant],
    is_true: Sequence[bool],
    *,
    n_noise_peaks: int = 200,
    seed: int = 0,
) -> pd.DataFrame:
    """Write `name`.mzML with a spectrum per variant, and return MS-GF+'s table for it.

    The spectrum of a false match lacks both ions of the bond after the site.
    """
    random = np.random.default_rng(seed)
    scans = 1000 + 2 * np.arange(len(variants))
    ids = [f"controllerType=0 controllerNumber=1 scan={scan}" for scan in scans]
    errors_ppm = np.where(
        is_true, random.normal(0, 1.5, len(ids)), random.uniform(-10, 10, len(ids))
    )
    residues = residue_masses([parse_peptide(variant.peptide) for variant in variants])
    precursors = (neutral_masses(residues) / _CHARGE + PROTON) * (1 + errors_ppm * 1e-6)

    def spectra() -> Iterator[Spectrum]:
        for index, variant in enumerate(variants):
            ions = fragment_mz(residues[index : index + 1, : len(variant.sequence)])[0, :, :-1, 0]
            mz = precursors[index]
            yield Spectrum(
                index + 1,
                ids[index],
                int(scans[index]),
                2,
                600 + 0.2 * index,
                *_peaks(variant, ions, is_true[index], n_noise_peaks, random),
                polarity="positive",
                is_centroid=True,
                precursors=(Precursor(mz, _CHARGE, 1e6, None, mz, 0.7, 0.7, _HCD, 28.0),),
                terms=_TERMS,
            )

    write_mzml(folder / f"{name}.mzML", spectra(), len(ids), Header(name, (2,)), in_minutes=True)
    scores = np.where(is_true, 140, 70) + random.integers(-30, 30, len(ids))
    return pd.DataFrame(
        {
            "#SpecFile": f"{name}.mzML",
            "SpecID": ids,
            "ScanNum": scans,
            "FragMethod": "HCD",
            "Precursor": precursors.round(5),
            "IsotopeError": 0,
            "PrecursorError(ppm)": errors_ppm.round(4),
            "Charge": _CHARGE,
            "Peptide": [variant.peptide for variant in variants],
            "Protein": [f"{variant.protein.accession}_variant" for variant in variants],
            "MSGFScore": scores,
            "SpecEValue": [f"{10 ** (-score / 9):.4E}" for score in scores],
        }
    )


def _peaks(
    variant: Variant, ions: Floats, is_true: bool, n_noise: int, random: np.random.Generator
) -> tuple[Floats, Floats]:
    """`ions` is b and y by number. A peptide's pattern of heights is the same in every file."""
    pattern = np.random.default_rng(list(variant.sequence.encode())).lognormal(0, 0.8, ions.shape)
    heights = pattern * [[2e4], [6e4]] * random.lognormal(0, 0.15, ions.shape)
    left, right = (
        (np.arange(2), [k - 1, ions.shape[1] - k]) for k in (variant.sub_pos - 1, variant.sub_pos)
    )
    is_seen = pattern > 0.45
    is_seen[left], is_seen[right] = True, is_true
    heights[left], heights[right] = heights[left] + 1e4, heights[right] + 1e4
    signal = ions[is_seen] * (1 + random.normal(0, 2e-6, is_seen.sum()))
    mz = np.concatenate([signal, random.uniform(100, ions.max() + 50, n_noise)])
    intensity = np.concatenate([heights[is_seen], random.lognormal(7.5, 0.6, n_noise)])
    order = mz.argsort()
    if not is_true:
        order = order[np.abs(mz[order, None] - ions[right]).min(axis=1) > 0.05]
    return mz[order], intensity[order].astype(np.float32)


def demo(folder: Path, run: RunAnalysis) -> None:
    proteins = proteome(200)
    fasta = write_fasta(folder / "variant_reference.fasta", proteins)
    variants = make_variants(proteins, 150)
    is_true = (np.random.default_rng(1).random(150) < 0.65) | (np.arange(150) < N_MARKERS)

    def search(name: str, chosen: slice, truth: Sequence[bool], seed: int) -> pd.DataFrame:
        return write_search(folder, name, variants[chosen], truth, n_noise_peaks=80, seed=seed)

    def saved(name: str, table: pd.DataFrame) -> Path:
        table.to_csv(folder / f"{name}.tsv", sep="\t", index=False, lineterminator="\n")
        return folder / f"{name}.tsv"

    synthetic = search("variant_synthetic", slice(20), [True] * 20, 3)
    synthetic["sub_pos"] = [variant.sub_pos for variant in variants[:20]]
    run("variants", psms=saved("variant_synthetic", synthetic), spectra=folder, project=TUMOUR)
    for name, project, count in (("variant_liver", LIVER, 40), ("variant_psms", TUMOUR, 150)):
        table = search(name, slice(count), is_true[:count].tolist(), count)
        done = run(
            "variants", psms=saved(name, table), spectra=folder, fasta=fasta, project=project
        )
    run(
        "variants-import", table=saved("spectrumai_old", done.query(_AS_SPECTRUMAI)), project=PLASMA
    )
