"""A spectrum's description as the vocabulary terms that mzML wants, whatever its source."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np

from msstore.formats.spectra.spectrum import Precursor, Spectrum, Term

MZ = ("MS:1000040", "m/z")
COUNTS = ("MS:1000131", "number of detector counts")
SECOND = ("UO:0000010", "second")
MINUTE = ("UO:0000031", "minute")
_ELECTRONVOLT = ("UO:0000266", "electronvolt")

_MS1 = Term("spectrum", "MS:1000579", "MS1 spectrum", "")
_MSN = Term("spectrum", "MS:1000580", "MSn spectrum", "")
_POLARITIES = {
    "positive": Term("spectrum", "MS:1000130", "positive scan", ""),
    "negative": Term("spectrum", "MS:1000129", "negative scan", ""),
}
_REPRESENTATIONS = {
    True: Term("spectrum", "MS:1000127", "centroid spectrum", ""),
    False: Term("spectrum", "MS:1000128", "profile spectrum", ""),
}
_LEVEL, _TIME, _TITLE = "MS:1000511", "MS:1000016", "MS:1000796"
_TIC, _BASE_MZ, _BASE_INTENSITY = "MS:1000285", "MS:1000504", "MS:1000505"
_FROM_FIELDS = {_LEVEL, _TIME, _TIC, _BASE_MZ, _BASE_INTENSITY} | {
    term.accession for term in (_MS1, _MSN, *_POLARITIES.values(), *_REPRESENTATIONS.values())
}
ACTIVATION_NAMES = {
    "MS:1000133": "collision-induced dissociation",
    "MS:1002472": "trap-type collision-induced dissociation",
    "MS:1000422": "beam-type collision-induced dissociation",
    "MS:1002481": "higher energy beam-type collision-induced dissociation",
    "MS:1000598": "electron transfer dissociation",
    "MS:1000250": "electron capture dissociation",
    "MS:1002631": "electron-transfer/higher-energy collision dissociation",
    "MS:1003182": "electron-transfer/collision-induced dissociation",
    "MS:1000599": "pulsed q dissociation",
    "MS:1000262": "infrared multiphoton dissociation",
    "MS:1003246": "ultraviolet photodissociation",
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
        yield spectrum_type(spectrum.ms_level)
    if spectrum.polarity:
        yield _POLARITIES[spectrum.polarity]
    if spectrum.is_centroid is not None:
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
    yield from further_terms(spectrum.terms)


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
        ("activation", "MS:1000045", "collision energy", p.collision_energy, _ELECTRONVOLT),
    )
    terms = [Term("activation", key, ACTIVATION_NAMES[key], "") for key in p.activation]
    terms += [
        Term(section, accession, name, _text(value), *unit)
        for section, accession, name, value, unit in quantities
        if value is not None
    ]
    if p.charge:
        terms.append(Term(ion, "MS:1000041", "charge state", str(p.charge)))
    return terms


def _text(value: float) -> str:
    """The shortest text that reads back as the same double."""
    return repr(float(value))
