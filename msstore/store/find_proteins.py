"""The protein findings that a name may mean: a gene, an accession, an id or a description.

Names are first looked up in the small tables, so that the findings are read by protein_id alone.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from duckdb import DuckDBPyConnection as Connection

from msstore.schema.view_files import expanded
from msstore.store.sql_text import literal, literals

_SHORTEST_DESCRIPTION = 4
_NOT_THE_ID = r"^(CON(T|TAM)?_+)?((SP|TR)\|)?|(UPS)?\|.*$"

_EVIDENCE = """
SELECT protein_id, 'protein', coalesce(nullif(concat_ws(' ', gene, accession), ''), feature),
       project, run_id, kind, context,
       concat_ws(
           '; ',
           CASE WHEN effect_kind = 'samples_seen' THEN printf('seen in %.0f samples', effect)
                ELSE concat_ws(' ', effect_kind, printf('%.3g', effect),
                               '(' || numerator || ' / ' || denominator || ')') END,
           'shared by ' || replace(group_members, ';', ', '),
           if(is_calibrated IS false, 'not calibrated', NULL), if(is_stale, 'stale', NULL),
           if(is_repeat, 'repeat', NULL), if(is_simulated, 'simulated', NULL)
       ),
       q_value, is_significant, organism, coalesce(gene, accession, feature), is_repeat
FROM {evidence} e
"""


class Hit(NamedTuple):
    """A row of `find`, then the gene under which the summaries count it, and whether they do."""

    what: str
    match: str
    project: str
    run_id: int
    kind: str
    context: str | None
    finding: str | None
    q_value: float | None
    is_significant: bool | None
    organism: str | None = None
    gene: str | None = None
    is_repeat: bool = False


class _Meaning(NamedTuple):
    """The proteins that a name stands for, and genes that it stands for in one organism."""

    protein_ids: set[int]
    genes: set[tuple[str, str | None]]


def _rows(connection: Connection, query: str, condition: str) -> list[Any]:
    """The condition holds the user's text, in which no shorthand may be expanded."""
    return connection.execute(f"{expanded(query)} WHERE {condition}").fetchall()


def find_proteins(connection: Connection, names: Sequence[str]) -> dict[str, list[Hit]]:
    """The findings for each of the `names`, which are in upper case."""
    meanings = _meanings(connection, names)
    genes = {gene for meaning in meanings.values() for gene, _ in meaning.genes}
    of_gene = defaultdict(set)
    if genes:
        query = "SELECT gene, protein_id FROM {named_proteins} p"
        for gene, protein_id in _rows(connection, query, f"gene IN ({literals(genes)})"):
            of_gene[gene].add(protein_id)
    wanted = set().union(*of_gene.values(), *(m.protein_ids for m in meanings.values()))
    hits = defaultdict(list)
    if wanted:
        for protein_id, *row in _rows(connection, _EVIDENCE, f"protein_id IN ({literals(wanted)})"):
            hits[protein_id].append(Hit(*row))

    def findings(meaning: _Meaning) -> Iterator[Hit]:
        own = [hit for protein_id in meaning.protein_ids for hit in hits[protein_id]]
        yield from own
        # Another finding of the gene is of this protein only within a known organism.
        fitting = meaning.genes | {(hit.gene, hit.organism) for hit in own}
        others = set().union(*(of_gene[gene] for gene, _ in meaning.genes)) - meaning.protein_ids
        for protein_id in others:
            for hit in hits[protein_id]:
                if hit.organism and (hit.gene, hit.organism) in fitting:
                    yield hit

    return {name: list(findings(meaning)) for name, meaning in meanings.items()}


def proteins_named(connection: Connection, name: str) -> set[int]:
    """The protein_ids of a gene, an accession or an id in upper case, and of its groups."""
    return _meanings(connection, [name], by_description=False)[name].protein_ids


def _meanings(
    connection: Connection, names: Sequence[str], *, by_description: bool = True
) -> dict[str, _Meaning]:
    asked = f"(SELECT unnest([{literals(names)}]) AS name)"
    query = expanded("SELECT name, base_accession(name) FROM ") + asked
    ids = {name: {name, accession} for name, accession in connection.execute(query).fetchall()}
    names_of = _inverted(ids)
    meanings = {name: _Meaning(set(), set()) for name in names}
    listed, known = literals(names_of), set()
    links = "SELECT accession, gene, organism FROM {links} l"
    for accession, gene, organism in _rows(
        connection, links, f"accession IN ({listed}) OR gene IN ({listed})"
    ):
        for name in names_of[gene]:
            ids[name].add(accession)
        for name in names_of[accession]:
            meanings[name].genes.add((gene, organism))
        known |= names_of[gene] | names_of[accession]
    _add_proteins(connection, ids, meanings)
    unknown = [name for name in names if name not in known and not meanings[name].protein_ids]
    if by_description and (described := _described(connection, unknown)):
        _add_proteins(connection, described, meanings)
    return meanings


def _inverted(ids: dict[str, set[str]]) -> defaultdict[str, set[str]]:
    names_of = defaultdict(set)
    for name, its_ids in ids.items():
        for an_id in its_ids:
            names_of[an_id].add(name)
    return names_of


def _add_proteins(
    connection: Connection, ids: dict[str, set[str]], meanings: dict[str, _Meaning]
) -> None:
    """Add the proteins that carry one of a name's ids, or whose group has it as a member."""
    names_of = _inverted(ids)
    listed, anywhere = literals(names_of), literal("|".join(map(_escaped, names_of)))
    members = (
        f"SELECT protein_id, regexp_replace(trim(unnest(string_split(upper(members), ';'))), "
        f"'{_NOT_THE_ID}', '', 'g') AS id FROM evidence_proteins "
        f"WHERE regexp_matches(members, {anywhere}, 'i')"
    )
    for protein_id, *carried in connection.execute(
        "SELECT protein_id, gene, accession, upper(feature) FROM evidence_proteins "
        f"WHERE gene IN ({listed}) OR accession IN ({listed}) OR upper(feature) IN ({listed}) "
        f"UNION ALL {expanded('SELECT protein_id, NULL, base_accession(id), id')} FROM ({members})"
    ).fetchall():
        for an_id in carried:
            for name in names_of[an_id]:
                meanings[name].protein_ids.add(protein_id)


def _described(connection: Connection, names: Sequence[str]) -> dict[str, set[str]]:
    """The accessions and genes of the proteins whose description has a name as whole words."""
    patterns = {
        name: rf"\b{_escaped(name)}\b" for name in names if len(name) >= _SHORTEST_DESCRIPTION
    }
    ids: dict[str, set[str]] = defaultdict(set)
    if patterns:
        for accession, gene, description in connection.execute(
            "SELECT accession, gene, description FROM protein_descriptions "
            f"WHERE regexp_matches(description, {literal('|'.join(patterns.values()))}, 'i')"
        ).fetchall():
            for name, pattern in patterns.items():
                if name in description.upper() and re.search(pattern, description, re.IGNORECASE):
                    ids[name] |= {accession, gene} - {None}
    return {name: its_ids for name, its_ids in ids.items() if its_ids}


def _escaped(text: str) -> str:
    """Unlike `re.escape`, this writes nothing that DuckDB's patterns refuse."""
    return re.sub(r"[\\.^$|?*+()\[\]{}]", r"\\\g<0>", text)
