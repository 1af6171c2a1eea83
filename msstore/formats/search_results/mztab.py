"""mzTab 1.0: the matches of its PSM section, and the quantities of its PEP section."""

from __future__ import annotations

import io
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain, groupby

from msstore.chem.modification_lists import from_mztab
from msstore.contract.sources import Source
from msstore.contract.task import Warn
from msstore.errors import InputError
from msstore.formats.search_results.block import Block
from msstore.formats.search_results.description import (
    Format,
    Intensities,
    Options,
    Repeats,
    Role,
)
from msstore.formats.search_results.documents import (
    Q_VALUES,
    as_blocks,
    file_at,
    is_higher_better,
    own_names,
)
from msstore.formats.tables.numbers import is_missing
from msstore.formats.tables.table import short_rows_warning, unended_warning
from msstore.formats.text import decode, open_bytes, read_text

FORMAT = Format(
    "mzTab",
    {},
    intensities=(Intensities(r"peptide_abundance_(?P<sample>\w+\[\d+\])"),),
    is_filtered=True,
    listed=from_mztab,
    protein_separator="[;,]",
)

_HEADERS = {"PRH": "PRT", "PEH": "PEP", "PSH": "PSM", "SMH": "SML"}
_SHARED: dict[Role, str] = {
    "sequence": "sequence",
    "modifications": "modifications",
    "charge": "charge",
    "proteins": "accession",
}
_OF_MATCHES: dict[Role, str] = {
    "score": "search_engine_score[1]",
    "calculated_mz": "calc_mass_to_charge",
    "observed_mz": "exp_mass_to_charge",
}
_DECOY, _RANK = "MS:1002217", "PRIDE:0000091"
_PARAMETER = re.compile(r"\[[^,]*,([^,]*),\s*(\"[^\"]*\"|[^,]*)")
_SPECTRUM = re.compile(r"(ms_run\[\d+\]):([^|]*)")


def read(source: Source, _options: Options, warn: Warn) -> Iterator[Block]:
    document = _Document(source.name)
    for section, rows in groupby(document.rows(_lines(source, warn)), key=lambda row: row[0]):
        if section == "PRT":
            document.note_proteins(rows)
        elif section == "PSM":
            yield from document.matches(rows)
        elif section == "PEP":
            yield from document.quantities(list(rows))
    if document.unended_row:
        warn(unended_warning(source.name, document.unended_row))
    if document.short_rows:
        warn(short_rows_warning(source.name, document.short_rows))


def _lines(source: Source, warn: Warn) -> Iterator[str]:
    with open_bytes(source) as file:
        start = file.readline(2**16)
        if b"\0" in start or b"\r" in start.rstrip():
            yield from io.StringIO(read_text(source, warn))
            return
        lines = [start]
        while lines:
            yield from io.StringIO(decode(b"".join(lines), source.name, warn))
            lines = file.readlines(2**22)


def _unescaped(spectrum_id: str) -> str:
    return spectrum_id.replace("%3A", ":").replace("%7C", "|")


