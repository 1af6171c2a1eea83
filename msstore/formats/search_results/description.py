"""How a format of search results describes itself: which column plays which role."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal, NamedTuple

from msstore.formats.sequences.marks import DECOY_PREFIXES

if TYPE_CHECKING:
    import pyarrow as pa

    from msstore.chem.peptides import FixedModification
    from msstore.formats.tables.table import Table

Role = Literal[
    "file",
    "spectrum",  # An id as written.
    "scan",  # A number, for rows without an id.
    "match_id",  # Shared by the rows that repeat one match.
    "charge",
    "rank",
    "peptide",  # With its modifications.
    "labelled_peptide",  # With its isotope labels too.
    "sequence",  # Without either.
    "modifications",  # A list beside the sequence.
    "leading_protein",
    "proteins",
    "gene",
    "description",  # Of the first protein, as in a FASTA header.
    "is_decoy",
    "is_target",
    "is_contaminant",
    "score",
    "score_name",
    "is_higher_better",
    "q_value",
    "peptide_q_value",
    "protein_q_value",
    "library_q_value",  # Must be within the limit too, unless it is zero throughout.
    "global_q_value",  # Then this must.
    "confidence",  # Must be High.
    "accepted",  # As msstore's own export states it.
    "time",
    "time_unit",
    "calculated_mass",
    "calculated_mz",
    "calculated_mh",
    "observed_mass",
    "observed_mz",
    "mass_error_ppm",
    "sample",
    "channel",  # Part of the sample's name.
    "label",  # Not part of it.
    "fragment",
    "is_imputed",
]
TimeUnit = Literal["s", "min"]


class Score(NamedTuple):
    column: str
    is_higher_better: bool = True


class Intensities(NamedTuple):
    """Columns of quantities: those whose header fits `pattern`, or all `after` one.

    A group `sample` or `channel` in the pattern names that; what it lacks comes from the row.
    Columns after one are named by their spectra files, but for those of `besides`.
    """

    pattern: str = ""
    after: str = ""
    besides: tuple[str, ...] = ()


class Repeats(NamedTuple):
    """Rows that agree in `key` are one. Their proteins are joined, or their fragments added."""

    key: tuple[str, ...]
    are_fragments: bool = False


@dataclass(frozen=True)
class Format:
    """Headers match whatever their case and punctuation. `a|b` is the first of these present.

    signature:    the headers that tell the format; with any header of `unless`, it is another.
    required:     roles without which the file is refused.
    scores:       the first of these that is present is the score.
    intensities:  the first of these that fits any header gives the quantities.
    matches:      what a row identifies: a spectrum, a precursor in a file (DIA), or nothing.
    is_filtered:  the tool writes only the matches that it accepts.
    listed:       joins a sequence and its `modifications` cell into one text.
    derive:       takes a `Block`, and gives roles that no one column holds.
    unnest:       turns a block of nested Parquet into plain columns, from those of `nested`.
    banner:       the start of a line above the header, whose second cell names the file.
    has_open_end: the last column goes on to the end of the line.
    omits_fixed:  fixed modifications show only in the calculated mass.
    samples:      what the file says of each sample.
    """

    name: str
    columns: Mapping[Role, str]
    signature: tuple[str, ...] = ()
    unless: tuple[str, ...] = ()
    required: tuple[Role, ...] = ()
    scores: tuple[Score, ...] = ()
    intensities: tuple[Intensities, ...] = ()
    matches: Literal["spectra", "precursors"] | None = "spectra"
    is_filtered: bool = False
    time_unit: TimeUnit | None = None
    protein_separator: str = ";"
    repeats: Repeats | None = None
    listed: Callable[[str, str], str] | None = None
    derive: Callable[..., Mapping[Role, pa.Array]] | None = None
    unnest: Callable[[Table], Table] | None = None
    nested: tuple[str, ...] = ()
    banner: str | None = None
    has_open_end: bool = False
    omits_fixed: bool = False
    samples: Mapping[str, str] = field(default_factory=dict)

    @property
    def has_quantities(self) -> bool:
        return bool(self.intensities)


@dataclass(frozen=True)
class Options:
    fdr: float = 0.01
    decoy_prefixes: tuple[str, ...] = DECOY_PREFIXES
    time_unit: TimeUnit | None = None
    fixed: tuple[FixedModification, ...] = ()


DEFAULTS = Options()
