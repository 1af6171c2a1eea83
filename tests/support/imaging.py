"""An imaging run and its candidate list, without a store."""

from collections import defaultdict
from pathlib import Path
from types import SimpleNamespace

import pyarrow as pa

from msstore.analyses.imaging import candidates, run, spec
from msstore.contract.task import Parent, Task
from msstore.jobs.job import make_job
from msstore.store.bundle_writer import _conform, arrow_schema


class Searched:
    """What a run emitted, warned of and summed up."""

    def __init__(self, files, fasta, **settings):
        self._emitted, self.warnings = defaultdict(list), []
        job = make_job(spec.IMAGING, {"files": files, "fasta": fasta, **settings}, "test")
        first = make_job(spec.CANDIDATES, spec.candidate_arguments(job.inputs, job.parameters), "")
        listed = candidates.compute(self._task(first, {}))
        record = SimpleNamespace(
            name="list", parameters=first.parameters.as_dict(), metrics=listed.metrics, inputs=()
        )
        tables = {name: self._arrow(name) for name in spec.IMAGING.parents[0].tables}
        summary = run.compute(self._task(job, {"candidates": Parent(record, tables)}))
        self.summary, self.metrics = "\n".join(summary.lines), summary.metrics
        names = tables["features"].to_pandas().set_index("position")
        proteins = self.table("imaging_proteins").query("decoy_number == 0")
        self.proteins = proteins.join(names, "protein").sort_values("score", ascending=False)
        self.accepted = self.proteins[self.proteins.accepted]
        self.said = "\n".join([*self.warnings, self.summary])

    def _task(self, job, parents):
        def emit(table, rows):
            self._emitted[table].append(_conform(table, rows, arrow_schema(table)))

        return Task(job.parameters, job.inputs, parents, emit, self.warnings.append, Path())

    def _arrow(self, name):
        return pa.concat_tables(self._emitted[name] or [arrow_schema(name).empty_table()])

    def table(self, name):
        return self._arrow(name).to_pandas()
