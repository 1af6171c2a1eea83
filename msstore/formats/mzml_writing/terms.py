"""A spectrum's description as the vocabulary terms that mzML wants, whatever its source."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from msstore.contract.sources import suffix
from msstore.formats.spectra.activations import ACTIVATION_NAMES, PARTS
from msstore.formats.spectra.spectrum import Precursor, Spectrum, Term

MZ = ("MS:1000040", "m/z")
COUNTS = ("MS:1000131", "number of detector counts")
SECOND = ("UO:0000010", "second")
MINUTE = ("UO:0000031", "minute")
ELECTRONVOLT = ("UO:0000266", "electronvolt")

_MS1 = Term("spectrum", "MS:1000579", "MS1 spectrum", "")
_MSN = Term("spectrum", "MS:1000580", "MSn spectrum", "")
_MASS_SPECTRUM = Term("spectrum", "MS:1000294", "mass spectrum", "")
_POLARITIES = {
    "positive": Term("spectrum", "MS:1000130", "positive scan", ""),
    "negative": Term("spectrum", "MS:1000129", "negative scan", ""),
}
_REPRESENTATIONS = {
    True: Term("spectrum", "MS:1000127", "centroid spectrum", ""),
    False: Term("spectrum", "MS:1000128", "profile spectrum", ""),
    None: Term("spectrum", "MS:1000525", "spectrum representation", ""),
}
_LEVEL, _TIME, _TITLE = "MS:1000511", "MS:1000016", "MS:1000796"
_TIC, _BASE_MZ, _BASE_INTENSITY = "MS:1000285", "MS:1000504", "MS:1000505"
_FROM_FIELDS = {_LEVEL, _TIME, _TIC, _BASE_MZ, _BASE_INTENSITY} | {
    term.accession for term in (_MS1, _MSN, *_POLARITIES.values(), *_REPRESENTATIONS.values())
}
NO_COMBINATION = Term("scanList", "MS:1000795", "no combination", "")
_FROM_FIELDS |= {_MASS_SPECTRUM.accession, NO_COMBINATION.accession}
# The PSI's rules allow a spectrum one type, so any of these takes the place of MS1 or MSn.
_SPECIAL_TYPES = {
    f"MS:1000{number}" for number in (322, 325, 326, 328, 341, 343, 581, 582, 583, 789, 790, 928)
}
_CHROMATOGRAM_TYPES = {
    "MS:1000235", "MS:1000627", "MS:1000628", "MS:1000810", "MS:1000811", "MS:1000812",
    "MS:1000813", "MS:1001472", "MS:1001473", "MS:1001474", "MS:1002715", "MS:1003019",
    "MS:1003020", "MS:4000025", "MS:4000104",
}  # fmt: skip
_ION_CURRENT = Term("chromatogram", "MS:1000810", "ion current chromatogram", "")
_SRM = Term("chromatogram", "MS:1001473", "selected reaction monitoring chromatogram", "")
_ANY_DISSOCIATION = Term("activation", "MS:1000044", "dissociation method", "")
_METHODS = (ACTIVATION_NAMES.keys() - PARTS.keys()) | {_ANY_DISSOCIATION.accession}
_FILE_FORMATS = {
    ".mzml": ("MS:1000584", "mzML format"),
    ".mzmlb": ("MS:1002838", "mzMLb format"),
    ".mzxml": ("MS:1000566", "ISB mzXML format"),
    ".mgf": ("MS:1001062", "Mascot MGF format"),
}


def spectrum_type(ms_level: int) -> Term:
    return _MS1 if ms_level == 1 else _MSN


def further_terms(terms: Iterable[Term]) -> list[Term]:
    """Those that say more than a spectrum's fields and peaks do."""
    return [term for term in terms if term.accession not in _FROM_FIELDS]


def spectrum_terms(spectrum: Spectrum, *, in_minutes: bool) -> Iterator[Term]:
    """Fields win over kept terms, and total ion current and base peak follow the peaks."""
    if spectrum.ms_level:
        yield Term("spectrum", _LEVEL, "ms level", str(spectrum.ms_level))
    further = further_terms(spectrum.terms)
    if all(term.accession not in _SPECIAL_TYPES for term in further):
        yield spectrum_type(spectrum.ms_level) if spectrum.ms_level else _MASS_SPECTRUM
    if spectrum.polarity:
        yield _POLARITIES[spectrum.polarity]
    yield _REPRESENTATIONS[spectrum.is_centroid]
    if spectrum.title and all(term.accession != _TITLE for term in spectrum.terms):
        yield Term("spectrum", _TITLE, "spectrum title", spectrum.title)
    if (time_s := spectrum.time_s) is not None:
        time, unit = (time_s / 60, MINUTE) if in_minutes else (time_s, SECOND)
        yield Term("scan", _TIME, "scan start time", _text(time), *unit)
    mz, intensity = spectrum.mz, spectrum.intensity
    total = np.add.reduce(intensity, dtype=np.float64)
    yield Term("spectrum", _TIC, "total ion current", _text(total))
    if len(mz):
        top = intensity.argmax()
        yield Term("spectrum", _BASE_MZ, "base peak m/z", _text(mz[top]), *MZ)
        yield Term(
            "spectrum", _BASE_INTENSITY, "base peak intensity", _text(intensity[top]), *COUNTS
        )
    yield from further


def precursor_terms(precursor: Precursor) -> Iterable[Term]:
    """The kept terms, which hold everything; else what the fields say."""
    if precursor.terms:
        return precursor.terms
    p, window, ion = precursor, "isolationWindow", "selectedIon"
    quantities = (
        (window, "MS:1000827", "isolation window target m/z", p.isolation_target_mz, MZ),
        (window, "MS:1000828", "isolation window lower offset", p.isolation_lower_offset, MZ),
        (window, "MS:1000829", "isolation window upper offset", p.isolation_upper_offset, MZ),
        (ion, "MS:1000744", "selected ion m/z", p.mz, MZ),
        (ion, "MS:1000042", "peak intensity", p.intensity, COUNTS),
        ("activation", "MS:1000045", "collision energy", p.collision_energy, ELECTRONVOLT),
    )
    methods = [part for method in p.activation for part in PARTS.get(method, [method])]
    terms = [Term("activation", key, ACTIVATION_NAMES[key], "") for key in methods]
    terms += [
        Term(section, accession, name, _text(value), *unit)
        for section, accession, name, value, unit in quantities
        if value is not None
    ]
    if p.charge:
        terms.append(Term(ion, "MS:1000041", "charge state", str(p.charge)))
    return terms


def with_method(activation: list[Term]) -> list[Term]:
    """The rules want a dissociation method, if only the general term."""
    has_method = any(term.accession in _METHODS for term in activation)
    return activation if has_method else [_ANY_DISSOCIATION, *activation]


def chromatogram_type(terms: Sequence[Term]) -> Term:
    """The one that its terms name, or else what they imply."""
    implied = _SRM if any(term.section == "product" for term in terms) else _ION_CURRENT
    return next((term for term in terms if term.accession in _CHROMATOGRAM_TYPES), implied)


def source_terms(name: str) -> list[Term]:
    """Readers take the format of the ids for that of the file in hand, and we number by scan."""
    file_format = _FILE_FORMATS.get(suffix(name), _FILE_FORMATS[".mzml"])
    return [
        Term("sourceFile", "MS:1000776", "scan number only nativeID format", ""),
        Term("sourceFile", *file_format, ""),
    ]


def _text(value: float) -> str:
    """The shortest text that reads back as the same double."""
    return repr(float(value))
