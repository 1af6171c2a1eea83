"""How an mzML file says that its time axis holds mobilities."""

from __future__ import annotations

from pathlib import Path

from msstore.formats.spectra import SpectraFile, Term

AXIS = Term("processingMethod", None, "scan start time axis", "effective mobility")
MIGRATION_TIME = "migration time"
ORIGINAL_ID = "original native id"


def is_converted(path: Path) -> bool:
    """Other programs may rewrite the header, but tend to keep a spectrum's user parameters."""
    file = SpectraFile(path, keep_terms=True)
    if any((term.name, term.value) == (AXIS.name, AXIS.value) for term in file.processing):
        return True
    first = next(iter(file), None)
    return first is not None and {MIGRATION_TIME, ORIGINAL_ID} <= {t.name for t in first.terms}
