"""What a file appears to be when no reader knows it, and what to give `ingest` in its place."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

from msstore.contract.kind import Probe
from msstore.errors import counted, listing
from msstore.formats.probe import PARQUET, ZIP


class Appearance(NamedTuple):
    """`what` follows "it appears to be". Without a `remedy`, `--as` is worth a try."""

    what: str
    remedy: str = ""


_CONVERT = "Convert it to mzML, for example with msconvert."
_NO_RESULTS = "It holds no results to store."
_AS_MZID = "Convert it to mzIdentML or pepXML."
_UNPACK = "Unpack it, and ingest the folder."
_RAW = Appearance("an instrument's raw data", _CONVERT)
_PICTURE = Appearance("a picture", _NO_RESULTS)
_PARAMETERS = Appearance("a tool's settings", _NO_RESULTS)
_LIBRARY = Appearance("a spectral library", "Ingest the report of the search that used it.")
_STORE = Appearance("a DuckDB database", "`msstore runs import` takes in another store's runs.")

_BY_SUFFIX = {
    (".raw", ".wiff", ".wiff2", ".scan", ".d", ".tdf", ".tdf_bin", ".baf", ".lcd", ".htrms"): _RAW,
    (".dia", ".quant"): Appearance("a working file of DIA-NN", "Ingest its report."),
    (".mz5", ".ms1", ".ms2"): Appearance("spectra in another format", _CONVERT),
    (".ibd",): Appearance("the binary half of an image", "It is read with its .imzML file."),
    (".msf", ".pdresult", ".pdstudy"):
        Appearance("a Proteome Discoverer result", "Export its PSMs or proteins as text."),
    (".sne",): Appearance("a Spectronaut experiment", "Export a report in long format."),
    (".speclib", ".blib", ".dlib", ".elib", ".msp", ".sptxt"): _LIBRARY,
    (".params", ".workflow", ".toml", ".yaml", ".yml", ".ini", ".config", ".fp-manifest"):
        _PARAMETERS,
    (".log",): Appearance("a log", _NO_RESULTS),
    (".json",): Appearance("JSON, such as a tool's settings", _NO_RESULTS),
    (".py", ".r", ".sh", ".bat", ".ipynb", ".rmd"): Appearance("a script", _NO_RESULTS),
    (".docx", ".pptx", ".md"): Appearance("a document", _NO_RESULTS),
    (".rds", ".rdata", ".rda"): Appearance("an R object", "Save its table as text."),
    (".gmt",): Appearance("gene sets", "Give it to the analysis that tests them."),
    (".bed",): Appearance("genomic regions", "Give it to `msstore motifs scan`."),
    (".tar", ".tgz"): Appearance("an archive", _UNPACK),
}  # fmt: skip
_BY_START = {
    (b"%PDF",): Appearance("a PDF document", _NO_RESULTS),
    (b"\x89PNG", b"\xff\xd8\xff", b"II*\0", b"MM\0*", b"GIF8"): _PICTURE,
    (b"\x01\xa1F\0i\0n\0",): Appearance("a Thermo raw file", _CONVERT),
    (b"SQLite format",): Appearance("an SQLite database", "Export its results as text."),
    (b"\x89HDF",): Appearance("an HDF5 file", "Export its results as text."),
    (b"\xd0\xcf\x11\xe0",): Appearance("an old Office file", "Save a table as .xlsx or as text."),
    (b"BZh", b"\xfd7zXZ", b"7z\xbc\xaf", b"Rar!", b"\x28\xb5\x2f\xfd"):
        Appearance("compressed with something other than gzip", _UNPACK),
    (b"version https://git-lfs",): Appearance("a Git LFS pointer", "Fetch it with git lfs pull."),
    (b"MIME-Version",): Appearance("a Mascot result", "Export it from Mascot as mzIdentML."),
}  # fmt: skip
_BY_ROOT = {
    "html": Appearance("a web page", "If it is a download that failed, fetch the file again."),
    "svg": _PICTURE,
    "protein_summary": Appearance("ProteinProphet's protXML", "Ingest the pepXML beside it."),
    "bioml": Appearance("X! Tandem's XML", _AS_MZID),
    "idxml": Appearance("OpenMS's idXML", _AS_MZID),
    "consensusxml": Appearance("OpenMS's consensusXML", "Export it as mzTab."),
    "featuremap": Appearance("OpenMS's featureXML", "Export it as mzTab."),
    "percolator_output": Appearance("Percolator's XML", "Ingest its tab-separated output."),
    "maxquantparams": _PARAMETERS,
    "mzdata": Appearance("spectra in mzData", _CONVERT),
}
_MAXQUANT = "Ingest evidence.txt, msms.txt, peptides.txt or proteinGroups.txt."
_BY_COLUMNS = {
    "specid label scannr": Appearance(
        "Percolator's input, which has no q-values yet",
        "Ingest the output of Percolator or mokapot.",
    ),
    "parameter value": _PARAMETERS,
    "precursormz productmz libraryintensity": _LIBRARY,
    "localizationprob positionswithinproteins": Appearance("MaxQuant's table of sites", _MAXQUANT),
    "rawfile msmssubmitted": Appearance("MaxQuant's summary", _MAXQUANT),
    "rawfile ioninjectiontime": Appearance("MaxQuant's table of scans", _MAXQUANT),
    "rawfile numberofisotopicpeaks": Appearance("MaxQuant's table of features", _MAXQUANT),
    "filename precursorsidentified": Appearance("DIA-NN's statistics", "Ingest its report."),
    "prevaa spectralcount": Appearance(
        "FragPipe's peptides or ions of one experiment", "Ingest psm.tsv or combined_ion.tsv."
    ),
    "razorintensity indistinguishableproteins": Appearance(
        "FragPipe's proteins of one experiment", "Ingest combined_protein.tsv."
    ),
    "egprecursorid": Appearance(
        "Spectronaut's precursors with a column per run", "Export a report in long format."
    ),
}
_PEPTIDE_COLUMNS = {"peptide", "sequence", "peptidesequence", "modifiedsequence", "peptidoform"}
_SAMPLE_COLUMNS = {"sample", "sampleid", "samplename", "observationid", "sourcename"}


def folder_appearance(folder: Path) -> Appearance | None:
    """Bruker, Agilent and Waters write one acquisition as a folder."""
    is_raw = folder.suffix.lower() in (".d", ".raw")
    return _RAW if is_raw else None


def appearance(probe: Probe) -> Appearance:
    if not probe.start.strip():
        return Appearance("empty", "Copy or export it again.")
    if probe.start[8:12] == b"DUCK":
        return _STORE
    known = [
        *(found for suffixes, found in _BY_SUFFIX.items() if probe.suffix in suffixes),
        *(found for starts, found in _BY_START.items() if probe.start.startswith(starts)),
        *(found for names, found in _BY_COLUMNS.items() if set(names.split()) <= probe.columns),
    ]
    if known:
        return known[0]
    if probe.root:
        other = Appearance(f"XML with the root element '{probe.root}'", _AS_MZID)
        return _BY_ROOT.get(probe.root.lower(), other)
    if len(probe.header) > 1:
        return _table_appearance(probe)
    if probe.start.startswith(ZIP) and not probe.header:
        return Appearance("a zip archive", _UNPACK)
    if probe.head or probe.header:
        return Appearance("text that is not a table")
    return Appearance("binary data", "Export its results as text, or its spectra as mzML.")


def _table_appearance(probe: Probe) -> Appearance:
    from msstore.formats.tables.numbers import looks_numeric  # It loads pyarrow.

    form = "a Parquet table" if probe.start.startswith(PARQUET) else "a table"
    columns = f"with {counted(len(probe.header), 'column')} ({listing(probe.header, 5)})"
    if _PEPTIDE_COLUMNS & probe.columns:
        return Appearance(
            f"{form} of peptides {columns}, in no layout that is known",
            "Ingest the file as the search engine wrote it, or as mzIdentML or mzTab.",
        )
    if _SAMPLE_COLUMNS & probe.columns:
        return Appearance(
            f"probably a sample sheet, {columns}", "Give it to an analysis with --samples."
        )
    last_row = (probe.head.strip().split("\n", 11)[:11] or [""])[-1]
    cells = last_row.replace(";", "\t").split("\t" if "\t" in last_row or ";" in last_row else ",")
    if sum(map(looks_numeric, cells)) > max(1, len(cells) / 2):
        return Appearance(
            f"{form} of numbers {columns}", "If they are intensities, add --as diff-matrix."
        )
    return Appearance(f"{form} {columns}")
