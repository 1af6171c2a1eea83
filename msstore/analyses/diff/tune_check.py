"""`diff tune-check`: h0testR's tuning files, one unpermuted and the rest permuted, as one table."""

from __future__ import annotations

import re
from collections.abc import Hashable
from dataclasses import replace
from pathlib import Path

from msstore.analyses.diff.grid import (
    SELECTION_WARNING,
    Configuration,
    Outcome,
    emit_outcomes,
    setting_of,
    summarize,
)
from msstore.analyses.diff.parameters import TuneCheckParameters
from msstore.analyses.diff.spec import tuning_files
from msstore.contract.task import Summary, Task
from msstore.errors import InputError, counted, listing
from msstore.formats.tables.table import read_table

_NAMES = {"norm": "norm", "impute": "impute", "method": "test"}
_NUMBERS = {
    "norm_quantile": "norm_quant",
    "impute_quantile": "imp_quant",
    "impute_scale": "scale",
    "impute_span": "span",
}
_FDR = 0.05  # h0testR counts hits at this level only.


def compute(task: Task[TuneCheckParameters]) -> Summary:
    compat = task.parameters.compat
    real, permuted = _files(task.paths("folder")[0], task.parameters.suffix)

    def key(outcome: Outcome) -> Hashable:
        # h0testR matches rows without their test, and on settings that are not in use.
        return replace(outcome.configuration, method="") if compat else outcome.configuration

    permuted_hits: dict[Hashable, list[int]] = {}
    for path in permuted:
        for outcome in _read(path, task):
            permuted_hits.setdefault(key(outcome), []).append(outcome.n_hits or 0)
    outcomes = [
        replace(
            outcome,
            n_hits=max(outcome.n_hits or 0, 1) if compat else outcome.n_hits,
            permuted_hits=permuted_hits.get(key(outcome), []),
        )
        for outcome in _read(real, task)
    ]
    if n_short := sum(len(outcome.permuted_hits) < len(permuted) for outcome in outcomes):
        task.warn(f"{counted(n_short, 'configuration')} missing from some of the permuted files.")
    task.warn(SELECTION_WARNING)
    rows = emit_outcomes(task.emit, outcomes, is_capped=not compat)
    return summarize(
        rows, f" in {real.name}, with {counted(len(permuted), 'permuted file')}", _FDR, compat=True
    )


def _files(folder: Path, suffix: str | None) -> tuple[Path, list[Path]]:
    files = tuning_files(folder)
    endings = [path.name[1:] for path in files if re.match(r"0\D", path.name)]
    if suffix not in endings and (suffix or len(endings) > 1):
        raise InputError(f"Choose the files of {folder} with --suffix: one of {listing(endings)}.")
    suffix = suffix or endings[0]
    real = folder / f"0{suffix}"
    # One series' ending can be the end of another's, as .tune.tsv is of .age.tune.tsv.
    longer = tuple(ending for ending in endings if len(ending) > len(suffix))
    series = [p for p in files if p.name.endswith(suffix) and not p.name.endswith(longer)]
    permuted = sorted(set(series) - {real}, key=lambda path: (len(path.name), path.name))
    if not permuted:
        raise InputError(f"{folder} has {real.name}, but no permuted file such as 1{suffix}.")
    return real, permuted


def _read(path: Path, task: Task[TuneCheckParameters]) -> list[Outcome]:
    table = read_table(path, task.warn, expect=[*_NAMES.values(), *_NUMBERS.values()])
    names = [table.filled(table.require(header)) for header in _NAMES.values()]
    numbers = {name: table.numbers(table.require(h), required=True) for name, h in _NUMBERS.items()}
    hits, sizes = (table.numbers(table.require(h), required=True) for h in ("nhits", "ntests"))
    outcomes = []
    for row, (norm, impute, method) in enumerate(zip(*names, strict=True)):
        for header, count in (("nhits", hits[row]), ("ntests", sizes[row])):
            if not (0 <= count < 2**31 and count.is_integer()):
                raise table.error(row, table.require(header), "is not a count")
        used = _NUMBERS if task.parameters.compat else (setting_of(norm), setting_of(impute))
        settings = {name: float(numbers[name][row]) for name in used if name}
        configuration = Configuration(norm, impute, method, **settings)
        outcomes.append(Outcome(configuration, int(hits[row]), int(sizes[row])))
    return outcomes
