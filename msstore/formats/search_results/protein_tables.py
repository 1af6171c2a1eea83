"""The one reader of protein tables: a search engine's export, or ids and a column per sample."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow as pa

from msstore.arrays import Floats
from msstore.contract.names import fold_name
from msstore.contract.sources import Source
from msstore.contract.task import Warn
from msstore.errors import InputError, listing, near_match
from msstore.formats.search_results import protein_layouts as layouts
from msstore.formats.search_results import protein_rows
from msstore.formats.search_results.protein_layouts import Layout, is_statistic, layout_of
from msstore.formats.search_results.sample_names import SampleNames, run_name
from msstore.formats.sequences.identity import ACCESSION_COLUMNS, GENE_COLUMNS, parse_accession
from msstore.formats.tables.cells import Cells, read_worksheets
from msstore.formats.tables.numbers import is_missing, looks_numeric, parse_number
from msstore.formats.tables.table import Table, table_from_cells, unended_warning

_PROTEIN_COLUMNS = ("feature_id", "feature", *ACCESSION_COLUMNS, "protein")
ID_COLUMNS = (*_PROTEIN_COLUMNS, "id", *GENE_COLUMNS)
PLAIN, PERSEUS = "plain", "Perseus"
HIGHEST_LOG2 = 50

_KNOWN_HEADERS = [
    name
    for layout in layouts.LAYOUTS
    for names in (*layout.signatures, layout.annotations)
    for name in names
]
_IDENTITY_NAMES = {
    "firstproteindescription": "description",
    "pgproteindescriptions": "description",
    "pggenes": "genes",
    "pgorganisms": "organism",
}


@dataclass(frozen=True)
class ProteinTable:
    """`samples` maps each header that may hold intensities to its short name.

    Ids may be blank or repeated. `reference` is the header of TMT-Integrator's reference.
    """

    table: Table
    layout: str
    quantity: str | None
    id_column: str
    samples: dict[str, str]
    annotations: list[str]
    removed: dict[str, int] = field(default_factory=dict)
    reference: str | None = None

    @property
    def zero_is_missing(self) -> bool:
        return self.layout != PLAIN

    @property
    def scale_is_known(self) -> bool:
        """Whether `values` are surely unlogged. People log a copy and keep its headers."""
        if self.layout in (PLAIN, PERSEUS):
            return False
        if self.reference:
            return True
        cells = (c for name in self.samples for c in self.table.arrow(name)[:200].to_pylist())
        numbers = (parse_number(cell, ".") or parse_number(cell, ",") or 0 for cell in cells)
        if self.quantity in layouts.SILAC_RATIOS:
            return all(number >= 0 for number in numbers)
        return any(number > HIGHEST_LOG2 for number in numbers)

    @property
    def description(self) -> str:
        what = "Plain" if self.layout == PLAIN else self.layout
        ratio = layouts.SILAC_RATIOS.get(self.quantity or "")
        return (
            f"{what} table with ids from '{self.id_column}' and "
            f"{f'SILAC ratios {ratio}' if ratio else 'values'} from columns such as "
            f"'{next(iter(self.samples))}'"
        )

    def values(self, headers: Sequence[str]) -> Floats:
        """Rows by headers, with NaN for missing. TMT-Integrator's become unlogged abundances."""
        values = self.table.matrix(headers)
        if self.reference is None:
            return values
        reference, every = self.table.matrix([self.reference]), self.table.matrix([*self.samples])
        if np.isnan(reference).all() or np.isnan(every).all():
            raise InputError(f"{self.table.name} has no values, or none in '{self.reference}'.")
        is_reference = np.equal(headers, self.reference)
        if np.nanmax(reference) < HIGHEST_LOG2:
            are_ratios = np.nanmedian(every) < np.nanmedian(reference) / 2
            return np.asarray(2 ** (values + reference * (are_ratios & ~is_reference)))
        if np.nanmedian(every) > np.sqrt(np.nanmedian(reference)):
            return values
        ratios = np.where(is_reference, 0, values)
        ratios = 2**ratios if (every < 0).any() else ratios
        return np.asarray(reference * np.where(is_reference, 1, ratios))

    def feature_table(self) -> Table:
        """The id column, then the annotations."""
        names = [self.id_column, *self.annotations]
        return replace(self.table, columns=names, cells=[self.table.arrow(n) for n in names])


