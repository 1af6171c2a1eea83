"""The imaging kinds of run and their parameters."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any, Literal, Self

from msstore.contract.kind import InputRole, Inputs, Kind, ParentRole, Probe
from msstore.contract.parameters import Parameters, setting
from msstore.errors import InputError
from msstore.formats.imzml.ibd import find_ibd, is_imzml

_PACKAGE = "msstore.analyses.imaging"
_FASTA_SUFFIXES = (".fasta", ".fa", ".faa", ".fas", ".fsa")


@dataclass(frozen=True)
class DigestParameters(Parameters):
    """What decides a list of candidates, and is given alike to `candidates` and to `run`."""

    enzyme: tuple[str, ...] = setting(
        ("trypsin",),
        "A name from `imaging enzymes`, or a regular expression for P1.",
        metavar="NAME",
    )
    missed_cleavages: tuple[int, ...] = setting(
        (0, 1), "The allowed counts of missed cleavages, as in 0,1,2.", minimum=0, maximum=30
    )
    fixed_mod: tuple[str, ...] = setting(
        (), "A Unimod name or number and a site: Carbamidomethyl@C.", metavar="SPEC"
    )
    variable_mod: tuple[str, ...] = setting(
        (), "Likewise: Oxidation@M, Hydroxylation@P, Amide@protein-c-term.", metavar="SPEC"
    )
    max_variable_mods: int = setting(
        4, "Most variable modifications on one peptide.", minimum=1, maximum=20
    )
    substitute: tuple[str, ...] = setting(
        (),
        "Give a letter a residue's formula: X=C5H5NO2. Add :water if it is the free amino acid's.",
        metavar="LETTER=FORMULA",
    )
    adduct: tuple[str, ...] = setting(("M+H",), "A name from `imaging adducts`.", metavar="NAME")
    min_mz: float = setting(700.0, "Lowest m/z of a candidate.", minimum=0)
    max_mz: float = setting(4000.0, "Highest m/z of a candidate.", above=0, maximum=100_000)
    exclude: tuple[str, ...] = setting(
        (), "Leave out proteins whose description has a word that starts so.", metavar="KEYWORD"
    )
    decoy_mode: Literal["shuffled", "isotope", "adducts", "elements"] | None = setting(
        None, "Only shuffled proteins give a true FDR. [default: shuffled; isotope with --compat]"
    )
    shuffles: int | None = setting(
        None,
        "Shuffled decoys per protein. [default: 100, falling to 5 for a large FASTA]",
        minimum=1,
        maximum=1000,
    )
    seed: int = setting(0, "Seed of the decoys and the segmentation.", minimum=0, maximum=2**31)
    compat: bool = setting(False, "HiTMaP's defaults and numbers, with its uncalibrated FDR.")

    def resolved(self) -> Self:
        if self.min_mz >= self.max_mz:
            raise InputError(f"--min-mz {self.min_mz:g} must be below --max-mz {self.max_mz:g}.")
        if not (self.enzyme and self.missed_cleavages and self.adduct):
            raise InputError("--enzyme, --missed-cleavages and --adduct each need a value.")
        return replace(
            self,
            missed_cleavages=tuple(sorted(set(self.missed_cleavages))),
            adduct=tuple(name.strip() for names in self.adduct for name in names.split(",")),
            decoy_mode=self.decoy_mode or ("isotope" if self.compat else "shuffled"),
        )


@dataclass(frozen=True)
class CandidateParameters(DigestParameters):
    decoy_ppm: float = setting(
        5.0, "How far an element decoy may be from its target.", minimum=0.1, maximum=1000
    )


@dataclass(frozen=True)
class _SearchParameters(Parameters):
    ppm: float = setting(5.0, "Mass accuracy; about 25 for TOF.", minimum=0.1, maximum=1000)
    window_ppm: float | None = setting(
        None,
        "Half-width of the matching window. [default: 10 if --ppm is below 25, else 50]",
        minimum=0.1,
        maximum=2000,
    )
    threshold: float | None = setting(
        None,
        "Search peaks above this share of a region's tallest. [default: 0.01]",
        minimum=0,
        maximum=1,
    )
    envelope_threshold: float | None = setting(
        None,
        "The same for a peak with isotope peaks of the right height. "
        "[default: --threshold if that is given, else 0.001]",
        minimum=0,
        maximum=1,
    )
    min_spread: float | None = setting(
        None,
        "Ignore peaks that come from less than this share of a region's pixels. "
        "[default: 0.05; 0 with --compat]",
        minimum=0,
        maximum=1,
    )
    fdr: float = setting(0.05, "Highest q-value of an accepted protein.", above=0, maximum=1)
    min_peptides: int = setting(2, "Fewest peptides of an accepted protein.", minimum=1)
    score: Literal["evidence", "proscore"] | None = setting(
        None, "What proteins are ranked on. [default: evidence with shuffled decoys, else proscore]"
    )
    segmentation: Literal["kmeans", "shrunken", "virtual", "file", "none"] = setting(
        "kmeans", "How an image is divided into regions."
    )
    regions: int = setting(5, "Regions to find.", minimum=1, maximum=200)
    radius: int = setting(1, "Reach of the spatial smoothing, in pixels.", minimum=0, maximum=5)
    shrinkage: float = setting(0.0, "How far centroids are shrunk, in t units.", minimum=0)
    region_column: str | None = setting(
        None, "The column of --region-file that names the regions.", metavar="NAME"
    )
    normalize: Literal["none", "tic"] = setting("none", "Scale every pixel to the mean TIC.")
    spectrum_type: Literal["auto", "profile", "centroid"] = setting(
        "auto", "Whether peaks must be picked. Auto goes by the data, as labels are often wrong."
    )
    signal_to_noise: float = setting(6.0, "Of a peak that is picked from a profile.", minimum=0)


@dataclass(frozen=True)
class _RobustnessParameters(Parameters):
    """Unless it is given, each switch is on with the evidence score and off with Proscore."""

    fdr_scope: Literal["run", "region"] | None = setting(
        None,
        "Whether --fdr holds for the run's whole list, or only within each region. "
        "[default: run with shuffled decoys]",
        before="region",
    )
    recalibrate: bool | None = setting(
        None, "Take a mass offset of up to 200 ppm out of each region. [default: on]", before=False
    )
    align: bool | None = setting(
        None, "Take the mass drift out of each centroided pixel. [default: on]", before=False
    )
    even_pixels: bool | None = setting(
        None,
        "Segment, and judge a peak's spread, on pixels scaled to one TIC. [default: on]",
        before=False,
    )
    arginine_weight: float | None = setting(
        None,
        "How likely a peptide without arginine is seen, against one with it; 1 turns this off. "
        "[default: 0.2 for positive ions of an enzyme that cuts at arginine, else 1]",
        above=0,
        maximum=1,
        before=1.0,
    )
    move_decoys: bool | None = setting(
        None, "Move a decoy ion that has its own target's m/z. [default: on]", before=False
    )
    joint: bool = setting(
        False, "Segment all images together, so that a region is one tissue in all.", before=False
    )


@dataclass(frozen=True)
class ImagingParameters(DigestParameters, _RobustnessParameters, _SearchParameters):
    def resolved(self) -> Self:
        base = super().resolved()
        is_shuffled = base.decoy_mode == "shuffled"
        score = self.score or ("evidence" if is_shuffled and not self.compat else "proscore")
        if score == "evidence" and (self.compat or not is_shuffled):
            raise InputError("--score evidence needs shuffled decoys, and cannot go with --compat.")
        threshold = _first(self.threshold, 0.01)
        faintest = _first(self.threshold, 0.001 if score == "evidence" else threshold)
        is_robust = score == "evidence"
        if not is_robust and (
            self.recalibrate or self.move_decoys or self.arginine_weight not in (None, 1)
        ):
            raise InputError(
                "--recalibrate, --move-decoys and --arginine-weight need the evidence score, "
                "which goes with shuffled decoys and not with --compat."
            )
        if self.fdr_scope == "run" and not base.is_calibrated:
            raise InputError("--fdr-scope run needs shuffled decoys, and cannot go with --compat.")
        if self.joint and self.segmentation not in ("kmeans", "shrunken"):
            raise InputError("--joint needs --segmentation kmeans or shrunken.")
        switches: dict[str, Any] = {
            name: is_robust
            for name in ("recalibrate", "align", "even_pixels", "move_decoys")
            if getattr(self, name) is None
        }
        return replace(
            base,
            **switches,
            fdr_scope=self.fdr_scope or ("run" if base.is_calibrated else "region"),
            arginine_weight=self.arginine_weight if is_robust else 1.0,
            score=score,
            window_ppm=self.window_ppm or default_window(self.ppm),
            threshold=threshold,
            envelope_threshold=_first(self.envelope_threshold, faintest),
            min_spread=_first(self.min_spread, 0.0 if self.compat else 0.05),
        )

    @property
    def window(self) -> float:
        return _first(self.window_ppm, self.ppm)

    @property
    def is_calibrated(self) -> bool:
        return self.decoy_mode == "shuffled" and not self.compat


def default_window(ppm: float) -> float:
    return 10.0 if ppm < 25 else 50.0


def _first(given: float | None, default: float) -> float:
    return default if given is None else given


def candidate_arguments(inputs: Inputs, parameters: ImagingParameters) -> dict[str, Any]:
    """The arguments of the candidate list that a run needs."""
    arguments = {field.name: getattr(parameters, field.name) for field in fields(DigestParameters)}
    if parameters.decoy_mode == "elements":
        arguments["decoy_ppm"] = parameters.ppm
    return arguments | {role: inputs[role] for role in ("fasta", "unimod") if role in inputs}


def _with_ibd(path: Path, _: Inputs) -> list[Path]:
    return [path, find_ibd(path)] if is_imzml(path.name) else [path]


def _candidate_question(parameters: CandidateParameters) -> str:
    words = [*parameters.enzyme, *parameters.fixed_mod, *parameters.variable_mod]
    return " ".join([*words, *parameters.adduct, f"{parameters.decoy_mode} decoys"])


def _is_fasta(probe: Probe) -> bool:
    lines = (line.strip() for line in probe.head.splitlines())
    first = next((line for line in lines if line and line[0] not in ";#"), "")
    return probe.suffix in _FASTA_SUFFIXES or first.startswith(">")


def _is_old_result(probe: Probe) -> bool:
    marks = ({"protein", "proscore"}, {"protein", "peptide", "formula", "mzalign"})
    return any(names <= probe.columns for names in marks)


_UNIMOD = InputRole("unimod", "A newer unimod.xml or unimod_tables.xml.", required=False)

CANDIDATES = Kind(
    name="imaging-candidates",
    title="Candidate ions of a FASTA file, for imaging runs to share",
    parameters=CandidateParameters,
    compute=f"{_PACKAGE}.candidates:compute",
    inputs=(InputRole("fasta", "Protein sequences.", positional=True), _UNIMOD),
    question=_candidate_question,
    next_steps=("msstore imaging run IMAGE.imzML --fasta {run}",),
)

IMAGING = Kind(
    name="imaging",
    title="Putative proteins in each region of MALDI images",
    parameters=ImagingParameters,
    compute=f"{_PACKAGE}.run:compute",
    check=f"{_PACKAGE}.checks:check_run",
    inputs=(
        InputRole(
            "files",
            "imzML images, or single spectra: mzML, mzXML, or a list of peaks or masses.",
            many=True,
            positional=True,
            files=_with_ibd,
        ),
        InputRole(
            "fasta",
            "Protein sequences, or the id of an `imaging candidates` run.",
            metavar="FASTA",
            or_run="candidates",
        ),
        InputRole(
            "region_file",
            "For --segmentation file, a table of x, y and region; for virtual, one of Rank, Name, "
            "Radius_L and Radius_U.",
            required=False,
        ),
        _UNIMOD,
    ),
    parents=(
        ParentRole(
            "candidates",
            "The candidate list.",
            (CANDIDATES.name,),
            ("features", "imaging_sequences"),
            arguments=candidate_arguments,
        ),
    ),
    question=lambda parameters: "compat" if parameters.compat else "",
    next_steps=(
        'msstore sql "select file, region, accession, gene, score, q_value, accepted from '
        'v_imaging_proteins where run_id = {run} order by score desc limit 20"',
        "msstore imaging images {run} --out images",
    ),
    corrections=(
        "The FDR now holds for a run's whole list of proteins, and not only within each region. "
        "Mass offsets and drift between pixels are corrected, bright pixels no longer hide "
        "peaks, and the evidence allows for arginine and for short proteins. MS/MS spectra are "
        "left out of an image, and the points of an ion-mobility peak are summed. Results "
        "under --compat change only through those last two, and where rounding decided a "
        "pixel's region.",
    ),
)

IMAGE = Kind(
    name="imaging-image",
    title="The pixels of an imzML image",
    parameters=Parameters,
    compute=f"{_PACKAGE}.ingest:ingest_image",
    inputs=(InputRole("image", "An imzML file.", positional=True, files=_with_ibd),),
    recognise=lambda probe: probe.suffix == ".imzml",
    next_steps=('msstore sql "select x, y, n_peaks, tic from v_pixels where run_id = {run}"',),
    corrections=("MS/MS spectra no longer count as pixels, and the instrument is recorded.",),
)

FASTA = Kind(
    name="imaging-fasta",
    title="The proteins of a FASTA file",
    parameters=Parameters,
    compute=f"{_PACKAGE}.ingest:ingest_fasta",
    inputs=(InputRole("fasta", "Protein sequences.", positional=True),),
    recognise=_is_fasta,
    next_steps=(
        'msstore sql "select accession, gene, length from v_sequences where run_id = {run}"',
    ),
)

IMPORT = Kind(
    name="imaging-import",
    title="A peptide or protein summary of HiTMaP",
    parameters=Parameters,
    compute=f"{_PACKAGE}.importing:compute",
    inputs=(InputRole("table", "Peptide_Summary.csv or Protein_Summary.csv.", positional=True),),
    recognise=_is_old_result,
    is_imported=True,
)

KINDS = (IMAGING, CANDIDATES, IMAGE, FASTA, IMPORT)
