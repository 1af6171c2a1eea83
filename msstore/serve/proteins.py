"""A protein's page: its effects and findings across projects, by organism."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Sequence
from typing import Any
from urllib.parse import urlencode

from duckdb import DuckDBPyConnection as Connection
from starlette.requests import Request
from starlette.responses import HTMLResponse, Response

from msstore.formats.tables.listing import Rows
from msstore.report.charts import Chart, Series
from msstore.report.plotting import BLUE, RED
from msstore.report.rendering import Drawn, charted
from msstore.report.tables import Table, address, table_of
from msstore.serve.protein_facts import Facts, Row, facts_by_organism, reading_proteins
from msstore.serve.site import Site, records
from msstore.store.find import similar_names
from msstore.store.sql_text import literal, literals

_Z_95 = 1.959964
_MOST_DRAWN, _MOST_LISTED = 30, 500
_SIGNED = {
    "log2_fc": "log2 fold change",
    "z_difference": "Difference in z",
    "log_hazard_ratio": "Log hazard ratio per unit of z",
}
_COUNTS = {
    "n_studies": "Studies",
    "n_significant_studies": "Significant in",
    "n_up": "Up in",
    "n_down": "Down in",
    "n_unchanged": "Unchanged in",
}
_FASTA_FIELDS = re.compile(r"^\S+\|\S+ | OS=.*")
_RUN = "run_id run_name project"


def page(site: Site, request: Request) -> Response | str:
    name = request.path_params["name"].strip().upper()
    with reading_proteins(site) as connection:
        facts = facts_by_organism(connection, name)
        if not facts:
            nothing = {"proteins": Table(()), "others": Table(()), "missing": [name]}
            similar = similar_names(connection, name)
            return HTMLResponse(
                site.render("search.html", text=name, similar=similar, **nothing), 404
            )
        query = f"FROM v_gene_summary WHERE gene = {literal(name)}"
        summaries = {row["organism"]: row for row in records(connection, query)}
        _add_intervals(connection, [row for own in facts.values() for row in own.findings])
    parts = [_part(name, key, own, summaries.get(key, {})) for key, own in facts.items()]
    return site.render("protein.html", name=name, organisms=parts)


def _add_intervals(connection: Connection, findings: list[Row]) -> None:
    """A differential test's own interval, or else the normal one."""
    tested = [row for row in findings if row["effect_kind"] == "log2_fc"]
    stored = {
        (run_id, term, feature): bounds
        for run_id, term, feature, *bounds in connection.execute(
            "SELECT run_id, term, feature, ci_low, ci_high FROM diff_results "
            f"WHERE run_id IN ({literals({row['run_id'] for row in tested})}) "
            f"AND feature IN ({literals({row['feature'] for row in tested})}) "
            "AND ci_low IS NOT NULL"
        ).fetchall()
    }
    for row in findings:
        effect, error = row["effect"], row["standard_error"]
        normal = (
            [None] * 2 if None in (effect, error) else [effect + z * error for z in (-_Z_95, _Z_95)]
        )
        key = (row["run_id"], row["context"], row["feature"])
        row["ci_low"], row["ci_high"] = stored.get(key, normal)


def _outcome(row: Row) -> str:
    """In words. Only a significant effect is said to have a direction."""
    effect, kind = row.get("effect", row.get("log2_fc")), row.get("effect_kind")
    above, below = row["numerator"], row["denominator"]
    if row["is_stale"]:
        return "stale, does not count"
    if kind == "samples_seen" and above and below:
        return f"seen in {above}, not in {below}"
    if not row["is_significant"]:
        verdict = "not calibrated" if row.get("is_calibrated") is False else "not significant"
        return f"{verdict} ({above} / {below})" if above and below else verdict
    if effect and kind == "log_hazard_ratio":
        return "higher hazard" if effect > 0 else "lower hazard"
    if effect and above and below:
        return f"{'higher' if effect > 0 else 'lower'} in {above} than in {below}"
    return "significant"


def _remarks(row: Row) -> str:
    members = (row.get("group_members") or "").replace(";", ", ")
    remarks = {
        "stale": row["is_stale"] and "is_significant" not in row,
        "repeat": row.get("is_repeat"),
        "contaminant": row.get("is_contaminant"),
        f"shared by {members}": members,
    }
    return "; ".join(text for text, applies in remarks.items() if applies)


