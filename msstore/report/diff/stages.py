"""Reading each stage's matrix back from the store."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from msstore.arrays import Floats
from msstore.contract.stored import StoredRun
from msstore.formats.tables.matrix_rows import from_lists

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Stage:
    """`features` and `samples` are the stage's rows of `diff_stage_features` and `_samples`."""

    name: str
    number: int
    is_log: bool
    features: pd.DataFrame
    samples: pd.DataFrame
    values: Floats

    def log2(self) -> Floats:
        return (
            self.values if self.is_log else np.log2(np.where(self.values > 0, self.values, np.nan))
        )


def read_stages(run: StoredRun) -> dict[str, Stage]:
    """In the order they were passed through. An imported run has none."""
    samples = run.query(
        "SELECT * FROM diff_stage_samples JOIN diff_stages USING (run_id, stage) "
        "WHERE run_id = $run ORDER BY number, cell"
    )
    features = run.query(
        "SELECT s.* FROM diff_stage_features s JOIN features f USING (run_id, feature) "
        "WHERE run_id = $run ORDER BY f.position"
    )
    rows = run.arrow("SELECT stage, feature, cells FROM diff_matrix_rows WHERE run_id = $run")
    stages = {}
    for name, own_samples in samples.groupby("stage", sort=False):
        first, own_features = own_samples.iloc[0], features[features.stage == name]
        stored = rows.filter(pc.equal(rows["stage"], first.cells_stage))
        places = pc.index_in(pa.array(list(own_features.feature)), stored["feature"]).to_numpy()
        values = from_lists(stored["cells"])[np.ix_(places, own_samples.cell.to_numpy() - 1)]
        is_log = first.scale == "log2"
        stages[name] = Stage(name, int(first.number), is_log, own_features, own_samples, values)
    return stages


def read_sheet(run: StoredRun) -> pd.DataFrame:
    """The sample sheet, indexed by the position of each matrix column."""
    observations = run.query("SELECT * FROM diff_observations WHERE run_id = $run")
    cells = run.query("SELECT * FROM sample_annotations WHERE run_id = $run")
    sheet = cells.pivot(index="sample", columns="annotation", values="value")
    sheet = sheet.reindex(index=observations["sample"], columns=cells.annotation.unique())
    name = run.record.metrics.get("observation_column", "observation_id")
    sheet.insert(0, name, sheet.index)
    return sheet.set_axis(observations.position).sort_index()