class _Document:
    def __init__(self, name: str) -> None:
        self.short_rows: list[int] = []
        self.unended_row: int | None = None
        self._name = name
        self._metadata: dict[str, str] = {}
        self._headers: dict[str, list[str]] = {}
        self._descriptions: dict[str, str] = {}

    def rows(self, lines: Iterable[str]) -> Iterator[list[str]]:
        """The rows of data, each as wide as its section's header."""
        for number, line in enumerate(lines, 1):
            row = [cell.strip() for cell in line.split("\t")]
            if row[0] == "MTD" and len(row) > 2:
                self._note(row[1].strip('"').lower(), row[2].strip('"'))
            elif row[0] in _HEADERS:
                self._headers[_HEADERS[row[0]]] = [cell.lower() for cell in row if cell]
            elif row[0] in _HEADERS.values():
                place = f"{self._name}, line {number}"
                if not (width := len(self._headers.get(row[0], ()))):
                    raise InputError(f"{place}: the {row[0]} section has no header line.")
                if len(row) < width and not line.endswith("\n"):
                    raise InputError(f"{place} has {len(row)} of {width} cells. It is cut short.")
                if not line.endswith("\n"):
                    self.unended_row = number
                if row[0] in ("PSM", "PEP"):
                    if any(row[width:]):
                        raise InputError(f"{place} has more cells than its header. Mend the line.")
                    self.short_rows += [number] * (len(row) < width)
                yield row[:width] + [""] * (width - len(row))
            elif not line.endswith("\n") and 0 < len(line.strip()) < 3:
                raise InputError(f"{self._name} is cut short in line {number}. Copy it again.")

    def _note(self, key: str, value: str) -> None:
        if key == "mztab-version" and not value.startswith("1"):
            raise InputError(
                f"{self._name} is mzTab {value}. Only 1.0 is read; 2.0-M holds small molecules."
            )
        self._metadata[key] = value

    @property
    def _is_maxquant(self) -> bool:
        """msstore's own export keeps the name of a score, but not MaxQuant's ways."""
        is_own = self._parameter("software[1]")[1] == "msstore"
        return not is_own and any("andromeda" in text.lower() for text in self._metadata.values())

    def note_proteins(self, rows: Iterable[list[str]]) -> None:
        header = self._headers["PRT"]
        if "accession" in header and "description" in header:
            accession, description = header.index("accession"), header.index("description")
            self._descriptions |= {row[accession]: row[description] for row in rows}

    def matches(self, rows: Iterable[list[str]]) -> Iterator[Block]:
        header = self._headers["PSM"]
        key = self._places("PSM", "psm_id", "spectra_ref", "sequence", "modifications")
        (protein,) = self._places("PSM", "accession")
        time, own_file = (
            header.index(column) if column in header else None
            for column in ("retention_time", "opt_global_spectra_file")
        )
        accession, score_name = self._parameter("psm_search_engine_score[1]")
        is_q_value = accession in chain(*Q_VALUES.values())
        direction = False if is_q_value else is_higher_better(accession)
        score = (score_name, "null" if direction is None else str(direction))
        files = {
            name.removesuffix("-location"): file_at(value)
            for name, value in self._metadata.items()
            if name.endswith("-location")
        }

        def added(row: list[str]) -> list[str]:
            found = _SPECTRUM.match(row[key[1]])
            otherwise = "" if own_file is None else row[own_file], row[key[1]]
            return [
                *((files.get(found[1], ""), _unescaped(found[2])) if found else otherwise),
                "\t".join([row[place] for place in key]),
                "" if time is None else re.split(r"\||,\s|,(?=\d+\.)", row[time])[0],
                self._descriptions.get(row[protein], ""),
                *score,
            ]

        extra = own_names(
            *("file", "spectrum", "match_id", "time", "description"),
            *("score_name", "is_higher_better"),
        )
        format = replace(
            FORMAT,
            columns=_SHARED | _OF_MATCHES | self._optional_columns(header) | extra,
            intensities=(),
            repeats=Repeats(("match_id",)),
            time_unit="min" if self._is_maxquant else "s",
            omits_fixed=self._is_maxquant,
        )
        return as_blocks((r + added(r) for r in rows), [*header, *extra], format, self._name)

    def quantities(self, rows: list[list[str]]) -> Iterator[Block]:
        header = self._headers["PEP"]
        *_, protein = self._places("PEP", "sequence", "modifications", "accession")
        for unit in ("assay", "study_variable"):
            places = [i for i, c in enumerate(header) if c.startswith(f"peptide_abundance_{unit}[")]
            if not all(is_missing(row[place]) for row in rows for place in places):
                break
        else:
            return
        told = ("sequence", "modifications", "charge", "retention_time", "spectra_ref")
        key = [*(header.index(column) for column in told if column in header), *places]
        flags = {r: c for r, c in self._optional_columns(header).items() if r.startswith("is_")}
        extra = own_names("match_id", "description")
        samples = [header[place].removeprefix("peptide_abundance_") for place in places]
        format = replace(
            FORMAT,
            columns=_SHARED
            | flags
            | extra
            | ({"calculated_mz": "mass_to_charge"} if self._is_maxquant else {}),
            intensities=(Intensities(rf"peptide_abundance_(?P<sample>{unit}\[\d+\])"),),
            matches=None,
            repeats=Repeats(("match_id",)),
            omits_fixed=self._is_maxquant,
            samples={name: text for name in samples if (text := self._describe(name))},
        )
        extended = (
            [*row, "\t".join([row[i] for i in key]), self._descriptions.get(row[protein], "")]
            for row in rows
        )
        yield from as_blocks(extended, [*header, *extra], format, self._name)

    def _places(self, section: str, *columns: str) -> list[int]:
        header = self._headers[section]
        for column in columns:
            if column not in header:
                raise InputError(f"{self._name}: the {section} section has no column '{column}'.")
        return [header.index(column) for column in columns]

    def _parameter(self, key: str) -> tuple[str, str]:
        """The accession and the name in `[MS, MS:1002338, Andromeda:score, ]`."""
        found = _PARAMETER.match(self._metadata.get(key, ""))
        return (found[1].strip(), found[2].strip('" ')) if found else ("", "")

    def _optional_columns(self, header: list[str]) -> dict[Role, str]:
        """The columns that only their vocabulary term tells."""
        by_term = {}
        for column in header:
            if column.startswith("search_engine_score["):
                by_term[self._parameter(f"psm_{column}")[0]] = column
            elif found := re.match(r"opt_.*?_([a-z]+)[:_](\d{7})", column):
                by_term[f"{found[1].upper()}:{found[2]}"] = column
        terms: dict[Role, tuple[str, ...]] = {
            **Q_VALUES,
            "is_decoy": (_DECOY,),
            "rank": (_RANK,),
            "accepted": (),
            "is_contaminant": (),
        }
        named: dict[Role, list[str]] = {
            "q_value": ["opt_global_q-value"],
            "accepted": ["opt_global_accepted"],
            "is_contaminant": ["opt_global_is_contaminant"],
        }
        columns = {
            role: "|".join(chain((by_term[a] for a in known if a in by_term), named.get(role, ())))
            for role, known in terms.items()
        }
        return {role: column for role, column in columns.items() if column}

    def _describe(self, sample: str) -> str | None:
        """A study variable's description, or an assay's reagent and file."""
        run = self._metadata.get(f"{sample}-ms_run_ref", "").split(",")[0].strip()
        parts = (
            self._metadata.get(f"{sample}-description", ""),
            self._parameter(f"{sample}-quantification_reagent")[1],
            file_at(self._metadata.get(f"{run}-location", "")),
        )
        return "; ".join(part for part in parts if not is_missing(part)) or None
