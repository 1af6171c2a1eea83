"""The kind of run that `ingest` makes of a search result or a table of peptide quantities."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from msstore.contract.kind import InputRole, Kind, Probe
from msstore.contract.parameters import Parameters, setting
from msstore.registry import load


@dataclass(frozen=True)
class SearchParameters(Parameters):
    fdr: float = setting(0.01, "Highest q-value that is accepted.", above=0, maximum=1)
    decoy_prefix: tuple[str, ...] = setting(
        (),
        "Start of a decoy protein's name, in place of rev_, DECOY_ and the other usual ones. "
        "After a *, as in *_REVERSED, it may stand anywhere in the id.",
    )
    time_unit: Literal["min", "s"] | None = setting(
        None, "Unit of the file's retention times, in place of the one its format has."
    )
    fixed_mod: tuple[str, ...] = setting(
        (), "A modification that the file leaves unwritten, such as TMT6plex@K,n-term."
    )


def _is_search_result(probe: Probe) -> bool:
    is_other_xml = probe.root not in ("", "MzIdentML", "mzIdentML", "msms_pipeline_analysis")
    if is_other_xml or not (probe.root or probe.columns or probe.start.startswith(b"PAR1")):
        return False
    return load("msstore.formats.search_results.recognition:format_of")(probe.path) is not None


SEARCH = Kind(
    name="search",
    title="Matches or peptide quantities of a search engine",
    parameters=SearchParameters,
    compute="msstore.analyses.search.run:compute",
    inputs=(InputRole("file", "A search result or a table of peptides.", positional=True),),
    recognise=_is_search_result,
    is_imported=True,
    next_steps=(
        'msstore sql "select accession, gene, n_peptides, tissue from v_protein_identifications '
        'where run_id = {run} order by n_peptides desc limit 20"',
    ),
)

KINDS = (SEARCH,)
