"""Finding a table's header under titles, export details and group labels."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence

from msstore.contract.names import fold_name
from msstore.errors import InputError
from msstore.formats.tables.cells import SAMPLE_ROWS
from msstore.formats.tables.numbers import is_missing, looks_numeric

_ID_NAME = re.compile(r"\D*(ids?|genes?|proteins?|accessions?|symbols?|features?|names?|samples?)")


def find_header(
    rows: list[list[str]], name: str, expect: Sequence[str] = ()
) -> tuple[int, list[str]]:
    """The header's position, and its names, one for each column of the rows below."""
    sample = [[cell.strip() for cell in row] for row in rows[:SAMPLE_ROWS]]
    position = _by_names(sample, expect)
    if position is None:
        position = _by_shape(sample)
    header, body = sample[position], sample[position + 1 :]
    if _lacks_corner(header, body):
        return position, ["", *header]
    if _may_be_padded_at_the_end(header, body):
        is_matrix = all(looks_numeric(c) or is_missing(c) for row in body for c in row[1:])
        if not (is_matrix and (header[0] in expect or re.search(r"\d", header[0]))):
            raise InputError(
                f"{name}: the last column has no header, so the headers may be one column too far "
                "left. Move them right, or give that column a name."
            )
        return position, ["", *header[:-1]]
    return position, header


def _lacks_corner(header: list[str], body: list[list[str]]) -> bool:
    """R writes row names without a header cell. Comet only ends its rows with a separator."""
    if not body or any(len(row) != len(header) + 1 for row in body):
        return False
    last = -1 if header[-1] or len(header) < 2 else -2
    would_name_measurements = _ID_NAME.fullmatch(fold_name(header[0])) and any(
        looks_numeric(row[1]) and not row[1].isdigit() for row in body
    )
    return any(row[last] for row in body) and not would_name_measurements


def _may_be_padded_at_the_end(header: list[str], body: list[list[str]]) -> bool:
    """R's short header after a trip through a spreadsheet, which pads it at the wrong end."""
    if len(header) < 2 or header[-1] or not all(header[:-1]):
        return False
    if _ID_NAME.fullmatch(fold_name(header[0])) or any(len(row) != len(header) for row in body):
        return False
    n_numbers = sum(looks_numeric(row[-1]) for row in body)
    is_column = 4 * sum(bool(row[-1]) for row in body) > sum(bool(row[-2]) for row in body)
    return n_numbers > 0 and is_column and not any(looks_numeric(row[0]) for row in body)


def _by_names(sample: list[list[str]], expect: Sequence[str]) -> int | None:
    wanted = {fold_name(name) for name in expect}
    if not wanted:
        return None
    hits = [len(wanted & set(map(fold_name, row))) for row in sample[:30]]
    return hits.index(max(hits)) if max(hits) > 1 else None


def _by_shape(sample: list[list[str]]) -> int:
    """The first row that fills most of the columns in use."""
    filled = [sum(map(bool, row)) for row in sample]
    width, usual = max(filled), Counter(filled).most_common(1)[0][0]
    if width <= 4 and usual >= 2 and 2 * filled.count(usual) > len(filled):
        width = usual  # In a narrow table, a note beside one row would make that the header.
    position = next(i for i, n in enumerate(filled) if n >= width or n > max(2, width / 2))
    if position + 1 < len(sample) and _is_group_row(sample[position], sample[position + 1]):
        return position + 1
    if position and _is_short_header(sample[position - 1], sample[position:], width):
        return position - 1
    return position


def _is_short_header(row: list[str], below: list[list[str]], width: int) -> bool:
    """A header without a corner cell, which in a narrow table is as short as a title."""
    if sum(map(bool, row)) < width - 1:
        return False
    starts_data = _has_numbers(below[0])
    if not row[0] and all(row[1:width]):
        return starts_data or not any(map(_has_numbers, below[1:]))
    return starts_data and sum(map(bool, row)) >= 2 and not _has_numbers(row)


def _is_group_row(row: list[str], below: list[str]) -> bool:
    """Labels that repeat or leave gaps, over a row of distinct names."""
    names = [cell for cell in below if cell]
    are_names = len(set(names)) == len(names) and not _has_numbers(below)
    return are_names and len(set(filter(None, row))) < len(names) - 1


def _has_numbers(row: list[str]) -> bool:
    return any(map(looks_numeric, row))
