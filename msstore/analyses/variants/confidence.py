"""A claim's probability among the explanations of its spectrum, and its best rival in words."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from msstore.analyses.variants import site_scores as scores
from msstore.analyses.variants.claims import Claim, Residue
from msstore.analyses.variants.spec import CONFIDENT, Tolerance
from msstore.arrays import Flags, Floats, Integers
from msstore.chem.fragments import residue_masses
from msstore.chem.masses import RESIDUE_MASSES, STANDARD_RESIDUES, mass_of, parse_formula
from msstore.chem.peptides import Peptide
from msstore.formats.spectra import Spectrum

# By Unimod name: the change of formula, and the residues. ^ is any first residue.
_MODIFICATIONS = {
    "Oxidation": ("O", "MWFYHP"),
    "Dioxidation": ("O2", "MW"),
    "Trioxidation": ("O3", "C"),
    "Deamidated": ("H-1N-1O", "NQ"),
    "Methyl": ("CH2", "KRDEH"),
    "Dimethyl": ("C2H4", "KR^"),
    "Formyl": ("CO", "KST^"),
    "Acetyl": ("C2H2O", "KS^"),
    "Carbamyl": ("CHNO", "K^"),
    "Carbamidomethyl": ("C2H3NO", "CKHMDE^"),
    "Dehydrated": ("H-2O-1", "DEST"),
    "Ammonia-loss": ("H-3N-1", "NQC"),
    "Cation:Na": ("H-1Na", "DE"),
    "Cation:K": ("H-1K", "DE"),
    "Trp->Kynurenin": ("C-1O", "W"),
    "Dethiomethyl": ("C-1H-4S-1", "M"),
}
_SHIFTS = {name: mass_of(parse_formula(formula)) for name, (formula, _) in _MODIFICATIONS.items()}
_RESIDUES = [Residue(letter) for letter in STANDARD_RESIDUES if letter != "I"]
_USUAL_CHARGE = 2


class _Contest(NamedTuple):
    """A claim of a batch, against one of its reference residues or none."""

    claim_index: int
    peptide: Peptide
    site: int
    reference: Residue | None


class _Rival(NamedTuple):
    text: str
    proforma: str | None = None
    open_bond: int | None = None


def confidence_columns(
    claims: Sequence[Claim],
    spectra: Sequence[Spectrum],
    spectrum_indices: Integers,
    charges: Sequence[int | None],
    is_checked: Flags,
    tolerance: Tolerance,
) -> dict[str, pa.Array]:
    """Columns of `variant_psms`, NULL where a claim was not checked."""
    contests = [
        _Contest(index, claim.peptide, claim.sub_pos, reference)
        for index, claim in enumerate(claims)
        if is_checked[index] and claim.sub_pos
        for reference in claim.references or [None]
    ]
    probabilities, rivals = np.full(len(claims), np.inf), [_Rival("")] * len(claims)
    if contests:
        owners = [contest.claim_index for contest in contests]
        precursor_charges = np.array([charges[index] or _USUAL_CHARGE for index in owners])
        in_da, in_ppm = (tolerance.value * (tolerance.unit == unit) for unit in ("Da", "ppm"))
        results = scores.weigh_claims(
            _as_arrays(contests, spectrum_indices[owners], precursor_charges),
            *_joined_peaks(spectra),
            (in_da, in_ppm),
        )
        outcomes = zip(*(values.tolist() for values in results), strict=True)
        for contest, (probability, *best) in zip(contests, outcomes, strict=True):
            if probability < probabilities[contest.claim_index]:
                probabilities[contest.claim_index] = probability
                rivals[contest.claim_index] = _rival(contest, *best)
    probability = pa.array(probabilities, mask=~is_checked)
    return {
        "site_probability": probability,
        "is_confident": pc.greater_equal(probability, CONFIDENT),
        "best_alternative": pa.array([rival.text or None for rival in rivals], pa.string()),
        "alternative_proforma": pa.array([rival.proforma for rival in rivals], pa.string()),
        "open_bond": pa.array([rival.open_bond for rival in rivals], pa.int32()),
    }


def _joined_peaks(spectra: Sequence[Spectrum]) -> tuple[Floats, Floats, Integers]:
    mz = np.concatenate([spectrum.mz for spectrum in spectra], dtype=np.float64)
    intensity = np.concatenate([spectrum.intensity for spectrum in spectra], dtype=np.float64)
    owners = np.repeat(np.arange(len(spectra)), [len(spectrum.mz) for spectrum in spectra])
    kept = np.flatnonzero(intensity > 0)
    if ((np.diff(mz) < 0) & (np.diff(owners) == 0)).any():
        kept = kept[np.lexsort([mz[kept], owners[kept]])]
    return mz[kept], intensity[kept], owners[kept].searchsorted(np.arange(len(spectra) + 1))


def _as_arrays(contests: Sequence[_Contest], spectra: Integers, charges: Integers) -> scores.Claims:
    bare = [Peptide(contest.peptide.sequence) for contest in contests]
    masses = residue_masses(bare)
    is_proline, can_be_modified = masses == RESIDUE_MASSES["P"], np.zeros(masses.shape, bool)
    n_terminal, c_terminal = np.zeros((2, len(contests)))
    for row, contest in enumerate(contests):
        for place, shift in contest.peptide.shifts:
            if place == 0:
                n_terminal[row] = shift
            elif place > len(contest.peptide.sequence):
                c_terminal[row] = shift
            else:
                masses[row, place - 1] += shift
        if contest.reference:
            for place in _modifications(contest):
                can_be_modified[row, place - 1] = True
    references = [contest.reference for contest in contests]
    return scores.Claims(
        spectra.astype(np.int64),
        np.array([len(peptide.sequence) for peptide in bare], np.int64),
        np.array([contest.site - 1 for contest in contests], np.int64),
        charges.astype(np.int64),
        masses,
        is_proline,
        n_terminal,
        c_terminal,
        np.array([residue.mass if residue else np.nan for residue in references]),
        np.array([residue is not None and residue.letter == "P" for residue in references]),
        can_be_modified,
    )


def _residue(peptide: Peptide, place: int) -> Residue:
    return Residue(peptide.sequence[place - 1], dict(peptide.shifts).get(place, 0.0))


def _with(peptide: Peptide, changes: dict[int, Residue]) -> Peptide:
    letters, shifts = list(peptide.sequence), dict(peptide.shifts)
    for place, residue in changes.items():
        letters[place - 1], shifts[place] = residue
    kept = tuple(sorted(pair for pair in shifts.items() if pair[1]))
    return peptide._replace(sequence="".join(letters), shifts=kept)


def _difference(contest: _Contest) -> float:
    assert contest.reference
    return _residue(contest.peptide, contest.site).mass - contest.reference.mass


@lru_cache(maxsize=4096)
def _modifications_of_mass(shift: float) -> tuple[str, ...]:
    return tuple(name for name, mass in _SHIFTS.items() if abs(mass - shift) < scores.SAME_DA)


def _modifications(contest: _Contest) -> dict[int, str]:
    """By place in the reference peptide, a modification that has the substitution's mass."""
    assert contest.reference
    found: dict[int, str] = {}
    for name in _modifications_of_mass(_difference(contest)):
        sites = _MODIFICATIONS[name][1]
        reference = _with(contest.peptide, {contest.site: contest.reference})
        shifted = dict(reference.shifts).keys() - {contest.site}
        for place, letter in enumerate(reference.sequence, 1):
            if (letter in sites or (place == 1 and "^" in sites)) and place not in shifted:
                found.setdefault(place, name)
    return found


