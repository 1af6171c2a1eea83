import numpy as np
import pytest
from pyimzml.compression import NoCompression, ZlibCompression
from pyimzml.ImzMLWriter import ImzMLWriter

from msstore.formats.imzml import pixel_blocks
from msstore.formats.imzml.image import open_image
from msstore.formats.imzml.ion_images import read_ion_images
from support import shared_data
from support.imzml import write_imzml


def assert_blocks_equal_single_pixels(image):
    every = np.arange(len(image))
    for pixels in (every, every[::-2]):
        plain = list(image.spectra(pixels))
        for block in pixel_blocks.read_blocks(image, pixels):
            for tic, start, end in zip(
                block.tics(), block.offsets, block.offsets[1:], strict=False
            ):
                mz, intensities = plain.pop(0)
                np.testing.assert_array_equal(block.mz[start:end], mz)
                np.testing.assert_array_equal(block.intensities[start:end], intensities)
                assert tic == pytest.approx(intensities.sum())
        assert not plain


@pytest.mark.parametrize(
    "name", ["Example_Processed.imzML", "Combat_40pixel.imzML", "peak_detection4.imzml"]
)
def test_real_images_read_alike_in_bulk(name):
    assert_blocks_equal_single_pixels(open_image(shared_data("imaging") / "imzml" / name, print))


@pytest.mark.parametrize("compression", [NoCompression, ZlibCompression])
def test_pixels_that_need_mending_read_alike_in_bulk(compression, tmp_path, monkeypatch):
    monkeypatch.setattr(pixel_blocks, "_BLOCK_BYTES", 40)
    sound = ([100.0, 200.0], [1.0, 2.0])
    odd = [([200.0, 100.0], [1.0, 2.0]), ([0.0, 50.0], [1.0, 2.0]), ([1.0, 2.0], [np.nan, 2.0])]
    path = tmp_path / "odd.imzML"
    with ImzMLWriter(str(path), mode="processed", intensity_compression=compression()) as writer:
        spectra = [spectrum for one in odd for spectrum in (one, *[sound] * 5)]
        for x, (mz, intensities) in enumerate(spectra, 1):
            writer.addSpectrum(np.array(mz), np.array(intensities), (x, 1))
    image = open_image(path, print)
    assert_blocks_equal_single_pixels(image)
    assert image.mended == {6, 12}


@pytest.mark.parametrize("mode", ["processed", "continuous"])
@pytest.mark.parametrize("number_type", [np.float32, np.float64, np.int32])
def test_arrays_at_any_offset_read_alike_in_bulk(mode, number_type, tmp_path, monkeypatch):
    monkeypatch.setattr(pixel_blocks, "_one_by_one", None)
    path = tmp_path / "a.imzML"
    with ImzMLWriter(str(path), mode=mode, intensity_dtype=number_type) as writer:
        for x in range(1, 9):
            mz = np.arange(x if mode == "processed" else 3) + 100.5
            writer.addSpectrum(mz, mz // 1 * x, (x, 1))
    assert_blocks_equal_single_pixels(open_image(path, print))


@pytest.mark.parametrize("n_windows", [0, 1, 20, 2000])
@pytest.mark.parametrize("ppm", [5, 3000])
def test_ion_images_against_a_plain_search(n_windows, ppm, tmp_path):
    random = np.random.default_rng(n_windows)
    spectra = [np.sort(random.uniform(700, 720, size)) for size in (0, 1, 2, 500, 501, 3000)]
    pixels = [(x, 1, mz, random.integers(0, 999, len(mz))) for x, mz in enumerate(spectra, 1)]
    shifts = np.array([9, 0, 3, 0, -20, 20.0])
    ends = [spectra[3][0], spectra[3][-1], spectra[1][0]]
    centres = np.sort(np.append(ends, random.uniform(699, 721, n_windows))[:n_windows])
    image = open_image(write_imzml(tmp_path / "a.imzML", pixels), print)
    ours = read_ion_images(image, centres, ppm, shifts_of=lambda block: shifts[block.pixels])
    for row, shift, (_, _, mz, heights) in zip(ours, shifts, pixels, strict=True):
        is_near = np.abs(mz / (1 + shift * 1e-6) / centres[:, None] - 1) <= ppm * 1e-6
        np.testing.assert_array_equal(row, (is_near * heights).max(axis=1, initial=0))
