"""An imported search as mzTab 1.0 (Griss et al. 2014, Mol Cell Proteomics 13, 2765).

Every match is written, with its decoy flag, rank and q-value. A cell of a quantity can carry no
flag, so those that are not accepted are left out.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any
from urllib.parse import quote

from msstore.contract.stored import StoredRun, refuse_overwriting
from msstore.version import __version__

if TYPE_CHECKING:
    from msstore.chem.proforma import Tag

Row = Mapping[str, Any]

_CHUNK_ROWS, _SAME_MASS_DA = 200_000, 0.001
_UNKNOWN = "MS:1001460"
_UNIPROT_ID = re.compile(r"(?:sp|tr)\|([^|]+)\|")
_BREAKS = re.compile(r"[\t\r\n]")
_DECOY = "opt_global_cv_MS:1002217_decoy_peptide"
_CONTAMINANT = "opt_global_is_contaminant"
_PEPTIDOFORM = "opt_global_cv_MS:1000889_peptidoform_sequence"
_PROTEIN_COLUMNS = (
    *("accession", "description", "taxid", "species", "database", "database_version"),
    *("search_engine", "best_search_engine_score[1]", "ambiguity_members", "modifications"),
    "protein_coverage",  # OpenMS needs it, though summary mode does not.
)
_PEPTIDE_COLUMNS = (
    *("sequence", "accession", "unique", "database", "database_version", "search_engine"),
    *("best_search_engine_score[1]", "modifications", "retention_time", "retention_time_window"),
    *("charge", "mass_to_charge", "spectra_ref"),
)
_PSM_COLUMNS = (
    *("sequence", "PSM_ID", "accession", "unique", "database", "database_version"),
    *("search_engine", "search_engine_score[1]", "modifications", "retention_time", "charge"),
    *("exp_mass_to_charge", "calc_mass_to_charge", "spectra_ref", "pre", "post", "start", "end"),
    *(_DECOY, _PEPTIDOFORM, "opt_global_cv_PRIDE:0000091_rank", "opt_global_accepted"),
    *("opt_global_spectra_file", _CONTAMINANT),
)


def write_mztab(run: StoredRun, path: Path) -> Path:
    export = _Export(run)
    sections = (export.metadata(), export.proteins(), export.peptides(), export.matches())
    with refuse_overwriting(run.record, path).open("w", encoding="utf-8", newline="\n") as file:
        for section in sections:
            file.writelines(section)
    return path


def _line(prefix: str, cells: Iterable[Any]) -> str:
    texts = ["null" if cell is None or cell == "" else str(cell) for cell in cells]
    return (
        f"{prefix}\t"
        + "\t".join(t if t.isprintable() else _BREAKS.sub(" ", t) for t in texts)
        + "\n"
    )


def _section(
    header: str, prefix: str, columns: Iterable[str], rows: Iterable[Row]
) -> Iterator[str]:
    """A section without rows is left out."""
    columns = list(columns)
    for number, row in enumerate(rows):
        if not number:
            yield "\n" + _line(header, columns)
        yield _line(prefix, map(row.get, columns))


def _parameter(name: str, accession: str = "", value: str = "") -> str:
    plain = re.sub(r'[,\[\]|"]+', " ", name)
    return f"[{accession.partition(':')[0]}, {accession}, {plain}, {value}]"


@lru_cache(maxsize=4096)
def _identifier(tag: Tag) -> str:
    """OpenMS refuses a file with a negative CHEMMOD, so a loss goes by Unimod or as unknown."""
    from msstore.chem.unimod import load_unimod

    if tag.number is not None:
        return f"UNIMOD:{tag.number}"
    if tag.mass is None:
        return _UNKNOWN
    if tag.mass > 0:
        return f"CHEMMOD:{tag.mass:+.4f}"
    alike = [e for e in load_unimod().modifications if abs(e.mass - tag.mass) < _SAME_MASS_DA]
    return f"UNIMOD:{alike[0].number}" if len(alike) == 1 else _UNKNOWN


@lru_cache(maxsize=2**18)
def _modifications_and_mass(peptidoform: str | None) -> tuple[str | None, float]:
    from msstore.chem.proforma import UNLOCALISED, read_peptidoform

    if not peptidoform:
        return None, math.nan
    form, parts = read_peptidoform(peptidoform), []
    for place, tag in form.tags:
        what = _identifier(tag)
        parts.append(what if place == UNLOCALISED else f"{place}-{what}")
    return ",".join(parts) or None, form.mass


def _peptide_cells(row: Row, mz_column: str) -> dict[str, Any]:
    from msstore.chem.masses import PROTON

    modifications, mass = _modifications_and_mass(row["peptidoform"])
    charge = row["charge"]
    mz = round((mass + charge * PROTON) / abs(charge), 6) if charge and mass == mass else None
    return {
        "sequence": row["sequence"],
        "modifications": modifications,
        "charge": charge,
        mz_column: mz,
        _PEPTIDOFORM: row["peptidoform"],
        _CONTAMINANT: int(bool(row["is_contaminant"])),
    }


@lru_cache(maxsize=2**16)
def _accessions(leading: str | None, proteins: str | None) -> tuple[str | None, ...]:
    names = [name.split()[0] for name in (proteins or "").split(";") if name.strip()]
    if leading:
        # The leading protein is among the names, with whatever prefix the engine gave it.
        own = re.compile(rf"(?<![A-Za-z0-9]){re.escape(leading)}(?![A-Za-z0-9-])")
        others = (name for name in names if not own.search(name))
        names = [leading, *(m[1] if (m := _UNIPROT_ID.match(name)) else name for name in others)]
    return tuple(dict.fromkeys(names)) or (None,)


def _with_each_protein(cells: Row, row: Row) -> Iterator[Row]:
    accessions = _accessions(row["accession"], row["proteins"])
    unique = int(len(accessions) == 1) if accessions[0] else None
    return ({**cells, "accession": accession, "unique": unique} for accession in accessions)


class _Export:
    def __init__(self, run: StoredRun) -> None:
        self.run = run
        (self.search,) = self._rows("FROM searches WHERE run_id = $run")
        self.engine = _parameter(self.search["format"])
        files = self._rows(
            "SELECT file FROM psms WHERE run_id = $run UNION SELECT file FROM search_samples "
            "WHERE run_id = $run AND file IS NOT NULL ORDER BY file"
        )
        self.files = {row["file"]: n for n, row in enumerate(files, 1)} or {None: 1}
        samples = self._rows(
            "SELECT sample, min(description) AS description FROM search_samples "
            "WHERE run_id = $run GROUP BY sample ORDER BY sample"
        )
        self.samples = {row["sample"]: row["description"] for row in samples}

    def _rows(self, query: str) -> list[Row]:
        return list(self.run.arrow(query).to_pylist())

    def _abundance_columns(self, level: str) -> list[str]:
        return [
            f"{level}_abundance_{part}study_variable[{number}]"
            for number in range(1, len(self.samples) + 1)
            for part in ("", "stdev_", "std_error_")
        ]

    def metadata(self) -> Iterator[str]:
        record = self.run.record
        entries = {
            "mzTab-version": "1.0.0",
            "mzTab-mode": "Summary",
            "mzTab-type": "Quantification" if self.samples else "Identification",
            "title": record.name,
            "description": f"{self.search['format']} results of {record.inputs[0].file}",
            "software[1]": _parameter("msstore", value=__version__),
            "protein_search_engine_score[1]": _parameter("protein-level q-value", "MS:1001869"),
            "psm_search_engine_score[1]": _parameter(self.search["score_name"] or "score"),
            "fixed_mod[1]": _parameter("No fixed modifications searched", "MS:1002453"),
        }
        for number, modification in enumerate(self._modifications(), 1):
            entries[f"variable_mod[{number}]"] = modification
        for file, number in self.files.items():
            entries[f"ms_run[{number}]-location"] = f"file:///{quote(file)}" if file else "null"
        if self.samples:
            entries["peptide_search_engine_score[1]"] = _parameter("not reported")
            entries["protein-quantification_unit"] = _parameter("Abundance")
            entries["peptide-quantification_unit"] = _parameter("Abundance")
        for number, (sample, description) in enumerate(self.samples.items(), 1):
            text = f"{sample}: {description}" if description else sample
            entries[f"study_variable[{number}]-description"] = text
        yield from (_line("MTD", entry) for entry in entries.items())
        yield "COM\tWhich modifications were fixed is not known, so all are listed as variable.\n"

    def _modifications(self) -> list[str]:
        from msstore.report.search.modifications import name_of, tags_of

        written = self._rows(
            r"SELECT DISTINCT unnest(regexp_extract_all(peptidoform, '\[[^]]*\]')) AS tag FROM ("
            "SELECT peptidoform FROM psms WHERE run_id = $run UNION "
            "SELECT peptidoform FROM peptide_quantities WHERE run_id = $run) ORDER BY tag"
        )
        parameters = []
        # On glycine no mass is read as a Unimod entry.
        for _, _, tag in (found for row in written for found in tags_of(f"GG{row['tag']}G")):
            identifier = _identifier(tag)
            name = "unknown modification" if identifier == _UNKNOWN else name_of(tag)
            parameters.append(_parameter(name, identifier))
        none = _parameter("No variable modifications searched", "MS:1002454")
        return list(dict.fromkeys(parameters)) or [none]

    def proteins(self) -> Iterator[str]:
        rows = self._rows(
            'SELECT accession, protein_q_value AS "best_search_engine_score[1]", '
            "gene AS opt_global_gene, n_peptides AS opt_global_n_peptides "
            "FROM search_proteins WHERE run_id = $run ORDER BY accession"
        )
        further = (*self._abundance_columns("protein"), "opt_global_gene", "opt_global_n_peptides")
        cells = ({**row, "search_engine": self.engine} for row in rows)
        return _section("PRH", "PRT", (*_PROTEIN_COLUMNS, *further), cells)

    def peptides(self) -> Iterator[str]:
        columns = (
            *_PEPTIDE_COLUMNS,
            *self._abundance_columns("peptide"),
            _PEPTIDOFORM,
            _CONTAMINANT,
        )
        return _section("PEH", "PEP", columns, self._peptide_rows())

    def _peptide_rows(self) -> Iterator[Row]:
        """Quantities of one precursor and sample, as from several fractions, are summed."""
        columns = dict(zip(self.samples, self._abundance_columns("peptide")[::3], strict=True))
        table = self.run.arrow(
            "SELECT * EXCLUDE (sample, intensity), list(sample) AS samples, "
            "list(intensity) AS intensities FROM (SELECT sequence, peptidoform, charge, accession, "
            "proteins, is_contaminant, sample, sum(intensity) AS intensity "
            "FROM peptide_quantities WHERE run_id = $run AND accepted IS NOT FALSE "
            "GROUP BY ALL) GROUP BY ALL "
            "ORDER BY sequence, peptidoform, charge, accession, proteins"
        )
        for row in (row for batch in table.to_batches(5000) for row in batch.to_pylist()):
            cells = {**_peptide_cells(row, "mass_to_charge"), "search_engine": self.engine}
            cells |= zip(map(columns.__getitem__, row["samples"]), row["intensities"], strict=True)
            yield from _with_each_protein(cells, row)

    def matches(self) -> Iterator[str]:
        (span,) = self._rows(
            "SELECT min(position) AS first, max(position) AS last, count(q_value) AS n_q_values "
            "FROM psms WHERE run_id = $run"
        )
        if span["first"] is None:
            return iter(())
        columns = (*_PSM_COLUMNS, *["opt_global_q-value"] * bool(span["n_q_values"]))
        rows = (
            row
            for start in range(span["first"], span["last"] + 1, _CHUNK_ROWS)
            for batch in self.run.arrow(
                f"FROM psms WHERE run_id = $run AND position >= {start} "
                f"AND position < {start + _CHUNK_ROWS} ORDER BY position"
            ).to_batches(5000)
            for row in batch.to_pylist()
        )
        cells = (cells for row in rows for cells in self._match_rows(row))
        return _section("PSH", "PSM", columns, cells)

    def _match_rows(self, row: Row) -> Iterator[Row]:
        # A colon ends the file's part of a reference, and a bar separates references.
        spectrum = (row["spectrum_id"] or "").replace(":", "%3A").replace("|", "%7C")
        cells = {
            **_peptide_cells(row, "calc_mass_to_charge"),
            "PSM_ID": row["position"],
            "search_engine": self.engine,
            "search_engine_score[1]": row["score"],
            "retention_time": row["time_s"],
            "exp_mass_to_charge": row["precursor_mz"],
            "spectra_ref": spectrum and f"ms_run[{self.files[row['file']]}]:{spectrum}",
            _DECOY: int(row["is_decoy"]),
            "opt_global_cv_PRIDE:0000091_rank": row["rank"],
            "opt_global_accepted": None if row["accepted"] is None else int(row["accepted"]),
            "opt_global_spectra_file": row["file"],
            "opt_global_q-value": row["q_value"],
        }
        return _with_each_protein(cells, row)
