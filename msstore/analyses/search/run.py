"""Taking in one search result."""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pyarrow as pa

from msstore.analyses.search.spec import SearchParameters
from msstore.analyses.search.tallies import tally
from msstore.chem.peptides import fixed_modification
from msstore.contract.record import Metric
from msstore.contract.task import Summary, Task
from msstore.errors import counted
from msstore.formats.search_results.coded import is_true
from msstore.formats.search_results.description import Options
from msstore.formats.search_results.reading import PROTEIN_DETAILS, Search, read_search
from msstore.formats.sequences.marks import DECOY_PREFIXES

_EMITTED_ROWS = 245_760  # Repeated texts are spelled out for this many rows at a time.


def compute(task: Task[SearchParameters]) -> Summary:
    given, source = task.parameters, task.source("file")
    options = Options(
        given.fdr,
        tuple(prefix.lower() for prefix in given.decoy_prefix if prefix) or DECOY_PREFIXES,
        given.time_unit,
        tuple(map(fixed_modification, given.fixed_mod)),
    )
    with task.progress.step(f"Reading {source.name}") as advance:
        search = read_search(source, task.warn, options, advance)
    task.emit(
        "searches",
        {
            "format": [search.format.name],
            "score_name": search.score_name,
            "is_higher_better": search.is_higher_better,
            "q_value_source": search.q_value_source,
            "fdr": given.fdr,
            "is_dia": search.format.matches == "precursors",
        },
    )
    with ThreadPoolExecutor(1) as pool:
        tallied = pool.submit(tally, search)
        for name, table in (("psms", search.psms), ("peptide_quantities", search.quantities)):
            if table is not None:
                _emit(task, name, table.drop_columns(list(PROTEIN_DETAILS)))
    tallies = tallied.result()
    for name, rows in tallies.items():
        task.emit(name, rows)
    return _summarize(search, {name: len(rows) for name, rows in tallies.items()}, given.fdr)


def _emit(task: Task[SearchParameters], name: str, table: pa.Table) -> None:
    for start in range(0, len(table), _EMITTED_ROWS):
        part = table.slice(start, _EMITTED_ROWS)
        task.emit(name, part.append_column("position", pa.array(np.arange(len(part)) + start + 1)))


def _summarize(search: Search, sizes: dict[str, int], fdr: float) -> Summary:
    def count(table: pa.Table | None, flag: str | None = None) -> int:
        if table is None:
            return 0
        return int(is_true(table[flag].combine_chunks()).sum()) if flag else len(table)

    counts = {
        "matches": count(search.psms),
        "decoys": count(search.psms, "is_decoy"),
        "accepted": count(search.psms, "accepted"),
        "files": sizes.get("search_files", 0),
        "quantities": count(search.quantities),
        "samples": sizes.get("samples", 0),
        "peptides": sizes["search_peptides"],
        "proteins": sizes["search_proteins"],
    }
    lines = [f"Read as {search.format.name}."]
    if counts["matches"]:
        where = f" in {counted(counts['files'], 'spectra file')}" if counts["files"] else ""
        accepted = f"{counts['accepted']:,} accepted"
        verdict = {
            "file": f"{accepted} at q ≤ {fdr:g}",
            "computed": f"{accepted} at q ≤ {fdr:g}, computed by msstore from the decoys",
            "filtered": f"{accepted}, as the tool has filtered them",
            None: "none accepted, for lack of q-values and decoys",
        }[search.q_value_source]
        lines.append(
            f"{counted(counts['matches'], 'match', 'matches')}{where}, with "
            f"{counted(counts['decoys'], 'decoy')}; {verdict}."
        )
    if counts["quantities"]:
        quantities = counted(counts["quantities"], "quantity", "quantities")
        lines.append(f"{quantities} in {counted(counts['samples'], 'sample')}.")
    if counts["peptides"]:
        peptides, proteins = (counted(counts[f"{noun}s"], noun) for noun in ("peptide", "protein"))
        lines.append(f"The accepted rows hold {peptides} of {proteins}.")
    metrics: dict[str, Metric] = {
        "format": search.format.name,
        "q_value_source": search.q_value_source,
        **counts,
    }
    return Summary(lines, metrics)
