"""Whole runs: their options, refusals, figures, exports and imports."""

import shutil

import numpy as np
import pandas as pd
import pytest
from lxml import etree
from pyimzml.ImzMLParser import ImzMLParser

import msstore
from msstore import InputError
from msstore.report.imaging import PRESENTERS, ImageChoice, protein_images
from msstore.report.imaging.canvas import rotated
from msstore.report.plotting import png_bytes
from support.imzml import write_imzml
from support.mzml import mzml_schema


@pytest.fixture(scope="module")
def run(small, tmp_path_factory):
    store = msstore.open(tmp_path_factory.mktemp("run") / "store.duckdb")
    return store.run("imaging", small[1], fasta=small[2], regions=2)


def panels(picture):
    return [image.get_array() for axis in picture.figure.axes for image in axis.images]


def test_a_run_fills_the_shared_tables(run, small):
    proteins, findings = run.view("v_imaging_proteins"), run.view("protein_findings")
    accepted = proteins[proteins.accepted]
    assert set(accepted.accession) == set().union(*small[0].present)
    assert (proteins.accepted == (proteins.q_value <= 0.05)).all()
    assert accepted.proscore.notna().all() and accepted.colocalization.max() > 0.7
    assert len(findings) == (proteins.n_peptides > 0).sum() < len(proteins)
    assert findings.is_significant.sum() == run.record.n_findings and findings.is_calibrated.all()
    assert sorted(findings.q_value[findings.is_significant]) == sorted(accepted.run_q_value)
    assert (findings.is_significant == (findings.q_value <= 0.05)).all()
    assert run.view("imaging_proteins").decoy_number.max() >= 1
    assert run.view("imaging_matches").is_decoy.any()
    assert run.store.check() == []


@pytest.mark.parametrize(
    "settings",
    [
        {"decoy_mode": "isotope"},
        {"decoy_mode": "adducts"},
        {"decoy_mode": "elements"},
        {"score": "proscore"},
        {"decoy_mode": "shuffled", "compat": True},
    ],
)
def test_ranking_on_proscore_with_each_kind_of_decoy(store, small, settings):
    run = store.run("imaging", small[1], fasta=small[2], segmentation="none", **settings)
    proteins = run.view("v_imaging_proteins").sort_values("score")
    assert (proteins.score == proteins.proscore).all()
    assert set(proteins.accession[-3:]) <= set().union(*small[0].present)
    assert proteins.is_calibrated.all() == ("score" in settings)
    assert set(run.view("v_imaging_formulas").is_decoy) == {False, True}


def test_proscore_does_not_depend_on_the_unit_of_intensity(store, small):
    mz, heights = small[0].spectra[0]
    scores = [
        store.run("imaging", pd.DataFrame({"mz": mz, "intensity": heights * unit}), fasta=small[2])
        .view("v_imaging_proteins")
        .sort_values("protein")[["score", "proscore"]]
        for unit in (1, 1e-9)
    ]
    np.testing.assert_allclose(*scores, atol=1e-6)


@pytest.mark.parametrize("compat", [False, True])
def test_empty_regions_give_empty_results_that_can_be_shown(store, small, tmp_path, compat):
    pixels = [(1, 1, [], []), (2, 1, [150.0], [3.0]), (3, 1, [900.0], [0.0])]
    image = write_imzml(tmp_path / "a.imzML", pixels)
    run = store.run(
        "imaging", image, fasta=small[2], segmentation="virtual", regions=3, compat=compat
    )
    assert run.view("v_imaging_regions").n_pixels.tolist() == [1, 0, 2]
    assert run.view("v_imaging_proteins").empty
    assert len(run.export(tmp_path / "out", figures=not compat)) > 10


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--enzyme", "tripsin"], "did you mean 'trypsin'"),
        (["--variable-mod", "Oxydation@M"], "did you mean 'Oxidation'"),
        (["--adduct", "M+Nx"], "Unknown adduct"),
        (["--substitute", "X=Qq"], "Unknown element"),
        (["--fasta", "empty.fasta"], "is empty"),
        (["--segmentation", "file"], "needs --region-file"),
        (["--compat", "--score", "evidence"], "cannot go with"),
    ],
)
def test_bad_settings_are_refused_by_name(cli, small, store, options, message):
    store.path.with_name("empty.fasta").touch()
    result = cli("imaging", "run", small[1], "--fasta", small[2], *options)
    assert (result.code, message in result.err, store.path.exists()) == (2, True, False), result.err


def test_results_do_not_depend_on_the_number_of_workers(run, store, small):
    alone = store.run("imaging", small[1], fasta=small[2], regions=2, jobs=1)
    for table in ("imaging_proteins", "imaging_matches"):
        pd.testing.assert_frame_equal(alone.view(table), run.view(table))


def test_every_figure_draws(run):
    pictures = list(PRESENTERS["imaging"].figures(run))
    assert [picture.name.split("_")[0] for picture in pictures] == [
        "regions", "tic", "mass", "search", "search", "isotope", "ions", "ions", "ions"
    ]  # fmt: skip
    assert all(len(png_bytes(picture.figure)) > 10_000 for picture in pictures[:4])
    assert "100 shuffles" in PRESENTERS["imaging"].methods(run.record)


