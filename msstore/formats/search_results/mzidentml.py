"""mzIdentML 1.1 to 1.3, streamed: only the peptides and proteins that matches refer to are held."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from msstore.chem.modification_lists import shift_text, tagged
from msstore.chem.proforma import UNLOCALISED
from msstore.contract.sources import Source
from msstore.contract.task import Warn
from msstore.errors import InputError, counted
from msstore.formats.search_results.block import Block
from msstore.formats.search_results.description import Format, Options
from msstore.formats.search_results.documents import (
    Q_VALUES,
    SCORES,
    as_blocks,
    file_at,
    is_higher_better,
    own_names,
    xml_elements,
)
from msstore.formats.sequences import marks
from msstore.formats.spectra.xml_stream import Element, release
from msstore.formats.tables.numbers import looks_numeric

FORMAT = Format(
    "mzIdentML",
    own_names(
        *("file", "spectrum", "charge", "rank", "peptide", "proteins", "description", "is_decoy"),
        *("score_name", "score", "is_higher_better", *Q_VALUES, "time", "time_unit"),
        *("calculated_mz", "observed_mz"),
    ),
)

_ELEMENTS = (
    *("DBSequence", "Peptide", "PeptideEvidence", "SpectraData"),
    *("SpectrumIdentificationResult", "ProteinAmbiguityGroup"),
)
_TIMES = ("MS:1000016", "MS:1000894", "MS:1001114")
_TIME_UNITS = {"UO:0000010": "s", "UO:0000031": "min", "second": "s", "minute": "min"}
_FIRST_NUMBER = re.compile(r"-?\d+(?:\.\d+)?(?:[eE][+-]?\d+)?")
_DESCRIPTION = "MS:1001088"
_CROSS_LINK_ITEM, _CROSS_LINK_ENDS = "MS:1002511", {"MS:1002509", "MS:1002510"}


class _Evidence(NamedTuple):
    protein_id: str
    is_decoy: bool


def read(source: Source, options: Options, warn: Warn) -> Iterator[Block]:
    document = _Document(options)
    yield from as_blocks(document.matches(source), list(FORMAT.columns), FORMAT, source.name)
    for reason, count in document.skipped.items():
        warn(f"{source.name}: left out {counted(count, 'match', 'matches')} with {reason}.")


class _Document:
    def __init__(self, options: Options) -> None:
        self.skipped: Counter[str] = Counter()
        self._prefixes = options.decoy_prefixes
        self._files: dict[str, str] = {}
        self._proteins: dict[str, tuple[str, str]] = {}
        self._peptides: dict[str, str | None] = {}
        self._evidence: dict[str, _Evidence] = {}
        self._ns = ""

    def matches(self, source: Source) -> Iterator[tuple[str, ...]]:
        for name, element in xml_elements(source, _ELEMENTS):
            self._ns, key = element.tag[: -len(name)], element.get("id")
            if "/mzIdentML/1.0" in self._ns:
                raise InputError(f"{source.name} has version 1.0. Convert it to 1.1 or later.")
            if name == "SpectrumIdentificationResult":
                yield from self._result(element)
            elif name == "PeptideEvidence":
                is_decoy = element.get("isDecoy") in ("true", "1")
                self._evidence[key] = _Evidence(element.get("dBSequence_ref"), is_decoy)
            elif name == "Peptide":
                self._peptides[key] = self._peptide(element, source.name)
            elif name == "DBSequence":
                description = _value(self._terms(element), _DESCRIPTION)
                self._proteins[key] = element.get("accession", "").replace(";", ","), description
            elif name == "SpectraData":
                self._files[key] = file_at(element.get("location") or element.get("name", ""))
            release(element)

    def _terms(self, element: Element) -> dict[str, Element]:
        return {term.get("accession"): term for term in element.iterchildren(f"{self._ns}cvParam")}

    def _peptide(self, element: Element, file: str) -> str | None:
        """None for one that is cross-linked."""
        residues, tags = [], []
        try:
            for child in element:
                name = child.tag[len(self._ns) :]
                if name == "PeptideSequence":
                    residues = list((child.text or "").strip().upper())
                elif name == "Modification":
                    terms = self._terms(child)
                    if not _CROSS_LINK_ENDS.isdisjoint(terms):
                        return None
                    tags.append((int(child.get("location", UNLOCALISED)), _tag(child, terms)))
                elif name == "SubstitutionModification" and child.get("location"):
                    if not 1 <= (place := int(child.get("location"))) <= len(residues):
                        raise InputError(f"it has no residue {place} to substitute")
                    residues[place - 1] = child.get("replacementResidue", "X")
            tags = [(at if 0 <= at <= len(residues) + 1 else UNLOCALISED, tag) for at, tag in tags]
            return tagged("".join(residues), tags) if tags else "".join(residues)
        except ValueError as error:
            raise InputError(f"{file}, peptide '{element.get('id')}': {error}.") from error

    def _result(self, result: Element) -> Iterator[tuple[str, ...]]:
        shared, file = self._terms(result), self._files.get(result.get("spectraData_ref"))
        for item in result.iterchildren(f"{self._ns}SpectrumIdentificationItem"):
            terms = self._terms(item)
            try:
                peptide, proteins = self._peptides[item.get("peptide_ref")], self._proteins_of(item)
            except KeyError:
                peptide, proteins = "", None
            if peptide is None or _CROSS_LINK_ITEM in terms:
                self.skipped["a cross-link"] += 1
            elif file is None or proteins is None:
                self.skipped["a reference to something that the file does not define"] += 1
            else:
                yield (
                    file,
                    result.get("spectrumID", ""),
                    item.get("chargeState", ""),
                    item.get("rank", ""),
                    peptide,
                    *proteins,
                    *_score(terms),
                    *[_value(terms, *accessions) for accessions in Q_VALUES.values()],
                    *_time(shared, terms),
                    item.get("calculatedMassToCharge", ""),
                    item.get("experimentalMassToCharge", ""),
                )

    def _proteins_of(self, item: Element) -> tuple[str, str, str]:
        """The proteins, targets first; the first's description; and whether all are decoys."""
        targets: list[tuple[str, str]] = []
        decoys: list[tuple[str, str]] = []
        for link in item.iterchildren(f"{self._ns}PeptideEvidenceRef"):
            protein_id, is_flagged = self._evidence[link.get("peptideEvidence_ref")]
            protein = self._proteins[protein_id]
            is_decoy = is_flagged or marks.is_decoy(protein[0], self._prefixes)
            (decoys if is_decoy else targets).append(protein)
        names = ";".join([name for name, _ in targets + decoys])
        return (
            names,
            targets[0][1] if targets else "",
            "true" if decoys and not targets else "false",
        )