def _rival(contest: _Contest, coverage: float, kind: int, index: int) -> _Rival:
    _, claim, site, reference = contest
    name, place = scores.KINDS[kind], index + 1
    if kind == scores.POOR_MATCH:
        return _Rival(f"{name}: ions show {coverage:.0%} of the bonds")
    if kind == scores.OPEN_BOND:
        left, right = claim.sequence[index], claim.sequence[place]
        return _Rival(f"{name}: between {left}{place} and {right}{place + 1}", open_bond=place)
    if kind == scores.SWAP:
        rival = _with(claim, {site: _residue(claim, place), place: _residue(claim, site)})
    else:
        assert reference
        rival = _with(claim, {site: reference})
        letter, own = _residue(rival, place)
        shifted = Residue(letter, own + _difference(contest))
        if kind == scores.SUBSTITUTION:
            shifted = min(_RESIDUES, key=lambda other: abs(other.mass - shifted.mass))
        if kind != scores.ISOTOPE_ERROR:
            rival = _with(rival, {place: shifted})
    proforma = rival.proforma()
    if kind == scores.MODIFICATION:
        where = f"{rival.sequence[index]}{place}"
        return _Rival(f"{name}: {_modifications(contest)[place]} on {where}", proforma)
    return _Rival(f"{name}: {proforma}", proforma)
