"""Spectra as instruments give them: off in mass, drifting, uneven, and of the other polarity."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from msstore.analyses.imaging.run_fdr import with_run_q_values
from msstore.analyses.imaging.sections import read_together
from msstore.analyses.imaging.spec import ImagingParameters
from msstore.chem.masses import PROTON, peptide_mass
from msstore.contract.task import Progress
from msstore.report.imaging.canvas import Canvas
from msstore.simulate.imaging import Conditions, tissue
from msstore.simulate.proteome import proteome, write_fasta
from support.imaging import Searched
from support.imzml import write_imzml


def sections(*paths, **settings):
    return read_together(paths, ImagingParameters.from_values(settings), None, Progress())


def spectrum(small, change):
    mz, heights = small[0].spectra[0]
    return pd.DataFrame({"mz": change(mz), "intensity": heights})


def test_the_run_s_q_values_by_hand():
    rows = [(1, 0, 9, 0.01), (1, 0, 1, 0.5), (2, 0, 8, 0.2), (3, 1, 7, 0.2), (4, 0, 6, 0.01)]
    entries = pd.DataFrame(rows, columns=["protein", "decoy_number", "score", "q_value"])
    entries["accepted"] = entries.q_value <= 0.05
    found = with_run_q_values(entries, 2, 10, ImagingParameters().resolved())
    assert found.run_q_value.tolist() == pytest.approx([1 / 20] * 3 + [2 / 30] * 2)
    assert found.accepted.tolist() == [True, False, True, False, False]
    assert found.finding_q_value[1] == 0.5
    by_region = ImagingParameters(fdr_scope="region").resolved()
    assert with_run_q_values(entries, 2, 10, by_region).accepted.equals(entries.accepted)


def test_an_offset_is_taken_out_or_else_a_wider_window_is_named(small):
    peaks = spectrum(small, lambda mz: mz * (1 - 32e-6))
    run = Searched(peaks, small[2])
    assert set(run.accepted.accession) == small[0].present[0]
    assert run.table("imaging_regions").mass_offset_ppm[0] == pytest.approx(-30, abs=0.5)
    ions = run.table("imaging_matches").query("accepted")
    assert np.isin(ions.observed_mz, peaks.mz.round(4)).mean() > 0.9
    assert (ions.observed_mz / ions.mz - 1).median() == pytest.approx(-30e-6, abs=0.5e-6)
    assert ions.error_ppm.median() < -28  # The simulated isotopes are all carbon's, so a bit heavy.
    assert ions.corrected_error_ppm.median() == pytest.approx(0, abs=0.5)
    plain = Searched(peaks, small[2], recalibrate=False)
    assert (len(plain.accepted), "-30 ± " in plain.said, "--ppm 25" in plain.said) == (0, 1, 1)


def searched_spectra(folder, conditions):
    """One spectrum for each of the conditions, searched together, and the proteins of each."""
    proteins, present = proteome(1000), {}
    for seed, own in enumerate(conditions):
        truth = tissue(proteins, own, seed=seed)
        mz, heights = truth.spectra[0]
        pd.DataFrame({"mz": mz, "intensity": heights}).to_csv(folder / f"{seed}.csv", index=False)
        present[f"{seed}.csv"] = truth.present[0]
    fasta = write_fasta(folder / "p.fasta", proteins)
    return Searched([folder / name for name in present], fasta, shuffles=20), present


def test_the_offset_of_a_few_peptides_is_found(tmp_path):
    sparse = Conditions((2, 2), 1, 3, 0, 1, seen=0.35, n_background=20)
    offsets = [-40, -25, -15, -12, 12, 15, 25, 40]
    run, present = searched_spectra(tmp_path, [replace(sparse, offset_ppm=o) for o in offsets])
    np.testing.assert_allclose(run.table("imaging_regions").mass_offset_ppm, offsets, atol=1)
    found = run.accepted.groupby("file").accession.agg(set)
    assert sum(len(found[name] & own) for name, own in present.items()) >= 0.85 * 3 * len(offsets)
    assert "Try --ppm" not in run.said


def test_matrix_peaks_do_not_decide_the_offset(small):
    random, peptides = np.random.default_rng(0), spectrum(small, lambda mz: mz / (1 + 2e-6))
    offsets, files = [-40, -30, -20, 20, 30, 40], []
    for offset in offsets:
        mz = random.integers(700, 1500, 1500) + random.uniform(-0.1, 0.25, 1500)
        matrix = pd.DataFrame({"mz": mz, "intensity": peptides.intensity.median()})
        peaks = pd.concat([peptides, matrix])
        files.append(peaks.assign(mz=peaks.mz * (1 + offset * 1e-6)))
    run = Searched(files, small[2])
    np.testing.assert_allclose(run.table("imaging_regions").mass_offset_ppm, offsets, atol=1)
    assert run.accepted.accession.value_counts().to_dict() == dict.fromkeys(small[0].present[0], 6)


def test_errors_that_fill_the_window_get_a_hint_however_they_are_fitted(tmp_path):
    wide = Conditions((2, 2), 1, 20, 0, 1, peak_error_ppm=12, n_background=20)
    run, present = searched_spectra(tmp_path, [wide] * 8)
    hinted = {text.split(",")[0] for text in run.warnings if text.endswith("Try --ppm 25.")}
    assert hinted == set(present)


def test_an_unmarked_spectrum_of_negative_ions_gets_a_hint(small):
    run = Searched(spectrum(small, lambda mz: mz - 2 * PROTON), small[2])
    assert run.accepted.empty and "Try --adduct M-H" in run.said


def test_an_uncut_peptide_beats_its_shuffles_only_if_they_move(tmp_path):
    peptides = ["DAVYIHPF", "APPGFSPW", "EGVNDNEEGFFSA", "SYSMEHFWG"]
    (fasta := tmp_path / "p.fasta").write_text("".join(f">{p}\n{p}\n" for p in peptides), "utf-8")
    masses = pd.DataFrame({"mz": [peptide_mass(peptide) + PROTON for peptide in peptides]})
    settings = {"min_peptides": 1, "fdr": 0.2}
    assert len(Searched(masses, fasta, **settings).accepted) == 4
    assert Searched(masses, fasta, move_decoys=False, **settings).accepted.empty


@pytest.mark.parametrize("n_shared", [0, 2])
def test_drift_is_measured_even_where_regions_share_no_peak(tmp_path, n_shared):
    conditions = Conditions((10, 10), 2, 6, n_shared, 0, n_background=0, drift_ppm=25)
    truth = tissue(proteome(60), conditions)
    (section,) = sections(truth.write(tmp_path / "a.imzML"), regions=2)
    errors = section.pixels["mass_shift_ppm"] - np.linspace(-25, 25, len(truth.regions))
    assert np.abs(errors).max() < 1.5
    assert len(set(zip(section.pixels["region"], truth.regions, strict=True))) == 2
    (plain,) = sections(tmp_path / "a.imzML", regions=2, align=False)
    assert np.isnan(plain.pixels["mass_shift_ppm"]).all()


def test_brightness_does_not_divide_regions_but_empty_pixels_stay_apart(tmp_path):
    random, mz = np.random.default_rng(0), np.arange(800.0, 2000, 40)
    base = random.uniform(100, 1000, len(mz))
    kinds = [base, base * random.uniform(0.5, 2, len(mz)), base / 1000]
    pixels = [
        (x, y, mz, kinds[x // 4] * random.lognormal(0, 0.6) * random.lognormal(0, 0.1, len(mz)))
        for x in range(12)
        for y in range(10)
    ]
    path = write_imzml(tmp_path / "a.imzML", pixels)

    def n_pairs(**settings):
        found = sections(path, regions=3, **settings)[0].pixels
        return len(set(zip(found["region"], found["x"] // 4, strict=True)))

    assert n_pairs() == 3 < n_pairs(even_pixels=False)


def test_a_hot_pixel_hides_no_protein_and_blackens_no_picture(small, tmp_path):
    pixels = [
        (x, y, mz, h * (1000 if (x, y) == (5, 5) else 1)) for x, y, mz, h in small[0].pixels()
    ]
    path = write_imzml(tmp_path / "a.imzML", pixels)
    run = Searched(path, small[2], regions=2)
    assert set(run.accepted.accession) == set().union(*small[0].present)
    plain = Searched(path, small[2], segmentation="none", even_pixels=False)
    assert "come from too few of its pixels" in plain.said
    picture = Canvas((8, 8), np.arange(64), None).smoothed(np.append(np.ones(63), 100))
    np.testing.assert_allclose(picture, 1)


def test_images_segmented_together_share_their_regions(tmp_path):
    first = tissue(proteome(60), Conditions((10, 10), 3, 5, 1, 1, n_background=10))
    brighter = [(mz * (1 + 30e-6), heights * 20) for mz, heights in first.spectra]
    second = replace(first, spectra=brighter, regions=np.where(first.regions, 2, 1), seed=1)
    a, b = sections(
        first.write(tmp_path / "a.imzML"), second.write(tmp_path / "b.imzML"), regions=3, joint=True
    )
    found = np.append(a.pixels["region"], b.pixels["region"])
    pairs = set(zip(found, np.append(first.regions, second.regions), strict=True))
    assert (len(pairs), len(a.regions), len(b.regions)) == (3, 3, 2)