def _tag(modification: Element, terms: dict[str, Element]) -> str:
    for accession in terms:
        if accession and accession.upper().startswith("UNIMOD:") and accession[7:].isdigit():
            return accession
    if mass := modification.get("monoisotopicMassDelta"):
        return shift_text(mass)
    for accession, term in terms.items():
        is_psi_mod = (accession or "").startswith("MOD:")
        return accession if is_psi_mod else str(term.get("value") or term.get("name") or "unknown")
    return "unknown"


def _value(terms: dict[str, Element], *accessions: str) -> str:
    for accession in accessions:
        if accession in terms:
            return str(terms[accession].get("value", "")).strip()
    return ""


def _score(terms: dict[str, Element]) -> tuple[str, str, str]:
    accession = next((known for known in SCORES if known in terms), None) or next(
        (a for a in terms if is_higher_better(a) is not None and looks_numeric(_value(terms, a))),
        None,
    )
    if accession is None:
        return "", "", ""
    name = terms[accession].get("name", accession)
    return name, _value(terms, accession), str(is_higher_better(accession))


def _time(*places: dict[str, Element]) -> tuple[str, str]:
    for terms in places:
        for accession in _TIMES:
            if (term := terms.get(accession)) is not None:
                unit = term.get("unitAccession") or term.get("unitName")
                found = _FIRST_NUMBER.search(term.get("value", ""))  # Mascot may give a range.
                return found[0] if found else "", _TIME_UNITS.get(unit, "")
    return "", ""
