"""The page about a run, and the overview of a project or a store: saved as a file, or served."""

from __future__ import annotations

from typing import Any

from msstore.contract.stored import StoredRun
from msstore.errors import InputError, unmatched
from msstore.formats.tables.listing import Rows
from msstore.report import overview
from msstore.report.presenter import presenter_for
from msstore.report.rendering import drawn, render
from msstore.report.tables import Query, Table, embedded, natural_order, table_of, view_query

# How much a saved page holds of a run's main table, and of each other one.
_MAIN_CELLS, _OTHER_CELLS = 2_000_000, 200_000
_RELATIVES = f"""
    SELECT relation, role, run_id, run_name, kind, {overview.STATUS} AS status
    FROM (
        SELECT 'builds on' AS relation, role, parent_run_id AS run_id FROM run_parents
        WHERE run_id = $run
        UNION ALL
        SELECT 'is used by', role, run_id FROM run_parents WHERE parent_run_id = $run
        UNION ALL
        SELECT 'shares its name with', NULL, other.run_id
        FROM runs own JOIN runs other USING (project, kind, run_name)
        WHERE own.run_id = $run AND other.run_id <> $run
    ) JOIN v_runs USING (run_id) ORDER BY relation, run_id"""
_EVENTS = """
    SELECT changed_at, changed_by, event, old_value, new_value, reason FROM v_run_events
    WHERE run_id = $run ORDER BY changed_at"""


def _whole_table(run: StoredRun, view: str, most_cells: int) -> Table:
    query = view_query(view, run.run_id)
    counted = run.arrow(
        f"FROM (SELECT count(*) FROM ({query})) LEFT JOIN ({query} LIMIT 0) ON true"
    )
    total, columns = counted[0][0].as_py(), counted.column_names[1:]
    limit = most_cells // len(columns)
    rows = run.arrow(f"{query} ORDER BY {', '.join(natural_order(columns))} LIMIT {limit}")
    note = (
        f"This file holds the first {limit:,} of the {total:,} rows. "
        "msstore serve and msstore export give them all."
    )
    values = zip(*(column.to_pylist() for column in rows.columns), strict=True)
    return embedded(Rows(columns, values), note if total > limit else "")


def run_page(run: StoredRun, served: str | None = None) -> str:
    """A page that is `served` asks for its figures and whole tables once it is open."""
    presenter = presenter_for(run.record.kind)
    results = {
        view: Table((), url=f"/runs/{run.run_id}/tables/{view}")
        if served
        else _whole_table(run, view, _OTHER_CELLS if number else _MAIN_CELLS)
        for number, view in enumerate(presenter.views)
    }
    return render(
        "run.html",
        served=served,
        run_id=run.run_id,
        record=run.record,
        status=run.query("FROM v_runs WHERE run_id = $run").iloc[0],
        events=table_of(run.query(_EVENTS)),
        tables={title: table_of(run.query(sql)) for title, sql in presenter.highlights.items()},
        results=results,
        figures=[] if served else drawn(presenter.figures(run)),
        methods=presenter.methods(run.record),
        citations=presenter.citations,
        relatives=table_of(run.query(_RELATIVES)),
    )


def project_facts(query: Query, project: str) -> dict[str, str]:
    facts = query("SELECT key, value FROM v_project_facts WHERE project = $p", {"p": project})
    return dict(sorted(facts.dropna().itertuples(index=False, name=None)))


def leading_tables(query: Query, projects: list[str]) -> dict[str, Table]:
    frames = {title: query(sql, {"projects": projects}) for title, sql in overview.TABLES.items()}
    return {title: table_of(frame) for title, frame in frames.items() if len(frame)}


def overview_page(query: Query, store_name: str, project: str | None) -> str:
    projects = list(query("SELECT DISTINCT project FROM runs").project)
    if project is not None and project not in projects:
        raise InputError(f"The store has no project {unmatched([project], projects)}.")
    chosen = projects if project is None else [project]
    scope: dict[str, Any] = {"projects": chosen}
    runs = query(f"FROM v_runs WHERE is_current AND {overview.IN_SCOPE}", scope)
    pictures = [overview.findings_picture(runs)] if runs.n_findings.any() else []
    pictures += overview.drift_pictures(query(overview.DATED_FILES, scope))

    def whole(sql: str) -> Table:
        return embedded(Rows.from_frame(query(sql, scope)))

    return render(
        "overview.html",
        title=store_name if project is None else f"Project {project}",
        facts={} if project is None else project_facts(query, project),
        n_projects=len(chosen),
        n_runs=len(runs),
        is_simulated=bool(runs.is_simulated.any()),
        figures=drawn(pictures),
        tables=leading_tables(query, chosen),
        runs=whole(f"{overview.RUNS} WHERE {overview.IN_SCOPE} ORDER BY run_id DESC"),
        samples=None if project is None else whole(f"{overview.SAMPLES} ORDER BY ALL"),
    )
