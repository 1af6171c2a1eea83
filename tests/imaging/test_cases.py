"""Inputs on which release 0.1.0 gave a wrong result, or none."""

import pandas as pd
import pytest

from support import shared_data
from support.imaging import Searched

FOUR = {"P001", "P002", "P003", "P004"}


@pytest.fixture
def cases():
    folder = shared_data("imaging").parents[1] / "cases" / "imaging"
    return folder if folder.is_dir() else pytest.skip("The shared cases are absent.")


def search(cases, name, **settings):
    return Searched(cases / name, cases / "proteins.fasta", **{"segmentation": "none", **settings})


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("offset_30ppm.csv", "mass offset +29.9 ppm"),
        ("scatter_12ppm.csv", "Try --ppm 25."),
        ("ms2.imzML", "left out 4 MS/MS spectra"),
        ("xz.imzML", ""),
        ("named_ibd.imzML", ""),
        ("feature_list.csv", ""),
        ("masses_only.txt", "equally intense"),
    ],
)
def test_the_four_proteins_are_found(cases, name, said):
    run = search(cases, name)
    assert (set(run.accepted.feature), said in run.said) == (FOUR, True), run.said


def test_chance_matches_of_single_cores_stay_out_of_the_list(cases):
    regions = {"segmentation": "file", "region_file": cases / "cores.csv"}
    run = search(cases, "cores.imzML", ppm=25, **regions)
    assert set(run.accepted.feature) == FOUR < set(run.proteins.query("q_value <= 0.05").feature)


def test_regions_follow_the_tissue_and_not_the_drift(cases):
    run = search(cases, "drift.imzML", segmentation="kmeans", regions=2)
    pixels = run.table("imaging_pixels")
    assert ((pixels.region == "1") == (pixels.x <= 3)).all()
    found = run.accepted.groupby("region").feature.agg(set).tolist()
    assert found == [{"P001", "P002", "P005"}, {"P003", "P004", "P005"}]
    assert "drift from -25 to +24 ppm" in run.summary


def test_a_hot_pixel_and_ion_mobility(cases):
    assert set(search(cases, "hot_pixel.imzML").accepted.feature) == {"P001", "P002"}
    peaks = search(cases, "mobility.imzML").table("imaging_peaks")
    assert peaks.intensity.sum() == pytest.approx(126_437, abs=0.5)


def test_negative_ions(cases):
    assert "polarity and the adducts disagree" in search(cases, "negative.imzML").said
    run = search(cases, "negative.imzML", adduct="M-H")
    assert (set(run.accepted.feature), run.metrics["arginine_weight"]) == (FOUR, 1)


def test_calibrants_beat_their_own_shuffles(cases):
    settings = {"variable_mod": "Amide@protein-c-term", "substitute": "X=C5H5NO2", "fdr": 0.1}
    settings |= {"min_peptides": 1, "missed_cleavages": "0,1,2,3,4,5"}
    run = Searched(cases / "calibrants.csv", cases / "calibrants.fasta", **settings)
    assert len(run.accepted) >= 8


@pytest.mark.parametrize("name", ["parchment_I11_peaks.csv", "parchment_I11_profile.txt.gz"])
def test_real_tof_spectra_at_the_default_accuracy_get_a_hint(data, real_fasta, name):
    run = Searched(data / "fingerprint" / name, real_fasta, variable_mod="Hydroxylation@P")
    assert "Try --ppm 25." in run.said


def test_real_collagen_is_found_80_ppm_off(data, real_fasta):
    peaks = pd.read_csv(data / "fingerprint" / "parchment_I11_peaks.csv")
    peaks["m.z"] *= 1 + 80e-6
    run = Searched(peaks, real_fasta, ppm=25, variable_mod="Hydroxylation@P")
    assert run.accepted.gene.tolist()[:2] == ["COL1A1", "COL1A2"]
    assert run.accepted.protein.max() <= 381  # The rest are of E. coli.
    assert run.table("imaging_regions").mass_offset_ppm[0] == pytest.approx(77, abs=3)
