"""Running an analysis without a store, which is quick enough for many cases."""

from collections import defaultdict
from pathlib import Path

import pandas as pd
import pyarrow as pa

from msstore.contract.task import Task
from msstore.jobs.job import make_job
from msstore.jobs.kinds import find_kind
from msstore.registry import load


class Unstored:
    """What an analysis emitted, warned of and summed up."""

    def __init__(self, kind, **arguments):
        job = make_job(find_kind(kind), arguments, "test")
        self.emitted, self.warnings = defaultdict(list), []
        task = Task(job.parameters, job.inputs, {}, self._emit, self.warnings.append, Path())
        summary = load(job.kind.compute)(task)
        self.summary, self.metrics = "\n".join(summary.lines), summary.metrics

    def _emit(self, table, rows):
        self.emitted[table].append(rows)

    def table(self, name):
        frames = [
            pd.DataFrame(
                {k: v.to_pylist() if isinstance(v, pa.Array) else v for k, v in rows.items()}
            )
            for rows in self.emitted[name]
        ]
        return pd.concat(frames, ignore_index=True)
