"""Kinds of imzML and of single spectra beyond the plain ones."""

import base64
import lzma
import re

import numpy as np
import pyarrow as pa
import pytest
from pyimzml.compression import ZlibCompression
from pyimzml.ImzMLWriter import ImzMLWriter

from msstore import InputError
from msstore.analyses.imaging.single_spectra import read_single_spectrum
from msstore.contract.sources import MemoryFile
from msstore.formats.imzml.compression import inflate
from msstore.formats.imzml.image import open_image
from msstore.formats.imzml.ion_images import read_ion_images
from support import no_warning
from support.imzml import write_imzml

PIXELS = [(x, 1, [900, 900.001, 950], [x, 10, 5]) for x in range(1, 7)]


def edited(tmp_path, change):
    path = write_imzml(tmp_path / "a.imzML", PIXELS)
    path.write_text(change(path.read_text(encoding="utf-8")), encoding="utf-8")
    return path


def with_terms(text, terms):
    """Each spectrum gets the next of these accessions and values."""
    terms = iter(terms)
    return re.sub(
        "<scanList ",
        lambda _: '<cvParam accession="{}" value="{}"/><scanList '.format(*next(terms)),
        text,
    )


@pytest.mark.parametrize(
    ("accession", "codec"),
    [("1005001", "xz"), ("1005002", "lz4"), ("1005002", "lz4_raw"), ("1005003", "zstd")],
)
def test_compressed_arrays(tmp_path, accession, codec):
    class Packing(ZlibCompression):
        def compress(self, raw):
            return lzma.compress(raw) if codec == "xz" else pa.compress(raw, codec, asbytes=True)

    path, values = tmp_path / "a.imzML", np.arange(1.0, 200)
    with ImzMLWriter(str(path), mz_compression=Packing(), intensity_compression=Packing()) as file:
        file.addSpectrum(values + 900, values, (1, 1))
    path.write_bytes(path.read_bytes().replace(b"MS:1000574", f"IMS:{accession}".encode()))
    np.testing.assert_array_equal(
        next(open_image(path, no_warning).spectra()), [values + 900, values]
    )
    packed, name = Packing().compress(bytes(80)), codec.removesuffix("_raw")
    for content, most in [(packed, 72), (packed[:-6], 80)] + [(packed, 88)] * (name != codec):
        with pytest.raises(ValueError, match=r"\w"):
            inflate(content, name, most)


def test_fragment_spectra_and_the_other_polarity_are_left_out(tmp_path):
    warnings = []
    path = edited(tmp_path, lambda text: with_terms(text, [("MS:1000511", n) for n in "121012"]))
    image = open_image(path, warnings.append)
    assert image.numbers.tolist() == [values[0] for _, values in image.spectra()] == [1, 3, 4, 5]
    assert warnings == ["a.imzML: left out 2 MS/MS spectra."]
    signs = [("MS:1000130", ""), ("MS:1000129", "")] * 3
    path = edited(tmp_path, lambda text: with_terms(text, signs))
    image = open_image(path, warnings.append, polarity=-1)
    assert (image.numbers.tolist(), image.polarity) == ([2, 4, 6], "negative")
    assert "3 spectra of positive ions" in warnings[1]


def test_the_points_of_one_ion_are_summed_only_with_ion_mobility(tmp_path):
    array = '<binaryDataArray><cvParam accession="MS:1003006" name="mean inverse reduced ion '
    array += 'mobility array"/></binaryDataArray></binaryDataArrayList>'
    for change, expected in ((str, 10), (lambda t: t.replace("</binaryDataArrayList>", array), 11)):
        image = open_image(edited(tmp_path, change), no_warning, ppm=5)
        assert read_ion_images(image, np.array([900, 950]), 5)[0].tolist() == [expected, 5]


def test_a_named_ibd_is_sought_only_beside_the_imzml(tmp_path):
    term = '<cvParam accession="IMS:1000070" value="file:///old/My%20data.ibd"/></fileContent>'
    path = edited(tmp_path, lambda text: text.replace("</fileContent>", term))
    (tmp_path / "old").mkdir()
    moved = path.with_suffix(".ibd").rename(tmp_path / "old" / "My data.ibd")
    with pytest.raises(InputError, match=r"My data\.ibd is missing"):
        open_image(path, no_warning)
    moved.rename(tmp_path / moved.name)
    assert len(open_image(path, no_warning)) == 6


@pytest.mark.parametrize(
    ("text", "intensities"),
    [
        ("900.5\n800.25\n", [1, 1]),
        ("Mass\n800,25\n900,5\n", [1, 1]),
        ("800,25\n900,5\n", [1, 1]),
        ("# list\nm/z;Interval Width (+/- Da);Name\n800.25;0.01;\n900.5;0.01;b\n", [1, 1]),
        ("#\nm/z;Color;Intensity [Regions]\n800.25;#1f78b4;3\n900.5;#1f78b4;7\n", [3, 7]),
        ("m/z;Intensity [a];Intensity [b]\n800.25;2;4\n900.5;7;7\n", [3, 7]),
    ],
)
def test_lists_of_masses_and_features(text, intensities):
    found = read_single_spectrum(MemoryFile("f", text.encode()), print)
    assert (found.mz.tolist(), found.intensities.tolist()) == ([800.25, 900.5], intensities)


def test_one_spectrum_as_mzxml(tmp_path):
    peaks = base64.b64encode(np.array([900.5, 7, 800.25, 3], ">f4").tobytes()).decode()

    def read(levels):
        scans = "".join(
            f'<scan num="{n}" msLevel="{level}" peaksCount="2" polarity="-"><peaks precision="32" '
            f'byteOrder="network" pairOrder="m/z-int">{peaks}</peaks></scan>'
            for n, level in enumerate(levels, 1)
        )
        (tmp_path / "a.mzXML").write_text(f"<mzXML><msRun>{scans}</msRun></mzXML>", "utf-8")
        return read_single_spectrum(tmp_path / "a.mzXML", print)

    mz, intensities, *rest = read([1, 2])
    assert [*mz, *intensities, *rest] == [800.25, 900.5, 3, 7, "mzXML", "negative"]
    for levels, message in (([1, 1], "several MS1"), ([2], "no MS1")):
        with pytest.raises(InputError, match=message):
            read(levels)
