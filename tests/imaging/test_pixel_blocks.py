import numpy as np
import pytest
from pyimzml.compression import NoCompression, ZlibCompression
from pyimzml.ImzMLWriter import ImzMLWriter

from msstore.formats.imzml import pixel_blocks
from msstore.formats.imzml.image import open_image
from support import shared_data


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
