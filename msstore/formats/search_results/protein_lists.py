"""What a match's list of proteins says: its accession, and whether it is a decoy or contaminant."""

from __future__ import annotations

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from msstore.formats.search_results.coded import TEXT, is_true, map_distinct, spread
from msstore.formats.search_results.description import DECOY_PREFIXES, Options
from msstore.formats.search_results.rows import Rows
from msstore.formats.sequences.identity import first_member, parse_accession, parse_header
from msstore.formats.tables.numbers import is_missing

_COUNT = re.compile(r"^\d+/")
_CONTAMINANT = re.compile(r"(?i)(?:^|(?<=^(?:sp|tr)\|))(?:con__|cont_|contam_|contaminant_)")
_FLANKS = re.compile(r"\(pre=[^()]*\)")


def is_decoy_protein(name: str, prefixes: tuple[str, ...] = DECOY_PREFIXES) -> bool:
    return _COUNT.sub("", name).lower().startswith(prefixes)


def protein_columns(rows: Rows, options: Options) -> dict[str, pa.Array]:
    """`protein` is the id that gave the accession, as written."""
    separator, cells = re.compile(rows.layout.format.protein_separator), rows["proteins"]
    lists, leaders = [], []
    # In a table of peptides the list as written is the id of a protein group.
    keeps_order = rows.layout.format.matches is None and "leading_protein" in rows.layout.headers
    for cell in cells.dictionary.to_pylist():
        names = [name.strip() for name in separator.split(_FLANKS.sub("", cell))]
        members = dict.fromkeys(name for name in names if not is_missing(name))
        targets = (name for name in members if not is_decoy_protein(name, options.decoy_prefixes))
        leaders.append(next(targets, None))
        if keeps_order and names[0] in names[1:]:
            members = dict.fromkeys(name for name in names[1:] if name in members)
        lists.append(";".join(members) or None)
    words = [leader and _COUNT.sub("", leader.split()[0]) for leader in leaders]
    bare = [word and _CONTAMINANT.sub("", word) for word in words]

    def flags(values: list[bool]) -> pa.Array:
        return spread(values, cells.indices, pa.bool_())

    has_only_decoys = flags([bool(a and not b) for a, b in zip(lists, leaders, strict=True)])
    is_decoy = pc.coalesce(rows["is_decoy"].cast(pa.bool_()), has_only_decoys)
    has_prefix = flags([word != rest for word, rest in zip(words, bare, strict=True)])
    of_targets = pc.if_else(is_decoy, None, cells.indices)
    return {
        "proteins": spread(lists, cells.indices),
        "protein": spread(leaders, of_targets),
        "accession": spread([(parse_accession(w) or w) if w else None for w in bare], of_targets),
        "gene": _genes(rows, leaders, is_decoy),
        "is_decoy": is_decoy,
        "is_contaminant": pc.or_(has_prefix, is_true(rows["is_contaminant"])),
    }


def _genes(rows: Rows, leaders: list[str | None], is_decoy: pa.Array) -> pa.Array:
    if rows.has("gene"):
        genes = map_distinct(rows["gene"], first_member, TEXT)
    elif rows.has("description"):
        genes = map_distinct(rows["description"], lambda text: parse_header(text).gene, TEXT)
    else:
        stated = [parse_header(name).gene if name and " " in name else None for name in leaders]
        genes = spread(stated, rows["proteins"].indices)
    return genes.take(pa.array(np.arange(len(rows), dtype=np.int32), mask=is_true(is_decoy)))
