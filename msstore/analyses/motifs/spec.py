"""The motif kinds of run and their parameters."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, replace
from typing import Literal, Self

from msstore.contract.kind import InputRole, Kind, ParentRole
from msstore.contract.parameters import Parameters, setting
from msstore.errors import InputError, listing, near_match

P_VALUES = (1e-2, 1e-3, 1e-4, 1e-5, 1e-6)
BACKGROUNDS = ("genome", "regions", "uniform")

_SPECIES = {
    "9606": ("human", "homo sapiens"),
    "10090": ("mouse", "mus musculus"),
    "10116": ("rat", "rattus norvegicus"),
    "7227": ("fly", "drosophila melanogaster"),
    "6239": ("worm", "caenorhabditis elegans"),
    "4932": ("yeast", "saccharomyces cerevisiae"),
    "3702": ("arabidopsis", "arabidopsis thaliana"),
}
_GROUPS = ("vertebrates", "insects", "nematodes", "fungi", "plants", "urochordates")
_TAXA = {name: taxon for taxon, names in _SPECIES.items() for name in names}
_TAXA |= {group: group for group in _GROUPS}


@dataclass(frozen=True)
class ScanParameters(Parameters):
    p_value: float = setting(
        1e-4, "Share of genome positions that pass a sampled cutoff: 1e-2, 1e-3, ... or 1e-6."
    )
    background: str = setting(
        "genome",
        "Base frequencies: genome, regions, uniform, or four numbers for A,C,G,T.",
        metavar="FROM",
    )
    species: str = setting(
        "human",
        "Without --motifs: JASPAR's matrices for this name, NCBI taxonomy id or group "
        "(vertebrates, plants, ...).",
        metavar="NAME",
    )
    collection: Literal[
        "CORE", "UNVALIDATED", "CNE", "FAM", "PBM", "PBM_HLH", "PBM_HOMEO", "PHYLOFACTS", "POLII",
        "SPLICE",
    ] = setting("CORE", "Without --motifs: the JASPAR collection.")  # fmt: skip
    release: int = setting(2022, "Without --motifs: the JASPAR release.", metavar="YEAR")
    seed: int = setting(0, "Random state of all draws.", minimum=0)

    def resolved(self) -> Self:
        if self.p_value not in P_VALUES:
            raise InputError(
                f"--p-value must be 1e-2, 1e-3, 1e-4, 1e-5 or 1e-6, not '{self.p_value:g}'."
            )
        tidy = replace(
            self,
            background=self.background.strip().lower(),
            species=" ".join(self.species.lower().split()),
        )
        tidy.selection()
        tidy.given_frequencies()
        return tidy

    def selection(self) -> tuple[int, str, str]:
        """What to take from the JASPAR database."""
        return self.release, self.collection, self._taxon()

    def _taxon(self) -> str:
        """An NCBI taxonomy id or one of JASPAR's groups."""
        if re.fullmatch(r"[0-9]+", self.species):
            return self.species
        if self.species not in _TAXA:
            known = [names[0] for names in _SPECIES.values()] + list(_GROUPS)
            raise InputError(
                f"--species '{self.species}' is unknown{near_match(self.species, _TAXA)}. Give an "
                f"NCBI taxonomy id or one of {listing(known, 20)}."
            )
        return _TAXA[self.species]

    def given_frequencies(self) -> list[float] | None:
        """The background, unless it is to be counted."""
        if self.background in BACKGROUNDS:
            return [0.25] * 4 if self.background == "uniform" else None
        try:
            shares = [float(part) for part in re.split(r"[\s,;]+", self.background.strip("[]()"))]
        except ValueError:
            shares = []
        if len(shares) != 4 or min(shares) < 1e-6 or not math.isclose(sum(shares), 1, abs_tol=0.02):
            raise InputError(
                f"--background must be {listing(BACKGROUNDS)}, or four positive numbers that add "
                f"up to 1, as in 0.3,0.2,0.2,0.3; not '{self.background}'."
            )
        return [share / sum(shares) for share in shares]


