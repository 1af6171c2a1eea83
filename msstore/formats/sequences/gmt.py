"""Gene sets in GMT format: on each line a name, a description, then the members."""

from __future__ import annotations

from msstore.contract.sources import Source
from msstore.contract.task import Warn
from msstore.errors import InputError, counted, listing
from msstore.formats.tables.cells import read_cells

GeneSets = dict[str, list[str]]


def read_gmt(source: Source, warn: Warn) -> GeneSets:
    """The distinct members of each set, in the file's order. Ids stay text."""
    cells = read_cells(source, warn)
    sets: GeneSets = {}
    empty, repeated, renamed = [], [], []
    for row, number in zip(cells.rows, cells.numbers, strict=True):
        name = row[0].strip()
        members = list(dict.fromkeys(filter(None, map(_member, row[2:]))))
        if not members or name.startswith("#"):
            empty.append(name)
        elif not name:
            raise InputError(f"{source.name}, row {number} has genes but no name. Name the set.")
        elif name not in sets:
            sets[name] = members
        elif set(members) == set(sets[name]):
            repeated.append(name)
        else:
            renamed.append(f"{name} (row {number})")
            sets[renamed[-1]] = members
    if not sets:
        raise InputError(
            f"{source.name} holds no gene set. Each line of a GMT file has a name, a description "
            "and then the genes, all separated by tabs."
        )
    for names, noun, fate in (
        (empty, "row", "without genes, left out"),
        (repeated, "set", "given twice, and counted once"),
        (renamed, "set", "with the name of another, and so renamed"),
    ):
        if names:
            warn(f"{source.name}: {counted(len(names), noun)} {fate}: {listing(names, 3)}.")
    genes = set().union(*sets.values())
    if sum(row[1].strip() in genes for row in cells.rows if len(row) > 2) > len(sets) / 2:
        warn(
            f"{source.name}: the second column looks like genes, but is the description in GMT "
            "and was not read. If it does hold genes, insert an empty column before it."
        )
    return sets


def _member(cell: str) -> str:
    """Enrichr's older libraries give each gene a weight, as in `TP53,1.0`."""
    gene, comma, weight = cell.rpartition(",")
    return (gene if comma and weight.strip().replace(".", "", 1).isdigit() else cell).strip()
