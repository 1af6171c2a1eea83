"""What a match's list of proteins says: its accession, and whether it is a decoy or contaminant."""

from __future__ import annotations

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from msstore.contract.task import Warn
from msstore.formats.search_results.coded import TEXT, is_true, map_distinct, spread
from msstore.formats.search_results.description import Options
from msstore.formats.search_results.rows import Rows
from msstore.formats.sequences import marks
from msstore.formats.sequences.identity import first_member, parse_accession, parse_header
from msstore.formats.tables.numbers import is_missing

_FLANKS = re.compile(r"\(pre=[^()]*\)")


def protein_columns(rows: Rows, options: Options) -> dict[str, pa.Array]:
    """`protein` is the id that gave the accession, as written."""
    separator, cells = re.compile(rows.layout.format.protein_separator), rows["proteins"]
    lists, leaders, are_first = [], [], []
    # In a table of peptides the list as written is the id of a protein group.
    keeps_order = rows.layout.format.matches is None and "leading_protein" in rows.layout.headers
    for cell in cells.dictionary.to_pylist():
        names = [name.strip() for name in separator.split(_FLANKS.sub("", cell))]
        members = dict.fromkeys(name for name in names if not is_missing(name))
        targets = (name for name in members if not marks.is_decoy(name, options.decoy_prefixes))
        leaders.append(next(targets, None))
        are_first.append(leaders[-1] == next(iter(members), None))
        if keeps_order and names[0] in names[1:]:
            members = dict.fromkeys(name for name in names[1:] if name in members)
        lists.append(";".join(members) or None)
    words = [leader.split()[0] if leader else "" for leader in leaders]
    bare = list(map(marks.unmarked, words))

    def flags(values: list[bool]) -> pa.Array:
        return spread(values, cells.indices, pa.bool_())

    has_only_decoys = flags([bool(a and not b) for a, b in zip(lists, leaders, strict=True)])
    is_decoy = pc.coalesce(rows["is_decoy"].cast(pa.bool_()), has_only_decoys)
    has_prefix = flags(list(map(marks.is_contaminant, words)))
    of_targets = pc.if_else(is_decoy, None, cells.indices)
    # A row's gene and description are those of its first protein, which may be a decoy.
    describes_decoy = is_true(is_decoy) | ~is_true(flags(are_first))
    described = pa.array(np.arange(len(rows), dtype=np.int32), mask=describes_decoy)
    return {
        "proteins": spread(lists, cells.indices),
        "protein": spread(leaders, of_targets),
        "accession": spread([(parse_accession(w) or w) if w else None for w in bare], of_targets),
        "gene": _genes(rows, leaders, described, of_targets),
        "description": rows["description"].take(described),
        "is_decoy": is_decoy,
        "is_contaminant": pc.or_(has_prefix, is_true(rows["is_contaminant"])),
    }


def _genes(
    rows: Rows, leaders: list[str | None], described: pa.Array, of_targets: pa.Array
) -> pa.Array:
    if rows.has("gene"):
        return map_distinct(rows["gene"], first_member, TEXT).take(described)
    if rows.has("description"):
        genes = map_distinct(rows["description"], lambda text: parse_header(text).gene, TEXT)
        return genes.take(described)
    stated = [parse_header(name).gene if name and " " in name else None for name in leaders]
    return spread(stated, of_targets)


def warn_of_unknown_decoys(rows: Rows, name: str, warn: Warn) -> None:
    """`rows` has its `protein_columns`. A file that flags its decoys leaves no doubt."""
    has_flags = {"is_decoy", "is_target"}.intersection(rows.layout.headers)
    if has_flags and is_true(rows["is_decoy"]).any():
        return
    for protein in pc.unique(rows["protein"]).drop_null().to_pylist():
        if mark := marks.other_decoy_mark(protein):
            warn(
                f"{name}: proteins such as '{protein[:60]}' look like decoys, but were taken for "
                f'targets. If they are decoys, give --set "decoy_prefix=*{mark}".'
            )
            return