@dataclass(frozen=True)
class _Request:
    expect: Sequence[str]
    id_column: str | None
    quantity: str | None
    keep_contaminants: bool
    keep_plain_rows: bool

    def n_matched(self, samples: Mapping[str, str]) -> int:
        return len(set(map(SampleNames(samples).header, self.expect)) - {None})


def read_protein_table(
    source: Source,
    warn: Warn,
    *,
    expect: Sequence[str] = (),
    id_column: str | None = None,
    quantity: str | None = None,
    keep_contaminants: bool = False,
    worksheet: str | None = None,
    keep_plain_rows: bool = False,
) -> ProteinTable:
    """`expect` are likely sample names. An `id_column` that the table lacks is passed over.

    `keep_plain_rows` leaves the decoys and contaminants in a table of no known layout.
    """
    request = _Request(expect, id_column, quantity, keep_contaminants, keep_plain_rows)
    sheets = read_worksheets(source, warn)
    if worksheet:
        titles = [t for t in sheets if t.strip().casefold() == worksheet.strip().casefold()]
        if not titles:
            has = f"Its sheets are {listing(sheets, 20)}" if any(sheets) else "It is no workbook"
            raise InputError(
                f"{source.name} has no sheet '{worksheet}'{near_match(worksheet, sheets)}. {has}."
            )
        return _read(sheets[titles[0]](), source.name, request, warn)
    if len(sheets) == 1:
        return _read(next(iter(sheets.values()))(), source.name, request, warn)
    fits = {}
    for title, cells in sheets.items():
        with suppress(InputError):
            found = _read(cells(), source.name, request, lambda _: None)
            fits[title] = request.n_matched(found.samples) if expect else len(found.samples) > 1
    best = [title for title, fit in fits.items() if fit == max(fits.values())] or [*sheets][:1]
    if len(best) > 1:
        raise InputError(
            f"{source.name}: the sheets {listing(best, 20)} could each be the table of "
            f'intensities. Choose one, such as --worksheet "{best[-1]}".'
        )
    others = [title for title in sheets if title != best[0]]
    warn(f"{source.name}: read the sheet '{best[0]}' and left out {listing(others)}.")
    return _read(sheets[best[0]](), source.name, request, warn)


def _read(cells: Cells, name: str, request: _Request, warn: Warn) -> ProteinTable:
    cells, main_columns = protein_rows.without_perseus_rows(cells)
    cells = protein_rows.with_progenesis_header(cells, name)
    table = table_from_cells(cells, name, warn, [*request.expect, *_KNOWN_HEADERS])
    if table.find("Precursor.Id") and not request.id_column:
        raise InputError(f"{name} lists precursors. Give DIA-NN's pg_matrix instead.")
    layout = layout_of(table.columns)
    own_ids = (layout and table.find(*layout.ids)) or _id_column(table, set(request.expect))
    if layout is layouts.SPECTRONAUT:
        table = protein_rows.spectronaut_by_protein(table, own_ids)
    id_column = (table.find(request.id_column) if request.id_column else None) or own_ids
    if layout is None:
        if request.quantity:
            raise InputError(f"--quantity is for a search engine's table, and {name} is plain.")
        found = _plain(table, id_column, request, main_columns)
    else:
        found = _of_layout(table, layout, id_column, own_ids, request, main_columns)
    if layout and cells.ends_mid_line:
        warn(unended_warning(name, cells.numbers[-1]))
    if main_columns is not None:
        found = replace(found, layout=PERSEUS)
    if ratio := layouts.SILAC_RATIOS.get(found.quantity or ""):
        warn(
            f"{name} is a SILAC table, and its values are the ratios {ratio}: a protein that rises "
            f"in the {ratio[-1]} sample gets a negative fold change. --quantity light or heavy "
            "reads one label's intensities instead."
        )
    table = protein_rows.without_footer(found.table, id_column, [*found.samples], layout, warn)
    if layout is None and request.keep_plain_rows:
        return replace(found, table=table)
    accessions = None if layout else table.find(*ACCESSION_COLUMNS)
    table, removed = protein_rows.without_marked_rows(
        table,
        [own_ids, *filter(None, [accessions])],
        layout,
        warn,
        keep_contaminants=request.keep_contaminants,
    )
    return replace(found, table=table, removed=removed)


