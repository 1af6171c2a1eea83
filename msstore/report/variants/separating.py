"""The ions that tell a claim from its best alternative."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from msstore.chem.fragments import SERIES, PeakFinder, fragment_mz, residue_masses
from msstore.chem.notation import parse_peptide
from msstore.chem.peptides import Peptide
from msstore.report.variants.drawing import Ion
from msstore.report.variants.stored_psms import PeakList, StoredPsm

_SAME_DA = 0.01


class Separation(NamedTuple):
    """The matched ions that only one of the two has, of the `n_possible` that each could have."""

    for_claim: list[Ion]
    for_alternative: list[Ion]
    n_possible: int


def separating_ions(psm: StoredPsm, peaks: PeakList, tolerance: str) -> Separation | None:
    """The b and y ions that the site score uses. None where no other peptide or bond is named."""
    claim, row = psm.peptide, psm.row
    length, charge = len(claim.sequence), row["charge"] or 2
    bonds = np.arange(1, length)
    if row["alternative_proforma"]:
        rival = parse_peptide(row["alternative_proforma"])
        fronts = residue_masses([claim, rival]).cumsum(axis=1)[:, :-1]
        backs = residue_masses([claim, rival]).sum(axis=1, keepdims=True) - fronts
        differing = [bonds[np.abs(ends[0] - ends[1]) >= _SAME_DA] for ends in (fronts, backs)]
    elif row["open_bond"]:
        rival, differing = None, [np.array([row["open_bond"]])] * 2
    else:
        return None
    wanted = [
        (series, int(bond if series == "b" else length - bond), ion_charge)
        for series, own in zip(SERIES, differing, strict=True)
        for bond in own
        for ion_charge in (1, 2)
        if ion_charge == 1 or charge >= (3 if series == "b" else 2)
    ]
    wanted.sort()
    return Separation(
        list(_matched(claim, wanted, peaks, tolerance)),
        list(_matched(rival, wanted, peaks, tolerance)) if rival else [],
        len(wanted),
    )


def _matched(
    peptide: Peptide, wanted: list[tuple[str, int, int]], peaks: PeakList, tolerance: str
) -> Iterator[Ion]:
    mz, intensity = (values[peaks.intensity > 0] for values in peaks)
    if not len(mz) or not wanted:
        return
    ions = fragment_mz(residue_masses([peptide]), 2)[0]
    targets = np.array([ions[SERIES.index(s), number - 1, z - 1] for s, number, z in wanted])
    size = float(tolerance.removesuffix("Da").removesuffix("ppm"))
    for name, target, peak in zip(wanted, targets, PeakFinder(mz).nearest(targets), strict=True):
        if abs(mz[peak] - target) < (size * target / 1e6 if tolerance.endswith("ppm") else size):
            yield Ion(*name, float(mz[peak]), float(intensity[peak]))
