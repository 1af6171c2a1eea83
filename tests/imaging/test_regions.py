from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pyimzml.ImzMLWriter import ImzMLWriter

from msstore import InputError
from msstore.analyses.imaging.region_table import read_region_table
from msstore.analyses.imaging.sections import read_section
from msstore.analyses.imaging.shells import Shells, most_central, read_shells, relative_radius
from msstore.analyses.imaging.spec import ImagingParameters
from msstore.contract.sources import MemoryFile
from msstore.contract.task import Progress
from support import no_warning
from support.imzml import write_imzml


def section_of(path, outline=None, **settings):
    return read_section(path, ImagingParameters.from_values(settings), outline, Progress())


def peaks_of(path, **settings):
    return section_of(path, segmentation="none", **settings).regions[0].peaks


def square(side):
    return np.array([(x + 1, y + 1, 1) for y in range(side) for x in range(side)])


@pytest.mark.parametrize("method", ["kmeans", "shrunken"])
def test_segmentation_finds_the_true_regions(small, method):
    found = section_of(small[1], segmentation=method, regions=2, shrinkage=1).pixels["region"]
    assert len(set(found)) == len(set(zip(found, small[0].regions, strict=True))) == 2


def test_a_wider_radius_smooths_and_shrinkage_drops_needless_regions(data):
    def borders(**settings):
        regions = section_of(data / "imzml" / "cut_masspix.imzML", **settings).pixels["region"]
        return (regions[1:] != regions[:-1]).sum()

    assert borders(radius=0) > borders(radius=3) > 0
    assert borders(segmentation="shrunken", shrinkage=1000) == 0


def test_equal_pixels_form_one_region(tmp_path):
    path = write_imzml(tmp_path / "a.imzML", [(x, y, [900, 950], [1, 7]) for x, y, _ in square(3)])
    section = section_of(path)
    assert ([region.n_pixels for region in section.regions], len(section.warnings)) == ([9], 1)


def test_the_mean_of_the_tumour_image(data):
    peaks = peaks_of(data / "imzml" / "Combat_40pixel.imzML", ppm=25)
    expected = pd.read_csv(data / "reference" / "tma_mean_peaks.csv")
    np.testing.assert_allclose(peaks.mz, expected["m.z"], atol=6e-6, rtol=0)
    np.testing.assert_allclose(peaks.intensity * 1e4, expected.intensities, atol=0.006, rtol=0)


def test_both_layouts_of_a_profile_give_the_same_peaks(data):
    a, b = (peaks_of(data / "imzml" / f"Example_{n}.imzML") for n in ("Continuous", "Processed"))
    np.testing.assert_array_equal(a, b)
    assert a.mz[a.intensity.argmax()] == pytest.approx(153.08, abs=0.05)


def test_each_pixel_gives_its_tallest_peak_and_absent_is_zero(tmp_path):
    pixels = [(1, 1, [1000, 1000.002, 2000], [10, 2, 8]), (2, 1, [1000.004], [30]), (3, 1, [], [])]
    path = write_imzml(tmp_path / "a.imzML", pixels)
    # The spread is of the peak's shares of the TIC, which are a half and the whole.
    expected = [[1000.003, 2000], [40 / 3, 8 / 3], [1.5**2 / (3 * 1.25), 1 / 3]]
    np.testing.assert_allclose(peaks_of(path), expected, rtol=1e-9)
    normalized = peaks_of(path, normalize="tic").intensity
    assert normalized == pytest.approx(np.array([0.5 + 1, 0.4]) / 3 * 50 / 3)


@pytest.mark.parametrize("layout", ["shifted axes", "zeros removed"])
def test_profiles_with_an_axis_for_each_pixel(tmp_path, layout):
    random, centres = np.random.default_rng(0), np.array([900.4, 903.1])
    with ImzMLWriter(str(tmp_path / "a.imzML"), mode="processed", spec_type="profile") as writer:
        for x in range(1, 13):
            mz = np.arange(3000) * 0.002 + 899 + random.uniform(0, 0.002)
            values = np.exp(-0.5 * ((mz[:, None] - centres) / 0.005) ** 2) @ [1000, 500]
            noisy = values + random.random(len(mz))
            kept = values > random.uniform(0.01, 5)
            arrays = (mz, noisy) if layout == "shifted axes" else (mz[kept], values[kept])
            writer.addSpectrum(*arrays, (x, 1))
    peaks = peaks_of(tmp_path / "a.imzML")
    assert peaks.mz == pytest.approx(centres, rel=0.5e-6)
    assert peaks.intensity[0] / peaks.intensity[1] == pytest.approx(2, rel=0.03)