def _holds_numbers(table: Table, column: str) -> bool:
    """Judged by its first cells, so that a stray word among numbers is reported, not skipped."""
    cells = table.cells[table.columns.index(column)][:50].to_pylist()
    filled = [cell for cell in cells if not is_missing(cell)]
    return 2 * sum(map(looks_numeric, filled)) >= len(filled)


def _counts_rows(table: Table, column: str) -> bool:
    cells = table.cells[table.columns.index(column)][:50].to_pylist()
    numbers = [str(n) for n in range(len(cells) + 1)]
    return len(cells) > 3 and cells in (numbers[:-1], numbers[1:])


def _id_column(table: Table, expected: set[str]) -> str:
    """The column that is named as ids are, else the first. Exports may start with a row number."""

    def is_unique(column: str) -> bool:
        return len(set(table.text(column)) - {""}) == len(table)

    first = table.columns[0]
    is_text = first not in expected and not _holds_numbers(table, first)
    if is_text and fold_name(first) in ("column1", *map(fold_name, ID_COLUMNS)):
        return first
    named = [c for c in map(table.find, ID_COLUMNS) if c and not _holds_numbers(table, c)]
    if is_text and is_unique(first):
        proteins = set(map(table.find, _PROTEIN_COLUMNS))
        return next((column for column in named if column in proteins and is_unique(column)), first)
    if named and (not is_unique(first) or first in expected):
        return next(filter(is_unique, named), named[0])
    if first in expected:
        if found := table.find(*ID_COLUMNS):
            return found
        raise InputError(f"{table.name} has no id column. Put protein ids in the first.")
    return next(filter(is_unique, named), first)


def _plain(
    table: Table, id_column: str, request: _Request, main_columns: list[str] | None
) -> ProteinTable:
    expected, described = set(request.expect), set(map(fold_name, ID_COLUMNS))

    def is_sample(column: str) -> bool:
        if main_columns:
            return column in main_columns
        is_other = fold_name(column) in described or is_statistic(column) or column == "column 1"
        return not (is_other or _counts_rows(table, column)) and _holds_numbers(table, column)

    others = [column for column in table.columns if column != id_column]
    samples = {column: column for column in others if column in expected or is_sample(column)}
    if not samples:
        raise InputError(f"{table.name} has no column of intensities: {listing(table.columns)}.")
    annotations = [column for column in others if column not in samples]
    return ProteinTable(table, PLAIN, None, id_column, samples, annotations)


