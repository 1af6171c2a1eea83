"""The differential-abundance kinds of run."""

from __future__ import annotations

import re
from pathlib import Path

from msstore.analyses.diff import h0testr_config
from msstore.analyses.diff.meta.spec import META
from msstore.analyses.diff.parameters import (
    ImportParameters,
    MatrixParameters,
    RunParameters,
    StudyParameters,
    TuneCheckParameters,
    TuneParameters,
)
from msstore.contract.kind import InputRole, Inputs, Kind, ParentRole, Probe
from msstore.errors import InputError
from msstore.formats.search_results.protein_layouts import (
    PROGENESIS_BLOCKS,
    lacks_samples,
    layout_of,
)

_MATRIX_HELP = (
    "Intensities of proteins: a plain table, or that of MaxQuant, DIA-NN, FragPipe, "
    "TMT-Integrator, Spectronaut, Proteome Discoverer, Perseus or Progenesis"
)
_FEATURES = InputRole(
    "features", "Annotations of the features, such as genes.", required=False, metavar="TABLE"
)
_STUDY_INPUTS = (
    InputRole(
        "matrix", f"{_MATRIX_HELP}; a table of peptides; or the run id of an ingested one.",
        positional=True, or_run="ingested",
    ),
    InputRole("samples", "Sample sheet: a row for each matrix column to analyse.", metavar="SHEET"),
    _FEATURES,
)  # fmt: skip
_INGESTED = ParentRole(
    "ingested",
    "An ingested matrix, or a search with quantities.",
    kinds=("diff-matrix", "search"),
    tables=("diff_matrix_rows", "diff_observations", "diff_feature_annotations", "features"),
    required=False,
    extracts="msstore.analyses.diff.spec:quantities_query",
)
_READING = (
    "SILAC tables are read as ratios and no longer as the sum of their labels, and TMT tables by "
    "their reporter channels. Ids come from the column that is named as ids are. Decoys and "
    "contaminants are removed from every table, and a peptide is never stored as a gene."
)
_PEPTIDES = " A search engine's table of peptides is summarized into proteins."
_TOP_RESULTS = (
    'msstore sql "select feature, gene, term, log2_fc, q_value from v_diff_results '
    'where run_id = {run} order by p_value limit 20"'
)
_TOP_CONFIGURATIONS = (
    'msstore sql "select configuration, n_hits, fdr from v_diff_tuning '
    'where run_id = {run} order by n_hits desc limit 20"'
)


def quantities_query(_inputs: Inputs, _parameters: StudyParameters) -> dict[str, str]:
    """Only the columns that are needed, as a search may have many millions of quantities."""
    columns = "sample, sequence, peptidoform, charge, gene, proteins, is_contaminant, accepted"
    return {
        "quantities": f"SELECT {columns}, intensity FROM peptide_quantities WHERE run_id = $run"
    }


def _question(parameters: StudyParameters) -> str:
    asked = [*parameters.test, *(text.partition("=")[0] for text in parameters.contrast)]
    parts = [", ".join(asked) or (parameters.formula or "").lstrip("~ ")]
    if parameters.permute and isinstance(parameters, RunParameters):
        parts.append(f"{parameters.permute} permuted")
    return " ".join(parts + ["compat"] * parameters.compat)


def _is_matrix(probe: Probe) -> bool:
    """A search engine's protein table, or numbers under a header one cell short, as R writes."""
    if lacks_samples(probe.header):
        return False
    lines = (re.split(r'"?[\t,;]"?', line.strip('"\r')) for line in probe.head.split("\n")[:5])
    if any(map(layout_of, [list(probe.columns), *lines])) or "\n#!{" in probe.head:
        return True
    if "accession" in probe.columns and probe.columns & PROGENESIS_BLOCKS:
        return True
    header, *rows = [line.split("\t") for line in probe.head.splitlines()[:10]] or [[]]
    return len(rows) > 1 and all(
        len(row) == len(header) + 1 > 2
        and all(re.fullmatch(r"NA|[-+\d.eE]*", cell) for cell in row[1:])
        for row in rows
    )


def tuning_files(folder: Path, _: Inputs | None = None) -> list[Path]:
    """The files whose names end as that of an unpermuted one, which starts with `0`."""
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder. Give the one that holds the tuning files.")
    files = sorted(p for p in folder.iterdir() if p.is_file() and not p.name.startswith("."))
    endings = tuple(path.name[1:] for path in files if re.match(r"0\D", path.name))
    if not endings:
        raise InputError(f"{folder} has no unpermuted tuning file, such as 0.condition.tune.tsv.")
    return [path for path in files if path.name.endswith(endings)]


DIFF = Kind(
    name="diff",
    title="Test for differential abundance",
    parameters=RunParameters,
    compute="msstore.analyses.diff.run:compute",
    inputs=_STUDY_INPUTS,
    parents=(_INGESTED,),
    question=_question,
    translate=h0testr_config.run_arguments,
    corrections=(_READING + _PEPTIDES,),
    next_steps=(_TOP_RESULTS,),
)
TUNE = Kind(
    name="diff-tune",
    title="Compare normalizations, imputations and tests by hits and permutation FDR",
    parameters=TuneParameters,
    compute="msstore.analyses.diff.tune:compute",
    inputs=_STUDY_INPUTS,
    parents=(_INGESTED,),
    question=_question,
    translate=h0testr_config.tune_arguments,
    corrections=(_READING + _PEPTIDES,),
    next_steps=(_TOP_CONFIGURATIONS,),
)
TUNE_CHECK = Kind(
    name="diff-tune-check",
    title="Summarize and store h0testR's tuning files",
    parameters=TuneCheckParameters,
    compute="msstore.analyses.diff.tune_check:compute",
    inputs=(
        InputRole(
            "folder",
            "Holds 0<suffix>, unpermuted, and the permuted files with the same suffix.",
            positional=True,
            files=tuning_files,
        ),
    ),
    question=lambda p: " ".join(filter(None, [p.suffix, "compat" * p.compat])),
    is_imported=True,
    next_steps=(_TOP_CONFIGURATIONS,),
)
MATRIX = Kind(
    name="diff-matrix",
    title="Intensities of proteins: a search engine's table, or a plain one",
    parameters=MatrixParameters,
    compute="msstore.analyses.diff.ingest:compute",
    inputs=(InputRole("matrix", f"{_MATRIX_HELP}.", positional=True), _FEATURES),
    question=lambda parameters: parameters.quantity or "",
    recognise=_is_matrix,
    corrections=(_READING,),
    next_steps=('msstore diff run {run} --samples SHEET --formula "~condition" --test condition',),
)
IMPORT = Kind(
    name="diff-import",
    title="A results table of h0testR",
    parameters=ImportParameters,
    compute="msstore.analyses.diff.imported:compute",
    inputs=(InputRole("results", "The table, such as 7.results.tsv.", positional=True),),
    recognise=lambda probe: {"aveexpr", "pvalue", "adjpval"} <= probe.columns,
    is_imported=True,
    next_steps=(_TOP_RESULTS,),
)

KINDS = (DIFF, TUNE, TUNE_CHECK, MATRIX, IMPORT, META)
