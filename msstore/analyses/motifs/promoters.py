"""From a set of proteins in an earlier run to their genes' promoters."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from msstore.analyses.motifs.regions import Regions, cut_out
from msstore.analyses.motifs.spec import EnrichParameters
from msstore.contract.task import Parent, Warn
from msstore.errors import InputError, counted, listing, near_match
from msstore.formats.sequences.bed import Bed, Interval
from msstore.formats.sequences.genome import Genome
from msstore.formats.sequences.identity import Identity

Row = dict[str, Any]

_SIGNED_EFFECTS = ("log2_fc", "log_hazard_ratio", "z_difference")


@dataclass(frozen=True)
class ProteinSet:
    """`others` were tested with the members but are not among them; None if that is unknown."""

    name: str
    members: list[Row]
    others: list[Row] | None


def choose_set(parent: Parent, parameters: EnrichParameters) -> ProteinSet:
    """A set that the run formed, or else the significant proteins of one question it answered."""
    run = f"The {parent.record.kind} run '{parent.record.name}'"
    formed = parent.tables["protein_sets"].to_pylist()
    column = "protein_set" if formed else "context"
    rows = formed or parent.tables["protein_findings"].to_pylist()
    name = _pick(run, list(dict.fromkeys(row[column] for row in rows)), parameters.protein_set)
    rows = [row for row in rows if row[column] == name]
    if parameters.direction != "both" and rows[0].get("effect_kind") not in _SIGNED_EFFECTS:
        raise InputError(f"{run} has no signed effects for '{name}'. Leave out --direction.")
    if formed:
        return ProteinSet(name, rows, None)

    def is_member(row: Row) -> bool:
        sign = {"up": 1, "down": -1}.get(parameters.direction)
        return bool(row["is_significant"] and (sign is None or (row["effect"] or 0) * sign > 0))

    if not (members := [row for row in rows if is_member(row)]):
        way = "" if parameters.direction == "both" else f" going {parameters.direction}"
        raise InputError(f"{run} has no significant protein{way} for '{name}'.")
    return ProteinSet(name, members, [row for row in rows if not is_member(row)])


def _pick(run: str, names: list[str], wanted: str | None) -> str:
    if not names:
        raise InputError(f"{run} holds no protein set.")
    if wanted is None:
        if len(names) > 1:
            raise InputError(
                f"{run} holds {len(names)} protein sets: {listing(names, 20)}. "
                "Choose one with --protein-set."
            )
        return names[0]
    # `3` will do for `cluster 3`.
    alike = [name for name in names if f" {name.casefold()}".endswith(f" {wanted.casefold()}")]
    if wanted not in names and len(alike) != 1:
        raise InputError(
            f"{run} has no protein set '{wanted}'{near_match(wanted, names)}. "
            f"It has {listing(names, 20)}."
        )
    return wanted if wanted in names else alike[0]


class Promoters:
    """A BED file by the names in its fourth column, case aside. A gene may have several lines."""

    def __init__(self, bed: Bed) -> None:
        self.bed = bed
        self.by_name: dict[str, dict[str, Interval]] = {}
        for interval in bed.intervals:
            if not interval.name:
                raise bed.error(interval, "a promoter needs its gene's name in the fourth column")
            self.by_name.setdefault(interval.name.casefold(), {})[interval.place] = interval

    def _name_of(self, protein: Row) -> str | None:
        names = ((protein[key] or "").casefold() for key in ("gene", "accession", "feature"))
        return next((name for name in names if name in self.by_name), None)

    def genes_of(self, proteins: Iterable[Row]) -> dict[str, Identity]:
        """The names that have a promoter, each with the first of the proteins that bear it."""
        genes: dict[str, Identity] = {}
        for protein in proteins:
            if name := self._name_of(protein):
                genes.setdefault(name, Identity(*(protein[key] for key in Identity._fields)))
        return genes

    def split(
        self, proteins: ProteinSet, warn: Warn
    ) -> tuple[dict[str, Identity], dict[str, Identity]]:
        """The genes of the set, and those to compare them with."""
        inside = self.genes_of(proteins.members)
        lost = [row["gene"] or row["feature"] for row in proteins.members if not self._name_of(row)]
        if not inside:
            raise InputError(
                f"No protein of '{proteins.name}' ({listing(lost, 3)}) has a promoter in "
                f"{self.bed.name}, whose names are {listing(self._names(), 3)}. "
                "The fourth column must hold gene symbols or accessions."
            )
        if lost:
            warn(
                f"Left out {len(lost):,} of the {counted(len(proteins.members), 'protein')} of "
                f"'{proteins.name}', with no promoter in {self.bed.name}: {listing(lost, 5)}."
            )
        if proteins.others is None:
            rest = {name.casefold(): Identity(gene=name) for name in self._names()}
        else:
            rest = self.genes_of(proteins.others)
        return inside, {name: gene for name, gene in rest.items() if name not in inside}

    def _names(self) -> list[str]:
        return list(dict.fromkeys(interval.name for interval in self.bed.intervals))

    def regions(self, source: str, genes: dict[str, Identity], genome: Genome) -> Regions:
        """The promoters of these genes, with the gene as the unit."""
        intervals, units, proteins = [], [], []
        for unit, name in enumerate(sorted(genes)):
            for interval in self.by_name[name].values():
                intervals.append(interval)
                units.append(unit)
                proteins.append(genes[name])
        regions = cut_out(self.bed.only(intervals), genome)
        return replace(regions, source=source, units=np.array(units), proteins=proteins)
