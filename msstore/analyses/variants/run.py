"""`variants run`: from a PSM table and its spectra to a verdict per row and position."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from msstore.analyses.variants.check_file import FileOutcome, FileWork, check_file, collector_paused
from msstore.analyses.variants.claims import (
    Claim,
    Skip,
    claim_columns,
    emit_input,
    make_claims,
    read_peptides,
)
from msstore.analyses.variants.files import files_by_name, take_psms
from msstore.analyses.variants.findings import protein_findings, reference_columns
from msstore.analyses.variants.matching import Query
from msstore.analyses.variants.references import References, find_references
from msstore.analyses.variants.spec import VariantParameters
from msstore.analyses.variants.summary import SUMMARY_COLUMNS, summarize, warn_of_doubts
from msstore.chem.notation import Readings
from msstore.chem.peptides import fixed_modification
from msstore.contract.task import Summary, Task
from msstore.errors import InputError, counted, listing
from msstore.formats.file_names import file_name
from msstore.formats.search_results.psms import PsmTable, SpectrumKey

# A worker costs seconds and 250 MB to start and feed, which less work than this does not repay.
_WORTH_SHARING_BYTES = 2**30

VariantTask = Task[VariantParameters]


@collector_paused()
def compute(task: VariantTask) -> Summary:
    fixed = [fixed_modification(spec) for spec in task.parameters.fixed_mod]
    psms = take_psms(task.source("psms"), task.warn)
    _review_table(task, psms)
    located, keys = files_by_name(psms, task.paths("spectra"), task.warn), psms.keys()
    peptides, references = read_peptides(psms, fixed), References()
    if fasta := task.optional_source("fasta"):
        with task.progress.step("Finding the substitutions"):
            sequences = (p.peptides[0].sequence for p in peptides if isinstance(p, Readings))
            references = find_references(fasta, sequences, task.warn)
    claims = make_claims(peptides, psms.positions(), references, fixed)
    stated = claim_columns(psms, claims)
    accepted, q_values = psms.accepted(task.parameters.fdr), psms.q_values()
    stated["accepted"] = [accepted[claim.row] for claim in claims]
    stated["q_value"] = [q_values[claim.row] for claim in claims]

    names = psms.files()
    queries: dict[Path, list[Query]] = {}
    skips = [claim.skip for claim in claims]
    for number, claim in enumerate(claims):
        if path := located.get(names[claim.row]):
            query = Query(number, claim, keys[claim.row], stated["charge"][number])
            queries.setdefault(path, []).append(query)
        else:
            skips[number] = Skip("file not found", f"'{names[claim.row]}'")
    pieces = [FileWork(path, queries[path], task.parameters) for path in sorted(queries)]
    checked, reread = _check_files(task, pieces, skips)
    for number, claim in reread.items():
        stated["proforma"][number], skips[number] = claim.proforma(), claim.skip

    file_names = {
        name: located[name].name if name in located else file_name(name) for name in set(names)
    }
    stated["file"] = [file_names[names[claim.row]] or None for claim in claims]
    rows = _assemble(stated, claims, keys, checked, skips) | reference_columns(claims, references)
    task.emit("variant_psms", rows)
    emit_input(task, psms)
    frame = pa.table({name: rows[name] for name in SUMMARY_COLUMNS if name in rows}).to_pandas()
    if fasta:
        task.emit("features", references.features)
        task.emit("variant_references", references.rows())
        task.emit("protein_findings", protein_findings(claims, frame, references))
    if claims:
        warn_of_doubts(frame, task.parameters, task.warn)
    return summarize(frame, psms.engine.name)


def _review_table(task: VariantTask, psms: PsmTable) -> None:
    name = psms.table.name
    if not len(psms):
        task.warn(f"{name} has a header but no rows.")
    if not psms.has_positions and not task.optional_source("fasta"):
        problem = (
            f"{name} has no column 'sub_pos'. Add it, with the number of the substituted residue, "
            "or give the reference proteins with --fasta to have it found."
        )
        if not psms.engine.name:
            raise InputError(f"{problem} Its columns are {listing(psms.table.columns, 12)}.")
        # An engine's own table never has the column, and can still be the lower half of a mirror.
        task.warn(f"{problem} Ions were matched, but no row has a verdict.")
    if psms.acceptance().source == "computed":
        task.warn(
            f"{name} has no q-values, so msstore computed them from its decoys. That needs the "
            "whole search; if the table is a selection, add a column q_value."
        )
    is_incomplete = psms.engine.name == "MaxQuant" or (
        psms.engine.name == "Comet" and psms.comet_modifications() is None
    )
    if is_incomplete and not task.parameters.fixed_mod:
        task.warn(
            f"{name}: {psms.engine.name} leaves fixed modifications and labels out of its "
            "peptides. If the search had any, name them, as in --fixed-mod Carbamidomethyl@C."
        )


def _check_files(
    task: VariantTask, pieces: list[FileWork], skips: list[Skip | None]
) -> tuple[list[pa.Table], dict[int, Claim]]:
    """Store each file's spectra, ions and peaks, and note in `skips` the spectra not found."""
    checked, mismatches, reread = [], [], dict[int, Claim]()
    for piece, outcome in zip(pieces, _outcomes(task, pieces), strict=True):
        while outcome.unsent:
            task.emit(*outcome.unsent.pop(0))
        checked += outcome.psms
        reread |= outcome.reread
        for message in outcome.warnings:
            task.warn(message)
        for number, skip in outcome.misses.items():
            skips[number] = skip
        if outcome.misses:
            rows = {query.claim.row for query in piece.queries if query.number in outcome.misses}
            mismatches.append(
                f"No single spectrum for {counted(len(rows), 'row')} "
                f"(first: {next(iter(outcome.misses.values())).detail}). {outcome.contents}."
            )
    if pieces and not checked:
        raise InputError(
            f"No row found its spectrum. {' '.join(mismatches[:3])} Check that these are the files "
            "that were searched. The table can give whole ids in a column SpecID; if its numbers "
            "count the spectra of a file, use --lookup position."
        )
    for message in mismatches:
        task.warn(message)
    return checked, reread


