"""`ingest` of a table that SpectrumAI wrote. Its verdicts are kept as they are."""

from __future__ import annotations

from typing import Any

import pandas as pd

from msstore.analyses.variants.claims import (
    NO_PEPTIDE,
    Claim,
    claim_columns,
    emit_input,
    read_peptides,
)
from msstore.analyses.variants.summary import summarize
from msstore.analyses.variants.verdicts import has_proline
from msstore.chem.notation import Readings
from msstore.contract.parameters import Parameters
from msstore.contract.task import Summary, Task
from msstore.errors import counted
from msstore.formats.file_names import file_name
from msstore.formats.search_results import spectrumai
from msstore.formats.search_results.psms import read_psms
from msstore.formats.tables.numbers import is_missing
from msstore.formats.tables.table import Table

_ONE_BOND = "one bond only"
_ONLY_IF_CHECKED = ["has_support", "support_ions", "support_intensity"]
_ONLY_IF_CHECKED += ["flanking_ions", "flanking_intensity"]


def compute(task: Task[Parameters]) -> Summary:
    psms = read_psms(task.source("table"), task.warn)
    table, keys = psms.table, psms.keys()
    claims = [
        Claim(
            row,
            read.peptides[0] if isinstance(read, Readings) else NO_PEPTIDE,
            given.numbers[0] if len(given.numbers) == 1 else None,
            readings=read if isinstance(read, Readings) else None,
        )
        for row, (read, given) in enumerate(
            zip(read_peptides(psms, ()), psms.positions(), strict=True)
        )
    ]
    columns = {
        **claim_columns(psms, claims),
        "file": [file_name(name) or None for name in psms.files()],
        "scan": [key.scan for key in keys],
        "native_id": [key.native_id for key in keys],
        "precursor_error_ppm": psms.numbers("PrecursorError(ppm)"),
        "verdict": _verdicts(table),
        **_results(table),
    }
    rows = pd.DataFrame(columns, dtype=object)
    rows.loc[rows.verdict == "skipped", _ONLY_IF_CHECKED] = None
    rows["reason"] = [_ONE_BOND if _passed_on_one_bond(r) else None for r in rows.itertuples()]
    if n_outdated := int(rows.reason.count()):
        task.warn(
            f"{table.name}: {counted(n_outdated, 'row')} passed with only one of the two bonds "
            "seen, as SpectrumAI allowed before June 2019. The verdict is kept, with the reason "
            f"'{_ONE_BOND}'. Check the spectra again with: msstore variants run"
        )
    task.emit("variant_psms", rows)
    emit_input(task, psms, [name for name in map(table.find, spectrumai.COLUMNS) if name])
    return summarize(rows)


def _flags(table: Table, name: str, yes: str, *no: str) -> list[bool]:
    column = table.require(name)
    cells = [cell.casefold() for cell in table.text(column)]
    allowed = [word.casefold() for word in (yes, *no)]
    for row, cell in enumerate(cells):
        if cell not in allowed:
            raise table.error(row, column, f"must be {yes} or {no[0]}, as SpectrumAI writes it")
    return [cell == allowed[0] for cell in cells]


def _verdicts(table: Table) -> list[str]:
    checked = _flags(table, "status", "checked", spectrumai.NOT_CHECKED, "skipped")
    passed = _flags(table, "flanking_ions_support", "YES", "NO")
    return [
        "skipped" if not is_checked else "pass" if has_passed else "fail"
        for is_checked, has_passed in zip(checked, passed, strict=True)
    ]


def _results(table: Table) -> dict[str, Any]:
    results: dict[str, Any] = {}
    for theirs, ours in spectrumai.COLUMNS.items():
        column = table.find(theirs)
        if ours == "has_support":
            results[ours] = _flags(table, theirs, "YES", "NO")
        elif ours == "sequence" and column:
            results[ours] = [cell or None for cell in table.text(column)]
        elif ours and ours.endswith("_ions"):
            cells = table.text(column) if column else None
            results[ours] = cells and ["" if is_missing(c) else c.strip(",") for c in cells]
        elif ours and ours.endswith("_intensity"):
            results[ours] = table.numbers(column) if column else None
    return results


def _passed_on_one_bond(row: Any) -> bool:
    site, length = row.sub_pos, len(row.sequence or "")
    if row.verdict != "pass" or site is None or not 1 < site < length or not row.flanking_ions:
        return False
    ions = set(row.flanking_ions.split(","))
    bonds = [{f"b{k}", f"y{length - k}"} & ions for k in (site - 1, site)]
    return not all(bonds) and not has_proline(row.sequence, site, "either")