def test_an_ion_image_shows_the_protein_s_region_and_can_be_rotated(run, small, tmp_path):
    (picture,) = protein_images(run, ImageChoice(("sim2",)))
    mean, (x, y) = panels(picture)[-1], (small[0].coordinates - 1).T
    assert mean[y, x][small[0].regions == 1].mean() > 4 * mean[y, x][small[0].regions == 0].mean()
    (tmp_path / "turn.csv").write_text("filenames,rotation\nC:\\data\\SMALL,90\n", encoding="utf-8")
    (turned,) = protein_images(run, ImageChoice(("sim2",)), rotation=tmp_path / "turn.csv")
    np.testing.assert_allclose(panels(turned)[-1].filled(-1), np.rot90(mean.filled(-1)))
    assert np.array(rotated(np.array([1, 3]), np.array([1, 2]), 90)).tolist() == [[1, 2], [3, 1]]
    with pytest.raises(InputError, match="fits 'collagen'"):
        next(protein_images(run, ImageChoice(("collagen",))))


def test_images_that_were_not_stored_come_from_the_files(run, store, small, tmp_path, monkeypatch):
    monkeypatch.setattr("msstore.analyses.imaging.colocalization._MAX_IMAGES", 1)
    for name in ("a", "b"):
        (tmp_path / name).mkdir()
        for path in (small[1], small[1].with_suffix(".ibd")):
            shutil.copy(path, tmp_path / name)
    both = store.run(
        "imaging", ["a/small.imzML", "b/small.imzML"], fasta=small[2], regions=2, jobs=1
    )
    choice = ImageChoice(("SIM2",))
    (expected,) = protein_images(run, choice)
    (tmp_path / "a").rename(tmp_path / "moved")
    with pytest.raises(InputError, match="--data"):
        next(protein_images(both, choice))
    (picture,) = protein_images(both, choice, data=tmp_path / "moved")
    for mean in panels(picture)[-2:]:
        np.testing.assert_allclose(mean, panels(expected)[-1], atol=1)
    wide = pd.read_csv(next(p for p in both.export("out", figures=False) if "feature" in p.name))
    assert wide["small.imzML"].tolist() == wide["small.imzML (2)"].tolist()


def test_a_keyword_without_a_match_does_not_stop_the_others(run, caplog):
    (picture,) = protein_images(run, ImageChoice(("Phakinin", "SIM2")))
    assert "fits 'Phakinin'" in caplog.text
    assert "  200 \N{MICRO SIGN}m" in [t.get_text() for a in picture.figure.axes for t in a.texts]


def test_the_accepted_ions_are_exported_as_imzml(run, small, tmp_path):
    run.export(tmp_path / "R&D é", figures=False)
    ions = run.view("v_imaging_peptides").query("accepted").sort_values("intensity")
    path = tmp_path / "R&D é" / "imzml" / "small_ions.imzML"
    document = etree.parse(path)
    mzml_schema("mzML1.1.0.xsd").assertValid(document)
    assert document.xpath("//*[@name='ms level']/@value") == ["1"]
    with ImzMLParser(path) as image:
        assert [list(xyz[:2]) for xyz in image.coordinates] == small[0].coordinates.tolist()
        assert image.imzmldict["pixel size x"] == 50
        spectra = [image.getspectrum(pixel) for pixel in range(len(image.coordinates))]
    axis, best = spectra[0][0], ions.mz.iloc[-1]
    assert axis.tolist() == sorted(set(ions.mz))
    expected = [
        h[np.abs(mz / best - 1 - 2e-6) < 7e-6].max(initial=0) for *_, mz, h in small[0].pixels()
    ]
    np.testing.assert_allclose([h[axis == best][0] for _, h in spectra], expected, rtol=1e-6)


def test_exported_summaries_come_back_in(run, store, tmp_path):
    run.export(tmp_path, figures=False)
    for name, view, columns in (
        ("Protein", "v_imaging_proteins", ["proscore", "coverage", "n_matches", "mean_pepscore"]),
        (
            "Peptide",
            "v_imaging_peptides",
            ["peptide", "start_position", "mz", "formula", "pepscore"],
        ),
    ):
        imported = store.ingest(tmp_path / f"{name}_Summary.csv")
        columns = ["file", "region", "accession", "gene", *columns]
        ours, back = (
            r.view(view).query("accepted")[columns].sort_values(columns).reset_index(drop=True)
            for r in (run, imported)
        )
        pd.testing.assert_frame_equal(back, ours, check_dtype=False)
        assert imported.record.is_imported


def test_published_tables_are_imported_without_q_values(store, data):
    run = store.ingest(data / "reference" / "published_proteins.tsv")
    proteins = run.view("v_imaging_proteins").set_index("protein")
    assert (len(proteins), proteins.q_value.count(), proteins.is_calibrated.any()) == (12, 0, False)
    assert proteins.loc[10134, ["accession", "proscore"]].tolist() == ["G3N2M8", 0.13943597]
    assert run.view("protein_findings").q_value.isna().all()
    peptides = store.ingest(data / "reference" / "published_peptides.tsv").view(
        "v_imaging_peptides"
    )
    assert (len(peptides), peptides.accession[peptides.protein == 24].iloc[0]) == (24, "P02459")
    scores = store.ingest(data / "reference" / "tma_protein_scores.tsv")
    assert len(scores.view("v_imaging_proteins")) == 301
