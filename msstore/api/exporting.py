"""`export`: a run as a folder of plain files."""

from __future__ import annotations

import json
from pathlib import Path
from typing import TYPE_CHECKING

from msstore.contract.record import dump_record
from msstore.contract.stored import refuse_overwriting
from msstore.report.presenter import presenter_for
from msstore.store.reading import reading
from msstore.store.sql_text import literal

if TYPE_CHECKING:
    from msstore.api.run import Run


def export_run(run: Run, folder: Path, *, figures: bool) -> list[Path]:
    def target(name: str) -> Path:
        return refuse_overwriting(run.record, folder / name)

    presenter = presenter_for(run.kind)
    folder.mkdir(parents=True, exist_ok=True)
    written = list(presenter.files(run, folder))
    written.append(target("run.json"))
    provenance = {"run_id": run.run_id, **dump_record(run.record)}
    written[-1].write_text(json.dumps(provenance, indent=1, ensure_ascii=False), encoding="utf-8")
    with reading(run.store.file) as connection:
        for view in presenter.views:
            written.append(target(f"{view}.tsv"))
            connection.execute(
                f"COPY (SELECT * EXCLUDE (run_id, project, run_name, is_current) FROM {view} "
                f"WHERE run_id = {run.run_id:d}) TO {literal(written[-1].absolute())} "
                "(HEADER, DELIMITER '\t')"
            )
    if figures:
        from msstore.report.plotting import save_pictures

        written += save_pictures(presenter.figures(run), folder / "figures")
    return written
