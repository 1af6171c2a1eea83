"""The search box: what was typed or pasted, and the proteins and other results that it names."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable

from duckdb import DuckDBPyConnection as Connection
from starlette.requests import Request
from starlette.responses import RedirectResponse, Response

from msstore.errors import InputError
from msstore.formats.tables.listing import Rows
from msstore.report.tables import address, table_of
from msstore.schema.organisms import unified_organism
from msstore.serve.site import Site
from msstore.store.find import find, reading_to_find, similar_names
from msstore.store.find_proteins import Hit
from msstore.store.sql_text import literals

_MOST_NAMES = 5000
# A name may itself hold commas or spaces, so text is split only as far as it finds nothing.
_SEPARATORS = (r"[\r\n\t]+", r"[,;]+", r"\s+")
_OF_PROTEINS = ("protein", "identified protein")

Hits = dict[str, list[Hit]]


def _sought(connection: Connection, text: str) -> tuple[Hits, list[str]]:
    """The hits of each name in the text, and the names that have none."""
    found: Hits = {}
    missing, tried = [text], set()
    for separator in _SEPARATORS:
        parts = (part.strip(" \"'") for name in missing for part in re.split(separator, name))
        names = list({part.upper(): part.strip() for part in parts if part.strip()}.values())
        if len(names) > _MOST_NAMES:
            raise InputError(f"Search for at most {_MOST_NAMES:,} names, or use msstore find.")
        if new := [name for name in names if name not in tried]:
            found |= {name: hits for name, hits in find(connection, new).hits.items() if hits}
        tried.update(new)
        missing = [name for name in names if name not in found]
    return found, missing


def _protein_of(hit: Hit) -> str:
    return (hit.gene or hit.match.partition(" ")[0]).upper()


def _descriptions(
    connection: Connection, names: Iterable[str]
) -> dict[tuple[str, str | None], str]:
    """By name and organism, as one gene symbol may be different proteins in two organisms."""
    rows = connection.execute(
        "SELECT name, organism, mode(description) FROM (SELECT unnest([gene, accession]) AS name, "
        f"* FROM protein_descriptions) WHERE name IN ({literals(names)}) GROUP BY ALL"
    ).fetchall()
    return {(name, unified_organism(organism)): text for name, organism, text in rows}


def _proteins(connection: Connection, found: Hits) -> Rows:
    groups = defaultdict(list)
    for name, hits in found.items():
        for hit in hits:
            if hit.what in _OF_PROTEINS:
                groups[name, _protein_of(hit), hit.organism].append(hit)
    described = _descriptions(connection, {protein for _, protein, _ in groups})

    def description(name: str, protein: str, organism: str | None) -> str | None:
        """One of unknown organism is shown only where it is what the search matched."""
        unplaced = described.get((protein, None), "")
        return described.get(
            (protein, organism), unplaced if name.upper() in unplaced.upper() else None
        )

    columns = ["protein", "organism", "description", "n_projects", "n_runs", "n_significant"]
    rows = [
        (
            protein,
            organism,
            description(name, protein, organism),
            len({hit.project for hit in hits}),
            len({hit.run_id for hit in hits}),
            sum(bool(hit.is_significant) and not hit.is_repeat for hit in hits),
            min((hit.q_value for hit in hits if hit.q_value is not None), default=None),
            name,
        )
        for (name, protein, organism), hits in groups.items()
    ]
    return Rows([*columns, "best_q_value", "searched"], rows)


def _others(found: Hits) -> Rows:
    columns = ["what", "match", "project", "run_id", "context", "finding", "q_value"]
    hits = dict.fromkeys(h for hits in found.values() for h in hits if h.what not in _OF_PROTEINS)
    columns.append("is_significant")
    return Rows(columns, [[getattr(hit, name) for name in columns] for hit in hits])


def page(site: Site, request: Request) -> Response | str:
    text = request.query_params.get("q", "").strip()
    with reading_to_find(site.file) as connection:
        found, missing = _sought(connection, text)
        proteins = _proteins(connection, found)
        similar = similar_names(connection, missing[0]) if len(missing) == 1 else []
    others = _others(found)
    # A protein's page shows its variants too, but no compound or gene set of the same name.
    if {row[0] for row in proteins.rows} == {text.upper()} and all(
        row[0] == "variant peptide" for row in others.rows
    ):
        return RedirectResponse(address("proteins", text.upper()), 303)
    return site.render(
        "search.html",
        text=text,
        missing=missing,
        similar=similar,
        proteins=table_of(proteins),
        others=table_of(others),
    )
