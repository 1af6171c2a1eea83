"""From protein sequences to ions: digestion, modifications, adducts and the m/z range."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from msstore.analyses.imaging.spec import DigestParameters
from msstore.arrays import Floats, Indices
from msstore.chem import masses
from msstore.chem.adducts import Adduct, find_adduct
from msstore.chem.digest import Peptides, digest, letter_mask
from msstore.chem.enzymes import Cleavage, joined
from msstore.chem.masses import Composition
from msstore.chem.modified_forms import ModificationRules
from msstore.chem.unimod import load_unimod
from msstore.contract.sources import Source
from msstore.errors import InputError

# Masses are summed as whole numbers of this unit, so that one formula has exactly one m/z.
UNITS_PER_DA = 10**10


class Form(NamedTuple):
    """A row of `imaging_ion_forms`."""

    modifications: str
    adduct: str
    charge: int
    molecules: int
    shift_da: float
    other_atoms: str
    other_mass: int


@dataclass(frozen=True)
class Ions:
    """Ion `i` is the peptide `rows[i]` with the adduct `adducts[i]`, in the order of peptides.

    `counts` has a column for each of the builder's modifications.
    """

    peptides: Peptides
    rows: Indices
    counts: Indices
    adducts: Indices
    mz: Floats
    n_undefined: int


@dataclass(frozen=True)
class IonBuilder:
    cleavage: Cleavage
    missed_cleavages: tuple[int, ...]
    residues: Mapping[str, Composition]
    modifications: ModificationRules
    adducts: tuple[Adduct, ...]
    mz_range: tuple[float, float]

    @classmethod
    def of(cls, parameters: DigestParameters, unimod: Source | None = None) -> IonBuilder:
        """Refuses any enzyme, modification, substitution or adduct that is not understood."""
        fixed, variable = (
            tuple(load_unimod(unimod).spec(text) for text in dict.fromkeys(texts))
            for texts in (parameters.fixed_mod, parameters.variable_mod)
        )
        standard = {key: masses.RESIDUE_COMPOSITIONS[key] for key in masses.STANDARD_RESIDUES}
        return cls(
            Cleavage.of(parameters.enzyme),
            parameters.missed_cleavages,
            standard | dict(map(_substitution, parameters.substitute)),
            ModificationRules(fixed, variable, parameters.max_variable_mods, parameters.compat),
            tuple({adduct.name: adduct for adduct in map(find_adduct, parameters.adduct)}.values()),
            (parameters.min_mz, parameters.max_mz),
        )

    def ions(self, sequences: Sequence[bytes]) -> Ions:
        """Peptides with a letter of undefined mass are counted and left out."""
        every = digest(joined(sequences), self.cleavage, self.missed_cleavages)
        defined = "".join(self.residues) + "\0"
        has_undefined = every.residues.tobytes().translate(None, defined.encode())
        peptides = every.take(every.total(~letter_mask(defined)) == 0) if has_undefined else every
        plain = peptides.total(self._residue_units) + mass_units(masses.WATER_COMPOSITION)
        shifts = [mass_units(spec.modification.composition) for spec in self.modifications.specs]
        parts = []
        for rows, counts in self.modifications.forms(peptides):
            neutral = plain[rows] + (counts @ np.array(shifts, np.int64) if shifts else 0)
            for index, adduct in enumerate(self.adducts):
                mz = adduct.mz(neutral / UNITS_PER_DA).round(4)
                kept = np.flatnonzero((mz >= self.mz_range[0]) & (mz <= self.mz_range[1]))
                parts.append(
                    (rows[kept], counts.take(kept, 0), np.full(len(kept), index), mz[kept])
                )
        rows, counts, adducts, mz = (np.concatenate(column) for column in zip(*parts, strict=True))
        order = np.argsort(rows, kind="stable") if len(parts) > 1 else slice(None)
        n_undefined = len(every) - len(peptides)
        return Ions(peptides, rows[order], counts[order], adducts[order], mz[order], n_undefined)

    @cached_property
    def _residue_units(self) -> Indices:
        return self._by_code({key: mass_units(atoms) for key, atoms in self.residues.items()})

    def atoms(self, ions: Ions) -> dict[str, NDArray[np.int32]]:
        """The composition of each ion."""
        changes = [spec.modification.composition for spec in self.modifications.specs]
        added = [adduct.atoms for adduct in self.adducts]
        molecules = np.array([adduct.molecules for adduct in self.adducts])[ions.adducts]
        atoms = {}
        for symbol in {key for part in (*self.residues.values(), *changes, *added) for key in part}:
            by_code = self._by_code({k: part.get(symbol, 0) for k, part in self.residues.items()})
            count = ions.peptides.total(by_code)[ions.rows] + masses.WATER_COMPOSITION.get(
                symbol, 0
            )
            count += ions.counts @ np.array([part.get(symbol, 0) for part in changes], np.int64)
            count = molecules * count + np.array([a.get(symbol, 0) for a in added])[ions.adducts]
            atoms[symbol] = count.astype(np.int32)
        return atoms

    def forms(
        self, ions: Ions, other_atoms: Mapping[str, NDArray[np.int32]]
    ) -> tuple[Indices, list[Form]]:
        """Which form each ion has, and those forms. `other_atoms` are all but C, H, N, O and S."""
        counts = np.minimum(ions.counts, 1) if self.modifications.all_or_none else ions.counts
        kinds = np.zeros(len(counts), np.int64)
        for column in (*counts.T, ions.adducts, *other_atoms.values()):
            if len(column) and (span := int(np.ptp(column))):
                kinds = np.unique(kinds * (span + 1) + column, return_inverse=True)[1]
        examples = np.zeros(kinds.max(initial=-1) + 1, np.int64)
        examples[kinds] = np.arange(len(kinds))
        labels = [f"{spec.label} " for spec in self.modifications.specs]
        forms = []
        for ion in examples.tolist():
            adduct = self.adducts[ions.adducts[ion]]
            names = "".join(
                label * n for label, n in zip(labels, counts[ion].tolist(), strict=True)
            )
            others = {symbol: int(column[ion]) for symbol, column in other_atoms.items()}
            rest = masses.write_formula(others), mass_units(others) - mass_units(adduct.atoms)
            added = adduct.name, adduct.charge, adduct.molecules, adduct.shift
            forms.append(Form(names.strip(), *added, *rest))
        return kinds, forms

    @staticmethod
    def _by_code(by_letter: Mapping[str, int]) -> Indices:
        table = np.zeros(256, np.int64)
        table[[ord(letter) for letter in by_letter]] = list(by_letter.values())
        return table


def mass_units(atoms: Composition) -> int:
    masses.mass_of(atoms)  # Refuses an unknown element.
    return sum(
        n * round(masses.IMAGING_MASSES[symbol] * UNITS_PER_DA) for symbol, n in atoms.items()
    )


def _substitution(text: str) -> tuple[str, Composition]:
    found = re.fullmatch(r"\s*([A-Za-z])\s*=([^:]+)(:\s*water\s*)?", text)
    if not found:
        raise InputError(f"--substitute must look like X=C5H5NO2 or X=C5H7NO3:water, not '{text}'.")
    parts = (1, masses.parse_formula(found[2])), (-bool(found[3]), masses.WATER_COMPOSITION)
    residue = masses.combine(*parts)
    if min(residue.values(), default=0) < 0 or masses.mass_of(residue) > 10_000:
        raise InputError(f"--substitute {text}: that is no possible residue.")
    return found[1].upper(), residue
