"""Accession, gene and organism, from FASTA headers and the ids of feature tables."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from msstore.formats.tables.numbers import is_missing
from msstore.formats.tables.table import Table

_UNIPROT = r"(?:[OPQ]\d[A-Z0-9]{3}\d|[A-NR-Z]\d(?:[A-Z][A-Z0-9]{2}\d){1,2})(?:-\d+)?"
_OTHER_DATABASES = r"[ANXYW]P_\d+(?:\.\d+)?|ENS[A-Z]*P\d{6,}(?:\.\d+)?|IPI\d{8}(?:\.\d+)?"
_ACCESSION = re.compile(
    rf"(?:(?i:con(?:t|tam)?)_+)?({_UNIPROT}|{_OTHER_DATABASES})(?:ups)?(?:\|.*)?"
)
_DATABASE_PREFIX = re.compile(r"(?:(?i:con(?:t|tam)?)_+)?(?:sp|tr|ref|gb|emb)\|([^|]+)")
# These human and mouse gene symbols have the shape of a UniProt accession.
_GENE_LOOKALIKES = re.compile(
    r"P2R[XY]\d\d|B[34]G[AN]T\d|H[23][ABC]C\d\d|H2BW\d\d|R3H(?:DM|CC)\d|H2AF[BY]\d|N6AMT\d"
)
_GENE_FIELD = re.compile(r"\b(?:GN=|gene_symbol:|gene=)([^\s\]]+)")
_ORGANISM = re.compile(r"\bOS=(.+?)(?= [A-Z]{2}=|$)|\[([A-Z][a-z]+ [^\[\]=]+)\]\s*$")

ACCESSION_COLUMNS: tuple[str, ...] = (
    "accession",
    "protein_accession",
    "uniprot",
    "uniprot_id",
    "protein_id",
)
ACCESSION_COLUMNS += ("majority_protein_ids", "protein_ids", "protein_group")
GENE_COLUMNS = ("gene", "gene_name", "gene_names", "gene_symbol", "genes", "symbol")
ORGANISM_COLUMNS = ("organism", "species")
DESCRIPTION_COLUMNS = ("description", "protein_description", "fasta_headers", "protein_names")


class Identity(NamedTuple):
    accession: str | None = None
    gene: str | None = None
    organism: str | None = None


def first_member(group: str) -> str | None:
    """The leading member of `P1;P2`, which stands for the group."""
    members = (member.strip() for member in group.split(";"))
    return next((member for member in members if not is_missing(member)), None)


def parse_accession(text: str) -> str | None:
    """The accession in `P02768`, `sp|P02768|ALBU_HUMAN` or `CON__P02768`; else None."""
    prefixed = _DATABASE_PREFIX.match(text)
    inner = prefixed[1] if prefixed else text
    found = _ACCESSION.fullmatch(inner)
    if prefixed:
        return found[1] if found else inner
    return found[1] if found and not _GENE_LOOKALIKES.fullmatch(inner) else None


def parse_header(header: str) -> Identity:
    """The identity in a FASTA header. In an unknown style, the first word is the accession."""
    word = next(iter(header.split()), "")
    gene, organism = _GENE_FIELD.search(header), _ORGANISM.search(header)
    return Identity(
        parse_accession(word) or word or None,
        gene[1] if gene else None,
        (organism[1] or organism[2]) if organism else None,
    )


def parse_feature(feature: str) -> Identity:
    """The identity in a bare id: an accession if it has the shape of one, else a gene symbol."""
    leader = first_member(feature) or feature
    if parse_accession(next(iter(leader.split()), "")):
        return parse_header(leader)
    return Identity(gene=leader)


def feature_rows(ids: Sequence[str], table: Table | None = None) -> dict[str, Any]:
    """Rows for the `features` table. `table`, if given, has one row per id, in that order."""

    def cells(names: Sequence[str]) -> list[str] | None:
        column = table.find(*names) if table is not None else None
        return table.text(column) if table is not None and column else None

    def leaders(names: Sequence[str]) -> list[str | None] | None:
        values = cells(names)
        return None if values is None else [first_member(value) for value in values]

    blank: list[str | None] = [None] * len(ids)
    parsed = [parse_feature(feature) for feature in ids]
    genes = leaders(GENE_COLUMNS)
    descriptions = [text or None for text in cells(DESCRIPTION_COLUMNS) or blank]
    headers = [parse_header(text) if text else Identity() for text in descriptions]
    stated = zip(
        leaders(ACCESSION_COLUMNS) or blank,
        genes or blank,
        leaders(ORGANISM_COLUMNS) or blank,
        strict=True,
    )
    identities = []
    for own, header, (accession, gene, organism) in zip(parsed, headers, stated, strict=True):
        # An id is taken for a gene symbol only where nothing says what else it is.
        guessed_gene = own.gene if own.accession or (genes is None and not accession) else None
        identities.append(
            Identity(
                (parse_accession(accession) or accession) if accession else own.accession,
                gene or header.gene or guessed_gene,
                organism or header.organism or own.organism,
            )
        )
    return {
        "feature": list(ids),
        "position": list(range(1, len(ids) + 1)),
        **{name: [getattr(row, name) for row in identities] for name in Identity._fields},
        "description": descriptions,
        "members": [
            _group_members(*texts)
            for texts in zip(
                ids, cells(ACCESSION_COLUMNS) or blank, cells(GENE_COLUMNS) or blank, strict=True
            )
        ],
    }


def _group_members(*lists: str | None) -> str | None:
    """Every id in the lists that name several. Genes and accessions need not pair up."""
    groups = [text for text in lists if text and ";" in text]
    members = dict.fromkeys(member.strip() for text in groups for member in text.split(";"))
    return ";".join(member for member in members if not is_missing(member)) or None
