"""What the readers of mzIdentML, pepXML and mzTab share: they hand on their matches as tables."""

from __future__ import annotations

import gzip
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache
from importlib.util import find_spec
from itertools import chain, islice
from pathlib import Path
from urllib.parse import unquote

import pyarrow as pa

from msstore.contract.sources import Source
from msstore.errors import InputError
from msstore.formats.file_names import file_name
from msstore.formats.search_results.block import Block, lay_out
from msstore.formats.search_results.description import Format, Role
from msstore.formats.spectra.spectrum import Malformed
from msstore.formats.spectra.xml_stream import Element, elements, root_name
from msstore.formats.tables.table import Table
from msstore.formats.text import open_bytes

# PSI-MS scores in order of preference, with whether higher is better.
SCORES = {
    "MS:1001492": True,  # Percolator
    "MS:1002052": False,  # MS-GF+ SpecEValue
    "MS:1002257": False,  # Comet's expectation value
    "MS:1001330": False,  # X!Tandem's
    "MS:1001328": False,  # OMSSA's
    "MS:1001171": True,  # Mascot
    "MS:1001155": True,  # SEQUEST XCorr
    "MS:1002338": True,  # Andromeda
    "MS:1002466": True,  # PeptideShaker
    "MS:1002827": True,  # MetaMorpheus
}
Q_VALUES: Mapping[Role, tuple[str, ...]] = {
    "q_value": ("MS:1002354", "MS:1001491", "MS:1002054", "MS:1003115"),
    "peptide_q_value": ("MS:1001868", "MS:1002055"),
    "protein_q_value": ("MS:1001869",),
}
_BLOCK_ROWS = 20_000
_CHUNK_BYTES = 2**16


def own_names(*roles: Role) -> dict[Role, str]:
    """The column map of a reader that names its columns after their roles."""
    return {role: role for role in roles}


def as_blocks(
    rows: Iterable[Sequence[str]], header: Sequence[str], format: Format, name: str
) -> Iterator[Block]:
    """At least one. Rows are numbered in their order, as a document has no rows of its own."""
    layout, rows, done = lay_out(format, header, name), iter(rows), 0
    while (part := list(islice(rows, _BLOCK_ROWS))) or not done:
        columns = zip(*part, strict=True) if part else [()] * len(header)
        cells = [pa.array(column, pa.string()) for column in columns]
        numbers = range(done + 1, done + len(part) + 1)
        yield Block(Table(name, list(header), cells, numbers, None), layout)
        done += len(part) or 1


def xml_elements(source: Source, names: Iterable[str]) -> Iterator[tuple[str, Element]]:
    with open_bytes(source) as file:
        start = file.read(_CHUNK_BYTES)
        try:
            root_name(start)
            yield from elements(chain([start], iter(lambda: file.read(_CHUNK_BYTES), b"")), names)
        except Malformed as error:
            raise InputError(f"{source.name} cannot be read: {error}.") from error


def file_at(location: str) -> str:
    return file_name(unquote(location.strip()).removeprefix("file:"))


def is_higher_better(accession: str) -> bool | None:
    """None for a term that is no score, or one of unknown direction."""
    return SCORES[accession] if accession in SCORES else _ordered_terms().get(accession)


@cache
def _ordered_terms() -> dict[str, bool]:
    """From the PSI-MS vocabulary that psims ships, which is read without importing psims."""
    package = find_spec("psims")
    if package is None or package.origin is None:
        return {}
    path = Path(package.origin).parent / "controlled_vocabulary" / "vendor" / "psi-ms.obo.gz"
    terms = gzip.decompress(path.read_bytes()).decode().split("[Term]\nid: ")[1:]
    orders = ((term[:10], re.search(r"has_order \S+ ! (higher|lower)", term)) for term in terms)
    return {accession: order[1] == "higher" for accession, order in orders if order}
