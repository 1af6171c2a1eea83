"""Which modified forms a peptide can take. A form is a count of each modification.

A peptide has a slot for each side chain and for each terminus, and a slot holds one modification.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import combinations, combinations_with_replacement, product

import numpy as np
from numpy.typing import NDArray

from msstore.arrays import Indices
from msstore.chem.digest import Peptides, letter_mask
from msstore.chem.unimod import ModificationSpec, Site
from msstore.errors import InputError

MAX_FORMS = 1000


@dataclass(frozen=True)
class ModificationRules:
    """With `all_or_none`, the only variable form has every free site filled, whatever `limit`."""

    fixed: tuple[ModificationSpec, ...] = ()
    variable: tuple[ModificationSpec, ...] = ()
    limit: int = 4
    all_or_none: bool = False

    def __post_init__(self) -> None:
        for first, second in [*combinations(self.fixed, 2), *product(self.fixed, self.variable)]:
            for taken, wanted in product(first.sites, second.sites):
                if taken == wanted or (second in self.fixed and _share_terminus(taken, wanted)):
                    raise InputError(
                        f"{second.label}@{wanted} needs a site that the fixed modification "
                        f"{first.label}@{taken} fills. Drop one, or make both variable."
                    )
        n_forms = math.comb(len(self.variable) + self.limit, self.limit)
        if n_forms > MAX_FORMS and not self.all_or_none:
            raise InputError(
                f"The variable modifications give a peptide up to {n_forms:,} forms, and the "
                f"limit is {MAX_FORMS:,}. Name fewer, or lower --max-variable-mods."
            )

    @property
    def specs(self) -> tuple[ModificationSpec, ...]:
        return self.fixed + self.variable

    def forms(self, peptides: Peptides) -> Iterator[tuple[Indices, Indices]]:
        """For each form, the peptides that can take it and their counts of each of `specs`."""
        fixed_sites = [site for spec in self.fixed for site in spec.sites]
        base = np.zeros((len(peptides), len(self.specs)), np.int64)
        for column, spec in enumerate(self.fixed):
            base[:, column] = _slots(peptides, spec.sites)
        yield np.arange(len(peptides)), base
        if not self.variable:
            return
        taken = _slots(peptides, fixed_sites)

        @cache
        def free(members: tuple[int, ...]) -> Indices:
            sites = [site for member in members for site in self.variable[member].sites]
            return _slots(peptides, sites + fixed_sites) - taken

        n_fixed, members = len(self.fixed), tuple(range(len(self.variable)))
        if self.all_or_none:
            rows = np.flatnonzero(free(members))
            counts = base[rows]
            for member in members:
                filled = free(members[: member + 1]) - free(members[:member])
                counts[:, n_fixed + member] = filled[rows]
            yield rows, counts
            return
        for size in range(1, self.limit + 1):
            for wanted in map(Counter, combinations_with_replacement(members, size)):
                # They all fit if every subset of them has enough slots between them (Hall).
                fits = [
                    free(subset) >= sum(wanted[member] for member in subset)
                    for n in range(len(wanted))
                    for subset in combinations(wanted, n + 1)
                ]
                rows = np.flatnonzero(np.all(fits, axis=0))
                yield rows, base[rows] + ([0] * n_fixed + [wanted[member] for member in members])


def _share_terminus(first: Site, second: Site) -> bool:
    ends = {site.position.removeprefix("protein-") for site in (first, second)}
    residues = {first.residue, second.residue} - {""}
    return len(ends) == 1 and "anywhere" not in ends and len(residues) < 2


def _slots(peptides: Peptides, sites: Sequence[Site]) -> Indices:
    """How many slots of each peptide fit one of the sites."""
    slots = np.zeros(len(peptides), np.int64)
    if letters := "".join(site.residue for site in sites if site.position == "anywhere"):
        slots += peptides.total(letter_mask(letters))
    slots += _terminus_fits(peptides, (s for s in sites if s.position.endswith("n-term")))
    return slots + _terminus_fits(peptides, (s for s in sites if s.position.endswith("c-term")))


def _terminus_fits(peptides: Peptides, sites: Iterable[Site]) -> NDArray[np.bool_]:
    fits = np.zeros(len(peptides), bool)
    for site in sites:
        is_start = site.position.endswith("n-term")
        at, outwards = (peptides.starts, -1) if is_start else (peptides.stops - 1, 1)
        here = np.ones(len(peptides), bool)
        if site.residue:
            here &= peptides.residues[at] == ord(site.residue)
        if site.position.startswith("protein"):
            here &= peptides.residues[at + outwards] == 0
        fits |= here
    return fits
