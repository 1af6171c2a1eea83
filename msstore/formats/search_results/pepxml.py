"""pepXML, streamed one spectrum at a time."""

from __future__ import annotations

from collections.abc import Iterator

from msstore.chem.modification_lists import shift_text, tagged
from msstore.chem.proforma import SITE_MASSES
from msstore.contract.sources import Source
from msstore.contract.task import Warn
from msstore.errors import InputError, counted
from msstore.formats.search_results.block import Block
from msstore.formats.search_results.description import Format, Options
from msstore.formats.search_results.documents import as_blocks, own_names, xml_elements
from msstore.formats.spectra.xml_stream import Element, release

FORMAT = Format(
    "pepXML",
    own_names(
        *("file", "spectrum", "scan", "charge", "time", "observed_mass", "rank", "peptide"),
        *("proteins", "description", "calculated_mass", "score_name", "score", "is_higher_better"),
    ),
    time_unit="s",
)

_PROPHETS = {"interprophet_result": "iProphet", "peptideprophet_result": "PeptideProphet"}
_IS_HIGHER_BETTER = {
    **dict.fromkeys(("expect", "specevalue", "evalue", "e-value", "pvalue", "p-value"), False),
    **dict.fromkeys(("xcorr", "hyperscore", "ionscore", "mvh", "dot", "-10lgp", "score"), True),
    **dict.fromkeys(("xcorr_score", "morpheus score", "amandascore"), True),
}


def read(source: Source, _options: Options, warn: Warn) -> Iterator[Block]:
    return as_blocks(_matches(source, warn), list(FORMAT.columns), FORMAT, source.name)


def _matches(source: Source, warn: Warn) -> Iterator[tuple[str, ...]]:
    n_linked = 0
    for name, query in xml_elements(source, ["spectrum_query"]):
        ns = query.tag[: -len(name)]
        spectrum = (
            query.getparent().get("base_name", ""),
            query.get("spectrumNativeID", ""),
            query.get("start_scan", ""),
            query.get("assumed_charge", ""),
            query.get("retention_time_sec", ""),
            query.get("precursor_neutral_mass", ""),
        )
        for hit in query.iter(f"{ns}search_hit"):
            if hit.get("xlink_type", "na") != "na":
                n_linked += 1
                continue
            try:
                peptide = _peptide(hit, ns)
            except ValueError as error:
                place = f"{source.name}, spectrum '{query.get('spectrum')}'"
                raise InputError(f"{place}, peptide '{hit.get('peptide')}': {error}.") from error
            proteins = [hit, *hit.iterchildren(f"{ns}alternative_protein")]
            yield (
                *spectrum,
                hit.get("hit_rank", ""),
                peptide,
                ";".join([entry.get("protein", "").replace(";", ",") for entry in proteins]),
                hit.get("protein_descr", ""),
                hit.get("calc_neutral_pep_mass", ""),
                *_score(hit, ns),
            )
        release(query)
    if n_linked:
        warn(f"{source.name}: left out {counted(n_linked, 'match', 'matches')} with a cross-link.")


def _peptide(hit: Element, ns: str) -> str:
    """The file gives each site's total mass, fixed modifications included."""
    sequence, tags = str(hit.get("peptide", "")), []
    for info in hit.iterchildren(f"{ns}modification_info"):
        for site, place in (("n", 0), ("c", len(sequence) + 1)):
            if float(total := info.get(f"mod_{site}term_mass") or "0"):
                tags.append((place, shift_text(total, site)))
        for entry in info.iterchildren(f"{ns}mod_aminoacid_mass"):
            place = int(entry.get("position", ""))
            if (residue := sequence[place - 1 : place]) in SITE_MASSES or not residue:
                tags.append((place, shift_text(entry.get("mass", ""), residue)))
            else:
                tags.append((place, f"INFO:{entry.get('mass')}"))
    return tagged(sequence, tags) if tags else sequence


def _score(hit: Element, ns: str) -> tuple[str, str, str]:
    for tag, tool in _PROPHETS.items():
        for result in hit.iter(f"{ns}{tag}"):
            return f"{tool} probability", result.get("probability", ""), "true"
    scores = {s.get("name", ""): s.get("value", "") for s in hit.iterchildren(f"{ns}search_score")}
    for name in ("expect", *scores):
        if name in scores and name.lower() in _IS_HIGHER_BETTER:
            return name, scores[name].strip(), str(_IS_HIGHER_BETTER[name.lower()])
    return "", "", ""
