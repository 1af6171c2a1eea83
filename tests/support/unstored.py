"""Running an analysis without a store, which is quick enough for many cases."""

from collections import defaultdict
from functools import lru_cache
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pyarrow as pa

from msstore.contract.task import Parent, Task
from msstore.jobs.job import make_job
from msstore.jobs.kinds import find_kind
from msstore.registry import load


class Unstored:
    """What an analysis emitted, warned of and summed up."""

    def __init__(self, kind, **arguments):
        """An argument that is itself `Unstored` stands for a parent run."""
        earlier = {k: v for k, v in arguments.items() if isinstance(v, Unstored)}
        job = make_job(find_kind(kind), arguments | dict.fromkeys(earlier, 1), "test")
        parents = {
            r.name: _as_parent(earlier[r.name], r) for r in job.kind.parents if r.name in earlier
        }
        self.emitted, self.warnings = defaultdict(list), []
        task = Task(job.parameters, job.inputs, parents, self._emit, self.warnings.append, Path())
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


@lru_cache(maxsize=4)
def _as_parent(run, role):
    record = SimpleNamespace(name="earlier", uid="earlier", inputs=(), parents=())
    emitted = [name for name in role.tables if run.emitted[name]]
    return Parent(record, {name: pa.Table.from_pandas(run.table(name)) for name in emitted})