@dataclass(frozen=True)
class EnrichParameters(ScanParameters):
    protein_set: str | None = setting(
        None,
        "With a run as INPUT: the cluster, tested term or image region, if it has several.",
        metavar="NAME",
    )
    direction: Literal["both", "up", "down"] = setting(
        "both", "With a run as INPUT: keep the hits whose effect has this sign."
    )
    controls_per_region: int = setting(
        5, "Controls to generate for each region.", minimum=1, maximum=1000
    )
    match_gc: bool = setting(False, "Generate controls of the same GC content as the regions.")
    fdr: float = setting(0.05, "q-value below which a motif is a finding.", above=0, maximum=1)


def _question(parameters: EnrichParameters) -> str:
    direction = "" if parameters.direction == "both" else parameters.direction
    words = (parameters.protein_set, direction, "GC-matched" * parameters.match_gc)
    return " ".join(filter(None, words))


_WITH_PROTEIN_SETS = (
    *("zmap", "zmap-clusters", "zmap-associate", "zmap-survival", "zmap-mutations", "zmap-import"),
    *("diff", "diff-import", "imaging", "imaging-import"),
)

_MATRICES_AND_GENOME = (
    InputRole(
        "motifs",
        "Matrices in JASPAR, MEME, TRANSFAC or HOMER format. [default: by --species]",
        required=False,
        is_question=True,
    ),
    InputRole(
        "genome",
        "The genome, plain or gzipped: for BED regions, the background and the cutoffs.",
        required=False,
        metavar="FASTA",
    ),
    InputRole(
        "cutoffs",
        "Table with the columns motif and cutoff, in place of sampling.",
        required=False,
        metavar="TABLE",
    ),
)

SCAN = Kind(
    name="motifs-scan",
    title="Sites of transcription-factor motifs in DNA regions",
    parameters=ScanParameters,
    compute="msstore.analyses.motifs.scan:compute",
    check="msstore.analyses.motifs.checks:check_scan",
    inputs=(InputRole("regions", "FASTA or BED file.", positional=True), *_MATRICES_AND_GENOME),
    next_steps=(
        'msstore sql "select region, name, chrom, chrom_start, chrom_end, strand, score '
        'from v_motif_sites where run_id = {run} order by score desc limit 20"',
    ),
)

ENRICH = Kind(
    name="motifs-enrich",
    title="Motifs enriched in DNA regions, or in the promoters of a protein set",
    parameters=EnrichParameters,
    compute="msstore.analyses.motifs.enrich:compute",
    check="msstore.analyses.motifs.checks:check_enrich",
    inputs=(
        InputRole(
            "input",
            "FASTA or BED file, or a run (an id, or latest) with clusters or hits.",
            positional=True,
            or_run="proteins",
        ),
        InputRole(
            "control",
            "FASTA or BED file. [default: generated; for a run, its other proteins' promoters]",
            required=False,
            is_question=True,
        ),
        *_MATRICES_AND_GENOME,
        InputRole(
            "promoters",
            "With a run as INPUT: promoters, named by gene in column 4.",
            required=False,
            metavar="BED",
        ),
        InputRole(
            "genes",
            "Genes with strands: generate controls as far from a gene's start as the regions are.",
            required=False,
            metavar="BED",
        ),
    ),
    parents=(
        ParentRole(
            "proteins",
            "The run that holds the protein set.",
            kinds=_WITH_PROTEIN_SETS,
            tables=("protein_sets", "protein_findings"),
            required=False,
        ),
    ),
    question=_question,
    next_steps=(
        'msstore sql "select motif, name, input_hits, control_hits, fold_change, p_corrected '
        'from v_motif_enrichment where run_id = {run} order by rank limit 20"',
    ),
)

KINDS = (SCAN, ENRICH)