def test_picking_finds_the_peaks_that_maldiquant_does(data):
    ours = peaks_of(data / "fingerprint" / "parchment_I11_profile.txt.gz", ppm=25).mz
    theirs = pd.read_csv(data / "fingerprint" / "parchment_I11_peaks.csv")["m.z"].to_numpy()
    assert (np.abs(ours[:, None] / theirs - 1).min(axis=0) < 50e-6).mean() > 0.95


def test_the_centre_and_radii_against_a_plain_search():
    random = np.random.default_rng(0)
    for _ in range(5):
        points = square(15)[:, :2]
        points = points[(random.random(225) < 0.8) & (np.hypot(*(points - 7).T) > 3)]
        sums = np.linalg.norm(points[:, None] - points, axis=2).sum(axis=1)
        assert most_central(points) == sums.argmin()
        offsets = (points - points[sums.argmin()]) @ [1, 1j]
        frame = pd.DataFrame(points, columns=["x", "y"])
        is_edge = np.any(
            [
                frame[a] == frame.groupby(b)[a].transform(end)
                for a, b in ("xy", "yx")
                for end in ("min", "max")
            ],
            0,
        )
        edges = offsets[is_edge & (offsets != 0)]
        for p, on_edge, ours in zip(
            offsets, is_edge, relative_radius(points, "central"), strict=True
        ):
            if p:
                keys = np.lexsort((np.abs(edges), np.abs(np.angle(edges / p)).round(9)))
                rim = p if on_edge else edges[keys[0]]
                assert ours == pytest.approx(abs(p) / (abs(p) + abs(p - rim)))


def test_shells_share_boundaries_by_rank_and_leave_gaps_undefined():
    table = b"Rank,Name,Radius_L,Radius_U\n2,Mid,1,2\n1,Core,0,1\n3,Rim,3.5,4\n"
    shells = read_shells(MemoryFile("ranks.csv", table), no_warning)
    names, labels = shells.assign(square(9))
    assert [names[n] for n in labels[40:45]] == ["Core", "Core", "Mid", "Undefined", "Rim"]
    _, labels = replace(Shells.equal(2), core="northeast").assign(square(5))
    assert labels.reshape(5, 5)[[0, 0, 4, 4], [4, 0, 4, 0]].tolist() == [0, 1, 1, 1]


def test_regions_from_the_pathology_of_the_tumour_image(data):
    table = read_region_table(data / "imzml" / "annotation_40pixel.tabular", None, no_warning)
    regions = section_of(data / "imzml" / "Combat_40pixel.imzML", table, ppm=25).regions
    assert {region.name: region.n_pixels for region in regions} == {"Tumor": 17, "Stroma": 23}
    tumour, stroma = (region.peaks for region in regions)
    for mz, ratio in {898.5244: 1.82, 976.4693: 5.57, 944.5461: 9.84}.items():
        a, b = (peaks.intensity[np.abs(peaks.mz - mz).argmin()] for peaks in (tumour, stroma))
        assert a / b == pytest.approx(ratio, abs=0.005)


def test_a_pixel_table_is_joined_by_file_and_position():
    text = b"file,y,x,region\nd/A.imzML,1,2,rim\na,9,9,rim\nb,1,1,core\nb,1,1,rim\n"
    table, warnings = read_region_table(MemoryFile("t", text), None, no_warning), []
    names, labels = table.assign("a.imzml", square(2), warnings.append)
    assert (names, labels.tolist(), len(warnings)) == (["rim"], [-1, 0, -1, -1], 2)
    for file, message in (("b.imzML", "in both"), ("c.imzML", "no row for")):
        with pytest.raises(InputError, match=message):
            table.assign(file, square(2), no_warning)
