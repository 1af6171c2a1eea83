"""The default identification: its calibration, its power and its grouping."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pyimzml.ImzMLWriter import ImzMLWriter
from scipy.special import logsumexp

from msstore.analyses.imaging import evidence
from msstore.analyses.imaging.arrays import Peaks, near_any
from msstore.analyses.imaging.monoisotopic import classify
from msstore.simulate.imaging import Conditions, tissue
from msstore.simulate.proteome import proteome, write_fasta
from msstore.stats.target_decoy import q_values
from support.imaging import Searched


def test_the_fdr_is_true_with_offsets_drift_and_uneven_pixels(tmp_path):
    proteins = proteome(4000)
    conditions = Conditions(size=(16, 16), drift_ppm=20, tic_spread=0.6, n_hot=1)
    offsets = np.linspace(-40, 40, 10)
    tissues = {
        f"{seed}.imzML": tissue(proteins, replace(conditions, offset_ppm=offset), seed=seed)
        for seed, offset in enumerate(offsets)
    }
    images = [section.write(tmp_path / name) for name, section in tissues.items()]
    run = Searched(images, write_fasta(tmp_path / "p.fasta", proteins), regions=3)

    accepted, placed, present = run.accepted, set(), set()
    for (file, region), pixels in run.table("imaging_pixels").groupby(["file", "region"]):
        truth = tissues[file]
        own = truth.present[np.bincount(truth.regions[pixels.pixel - 1]).argmax()]
        found = accepted.accession[(accepted.file == file) & (accepted.region == region)]
        placed |= {(accession, file, region) for accession in found}
        present |= {(accession, file, region) for accession in own}
    listed = [{row[0] for row in rows} for rows in (placed, present)]
    for found, truth in ((placed, present), listed):
        print(f"{len(found)} accepted, {len(found - truth)} false, {len(truth)} present")
        assert len(found - truth) <= 0.075 * len(found)
        assert len(found & truth) >= 0.85 * len(truth)
    for region in run.table("imaging_regions").itertuples():
        expected = tissues[region.file].conditions.offset_ppm
        assert region.mass_offset_ppm == pytest.approx(expected, abs=1)


def test_collagen_ranks_first_on_real_data_and_no_e_coli_is_accepted(store, data, real_fasta):
    tumour, parchment = "Combat_40pixel.imzML", "parchment_I11_profile.txt.gz"
    files = [data / "imzml" / tumour, *(data / "fingerprint").iterdir()]
    settings = {"ppm": 25, "variable_mod": "Hydroxylation@P", "segmentation": "none", "jobs": 1}
    run = store.run("imaging", files, fasta=real_fasta, **settings)
    proteins = run.view("v_imaging_proteins").sort_values("score", ascending=False)
    assert proteins.groupby("file").gene.first().tolist() == ["COL1A1"] * 3
    assert not proteins.accepted[proteins.protein > 381].any()

    peptides = run.view("v_imaging_peptides").set_index(["file", "peptide", "mz"]).observed_mz
    for file, peptide, mz, observed in [
        (tumour, "GVVGLPGQR", 898.5105, 898.5244),
        (tumour, "GVQGPPGPAGPR", 1105.5749, 1105.6152),
        (tumour, "GSAGPPGATGFPGAAGR", 1459.6924, 1459.6869),
        (tumour, "AGFAGDDAPR", 976.4483, 976.4693),
        (tumour, "AVFPSIVGRPR", 1198.7055, 1198.7357),
        (parchment, "GVVGLPGQR", 898.5105, 898.4840),
        (parchment, "IGQPGAVGPAGIR", 1192.6797, 1192.6817),
        (parchment, "GIPGEFGLPGPAGAR", 1427.7278, 1427.7368),
    ]:
        found = peptides[peptides.index.isin([(file, peptide, mz)])]
        assert found.iloc[0] == pytest.approx(observed, rel=1e-7 if file == tumour else 15e-6)


def test_a_homologue_gets_no_credit_for_shared_peptides(store, small, tmp_path):
    proteins = proteome(60)
    original = proteins[0].sequence
    twin = replace(proteins[0], accession="P00001", gene="TWIN")
    part = replace(twin, accession="P00002", gene="PART", sequence=original[: len(original) // 2])
    fasta = write_fasta(tmp_path / "p.fasta", [part, *proteins, twin])
    run = store.run("imaging", small[1], fasta=fasta, segmentation="none")
    rows = run.view("v_imaging_proteins").set_index("gene").loc[["SIM1", "TWIN", "PART"]]
    assert rows.accepted.tolist() == [True, False, False]
    assert rows.explained_by.tolist()[1:] == [proteins[0].accession] * 2
    assert rows.standalone_score.min() > 5


def test_with_the_wrong_fasta_nothing_is_accepted_and_the_best_are_shown(cli, small, tmp_path):
    fasta = write_fasta(tmp_path / "other.fasta", proteome(200)[60:])
    result = cli("imaging", "run", small[1], "--fasta", fasta, "--regions", 2)
    assert (result.code, "No protein reaches" in result.out, "q = " in result.out) == (
        0,
        True,
        True,
    )


def test_stray_pixels_do_not_lend_a_region_their_proteins(store, small):
    section, image, fasta = small
    labels = section.regions.copy()
    labels[np.flatnonzero(labels == 1)[:2]] = 0
    table = pd.DataFrame(section.coordinates, columns=["x", "y"]).assign(region=labels)

    def found(**settings):
        run = store.run(
            "imaging", image, fasta=fasta, segmentation="file", region_file=table, **settings
        )
        return set(run.view("v_imaging_proteins").query("accepted and region == '0'").accession)

    strangers = section.present[1] - section.present[0]
    assert not found() & strangers
    assert found(min_spread=0) & strangers


@pytest.mark.parametrize("floor", [100, 3000])
def test_noise_on_a_shared_axis_does_not_lend_a_region_another_s_proteins(store, small, floor):
    section, _, fasta = small
    random, axis = np.random.default_rng(0), np.union1d(*(mz for mz, _ in section.spectra))
    labels = np.where(section.coordinates[:, 0] < 3, 2, section.regions)  # 2 is off the tissue.
    with ImzMLWriter("shared.imzML", mode="continuous") as writer:
        for (x, y), label in zip(section.coordinates.tolist(), labels, strict=True):
            values = random.gamma(4, floor / 4, len(axis))
            if label < 2:
                mz, heights = section.spectra[label]
                values[np.searchsorted(axis, mz)] += 5 * heights
            writer.addSpectrum(axis, values, (x, y))
    table = pd.DataFrame(section.coordinates, columns=["x", "y"]).assign(region=labels)
    run = store.run("imaging", "shared.imzML", fasta=fasta, segmentation="file", region_file=table)
    found = run.view("v_imaging_proteins").query("accepted").groupby("region").accession.agg(set)
    assert found.to_dict() == {"0": section.present[0], "1": section.present[1]}


def test_deisotoping_keeps_an_envelope_that_starts_inside_another():
    mz = 1000 + 1.003 * np.array([0, 1, 2, 3, 4, 10])
    is_isotope, has_envelope = classify(Peaks(mz, np.array([10, 5.5, 50, 27, 8, 9]), mz), [1], 10)
    assert np.flatnonzero(~is_isotope).tolist() == [0, 2, 5]
    assert has_envelope[[0, 2, 5]].tolist() == [True, True, False]


def test_the_quick_window_test_against_a_plain_one():
    random = np.random.default_rng(0)
    centres = np.sort(random.uniform(600, 4100, 300))
    values = np.repeat(centres[20:-20], 50) * (1 + random.uniform(-2e-5, 2e-5, 13000))
    plain = (np.abs(centres - values[:, None]) <= values[:, None] * 1e-5).any(axis=1)
    assert near_any(centres, values, 10).tolist() == np.flatnonzero(plain).tolist()


def test_evidence_of_thousands_of_peaks_is_the_plain_sum_of_logarithms():
    random = np.random.default_rng(0)
    bounds = np.cumsum([0, 0, 1, 7, 5000, 3])
    shares, is_free = random.lognormal(0, 4, (bounds[-1], 2)), random.random(bounds[-1]) < 0.8
    exposures, ours = random.uniform(0, 300, (5, 2)), np.empty(5)
    evidence._score_entries(shares, is_free, bounds, exposures, -np.inf, ours)
    gains = np.log1p(shares @ evidence._RATES.T) * is_free[:, None]
    totals = np.array([own.sum(axis=0) for own in np.split(gains, bounds[1:-1])])
    plain = logsumexp(totals - exposures @ evidence._RATES.T, axis=1, b=1 / totals.shape[1])
    np.testing.assert_allclose(ours, plain / np.log(10), rtol=1e-12)


def test_q_values_by_hand():
    scores, is_decoy = np.array([9.0, 8, 7, 7, 6, 5]), np.array([0, 0, 1, 0, 0, 1], bool)
    assert q_values(scores, is_decoy).tolist() == [0, 0, 1 / 4, 1 / 4, 1 / 4, 2 / 4]
    many = q_values(scores, is_decoy, decoys_per_target=5, extra_decoys=1)
    assert many.tolist() == [1 / 10] * 5 + [3 / 20]
