"""`find`: all that current runs know of some names.

Each file in `schema/searches/` is a query for the first nine columns, in which `$text` stands for
one name in upper case. Protein findings have a search of their own.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path

from duckdb import DuckDBPyConnection as Connection

import msstore.schema
from msstore.errors import InputError, unmatched
from msstore.formats.tables.listing import Rows
from msstore.schema.organisms import unified_organism
from msstore.schema.view_files import sql_file
from msstore.store.connection import StoreFile
from msstore.store.find_proteins import Hit, find_proteins
from msstore.store.reading import reading
from msstore.store.sql_text import column, literal, literals

COLUMNS = (*Hit._fields[:-2], "query")


@dataclass(frozen=True)
class Found:
    """The hits of each name as it was asked, and how many more the filters left out."""

    hits: dict[str, list[Hit]]
    n_left_out: int

    def rows(self) -> Rows:
        return Rows(COLUMNS, [(*h[:-2], name) for name, hits in self.hits.items() for h in hits])


def _searches() -> list[str]:
    files = sorted(Path(msstore.schema.__file__).with_name("searches").glob("*.sql"))
    return [sql_file("searches", file.stem) for file in files]


def reading_to_find(file: StoreFile) -> AbstractContextManager[Connection]:
    """A connection for the functions of this module."""
    return reading(
        file, " ".join(["v_gene_summary v_run_context protein_descriptions", *_searches()])
    )


def find(
    connection: Connection,
    names: Iterable[str],
    organism: str | None = None,
    projects: Sequence[str] = (),
) -> Found:
    asked = {name.strip().upper(): name.strip() for name in names if name.strip()}
    if not asked:
        raise InputError("Give a gene, an accession, a peptide, a compound or a gene set.")
    if projects:
        known = column(connection, "SELECT DISTINCT project FROM runs")
        if absent := [project for project in projects if project not in known]:
            raise InputError(f"The store has no project {unmatched(absent, known)}.")
    hits = find_proteins(connection, list(asked))
    for name, hit in _other_hits(connection, list(asked)):
        hits[name].append(hit)
    wanted = unified_organism(organism)
    kept = {
        asked[name]: sorted(
            (
                hit
                for hit in its_hits
                if (not organism or hit.organism == wanted)
                and (not projects or hit.project in projects)
            ),
            key=_order,
        )
        for name, its_hits in hits.items()
    }
    return Found(kept, sum(map(len, hits.values())) - sum(map(len, kept.values())))


def _order(hit: Hit) -> tuple[bool, str, str, str, str, int, str]:
    subject = (hit.what != "protein", hit.what, hit.organism or "", hit.match or "")
    return (*subject, hit.project, hit.run_id, hit.context or "")


def _other_hits(connection: Connection, names: Sequence[str]) -> Iterator[tuple[str, Hit]]:
    rows = []
    for search in _searches():
        if len(names) == 1:
            name = literal(names[0])
            query = f"SELECT {name}, * FROM ({search.replace('$text', name)})"
        else:
            asked = f"(SELECT unnest([{literals(names)}])) asked(sought)"
            query = f"FROM {asked}, LATERAL ({search.replace('$text', 'asked.sought')})"
        rows += [(name, Hit(*row)) for name, *row in connection.execute(query).fetchall()]
    if not rows:
        return
    query = "SELECT run_id, organism, is_stale FROM v_run_context"
    runs = {run_id: facts for run_id, *facts in connection.execute(query).fetchall()}
    for name, hit in rows:
        organism, is_stale = runs[hit.run_id]
        if is_stale:
            hit = hit._replace(finding=f"{hit.finding}; stale", is_significant=False)
        yield name, hit._replace(organism=organism)


def gene_summaries(connection: Connection, hits: Iterable[Hit]) -> Rows:
    """The rows of v_gene_summary for the genes that were found, in the organisms found."""
    subjects = {(hit.organism, hit.gene) for hit in hits if hit.gene}
    names = ["organism", "gene", "n_studies", "n_significant_studies", "n_up", "n_down"]
    names += ["n_unchanged", "best_q_value"]
    if not subjects:
        return Rows(names, [])
    rows = connection.execute(
        f"SELECT {', '.join(names)} FROM v_gene_summary "
        f"WHERE gene IN ({literals({gene for _, gene in subjects})}) ORDER BY gene, organism"
    ).fetchall()
    return Rows(names, [row for row in rows if row[:2] in subjects])


def similar_names(connection: Connection, text: str) -> list[str]:
    """Genes and gene sets with findings, whose names are close to one that has none."""
    name = f"upper({literal(text.strip())})"
    return column(
        connection,
        "SELECT name FROM (SELECT gene FROM evidence_proteins "
        "UNION SELECT gene_set FROM pathway_findings) names(name) "
        f"WHERE jaro_winkler_similarity(upper(name), {name}) > 0.85 AND upper(name) <> {name} "
        f"ORDER BY jaro_winkler_similarity(upper(name), {name}) DESC, name LIMIT 5",
    )