def _outcomes(task: VariantTask, pieces: list[FileWork]) -> Iterator[FileOutcome]:
    sizes = [piece.path.stat().st_size for piece in pieces]
    is_shared = task.workers.is_remote or (
        task.workers.count > 1 and sum(sizes) - max(sizes, default=0) > _WORTH_SHARING_BYTES
    )
    with task.progress.step("Checking spectra", sum(sizes)) as advance:
        if is_shared:
            for size, outcome in zip(sizes, task.workers.map(check_file, pieces), strict=True):
                advance(size)
                yield outcome
        else:
            yield from (check_file(piece, task.emit, advance) for piece in pieces)


def _assemble(
    stated: dict[str, list[Any]],
    claims: Sequence[Claim],
    keys: Sequence[SpectrumKey],
    checked: list[pa.Table],
    skips: Sequence[Skip | None],
) -> dict[str, Any]:
    """One row per claim: what its spectrum showed, and else what the table said."""
    fallbacks = {
        "scan": pa.array([keys[claim.row].scan for claim in claims], pa.int64()),
        "native_id": pa.array([keys[claim.row].native_id for claim in claims], pa.string()),
        "charge": pa.array(stated["charge"], pa.int32()),
        "verdict": pa.repeat("skipped", len(claims)),
        "is_confident": pa.nulls(len(claims), pa.bool_()),
    }
    reasons = pa.array([skip and skip.reason for skip in skips], pa.string())
    rows = {**stated, **fallbacks, "reason": reasons, "detail": [s and s.detail for s in skips]}
    if not checked:
        return rows
    found = pa.concat_tables(checked)
    found = found.take(pc.index_in(np.arange(len(claims)), found["number"])).drop_columns("number")
    rows |= dict(zip(found.column_names, found.columns, strict=True))
    rows |= {name: pc.coalesce(found[name], values) for name, values in fallbacks.items()}
    return rows | {"reason": pc.coalesce(reasons, found["reason"])}
