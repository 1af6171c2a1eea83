"""The views in `views/<domain>/<name>.sql`.

A file is a header of comment lines, then one query. `-- @column text` describes a column; the
other header lines describe the view. A column without a line takes the comment of the column
of that name in the first table or view that the query mentions and that has one.
"""

from __future__ import annotations

import hashlib
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property
from graphlib import TopologicalSorter
from itertools import takewhile
from pathlib import Path

from msstore.schema.organisms import MNEMONICS, unified_organism_sql

_BASE_ACCESSION = (
    "CASE WHEN contains({0}, '-') OR contains({0}, '.') THEN regexp_replace(upper({0}), "
    r"'^(?:([A-Z]\d[A-Z0-9]{{3}}\d(?:[A-Z0-9]{{3}}\d)?)-"
    r"|([A-Z]P_\d+|ENS[A-Z]*P\d+|IPI\d+)\.)\d+$', "
    r"'\1\2') ELSE upper({0}) END"
)
_FUNCTIONS: dict[str, Callable[[str], str]] = {
    # In upper case, without a UniProt isoform or a RefSeq, Ensembl or IPI version.
    "base_accession": _BASE_ACCESSION.format,
    "unified_organism": unified_organism_sql,
    # HUMAN in sp|P02768|ALBU_HUMAN, or '' if the id does not end in a known organism.
    "organism_mnemonic": lambda text: (
        rf"regexp_extract({text}, '^(?:[^; ]*\|)?[A-Z0-9]+_({'|'.join(MNEMONICS)})(?:[_; ]|$)', 1)"
    ),
}


@dataclass(frozen=True)
class View:
    name: str
    domain: str
    comment: str
    column_comments: dict[str, str]
    query: str

    @cached_property
    def sources(self) -> list[str]:
        """Names after FROM and JOIN, in order."""
        return re.findall(r"(?i)\b(?:FROM|JOIN)\s+(\w+)", self.query)


@cache
def sql_file(folder: str, name: str) -> str:
    """The expanded query in `<folder>/<name>.sql`."""
    return expanded((Path(__file__).with_name(folder) / f"{name}.sql").read_text(encoding="utf-8"))


def expanded(sql: str) -> str:
    """Spell out the shorthands, which cannot be macros as BI drivers mishandle those.

    `{name}` is the query in `parts/<name>.sql`, for what several views share and users need not
    see. The functions are those of `_FUNCTIONS`, and their argument holds no bracket.
    """
    for name, spell in _FUNCTIONS.items():
        pieces = re.split(rf"\b{name}\((.*?)\)", sql) if name in sql else [sql]
        sql = "".join(spell(piece) if n % 2 else piece for n, piece in enumerate(pieces))
    return re.sub(r"\{([a-z_]+)\}", lambda part: f"(\n{sql_file('parts', part[1])})", sql)


def _parse(path: Path) -> View:
    lines = path.read_text(encoding="utf-8").splitlines()
    header = [line[2:].strip() for line in takewhile(lambda line: line.startswith("--"), lines)]
    columns = dict(line[1:].split(maxsplit=1) for line in header if line.startswith("@"))
    comment = " ".join(line for line in header if not line.startswith("@"))
    query = expanded("\n".join(lines[len(header) :]))
    return View(path.stem, path.parent.name, comment, columns, query)


@cache
def _views_by_file() -> tuple[View, ...]:
    return tuple(map(_parse, sorted(Path(__file__).with_name("views").glob("*/*.sql"))))


@cache
def all_views() -> tuple[View, ...]:
    """Every view, each after the views it reads."""
    views = {view.name: view for view in _views_by_file()}
    needs = {name: [s for s in view.sources if s in views] for name, view in views.items()}
    return tuple(views[name] for name in TopologicalSorter(needs).static_order())


def views_digest() -> str:
    return hashlib.sha256(repr(_views_by_file()).encode()).hexdigest()
