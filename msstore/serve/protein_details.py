"""The slower half of a protein's page: abundance by condition, peptides and ion images."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from functools import partial

from duckdb import DuckDBPyConnection as Connection
from starlette.requests import Request

from msstore.contract.names import fold_name
from msstore.formats.tables.listing import Rows
from msstore.report.charts import Chart, Series
from msstore.report.plotting import BLUE, GREEN, RED, colour
from msstore.report.rendering import charted
from msstore.report.tables import table_of
from msstore.serve.protein_facts import Facts, Row, facts_by_organism, reading_proteins
from msstore.serve.site import Section, Site, records
from msstore.store.sql_text import column, literal, literals

_MOST_ABUNDANCES, _MOST_IMAGED_RUNS, _MOST_SEQUENCES = 8, 3, 3
_NO_IMAGES = (
    "It kept no images of this protein, which msstore imaging images can draw from the imzML files."
)
_SOURCES = {"identified": BLUE, "imaged": GREEN, "variant": RED}

# The last stage before imputation, so that every point was measured.
_INTENSITIES = """
SELECT s.sample, a.value AS condition,
       CASE WHEN g.scale = 'log2' THEN w.cells[s.cell]
            WHEN w.cells[s.cell] > 0 THEN log2(w.cells[s.cell]) END AS value