def _table(rows: Sequence[Row], names: str) -> Table:
    """Columns that are empty throughout are left out."""
    derived = {"outcome": _outcome, "remarks": _remarks}
    cells = {
        name: [derived[name](row) if name in derived else row[name] for row in rows[:_MOST_LISTED]]
        for name in f"{_RUN} {names} remarks".split()
    }
    kept = {name: own for name, own in cells.items() if any(v not in (None, "") for v in own)}
    note = f"These are the best {_MOST_LISTED:,} of {len(rows):,} rows. msstore find gives all."
    listed = Rows(list(kept), zip(*kept.values(), strict=True))
    return table_of(listed, note if len(rows) > _MOST_LISTED else "")


def _part(name: str, organism: str | None, facts: Facts, summary: Row) -> dict[str, Any]:
    counts = {"Projects": len({row["project"] for row in facts.rows})}
    counts["Runs"] = len({row["run_id"] for row in facts.rows})
    counts |= {label: summary[key] for key, label in _COUNTS.items() if summary.get(key)}
    pooled = "n_studies outcome q_value log2_fc ci_low ci_high i2"
    found = "context outcome q_value effect ci_low ci_high effect_kind feature"
    seen = "accession tissue disease n_peptides n_psms n_files best_q_value"
    checked = "sequence substitution sub_pos n_psms n_passed n_confident site_probability"
    descriptions = (row["description"] for row in facts.findings if row["description"])
    genes = {row["gene"] for row in facts.rows if row.get("gene")} - {name}
    return {
        "organism": organism,
        "description": _FASTA_FIELDS.sub("", next(descriptions, "")),
        "accessions": facts.accessions[:12],
        "genes": sorted(genes)[:12],
        "is_simulated": any(row.get("is_simulated") for row in facts.rows),
        "counts": counts,
        "effects": _effects(facts.findings),
        "tables": {
            "Findings": _table(facts.findings, found),
            "Pooled over studies": _table(facts.pooled, pooled),
            "Identified in searches": _table(facts.identified, seen),
            "Variants": _table(facts.variants, checked),
            "Protein sets": _table(facts.sets, "protein_set"),
        },
        "more": f"{address('protein-details', name)}?{urlencode({'organism': organism or ''})}",
    }


def _effects(findings: list[Row]) -> list[Drawn]:
    figures = []
    for kind, unit in _SIGNED.items():
        rows = [row for row in findings if row["effect_kind"] == kind and not row["is_stale"]]
        if rows := [row for row in rows if row["effect"] is not None]:
            caption = (
                "Effects with their 95% intervals. A filled point is significant, and a click "
            )
            caption += "opens its run."
            if len(rows) > _MOST_DRAWN:
                caption += f" These are the {_MOST_DRAWN} best supported of {len(rows):,}."
            figures.append(charted(caption, [_forest(rows[:_MOST_DRAWN], unit)]))
    return figures


def _forest(rows: list[Row], unit: str) -> Chart:
    def label(row: Row) -> str:
        is_ratio = row["numerator"] and row["denominator"]
        what = f"{row['numerator']} / {row['denominator']}" if is_ratio else row["context"]
        return f"#{row['run_id']} {textwrap.shorten(row['project'], 24)}: {what[:44]}"

    def about(row: Row) -> str:
        effect = f"{unit} {row['effect']:.3g}"
        if row["ci_low"] is not None:
            effect += f" ({row['ci_low']:.3g} to {row['ci_high']:.3g})"
        q = None if row["q_value"] is None else f"q {row['q_value']:.2g}"
        lines = [row["run_name"], row["feature"][:60], _outcome(row), effect, q]
        return "\n".join(filter(None, [*lines, _remarks(row)[:60]]))

    rows = sorted(rows, key=lambda row: (row["project"], row["run_id"]))
    series = [
        Series(
            "",
            [row["effect"]],
            [place],
            "#66727f" if not row["is_significant"] else RED if row["effect"] > 0 else BLUE,
            [about(row)],
            "points" if row["is_significant"] else "open points",
            size=10,
            runs=[row["run_id"]],
            low=[row["ci_low"]],
            high=[row["ci_high"]],
        )
        for place, row in enumerate(rows)
    ]
    ends = (row[end] or 0 for row in rows for end in ("effect", "ci_low", "ci_high"))
    reach = 1.1 * max(map(abs, ends)) or 1
    labels, height = list(map(label, rows)), 100 + 26 * len(rows)
    return Chart("", unit, "", series, x_range=(-reach, reach), rows=labels, height=height)
