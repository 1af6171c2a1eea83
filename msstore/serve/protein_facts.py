"""What the current runs hold about one protein, sorted by organism."""

from __future__ import annotations

from collections import defaultdict
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from typing import Any

from duckdb import DuckDBPyConnection as Connection

from msstore.schema.view_files import expanded
from msstore.serve.site import Site, records
from msstore.store.find_proteins import proteins_named
from msstore.store.reading import reading
from msstore.store.sql_text import column, literal, literals

Row = dict[str, Any]

_VIEWS = "v_gene_summary v_protein_identifications v_run_context v_meta_results v_sequences"
_FINDINGS = """
SELECT run_id, run_name, project, kind, context, effect_kind, effect, standard_error, numerator,
       denominator, q_value, is_significant, is_calibrated, is_stale, is_repeat, is_simulated,
       group_members, feature, accession, gene, organism, description
FROM {evidence} e WHERE protein_id IN """
_IDENTIFIED = """
SELECT p.*, c.is_stale, c.is_simulated FROM {located_proteins} p JOIN v_run_context c USING (run_id)
WHERE p.is_current ORDER BY n_peptides DESC, run_id"""
_VARIANTS = """
SELECT run_id, run_name, project, sequence, sub_pos, min(substitution) AS substitution,
       count(*) AS n_psms, count(*) FILTER (verdict = 'pass') AS n_passed,
       count(*) FILTER (is_confident AND accepted IS NOT FALSE) AS n_confident,
       max(site_probability) FILTER (accepted IS NOT FALSE) AS site_probability, accession,
       is_stale, coalesce(unified_organism(p.organism), c.organism) AS organism
FROM variant_psms p JOIN v_run_context c USING (run_id)
WHERE is_current AND NOT is_decoy AND """
_POOLED = """
SELECT run_id, run_name, project, n_studies, log2_fc, ci_low, ci_high, numerator, denominator,
       q_value, is_significant, i2, is_stale, organism
FROM v_meta_results WHERE is_current AND upper(gene) = """
_SETS = """
SELECT run_id, run_name, project, protein_set, accession, is_stale,
       coalesce(unified_organism(p.organism), c.organism) AS organism
FROM protein_sets p JOIN v_run_context c USING (run_id) WHERE is_current AND """


@dataclass
class Facts:
    """The rows of one organism."""

    findings: list[Row] = field(default_factory=list)
    identified: list[Row] = field(default_factory=list)
    variants: list[Row] = field(default_factory=list)
    pooled: list[Row] = field(default_factory=list)
    sets: list[Row] = field(default_factory=list)

    @property
    def rows(self) -> list[Row]:
        return [*self.findings, *self.identified, *self.variants, *self.pooled, *self.sets]

    @property
    def accessions(self) -> list[str]:
        return sorted({row["accession"] for row in self.rows if row.get("accession")})


def reading_proteins(site: Site) -> AbstractContextManager[Connection]:
    return reading(site.file, f"{_VIEWS} v_sample_annotations protein_descriptions")


def facts_by_organism(connection: Connection, name: str) -> dict[str | None, Facts]:
    """`name` is a gene, an accession or an id, in upper case. Known organisms come first."""
    sought = literal(name)
    base = column(connection, expanded("SELECT base_accession(n) FROM ") + f"(SELECT {sought} n)")
    linked = column(connection, f"SELECT accession FROM protein_links WHERE gene = {sought}")
    accessions = literals({*base, *linked})
    is_named = f"(upper(gene) = {sought} OR accession IN ({accessions}))"
    # Shorthands are expanded before the user's text goes in.
    chosen = expanded("WITH chosen AS (FROM search_proteins WHERE base_accession(accession) IN ")
    queries = {
        "findings": f"{expanded(_FINDINGS)}({literals(proteins_named(connection, name))}) "
        "ORDER BY is_stale, is_repeat, is_significant DESC, q_value, run_id, context",
        "identified": f"{chosen}({accessions}) OR upper(gene) = {sought}) {expanded(_IDENTIFIED)}",
        "variants": f"{expanded(_VARIANTS)}{is_named} GROUP BY ALL ORDER BY ALL",
        "pooled": f"{_POOLED}{sought} ORDER BY run_id",
        "sets": f"{expanded(_SETS)}({is_named} OR upper(feature) = {sought}) ORDER BY ALL",
    }
    facts: dict[str | None, Facts] = defaultdict(Facts)
    for part, query in queries.items():
        for row in records(connection, query):
            getattr(facts[row["organism"]], part).append(row)
    return dict(sorted(facts.items(), key=lambda item: (not item[0], -len(item[1].rows))))
