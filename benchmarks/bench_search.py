"""Taking in search results: a large DIA-NN report, and a large mzIdentML file."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

import duckdb
import numpy as np

from benchmarks.harness import Bench

_BARE_LOAD = """
import duckdb, pathlib, sys
pathlib.Path("bare.duckdb").unlink(missing_ok=True)
with duckdb.connect("bare.duckdb") as connection:
    connection.execute(f"CREATE TABLE report AS FROM read_csv('{sys.argv[1]}')")
"""
_BARE_PARSE = """
import sys
from lxml import etree
for _, element in etree.iterparse(sys.argv[1], tag="{*}SpectrumIdentificationResult"):
    element.clear()
"""
_N_PRECURSORS = 100_000
_OTHER_NUMBERS = (
    "PG.Quantity PG.Normalised PG.MaxLFQ Genes.Quantity Genes.Normalised Genes.MaxLFQ "
    "Genes.MaxLFQ.Unique PEP Protein.Q.Value PG.Q.Value GG.Q.Value Translated.Q.Value "
    "Precursor.Quantity Quantity.Quality RT.Start RT.Stop iRT Predicted.RT Predicted.iRT "
    "Lib.PG.Q.Value Ms1.Profile.Corr Ms1.Area Ms1.Normalised Normalisation.Factor Evidence "
    "Spectrum.Similarity Averagine Mass.Evidence CScore PTM.Informative PTM.Specific "
    "PTM.Localising PTM.Q.Value PTM.Site.Confidence IM iIM Predicted.IM Predicted.iIM"
)


def measure(bench: Bench) -> None:
    n_rows, timings = bench.size(1_000_000, 2_000), []
    for size, limit in ((n_rows, "ratio ≤ 2, 1.5 GB"), (10 * n_rows, "3 GB")):
        report = write_report(bench.folder / "report.tsv", size)
        timings.append(bench.msstore("ingest", report))
        bare = bench.python(_BARE_LOAD, report) if size == n_rows else None
        peer = "DuckDB loading the file" if bare else ""
        bench.record(f"ingest: DIA-NN report of {size:,} rows", timings[-1], peer, bare, limit)
        report.unlink()
    bench.growth("ingest: DIA-NN report", timings[1], timings[0])

    n_matches = bench.size(500_000, 500)
    document = write_mzidentml(bench.folder / "search.mzid", n_matches)
    what = f"ingest: mzIdentML of {n_matches:,} matches, {document.stat().st_size / 1e6:,.0f} MB"
    bare = bench.python(_BARE_PARSE, document)
    bench.record(what, bench.msstore("ingest", document), "lxml parsing it", bare, "streamed")


def _sequences(count: int) -> list[str]:
    random, letters = np.random.default_rng(0), np.array(list("AACDEEFGGHILLLMNPQSSTVVWY"))
    return ["".join(random.choice(letters, n)) + "K" for n in random.integers(6, 22, count)]


def write_report(path: Path, n_rows: int) -> Path:
    """With the columns and row length of DIA-NN 1.9, and each precursor in at least ten runs."""
    sequences = _sequences(min(_N_PRECURSORS, n_rows // 10))
    n_runs = n_rows // len(sequences)
    others = ", ".join(f'round(random() * 1000, 3) AS "{name}"' for name in _OTHER_NUMBERS.split())
    fragments = "concat(" + ", ".join(["round(random() * 1e4, 2), ';'"] * 12) + ")"
    with duckdb.connect() as connection:
        connection.execute("SELECT setseed(0)")
        connection.execute(
            "CREATE TABLE peptides AS SELECT unnest(range(len($1))) AS number, unnest($1) AS bare",
            [sequences],
        )
        connection.execute(
            rf"""COPY (
                WITH rows AS (
                    SELECT bare, 'Cohort_A_plasma_Astral_30min_sample_' || (i % {n_runs}) AS run,
                           printf('P%05d', number // 12) AS protein, number // 12 AS gene,
                           replace(bare, 'C', 'C(UniMod:4)') AS modified, 2 + number % 2 AS charge
                    FROM range({n_rows}) AS r(i) JOIN peptides ON number = i // {n_runs})
                SELECT 'D:\Projects\2026\Cohort_A\raw\astral_2\' || run || '.raw' AS "File.Name",
                       run AS Run, protein AS "Protein.Group", protein AS "Protein.Ids",
                       protein || '_HUMAN' AS "Protein.Names", 'G' || gene AS Genes,
                       modified AS "Modified.Sequence", bare AS "Stripped.Sequence",
                       modified || charge AS "Precursor.Id", charge AS "Precursor.Charge",
                       round(random() / 100, 8) AS "Q.Value", 0.001 AS "Global.Q.Value",
                       0.001 AS "Lib.Q.Value", 0.001 AS "Global.PG.Q.Value",
                       round(random() * 1e6) AS "Precursor.Normalised",
                       round(random() * 30, 4) AS RT, {others},
                       {fragments} AS "Fragment.Quant.Raw", {fragments} AS "Fragment.Correlations"
                FROM rows) TO '{path}' (DELIMITER '\t')"""
        )
    return path


def write_mzidentml(path: Path, n_matches: int) -> Path:
    with path.open("w", encoding="utf-8") as file:
        file.writelines(_mzidentml_lines(_sequences(n_matches // 5), n_matches))
    return path


def _mzidentml_lines(sequences: list[str], n_matches: int) -> Iterator[str]:
    def term(number: int, name: str, value: object) -> str:
        return f'<cvParam cvRef="PSI-MS" accession="MS:{number}" name="{name}" value="{value}"/>\n'

    yield '<MzIdentML xmlns="http://psidev.info/psi/pi/mzIdentML/1.1"><SequenceCollection>\n'
    for i in range(len(sequences) // 10 + 1):
        yield f'<DBSequence id="D{i}" accession="sp|P{i:05}|P{i}_HUMAN"/>\n'
    for i, sequence in enumerate(sequences):
        yield f'<Peptide id="P{i}"><PeptideSequence>{sequence}</PeptideSequence>'
        if place := sequence.find("C") + 1:
            yield f'<Modification location="{place}" monoisotopicMassDelta="57.021464"/>'
        yield "</Peptide>\n"
    for i in range(len(sequences)):
        yield f'<PeptideEvidence id="E{i}" peptide_ref="P{i}" dBSequence_ref="D{i // 10}"/>\n'
    yield '</SequenceCollection><DataCollection><Inputs><SpectraData id="S" location="a.mzML"/>'
    yield '</Inputs><AnalysisData><SpectrumIdentificationList id="L">\n'
    for scan in range(n_matches):
        i = scan % len(sequences)
        yield (
            f'<SpectrumIdentificationResult id="R{scan}" spectraData_ref="S" '
            f'spectrumID="controllerType=0 controllerNumber=1 scan={scan}">\n'
            f'<SpectrumIdentificationItem id="I{scan}" rank="1" chargeState="2" peptide_ref="P{i}" '
            'experimentalMassToCharge="722.7725" passThreshold="true">\n'
            f'<PeptideEvidenceRef peptideEvidence_ref="E{i}"/>\n'
            + term(1002049, "MS-GF:RawScore", scan % 200)
            + term(1002050, "MS-GF:DeNovoScore", scan % 300)
            + term(1002052, "MS-GF:SpecEValue", f"{scan + 1}e-14")
            + term(1002053, "MS-GF:EValue", f"{scan + 1}e-8")
            + term(1002054, "MS-GF:QValue", scan / n_matches / 50)
            + "</SpectrumIdentificationItem></SpectrumIdentificationResult>\n"
        )
    yield "</SpectrumIdentificationList></AnalysisData></DataCollection></MzIdentML>\n"