FROM (FROM diff_stages WHERE run_id = {run} AND stage <> 'imputed' ORDER BY number DESC LIMIT 1) g
JOIN diff_stage_samples s ON s.run_id = {run} AND s.stage = g.stage
JOIN diff_matrix_rows w ON w.run_id = {run} AND w.stage = g.cells_stage AND w.feature = {feature}
LEFT JOIN diff_observations o ON o.run_id = {run} AND o.position = s.observation
LEFT JOIN sample_annotations a ON a.run_id = {run} AND a.sample = o.sample AND a.annotation = {by}
ORDER BY s.cell"""
_Z_VALUES = """
SELECT z.sample, s.condition, z.z AS value FROM z_statistics z
LEFT JOIN zmap_samples s ON s.run_id = {run} AND s.sample = z.sample
WHERE z.run_id = {run} AND z.feature = {feature} ORDER BY 1"""


def part(site: Site, request: Request) -> str:
    name = request.path_params["name"].strip().upper()
    with reading_proteins(site) as connection:
        organism = request.query_params.get("organism") or None
        facts = facts_by_organism(connection, name).get(organism, Facts())
        sections = [*_abundance(connection, facts.findings), *_peptides(connection, facts)]
    return site.sections([*sections, *_ion_images(site, facts.findings)], level=3)


def _best_of_each_run(findings: list[Row], *kinds: str) -> list[Row]:
    best: dict[int, Row] = {}
    for row in findings:
        if row["kind"] in kinds and not row["is_stale"]:
            best.setdefault(row["run_id"], row)
    return list(best.values())


def _grouping(connection: Connection, run_id: int, term: str) -> str | None:
    """The column of the sample sheet that a test compared, or else another test of its run."""
    tests = connection.execute(
        f"SELECT group_by, term FROM diff_tests WHERE run_id = {run_id:d} "
        f"ORDER BY term <> {literal(term)}, position"
    ).fetchall()
    query = f"SELECT DISTINCT annotation FROM sample_annotations WHERE run_id = {run_id:d}"
    known = {fold_name(name): name for name in column(connection, query)}
    names = (part for test in tests for text in test if text for part in (text, *text.split(":")))
    return next((known[name] for name in map(fold_name, names) if name in known), None)


def _abundance(connection: Connection, findings: list[Row]) -> Iterator[Section]:
    charts, measured = [], _best_of_each_run(findings, "diff", "zmap", "zmap-import")
    for row in measured[:_MOST_ABUNDANCES]:
        run_id, is_diff = row["run_id"], row["kind"] == "diff"
        by = _grouping(connection, run_id, row["context"]) if is_diff else "condition"
        query = _INTENSITIES if is_diff else _Z_VALUES
        query = query.format(run=run_id, feature=literal(row["feature"]), by=literal(by))
        groups = defaultdict(list)
        for point in records(connection, query):
            if point["value"] is not None:
                groups[point["condition"] or "all samples"].append(point)
        series = [
            Series(
                group,
                [group] * len(points),
                [point["value"] for point in points],
                colour(number),
                [f"{point['sample']}\n{group}: {point['value']:.4g}" for point in points],
                "box",
                size=7,
                runs=[run_id] * len(points),
            )
            for number, (group, points) in enumerate(sorted(groups.items(), key=_by_level))
        ]
        if series:
            title = f"{row['project']}: {row['run_name']} (run {run_id})"
            unit = "log2 intensity" if is_diff else "z"
            charts.append(
                Chart(title, by or "", unit, series, "category", height=270, has_legend=False)
            )
    caption = "Each point is a sample, after normalization and without imputed values. "
    caption += "A click opens its run."
    if len(measured) > _MOST_ABUNDANCES:
        caption += f" These are the {_MOST_ABUNDANCES} best supported of {len(measured):,} runs."
    if charts:
        yield Section("Abundance by condition", [charted(caption, charts)])


def _by_level(group: tuple[str, object]) -> tuple[float, str]:
    """Levels that are numbers, such as doses, stand in their numeric order."""
    try:
        return float(group[0]), ""
    except ValueError:
        return float("inf"), group[0]


def _peptide_rows(connection: Connection, facts: Facts) -> list[Row]:
    searched = {(row["run_id"], row["feature"]) for row in facts.identified}
    imaged = {(row["run_id"], row["feature"]) for row in facts.findings if _is_imaged(row)}
    peptides = []
    for pairs, query in (
        (
            searched,
            "SELECT run_id, accession AS feature, sequence, 'identified' AS evidence, n_psms, "
            "best_q_value FROM search_peptides",
        ),
        (
            imaged,
            "SELECT DISTINCT run_id, feature, peptide AS sequence, 'imaged' AS evidence FROM "
            "imaging_matches JOIN features USING (run_id) "
            "WHERE position = protein AND accepted AND NOT is_decoy",
        ),
    ):
        if pairs:
            runs, features = (literals(set(values)) for values in zip(*pairs, strict=True))
            chosen = f"FROM ({query}) WHERE run_id IN ({runs}) AND feature IN ({features})"
            peptides += [
                r for r in records(connection, chosen) if (r["run_id"], r["feature"]) in pairs
            ]
    return peptides + [row | {"evidence": "variant"} for row in facts.variants if row["sequence"]]


def _is_imaged(row: Row) -> bool:
    return bool(row["kind"].startswith("imaging") and not row["is_stale"])


def _start(peptide: Row, sequence: str) -> int | None:
    """From 1. I and L are one residue to a search, and a variant differs at its site."""
    text, sequence = peptide["sequence"].replace("I", "L"), sequence.replace("I", "L")
    site = peptide.get("sub_pos") or 0
    if not 1 <= site <= len(text):
        return sequence.find(text) + 1 or None
    before, after = text[: site - 1], text[site:]
    starts = range(len(sequence) - len(text) + 1)
    fits = (
        s for s in starts if sequence.startswith(before, s) and sequence.startswith(after, s + site)
    )
    return next((start + 1 for start in fits), None)


def _peptides(connection: Connection, facts: Facts) -> Iterator[Section]:
    grouped = defaultdict(list)
    for row in _peptide_rows(connection, facts):
        grouped[row["sequence"], row["evidence"]].append(row)
    if not grouped:
        return
    peptides = [
        rows[0]
        | {
            "n_runs": len({row["run_id"] for row in rows}),
            "n_psms": sum(row.get("n_psms") or 0 for row in rows) or None,
            "best_run_id": max(rows, key=lambda row: row.get("n_psms") or 0)["run_id"],
        }
        for _, rows in sorted(grouped.items())
    ]
    sequences = connection.execute(
        "SELECT accession, arg_max(sequence, length) FROM v_sequences "
        f"WHERE accession IN ({literals(facts.accessions)}) GROUP BY 1 ORDER BY 1"
    ).fetchall()
    maps = [_coverage(accession, text, peptides) for accession, text in sequences]
    charts = [chart for chart in maps if chart.series][:_MOST_SEQUENCES]
    caption = "Each bar is a peptide. Variant peptides are shown whether or not they passed. "
    caption += "A click opens the run with the most matches."
    note = (
        "To see them along the sequence, store the protein's FASTA file with msstore ingest."
        if not sequences
        else ""
    )
    names = ["sequence", "evidence", "n_psms", "n_runs", "best_run_id"]
    table = table_of(Rows(names, [[row[name] for name in names] for row in peptides]), note)
    yield Section("Peptides", [charted(caption, charts)] if charts else [], table)


def _coverage(accession: str, sequence: str, peptides: list[Row]) -> Chart:
    placed = [(start, row) for row in peptides if (start := _start(row, sequence))]
    lane_ends: list[int] = []
    covered: set[int] = set()
    points: dict[str, list[tuple[float | None, int, str, int]]] = defaultdict(list)
    for start, row in sorted(placed, key=lambda pair: pair[0]):
        end = start + len(row["sequence"]) - 1
        lane = next((n for n, last in enumerate(lane_ends) if last < start - 1), len(lane_ends))
        lane_ends[lane : lane + 1] = [end]
        if row["evidence"] != "variant":
            covered.update(range(start, end + 1))
        about = f"{row['sequence']}\nresidues {start} to {end}, {row['evidence']}"
        places = (start - 0.5, (start + end) / 2, end + 0.5, None)  # None lifts the pen.
        points[row["evidence"]] += [(x, lane, about, row["best_run_id"]) for x in places]
    series = []
    for name, own in points.items():
        x, y, texts, runs = zip(*own, strict=True)
        series.append(Series(name, x, y, _SOURCES[name], texts, "bars", runs=runs))
    title = f"{accession}: {len(covered) / len(sequence):.0%} of {len(sequence):,} residues covered"
    lanes, height = [""] * len(lane_ends), 110 + 14 * len(lane_ends)
    span = (0, len(sequence) + 1)
    return Chart(title, "Residue", "", series, x_range=span, rows=lanes, height=height)


def _ion_images(site: Site, findings: list[Row]) -> Iterator[Section]:
    from msstore.report.imaging.protein_figures import stored_images_of

    for row in _best_of_each_run(findings, "imaging")[:_MOST_IMAGED_RUNS]:
        run = site.run(row["run_id"])
        protein = row["accession"] or row["gene"] or row["feature"]
        figures = site.figures((run.record.uid, protein), partial(stored_images_of, run, protein))
        note = "" if figures else _NO_IMAGES
        yield Section(f"Ion images in {row['run_name']}", figures, run_id=run.run_id, note=note)
