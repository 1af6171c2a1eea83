"""The kinds of run that check variant peptides, and their parameters."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal, NamedTuple, Self

from msstore.contract.kind import InputRole, Inputs, Kind
from msstore.contract.parameters import Parameters, setting
from msstore.errors import InputError

Lookup = Literal["id", "scan", "position"]
ProlineRule = Literal["either", "before", "off"]

CONFIDENT = 0.75
_LARGEST_TOLERANCE = {"Da": 2, "ppm": 2000}


class Tolerance(NamedTuple):
    value: float
    unit: str

    @classmethod
    def parse(cls, text: str) -> Tolerance:
        found = re.fullmatch(r"(?i)\s*(\d*[.,]?\d+(?:e-?\d+)?)\s*(da|ppm)\s*", text)
        if not found:
            raise InputError(
                f"--tolerance must be a number with its unit, as in 0.02Da or 10ppm, not '{text}'."
            )
        value, unit = float(found[1].replace(",", ".")), "Da" if len(found[2]) == 2 else "ppm"
        if not 0 < value <= _LARGEST_TOLERANCE[unit]:
            raise InputError(
                f"--tolerance must be above 0 and at most {_LARGEST_TOLERANCE[unit]}{unit}, "
                f"not '{text}'."
            )
        return cls(value, unit)


@dataclass(frozen=True)
class VariantParameters(Parameters):
    tolerance: str = setting(
        "0.02Da", "How near a peak must be to an ion, in Da or ppm.", metavar="0.02Da|10ppm"
    )
    fixed_mod: tuple[str, ...] = setting(
        (),
        "A fixed modification that the table leaves out, as MaxQuant's does: Carbamidomethyl@C, "
        "TMT6plex@K,n-term or +57.021464@C.",
        metavar="SPEC",
    )
    proline: ProlineRule = setting(
        "either",
        "Where a proline waives the flanking rule: at or just before the site, only before it, "
        "or nowhere.",
    )
    fragment_charge: int = setting(1, "Highest charge of fragment ions.", minimum=1, maximum=4)
    lookup: Lookup = setting(
        "id",
        "Find a row's spectrum by its native id and else its scan number, by scan number alone, "
        "or by taking that number as the position in the file, from 1.",
    )
    precursor_ppm: float = setting(
        20.0,
        "Precursor error above which a row is flagged, or a reading of a mass is ruled out.",
        above=0,
    )
    fdr: float = setting(
        0.01,
        "Highest q-value of an accepted match. Others are checked too, but are no findings.",
        above=0,
        maximum=1,
        before=1.0,
    )

    def resolved(self) -> Self:
        value, unit = Tolerance.parse(self.tolerance)
        return replace(
            self, tolerance=f"{value:g}{unit}", fixed_mod=tuple(dict.fromkeys(self.fixed_mod))
        )


def _files_to_read(place: Path, inputs: Inputs) -> Iterable[Path]:
    """Of a folder, only the files that the table names: the rest may be hundreds of gigabytes."""
    if not place.is_dir():
        return [place]
    from msstore.analyses.variants.files import named_files

    return [file for file in named_files(inputs) if file.parent == place]


_NEXT_QUERY = (
    'msstore sql "select peptide, sub_pos, verdict, reason, site_probability, best_alternative '
    'from v_variant_psms where run_id = {run} limit 20"'
)

VARIANTS = Kind(
    name="variants",
    title="Check that spectra locate the substituted residue of variant peptides (SpectrumAI)",
    parameters=VariantParameters,
    compute="msstore.analyses.variants.run:compute",
    inputs=(
        InputRole(
            "psms",
            "A search engine's matches, in any format that ingest reads, or a table with "
            "SpectraFile, ScanNum, Peptide and sub_pos.",
            positional=True,
        ),
        InputRole(
            "spectra",
            "Folder with the mzML, mzXML or MGF files, or one such file.",
            many=True,
            metavar="DIR",
            files=_files_to_read,
        ),
        InputRole(
            "fasta",
            "Reference proteins, without the variants, in which to find each substitution.",
            required=False,
            metavar="FASTA",
        ),
    ),
    next_steps=(_NEXT_QUERY, "msstore variants plot {run} --out spectra{run}.pdf"),
    corrections=(
        "A variant is now significant only if its match is accepted (rank 1, within the FDR) and "
        "its site is confident; passing SpectrumAI's rule sufficed before. Rounded and total "
        "masses, such as those of dimethyl labels, could be misread, and are now settled by the "
        "precursor.",
    ),
)

IMPORT = Kind(
    name="variants-import",
    title="An output table of SpectrumAI",
    parameters=Parameters,
    compute="msstore.analyses.variants.importing:compute",
    inputs=(InputRole("table", "The table that SpectrumAI wrote.", positional=True),),
    recognise=lambda probe: {"ionssupport", "flankingionssupport"} <= probe.columns,
    is_imported=True,
    next_steps=(_NEXT_QUERY,),
)

KINDS = (VARIANTS, IMPORT)