def _of_layout(
    table: Table,
    layout: Layout,
    id_column: str,
    own_ids: str,
    request: _Request,
    main_columns: list[str] | None,
) -> ProteinTable:
    reference = None
    if layout is layouts.TMT_INTEGRATOR:
        table, reference = _with_genes(table, own_ids), table.require("ReferenceIntensity")
    described = dict.fromkeys([id_column, own_ids, *map(table.find, layout.annotations)])
    annotations = [column for column in described if column and column != id_column]
    is_silac = layout is layouts.MAXQUANT and layouts.is_silac(table.columns)
    candidates = [c for c in main_columns or table.columns if c not in described and c != reference]
    patterns = layouts.SILAC_QUANTITIES if is_silac else layout.quantities
    available = _quantity_columns(table, candidates, patterns, set(request.expect))

    quantity = request.quantity
    if quantity is None:
        # Someone may have given the intensity columns the names of their samples.
        claimed = [layouts.header_pattern(p) for ps in layout.quantities.values() for p in ps]
        renamed = {
            column: column
            for column in candidates
            if (column in request.expect or column in (main_columns or ()))
            and not is_statistic(column)
            and not (is_silac and any(pattern.fullmatch(column) for pattern in claimed))
        }
        matched = {name: request.n_matched(samples) for name, samples in available.items()}
        if renamed and request.n_matched(renamed) > max(matched.values(), default=-1):
            return ProteinTable(
                table, layout.name, None, id_column, renamed, annotations, reference=reference
            )
        if is_silac and any(c in request.expect for c in candidates) and not any(matched.values()):
            raise InputError(
                f"{table.name} is a SILAC table, and the sheet names columns that add up its "
                f"labels. Name the experiments, and choose --quantity {' or '.join(available)}."
            )
        quantity = max(matched, key=lambda name: matched[name], default="intensity")
    if quantity not in available:
        offer = f"Use --quantity {' or '.join(available)}" if available else "Export them too"
        what = f"{table.name}, a SILAC table," if is_silac else table.name
        raise InputError(f"{what} has no {quantity} columns for its samples. {offer}.")
    return ProteinTable(
        table, layout.name, quantity, id_column, available[quantity], annotations, {}, reference
    )


def _with_genes(table: Table, index: str) -> Table:
    """TMT-Integrator's `Index` is the gene in its tables of genes, which have no `Gene`."""
    ids = table.text(index)
    if table.find("Gene") or 2 * sum(bool(parse_accession(text)) for text in ids) > len(ids):
        return table
    return replace(
        table, columns=[*table.columns, "Gene"], cells=[*table.cells, table.arrow(index)]
    )


def _quantity_columns(
    table: Table,
    candidates: list[str],
    patterns: Mapping[str, tuple[str, ...]],
    expected: set[str],
) -> dict[str, dict[str, str]]:
    """For each quantity that the table has, its headers and their samples."""
    available: dict[str, dict[str, str]] = {}
    for quantity, alternatives in patterns.items():
        for text in alternatives:
            pattern, is_bare = layouts.header_pattern(text), text.endswith(layouts.BARE)
            is_bare = is_bare and " " not in text
            if is_bare and available:
                continue
            names = {
                found[0]: found[1]
                for found in map(pattern.fullmatch, candidates)
                if found
                and not (is_bare and _describes_proteins(found[0], expected))
                and _holds_numbers(table, found[0])
            }
            if names:
                short = {header: _short_name(name, text) for header, name in names.items()}
                choices = (short, names, {header: header for header in names})
                available[quantity] = next(c for c in choices if len(set(c.values())) == len(c))
                break
    return available


def _describes_proteins(header: str, expected: set[str]) -> bool:
    if header in expected or run_name(header) != header:
        return False
    known = ("indistinguishableproteins", "isdecoy", "iscontaminant", "start", "end", "column1")
    folded = fold_name(header)
    return is_statistic(header) or folded in known or folded.endswith("modifications")


def _short_name(name: str, pattern: str) -> str:
    """A run's name, or Proteome Discoverer's file id and channel as `F1 126`."""
    if pattern.startswith("Abundance"):
        return " ".join(layouts.header_pattern(" ").split(name, maxsplit=1))
    return run_name(name)


def for_identity(features: Table) -> Table:
    """A feature table with the search engines' ways of writing names put right."""

    def tidied(column: str, cells: pa.Array) -> pa.Array:
        match fold_name(column):
            case "fastaheaders":
                return pa.array([text.split(";")[0] for text in cells.to_pylist()], pa.string())
            case "organism":
                return pa.array([text.split(" OX=")[0] for text in cells.to_pylist()], pa.string())
        return cells

    names = [_IDENTITY_NAMES.get(fold_name(column), column) for column in features.columns]
    names = [
        new if names.count(new) == 1 else old
        for old, new in zip(features.columns, names, strict=True)
    ]
    return replace(features, columns=names, cells=list(map(tidied, names, features.cells)))
