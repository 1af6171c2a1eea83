"""The sequences to scan, from a FASTA file or from BED intervals of the genome."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from msstore.contract.sources import Source, suffix
from msstore.contract.task import Warn
from msstore.errors import InputError, counted, listing, near_match
from msstore.formats.sequences.bed import Bed, read_bed
from msstore.formats.sequences.fasta import FastaEntry, read_fasta
from msstore.formats.sequences.genome import UNKNOWN, Codes, Genome, Positions, count_bases, encode
from msstore.formats.sequences.identity import Identity
from msstore.formats.text import read_text

MAX_BASES = 4_000_000_000

_FASTA_SUFFIXES = (".fa", ".fasta", ".fna", ".fas")
_FASTA_HEADER = re.compile(r"^[^\S\n]*>", re.MULTILINE)


@dataclass(frozen=True)
class Regions:
    """`codes` holds the sequences end to end. A FASTA record is its own chromosome.

    `positions` are the starts in the genome, for regions taken from it. Regions that share a
    `unit`, as the promoters of one gene do, count once in a test.
    """

    source: str
    names: list[str]
    chroms: list[str]
    starts: Positions
    lengths: Positions
    codes: Codes
    positions: Positions | None
    units: Positions
    proteins: list[Identity] | None = None

    @cached_property
    def base_counts(self) -> Positions:
        return count_bases(self.codes)

    @property
    def n_units(self) -> int:
        return int(self.units.max()) + 1

    def gc_counts(self) -> Positions:
        """G and C in each region, with unknown bases taken to be like the rest of it."""
        starts = np.cumsum(self.lengths) - self.lengths
        masks = ((self.codes == 1) | (self.codes == 2), self.codes < UNKNOWN)
        gc, known = (np.add.reduceat(mask, starts, dtype=np.int64) for mask in masks)
        return np.asarray(gc * self.lengths // np.maximum(known, 1))

    @property
    def gc_fraction(self) -> float:
        return float(self.base_counts[1:3].sum() / self.base_counts.sum())


def read_regions(source: Source, warn: Warn) -> Regions | Bed:
    """FASTA or BED, told by content. BED intervals still need `from_bed` and a genome."""
    if _is_fasta(source):
        return _from_fasta(source.name, read_fasta(source, warn), warn)
    return read_bed(source, warn)


def _is_fasta(source: Source) -> bool:
    try:
        has_header = bool(_FASTA_HEADER.search(read_text(source, lambda _: None)))
    except InputError:
        has_header = False  # A workbook; or the reader will say what is wrong.
    return has_header or suffix(source.name) in _FASTA_SUFFIXES


def _from_fasta(file: str, entries: list[FastaEntry], warn: Warn) -> Regions:
    if empty := [entry.id for entry in entries if not entry.sequence]:
        raise InputError(f"{file}: {listing(empty, 3)} without a sequence cannot be scanned.")
    letters = "".join(entry.sequence for entry in entries)
    others = letters.translate(dict.fromkeys(b"ACGTN"))
    if "U" in others and "T" not in letters:
        raise InputError(f"{file} holds RNA. Replace U by T.")
    if 2 * len(others) > len(letters):
        raise InputError(
            f"{file} is not DNA: most letters are not A, C, G, T or N. To test proteins, give "
            "a run that holds them and --promoters."
        )
    if others:
        warn(
            f"{file}: {counted(len(others), 'letter')} other than A, C, G, T and N "
            f"({listing(sorted(set(others)))}); like N, they add 0 to a score."
        )
    names = [entry.id or f"#{number}" for number, entry in enumerate(entries, 1)]
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        warn(f"{file}: {listing(repeated, 3)} name several sequences; region_number differs.")
    _warn_of_copies(file, [entry.sequence for entry in entries], warn)
    lengths = np.array([len(entry.sequence) for entry in entries], np.int64)
    starts, units = np.zeros_like(lengths), np.arange(len(entries))
    return Regions(file, names, names, starts, lengths, encode(letters), None, units)


def _warn_of_copies(file: str, regions: list[str], warn: Warn) -> None:
    if n_copies := len(regions) - len(set(regions)):
        warn(f"{file}: {counted(n_copies, 'exact copy', 'exact copies')} of a region; each counts.")


def from_bed(bed: Bed, genome: Genome, warn: Warn) -> Regions:
    _warn_of_copies(bed.name, [interval.place for interval in bed.intervals], warn)
    return cut_out(bed, genome)


def cut_out(bed: Bed, genome: Genome) -> Regions:
    names = [interval.name or interval.place for interval in bed.intervals]
    lengths = bed.column("end") - bed.column("start")
    positions = locate(bed, genome)
    require_room(bed.name, int(lengths.sum()))
    return from_positions(bed.name, names, genome, positions, lengths)


def require_room(source: str, n_bases: int) -> None:
    if n_bases > MAX_BASES:
        raise InputError(
            f"{source}: {n_bases:,} bases in all, and the limit is {MAX_BASES:,}, since they are "
            "held in memory. Use fewer or shorter regions."
        )


def from_positions(
    source: str, names: list[str], genome: Genome, positions: Positions, lengths: Positions
) -> Regions:
    chromosomes = genome.chromosome_at(positions)
    chroms = [genome.names[index] for index in chromosomes]
    starts = positions - genome.bounds[chromosomes]
    codes = genome.fetch(positions, positions + lengths)
    return Regions(source, names, chroms, starts, lengths, codes, positions, np.arange(len(names)))


def locate(bed: Bed, genome: Genome) -> Positions:
    """Where each interval starts in the genome."""
    index_of = {name: index for index, name in enumerate(genome.names)}
    if lost := [interval for interval in bed.intervals if interval.chrom not in index_of]:
        chrom = lost[0].chrom
        renamed = [name for name in (f"chr{chrom}", chrom.removeprefix("chr")) if name in index_of]
        hint = f" (did you mean '{renamed[0]}'?)" if renamed else ""
        hint = hint or near_match(chrom, [n for n in index_of if n.casefold() == chrom.casefold()])
        raise bed.error(
            lost[0],
            f"the chromosome '{chrom}' is not in {genome.path.name}{hint}, which has "
            f"{listing(genome.names, 5)}. In all, {counted(len(lost), 'region')} on "
            f"{listing(dict.fromkeys(interval.chrom for interval in lost), 5)} cannot be found. "
            "Make the names agree, or remove those lines",
        )
    chromosomes = np.array([index_of[interval.chrom] for interval in bed.intervals])
    sizes = np.diff(genome.bounds)[chromosomes]
    if len(past := np.flatnonzero(bed.column("end") > sizes)):
        first = bed.intervals[past[0]]
        raise bed.error(
            first,
            f"{first.place} runs past the end of '{first.chrom}', which has {sizes[past[0]]:,} "
            f"bases in {genome.path.name} ({counted(len(past), 'such region')} in all). Check that "
            "both files are of the same assembly",
        )
    return np.asarray(genome.bounds[chromosomes] + bed.column("start"))


def require_scannable(regions: Regions, motif: str, width: int, warn: Warn) -> None:
    """Refuse regions too short for the widest motif, and count those that are mostly N."""
    if len(short := np.flatnonzero(regions.lengths < width)):
        raise InputError(
            f"{regions.source}: '{regions.names[short[0]]}' has "
            f"{counted(int(regions.lengths[short[0]]), 'base')}, shorter than the {width} of motif "
            f"'{motif}' ({counted(len(short), 'such region')} in all). Widen or remove them."
        )
    if not regions.base_counts.any():
        raise InputError(f"{regions.source}: the regions hold no A, C, G or T.")
    if n_unknown := np.count_nonzero(regions.codes == UNKNOWN):
        warn(
            f"{regions.source}: {n_unknown:,} of {counted(len(regions.codes), 'base')} are unknown "
            "(N) and add 0 to a score."
        )
