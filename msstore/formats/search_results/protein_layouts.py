"""How each program lays out its table of proteins, described as data."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from msstore.contract.names import fold_name

BARE = r"(.+)"


@dataclass(frozen=True)
class Layout:
    """Headers are compared without case or punctuation, since R and spreadsheets rewrite both.

    signatures: the table is of this layout if it has every column of one of them.
    quantities: for each, the patterns of its headers in order of preference. The group is the
                sample, and a space stands for any punctuation.
    """

    name: str
    signatures: tuple[tuple[str, ...], ...]
    ids: tuple[str, ...]
    quantities: Mapping[str, tuple[str, ...]]
    annotations: tuple[str, ...]


_SPECTRONAUT_RUN = r"(?:\[\d+\]\s?|X\.\d+\.\.)?(.+?)"
_DISCOVERER_FILE = r"(F\d+(?: (?:1[1-3]\d(?:_?[NC]D?|D)?|Light|Medium|Heavy))?)(?: .*)?"
_NOT_SUMMED = r"(?<!Unique)(?<!Total)(?<!Razor)"

MAXQUANT = Layout(
    "MaxQuant",
    (("Majority protein IDs",), ("Protein IDs", "Reverse"), ("Protein IDs", "Fasta headers")),
    ("Majority protein IDs", "Protein IDs"),
    {
        "reporter": (
            r"Reporter intensity corrected (\d+ .+)",
            r"Reporter intensity (\d+ .+)",
            r"Reporter intensity corrected (.+)",
            r"Reporter intensity (\d+)",
        ),
        "lfq": (r"LFQ intensity (.+)",),
        "intensity": (r"Intensity (.+)",),
        "ibaq": (r"iBAQ (?!peptides$)(.+)",),
    },
    ("Protein IDs", "Gene names", "Protein names", "Fasta headers", "Peptides", "Unique peptides",
     "Razor + unique peptides"),
)  # fmt: skip
# A SILAC table's `Intensity <run>` adds up the labels, and is no sample's intensity.
SILAC_QUANTITIES = {
    "ratio": (r"Ratio H L normalized (.+)", r"Ratio H L (?!normalized|variab|count|iso|type)(.+)"),
    "ratio_ml": (r"Ratio M L normalized (.+)",),
    "ratio_hm": (r"Ratio H M normalized (.+)",),
    "light": (r"LFQ intensity L (.+)", r"Intensity L (.+)"),
    "medium": (r"LFQ intensity M (.+)", r"Intensity M (.+)"),
    "heavy": (r"LFQ intensity H (.+)", r"Intensity H (.+)"),
    "lfq": (r"LFQ intensity ([LMH] .+)",),
    "intensity": (r"Intensity ([LMH] .+)", r"Intensity ([LMH])"),
    "ibaq": (r"iBAQ ([LMH] .+)",),
}
SILAC_RATIOS = {"ratio": "H/L", "ratio_ml": "M/L", "ratio_hm": "H/M"}
FRAGPIPE = Layout(
    "FragPipe",
    (("Protein", "Protein ID", "Protein Probability"), ("Protein ID", "Combined Total Peptides")),
    ("Protein", "Protein ID"),
    {
        "lfq": (rf"(.+?){_NOT_SUMMED} Max ?LFQ Intensity",),
        "intensity": (
            rf"(.+?)(?<!LFQ){_NOT_SUMMED} Intensity",
            r"(.+?)(?<!LFQ) Razor Intensity",
        ),
        "reporter": (r"Intensity (.+)", BARE),
    },
    ("Protein ID", "Entry Name", "Gene", "Organism", "Description", "Protein Description",
     "Combined Total Peptides", "Total Peptides"),
)  # fmt: skip
TMT_INTEGRATOR = Layout(
    "TMT-Integrator",
    (("Index", "ReferenceIntensity"),),
    ("Index",),
    {"reporter": (r"(?!RefD?Int_)(.+)",)},
    ("Gene", "ProteinID", "Entry Name", "Protein Description", "Organism", "NumberPSM", "Peptide"),
)
DIANN = Layout(
    "DIA-NN",
    tuple(("Protein.Group", name) for name in ("Protein.Names", "Protein.Ids", "N.Sequences")),
    ("Protein.Group",),
    {"lfq": (BARE,)},
    ("Protein.Ids", "Protein.Names", "Genes", "First.Protein.Description", "N.Sequences",
     "N.Proteotypic.Sequences"),
)  # fmt: skip
SPECTRONAUT = Layout(
    "Spectronaut",
    (("PG.ProteinGroups",), ("PG.ProteinAccessions",)),
    ("PG.ProteinGroups", "PG.ProteinAccessions"),
    {
        "intensity": tuple(
            rf"{_SPECTRONAUT_RUN} PG {name}" for name in ("Quantity", "MS2Quantity", "MS1Quantity")
        )
    },
    ("PG.ProteinAccessions", "PG.Genes", "PG.Organisms", "PG.ProteinDescriptions",
     "PG.ProteinNames", "PG.NrOfStrippedSequencesIdentified (Experiment-wide)"),
)  # fmt: skip
DISCOVERER = Layout(
    "Proteome Discoverer",
    (("Accession", "Master"), ("Accession", "Protein FDR Confidence: Combined")),
    ("Accession",),
    {
        "intensity": (rf"Abundances? {_DISCOVERER_FILE}",),
        "normalized": (rf"Abundances? Normali[sz]ed {_DISCOVERER_FILE}",),
        "scaled": (rf"Abundances? Scaled {_DISCOVERER_FILE}",),
    },
    ("Gene Symbol", "Description", "# Peptides", "Number of Peptides", "X..Peptides"),
)
PROGENESIS_BLOCKS = frozenset({"normalizedabundance", "normalisedabundance", "rawabundance"})
PROGENESIS = Layout(
    "Progenesis",
    (),
    ("Accession",),
    {"normalized": (r"Normali[sz]ed abundance (.+)",), "intensity": (r"Raw abundance (.+)",)},
    ("Description", "Peptide count", "Unique peptides"),
)
PAW = Layout(
    "PAW",
    (("ProtGroup", "Accession", "Filter"), ("Counter", "Accession", "Filter")),
    ("Accession",),
    {"reporter": (r"TotInt (.+)",)},
    ("Description",),
)
LAYOUTS = (MAXQUANT, TMT_INTEGRATOR, FRAGPIPE, DIANN, SPECTRONAUT, DISCOVERER, PROGENESIS, PAW)

# A trimmed copy may have lost its signature, and is then known by headers that only it writes.
_TELLTALES = (
    (MAXQUANT, r"(LFQ intensity|Reporter intensity|Ratio H L|iBAQ) .+"),
    (FRAGPIPE, r".+ Max ?LFQ Intensity"),
    (DISCOVERER, r"Abundances? (\w+ )?F\d+( .*)?"),
    (PROGENESIS, r"(Normali[sz]ed|Raw) abundance .+"),
)
_PEPTIDE_COLUMNS = frozenset({
    "sequence", "peptide", "peptidesequence", "modifiedsequence", "annotatedsequence",
    "strippedsequence", "positionswithinproteins",
})  # fmt: skip

_STATISTIC_WORDS = (
    "x|n|no|nr|num|number|of|in|per|by|all|combined|total|sum|top|max|best|unique|razor|stripped|"
    "proteotypic|identified|peptides?|pep|psms?|proteins?|groups?|precursors?|sequences?|spectral|"
    "spectra|ms|counts?|scores?|confidence|probability|prob|coverage|percent|length|aas|mw|mol|"
    "weight|mass|kda|da|calc|pi|exp|adj|[pq]|[pq]?val(?:ue)?|padj|fdr|anova|log2?|fold|change|fc|"
    "intensity|reference|ibaq|existence|global|pg|lib|row|index|id"
)
_STATISTIC = re.compile(
    rf"(?i)(?=.*(?:pep|psm|protein|precursor|sequence|spectr|count|score|prob|coverage|length|aas|"
    rf"mw|weight|mass|calc|val|padj|fdr|anova|fold|fc|intensity|ibaq|index|number))"
    rf"(?:{_STATISTIC_WORDS})+"
)
_COUNT_OF_A_SAMPLE = re.compile(
    r"(?i)spectral[\W_]*count|ms[\W_]*ms[\W_]*count|NrOf[A-Z]|sequence[\W_]*coverage|"
    r"^(?:(?:razor[\W_]+)?unique[\W_]+)?peptides[ .]|(?:intensity|abundances?)[\W_]+count|"
    r"[\W_][pq][\W_]?value\b"
)


def header_pattern(text: str) -> re.Pattern[str]:
    return re.compile(text.replace(" ?", r"[\W_]*").replace(" ", r"[\W_]+"), re.IGNORECASE)


def is_statistic(header: str) -> bool:
    """Whether a header names a count, a score or a total, such as `# Unique Peptides`."""
    return bool(_STATISTIC.fullmatch(fold_name(header)) or _COUNT_OF_A_SAMPLE.search(header))


def layout_of(header: Sequence[str]) -> Layout | None:
    """The layout that has these columns. A table of peptides or precursors has none."""
    folded = set(map(fold_name, header))
    if "precursorid" in folded:
        return None
    for layout in LAYOUTS:
        if any(set(map(fold_name, names)) <= folded for names in layout.signatures):
            return layout
    if folded & _PEPTIDE_COLUMNS:
        return None
    for layout, telltale in _TELLTALES:
        if any(map(header_pattern(telltale).fullmatch, header)):
            return layout
    return None


def lacks_samples(header: Sequence[str]) -> bool:
    """FragPipe's proteins of one unlabelled experiment, or Spectronaut's pivot of precursors."""
    folded = [name for name in map(fold_name, header) if name]
    if "razorintensity" in folded:
        return folded[-1] == "indistinguishableproteins"
    has_proteins = any(re.search(r"pg(ms[12])?quantity$", name) for name in folded)
    return "egprecursorid" in folded and not has_proteins


def is_silac(header: Sequence[str]) -> bool:
    if any(map(header_pattern(r"Ratio H L( .+)?").fullmatch, header)):
        return True
    folded = set(map(fold_name, header))
    runs = (name.removeprefix("intensity") for name in folded if name.startswith("intensity"))
    return any({f"intensityl{run}", f"intensityh{run}"} <= folded for run in runs)
