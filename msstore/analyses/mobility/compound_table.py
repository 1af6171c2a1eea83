"""The compounds to trace: the rows of a table, or one m/z."""

from __future__ import annotations

from msstore.analyses.mobility.spec import TraceParameters
from msstore.analyses.mobility.windows import (
    Window,
    WindowColumns,
    has_mz,
    make_window,
    window_values,
)
from msstore.contract.kind import Inputs
from msstore.contract.parameters import flag
from msstore.contract.sources import Source
from msstore.contract.task import Warn
from msstore.errors import InputError, counted, listing
from msstore.formats.tables.table import read_table

MAX_COMPOUNDS = 10_000
_COMPOUND = ("compound", "name", "compound_name", "metabolite", "analyte")


def compounds_of(inputs: Inputs, parameters: TraceParameters, warn: Warn) -> dict[str, Window]:
    tables = inputs.get("compounds", ())
    if bool(tables) == (parameters.mz is not None):
        raise InputError("Say what to trace with either --mz X or --compounds TABLE.")
    if tables:
        return read_compounds(tables[0], parameters, warn)
    window = make_window(
        {},
        window_values(parameters.as_dict()),
        lambda name, problem: InputError(f"{flag(name)} {problem}."),
    )
    return {parameters.label: window}


def read_compounds(source: Source, parameters: TraceParameters, warn: Warn) -> dict[str, Window]:
    """A row that repeats a compound with the same windows counts once."""
    table = read_table(source, warn, expect=(*_COMPOUND, "mz", "mz_min", "mz_max"))
    if len(table) > MAX_COMPOUNDS:
        raise InputError(
            f"{table.name} has {len(table):,} rows; the limit is {MAX_COMPOUNDS:,}. Split it."
        )
    column, windows = table.require(*_COMPOUND), WindowColumns(table)
    defaults = window_values(parameters.as_dict())
    compounds: dict[str, tuple[str, Window]] = {}
    for row, name in enumerate(table.filled(column)):
        if not has_mz(windows.values(row)):
            raise table.error(row, column, "has no m/z. Give it in a column 'mz'")
        window = windows.window(row, defaults)
        if compounds.setdefault(name.casefold(), (name, window))[1] != window:
            raise table.error(
                row, column, "is also in an earlier row with another window. Rename one"
            )
    if repeats := len(table) - len(compounds):
        warn(f"{table.name}: left out {counted(repeats, 'row')} that only repeat a compound.")
    if ignored := windows.look_alikes():
        warn(f"{table.name}: ignored {listing(ignored)}, as no window column has such a name.")
    return dict(compounds.values())
