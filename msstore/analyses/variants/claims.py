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
from msstore.chem.masses import RESIDUE_MASSES
from msstore.chem.notation import Readings, parse_comet_peptide, peptide_readings
from msstore.chem.peptides import FixedModification, Peptide
from msstore.contract.task import Task
from msstore.errors import InputError
from msstore.formats.search_results.psms import FILE_COLUMNS, POSITION_COLUMNS, Positions, PsmTable
from msstore.formats.tables.numbers import is_missing

NO_PEPTIDE = Peptide("")
UNREADABLE = "unreadable peptide"


class Skip(NamedTuple):
    reason: str
    detail: str | None = None


class Residue(NamedTuple):
    letter: str
    shift: float = 0.0

    @property
    def mass(self) -> float:
        return RESIDUE_MASSES[self.letter] + self.shift


class Claim(NamedTuple):
    """`row` counts from 0. `skip` is set where the table alone rules out a check.

    `references` are what reference proteins have at `sub_pos`. `readings` are kept until the
    precursor has chosen among them; `peptide` is the likeliest until then.
    """

    row: int
    peptide: Peptide
    sub_pos: int | None
    skip: Skip | None = None
    references: tuple[Residue, ...] = ()
    readings: Readings | None = None

    def proforma(self) -> str | None:
        is_in_doubt = self.readings and self.readings.doubt
        return None if is_in_doubt else self.peptide.proforma() or None


def read_peptides(psms: PsmTable, fixed: Sequence[FixedModification]) -> list[Readings | Skip]:
    @cache
    def read(text: str, listed: str | None) -> Readings | Skip:
        try:
            if text.islower() and is_missing(text):  # Such as nan, which spells a peptide.
                raise InputError("it has no residues")
            if listed is None:
                return peptide_readings(text, fixed)
            return Readings((parse_comet_peptide(text, listed, fixed),))
        except InputError as error:
            return Skip(UNREADABLE, f"'{text[:80]}': {str(error).rstrip('.')}")

    return list(map(read, psms.peptides(), psms.comet_modifications() or repeat(None)))


def make_claims(
    peptides: Sequence[Readings | Skip],
    positions: Sequence[Positions],
    references: References,
    fixed: Sequence[FixedModification],
) -> list[Claim]:
    """One per row and position. Positions in the table come before those found in the FASTA."""

    @cache
    def residue(letter: str) -> Residue:
        shifts = (rule.shift for rule in fixed if (letter, "anywhere") in rule.sites)
        return Residue(letter, sum(shifts, 0.0))

    claims = []
    for row, (readings, given) in enumerate(zip(peptides, positions, strict=True)):
        if isinstance(readings, Skip):
            claims += [Claim(row, NO_PEPTIDE, at, readings) for at in given.numbers or [None]]
            continue
        peptide = readings.peptides[0]
        undecided = readings if readings.doubt or len(readings.peptides) > 1 else None
        for at, skip in _sites(peptide.sequence, given, references):
            replaced = tuple(map(residue, references.replaced(peptide.sequence, at)))
            claims.append(Claim(row, peptide, at, skip, replaced, undecided))
    return claims


def _sites(
    sequence: str, given: Positions, references: References
) -> Iterator[tuple[int | None, Skip | None]]:
    if given.unreadable:
        yield None, Skip("unreadable position", f"'{given.unreadable[:40]}'")
    elif given.numbers:
        for at in given.numbers:
            if 1 <= at <= len(sequence):
                yield at, None
            else:
                yield at, Skip("position out of range", f"{at} of {len(sequence)} residues")
    elif (is_canonical := references.is_canonical(sequence)) is None:
        yield None, Skip("no position")
    elif found := references.positions(sequence):
        yield from ((at, None) for at in found)
    else:
        yield None, Skip("canonical" if is_canonical else "no reference")


def claim_columns(psms: PsmTable, claims: Sequence[Claim]) -> dict[str, list[Any]]:
    """The columns of `variant_psms` that need neither spectra nor references."""
    rows = [claim.row for claim in claims]
    by_row: dict[str, list[Any]] = {
        "peptide": psms.peptides(),
        "is_decoy": psms.are_decoys(),
        "score_rank": psms.score_ranks(),
    }
    charges = psms.charges()
    return {
        "input_row": [row + 1 for row in rows],
        "sub_pos": [claim.sub_pos for claim in claims],
        "sequence": [claim.peptide.sequence or None for claim in claims],
        "proforma": [claim.proforma() for claim in claims],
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
