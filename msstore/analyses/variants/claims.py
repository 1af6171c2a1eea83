"""From the rows of a PSM table to claims: that a spectrum shows a peptide changed at one place."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import repeat
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from msstore.analyses.variants.references import References
from msstore.chem.notation import parse_comet_peptide, parse_peptide
from msstore.chem.peptides import FixedModification, Peptide
from msstore.contract.task import Task
from msstore.errors import InputError
from msstore.formats.search_results.psms import FILE_COLUMNS, POSITION_COLUMNS, Positions, PsmTable

NO_PEPTIDE = Peptide("")


class Skip(NamedTuple):
    reason: str
    detail: str | None = None


class Claim(NamedTuple):
    """`row` counts from 0. `skip` is set where the table alone rules out a check."""

    row: int
    peptide: Peptide
    sub_pos: int | None
    skip: Skip | None = None


def read_peptides(psms: PsmTable, fixed: Sequence[FixedModification]) -> list[Peptide | Skip]:
    @cache
    def read(text: str, listed: str | None) -> Peptide | Skip:
        try:
            if listed is None:
                return parse_peptide(text, fixed)
            return parse_comet_peptide(text, listed, fixed)
        except InputError as error:
            return Skip("unreadable peptide", f"'{text[:80]}': {str(error).rstrip('.')}")

    return list(map(read, psms.peptides(), psms.comet_modifications() or repeat(None)))


def make_claims(
    peptides: Sequence[Peptide | Skip], positions: Sequence[Positions], references: References
) -> list[Claim]:
    """One per row and position. Positions in the table come before those found in the FASTA."""
    return [
        claim
        for row, (peptide, given) in enumerate(zip(peptides, positions, strict=True))
        for claim in _claims_of(row, peptide, given, references)
    ]


def _claims_of(
    row: int, peptide: Peptide | Skip, given: Positions, references: References
) -> Iterator[Claim]:
    if isinstance(peptide, Skip):
        yield from (Claim(row, NO_PEPTIDE, at, peptide) for at in given.numbers or [None])
    elif given.unreadable:
        yield Claim(row, peptide, None, Skip("unreadable position", f"'{given.unreadable[:40]}'"))
    elif given.numbers:
        length = len(peptide.sequence)
        for at in given.numbers:
            is_inside = 1 <= at <= length
            skip = (
                None if is_inside else Skip("position out of range", f"{at} of {length} residues")
            )
            yield Claim(row, peptide, at, skip)
    elif (is_canonical := references.is_canonical(peptide.sequence)) is None:
        yield Claim(row, peptide, None, Skip("no position"))
    elif found := references.positions(peptide.sequence):
        yield from (Claim(row, peptide, at) for at in found)
    else:
        yield Claim(row, peptide, None, Skip("canonical" if is_canonical else "no reference"))


def claim_columns(psms: PsmTable, claims: Sequence[Claim]) -> dict[str, list[Any]]:
    """The columns of `variant_psms` that need neither spectra nor references."""
    rows = [claim.row for claim in claims]
    by_row: dict[str, list[Any]] = {
        "peptide": psms.peptides(),
        "is_decoy": psms.are_decoys(),
        "score_rank": psms.score_ranks(),
    }
    charges, proforma = psms.charges(), cache(Peptide.proforma)
    return {
        "input_row": [row + 1 for row in rows],
        "sub_pos": [claim.sub_pos for claim in claims],
        "sequence": [claim.peptide.sequence or None for claim in claims],
        "proforma": [proforma(claim.peptide) or None for claim in claims],
        "charge": [charges[claim.row] or claim.peptide.charge for claim in claims],
        **{name: [values[row] for row in rows] for name, values in by_row.items()},
    }


def emit_input(task: Task[Any], psms: PsmTable, leave_out: Sequence[str] = ()) -> None:
    """Keep the user's table, cell for cell."""
    table = psms.table
    roles = {table.find(*FILE_COLUMNS): "file", table.find(*POSITION_COLUMNS): "sub_pos"}
    kept = [index for index, name in enumerate(table.columns) if name not in leave_out]
    names = [table.columns[index] for index in kept]
    task.emit(
        "variant_columns",
        {
            "column_number": np.arange(1, len(kept) + 1),
            "column_name": names,
            "role": pa.array(map(roles.get, names), pa.string()),
        },
    )
    for number, index in enumerate(kept, 1):
        filled = pc.indices_nonzero(pc.not_equal(table.cells[index], ""))
        values = table.cells[index].take(filled)
        task.emit(
            "variant_cells",
            {"input_row": pc.add(filled, 1), "column_number": number, "value": values},
        )
