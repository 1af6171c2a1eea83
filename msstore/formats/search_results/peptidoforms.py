"""The canonical peptidoform of each row, checked against the masses that the file states."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from msstore.arrays import Floats
from msstore.chem.masses import CARBON_13_SHIFT, PROTON, RESIDUE_MASSES, WATER
from msstore.chem.peptides import FixedModification
from msstore.chem.proforma import Peptidoform, read_peptidoform
from msstore.chem.unimod import Site
from msstore.contract.task import Warn
from msstore.errors import InputError, counted, listing
from msstore.formats.search_results.coded import codes_of, floats, spread
from msstore.formats.search_results.description import Format, Options
from msstore.formats.search_results.rows import Rows

_BARE = re.compile(r"_?([A-Z]+)_?\t?")
_MASS_TOLERANCE_DA = 0.02
_LEAST_FIXED_DA, _LEAST_LABEL_DA = 0.01, 2.0
_ISOTOPE_ERRORS = (-2, 4)
_CYSTEINE = Site("C", "anywhere")

Forms = Sequence[Peptidoform | None]


def one_text(cell: str, format: Format) -> str:
    """A cell of `Rows["peptide"]` with its modifications in the text."""
    sequence, is_listed, listed = cell.partition("\t")
    return format.listed(sequence, listed) if is_listed and format.listed else cell


def peptide_columns(rows: Rows, options: Options, name: str, warn: Warn) -> dict[str, pa.Array]:
    layout, codes = rows.layout, rows["peptide"].indices
    counts = np.bincount(
        codes_of(rows["peptide"]) + 1, minlength=len(rows["peptide"].dictionary) + 1
    )
    forms = _parsed(rows, counts[1:].tolist(), name, warn)
    columns = {"sequence": spread([form and form.sequence for form in forms], codes)}
    if not {"peptide", "modifications"}.intersection(layout.headers):
        return columns
    gives_cysteine = any(_CYSTEINE in rule.sites for rule in options.fixed)
    if layout.format.omits_fixed and rows.has("calculated_mass") and not gives_cysteine:
        forms = _with_fixed_cysteine(forms, rows, options, name, warn)
    as_written = forms
    if options.fixed:
        forms = [form and form.with_fixed(options.fixed) for form in forms]
    texts = [form and (form.text if form.tags else form.sequence) for form in forms]
    columns["peptidoform"] = spread(texts, codes)
    if rows.has("calculated_mass") or rows.has("observed_mass"):
        ours = _masses(forms)[codes_of(rows["peptide"])]
        stated = floats(rows["calculated_mass"])
        is_off = np.abs(stated - ours) > _MASS_TOLERANCE_DA
        if options.fixed:
            is_off &= _is_off_without_labels(as_written, rows, options)
        if is_off.any():
            row = int(is_off.argmax())
            warn(
                f"{name}: in {counted(int(is_off.sum()), 'row')} the stated mass is over "
                f"{_MASS_TOLERANCE_DA} Da from that of the peptide, such as {stated[row]:.4f} for "
                f"{columns['peptidoform'][row].as_py()} ({ours[row]:.4f}). If a fixed modification "
                "is unwritten, add it, as in --set fixed_mod=Carbamidomethyl@C."
            )
        columns |= _precursors(rows, np.where(np.isnan(stated), ours, stated))
    return columns


def _parsed(rows: Rows, counts: list[int], name: str, warn: Warn) -> Forms:
    forms: list[Peptidoform | None] = []
    unknown: Counter[str] = Counter()
    n_unreadable, n_with_unknown, example = 0, 0, ""
    for cell, count in zip(rows["peptide"].dictionary.to_pylist(), counts, strict=True):
        if bare := _BARE.fullmatch(cell):
            forms.append(Peptidoform(bare[1]))
            continue
        try:
            form = read_peptidoform(one_text(cell, rows.layout.format))
        except InputError as error:
            forms.append(None)
            n_unreadable += count
            example = example or f"'{' '.join(cell.split())[:80]}': {str(error).rstrip('.')}"
            continue
        forms.append(form)
        if names := [tag.name for _, tag in form.tags if tag.name is not None]:
            unknown.update(names)
            n_with_unknown += count
    if 2 * n_unreadable > len(rows):
        raise InputError(f"{name}: most peptides cannot be read, such as {example}.")
    if n_unreadable:
        warn(
            f"{name}: {counted(n_unreadable, 'row')} with a peptide that cannot be read, and so "
            f"with no sequence, such as {example}."
        )
    if n_with_unknown:
        warn(
            f"{name}: {counted(n_with_unknown, 'row')} with a modification that is not known, "
            f"kept as [INFO:name]: {listing(name for name, _ in unknown.most_common())}."
        )
    return forms


def _masses(forms: Forms) -> Floats:
    """`Peptidoform.mass` of each, all at once, and then a NaN for rows without a peptide."""
    sequences = [form.sequence if form else "X" for form in [*forms, None]]
    by_letter = np.array([RESIDUE_MASSES.get(chr(code), math.nan) for code in range(128)])
    residues = by_letter[np.frombuffer("".join(sequences).encode(), np.uint8)]
    starts = np.cumsum([0, *map(len, sequences[:-1])])
    shifts = [sum(tag.shift for _, tag in form.tags) if form else 0.0 for form in [*forms, None]]
    return np.asarray(np.add.reduceat(residues, starts) + WATER + shifts)


def _with_fixed_cysteine(
    forms: Forms, rows: Rows, options: Options, name: str, warn: Warn
) -> Forms:
    stated = np.full(len(forms) + 1, np.nan)
    stated[codes_of(rows["peptide"])] = floats(rows["calculated_mass"])
    n_cysteines = np.array([form.sequence.count("C") if form else 0 for form in [*forms, None]])
    # A label searched as a fixed modification is in the masses too, and is not cysteine's.
    for rules in ((), options.fixed):
        excess = stated - _masses([form and form.with_fixed(rules) for form in forms])
        others = excess[(n_cysteines == 0) & ~np.isnan(excess)]
        if not len(others) or np.median(others) < _LEAST_LABEL_DA:
            break
    else:
        return forms
    excess /= np.where(n_cysteines, n_cysteines, np.nan)
    if np.isnan(excess).all() or (shift := float(np.nanmedian(excess))) <= _LEAST_FIXED_DA:
        return forms
    rules = (FixedModification(shift, (_CYSTEINE,)),)
    warn(
        f"{name} leaves out a fixed modification of {shift:.4f} Da on cysteine, which its masses "
        f"show. Every C was given it, as {Peptidoform('ACA').with_fixed(rules).text[1:-1]}."
    )
    return [form and form.with_fixed(rules, stack=True) for form in forms]


def _is_off_without_labels(forms: Forms, rows: Rows, options: Options) -> np.ndarray:
    """MaxQuant's masses hold the fixed modification of cysteine, but no isobaric label."""
    rules = [rule for rule in options.fixed if _CYSTEINE in rule.sites]
    masses = _masses([form and form.with_fixed(rules) for form in forms])
    distance = np.abs(floats(rows["calculated_mass"]) - masses[codes_of(rows["peptide"])])
    return np.asarray(distance > _MASS_TOLERANCE_DA)


def _precursors(rows: Rows, calculated: Floats) -> dict[str, pa.Array]:
    if rows.has("observed_mass"):
        observed = floats(rows["observed_mass"])
    elif rows.has("mass_error_ppm"):
        observed = calculated * (1 + floats(rows["mass_error_ppm"]) / 1e6)
    else:
        return {}
    isotopes = np.round((observed - calculated) / CARBON_13_SHIFT)
    error_ppm = (observed - isotopes * CARBON_13_SHIFT - calculated) / calculated * 1e6
    error_ppm[(isotopes < _ISOTOPE_ERRORS[0]) | (isotopes > _ISOTOPE_ERRORS[1])] = np.nan
    return {
        "precursor_mz": pa.array(observed / floats(rows["charge"]) + PROTON, from_pandas=True),
        "mass_error_ppm": pa.array(error_ppm, from_pandas=True),
    }
