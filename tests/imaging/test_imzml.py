import re
import shutil
from contextlib import suppress
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from pyimzml.compression import NoCompression, ZlibCompression
from pyimzml.ImzMLWriter import ImzMLWriter

from msstore import InputError
from msstore.formats.imzml import metadata
from msstore.formats.imzml.image import open_image
from support import no_warning
from support.imzml import write_imzml

# Pixels, fewest and most points, m/z span, total TIC, first pixel and its TIC, tallest point.
EXAMPLE = (9, 8399, 8399, 100.0833, 799.9167, 1450.2994, 1, 1, 121.85039, 9.244604, 153.0833)
FACTS = {
    "Example_Continuous.imzML": EXAMPLE,
    "Example_Processed.imzML": EXAMPLE,
    "Combat_40pixel.imzML": (
        40, 388, 388, 602.3187, 3181.6265, 3246.7542, 23, 7, 57.02494, 8.139466, 852.4666,
    ),
    "cut_masspix.imzML": (
        441, 629, 629, 700.0370, 899.9446, 2.8271259e11, 1, 21, 2.2911349e8, 1.287713e8, 796.5845,
    ),
    "m2aia_test.imzML": (
        20, 10463, 10463, 1997.4989, 10004.3612, 4.4420106e9, 1, 4, 2.0190472e8, 95750, 4961.8808,
    ),
    "peak_detection4.imzml": (
        9, 78, 161, 100.9792, 799.6667, 597.69763, 1, 1, 45.379723, 9.244604, 153.0463,
    ),
}  # fmt: skip
PIXELS = [(x, 1 + x % 2, np.arange(x) + 100.0, np.arange(x) + 1.0) for x in range(1, 7)]


def read(path, warn=no_warning):
    image = open_image(path, warn)
    spectra = [(list(mz), list(values)) for mz, values in image.spectra()]
    return [
        (x, y, *spectrum) for (x, y, _), spectrum in zip(image.coordinates, spectra, strict=True)
    ]


def plain(pixels):
    return [(x, y, list(mz), list(values)) for x, y, mz, values in pixels]


def edited(tmp_path, change):
    path = write_imzml(tmp_path / "a.imzML", PIXELS)
    text = change(path.read_text(encoding="utf-8"))
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return path


@pytest.mark.parametrize("name", FACTS)
def test_the_real_images(name, data, store):
    run = store.ingest(data / "imzml" / name)
    pixels, (file,) = run.view("v_pixels"), run.view("imaging_files").itertuples()
    first = pixels.sort_values("pixel").iloc[0]
    spectra = open_image(data / "imzml" / name, no_warning).spectra()
    tallest = max((values.max(), mz[values.argmax()]) for mz, values in spectra)
    sizes = (len(pixels), pixels.n_peaks.min(), pixels.n_peaks.max())
    ours = (
        *sizes,
        file.min_mz,
        file.max_mz,
        pixels.tic.sum(),
        first.x,
        first.y,
        first.tic,
        *tallest,
    )
    assert ours == pytest.approx(FACTS[name], rel=1e-6)
    assert pixels.region.isna().all()
    assert (file.spectrum_type == "profile") == name.startswith(("Example", "m2aia"))
    assert any("MD5" in warning for warning in run.warnings) == name.startswith("Combat")


@pytest.mark.parametrize("compression", [NoCompression, ZlibCompression])
@pytest.mark.parametrize("number_type", [np.float32, np.float64, np.int32, np.int64])
def test_files_that_pyimzml_writes(tmp_path, compression, number_type):
    options = {"mz_compression": compression(), "intensity_compression": compression()}
    with ImzMLWriter(str(tmp_path / "a.imzML"), intensity_dtype=number_type, **options) as writer:
        for x, y, mz, values in PIXELS:
            writer.addSpectrum(mz, values, (x, y))
    assert read(tmp_path / "a.imzML") == plain(PIXELS)


@pytest.mark.parametrize("chunk", [1500, 2**20])
def test_skipping_repeated_spectra_equals_parsing_them(data, monkeypatch, chunk):
    monkeypatch.setattr(metadata, "_CHUNK", chunk * 8)
    fast = [metadata.read_layout(data / "imzml" / name) for name in FACTS]
    monkeypatch.setattr(metadata, "_END", "never found")
    for name, ours in zip(FACTS, fast, strict=True):
        np.testing.assert_equal(vars(ours), vars(metadata.read_layout(data / "imzml" / name)))


@pytest.mark.parametrize(
    "change",
    [
        lambda text: "\ufeff\n" + text.replace('id="export"', 'id="R&D"'),
        lambda text: text.replace('id="export"', 'id="é"').encode("cp1252"),
        lambda text: text.encode("utf-16"),
        lambda text: text.replace('"', "'").replace("\n", ""),
        lambda text: re.sub(r"<(/?)(?=[a-z])", r"<\1m:", text),
        lambda text: re.sub(r".*IMS:1000104.*", "", text),
        lambda text: re.sub(r".*(IMS:1000103|IMS:1000091|MS:100051[45]|MS:1000127).*", "", text),
        lambda text: text.replace('position x" value="4"', 'position x" value="4.0"'),
        lambda text: text.replace('<spectrum id="spectrum=5"', '<!-- odd --><spectrum id="5"'),
    ],
)
def test_sloppy_xml(tmp_path, change):
    assert read(edited(tmp_path, change)) == plain(PIXELS)


def test_a_missing_number_type_and_uuid_are_reported(tmp_path):
    warnings = []
    path = edited(tmp_path, lambda text: re.sub(r".*(bit float|unique identifier).*", "", text))
    assert read(path, warnings.append) == plain(PIXELS)
    assert ["UUID" in warnings[0], "64-bit" in warnings[1], "32-bit" in warnings[2]] == [True] * 3


def test_unsorted_and_unusable_points_are_mended_on_every_pass(tmp_path):
    pixels = [
        (1, 1, [3, 1, np.nan, 2], [30, 10, 5, np.inf]),
        (2, 1, [], []),
        (3, 1, [2, 1], [4, 3]),
    ]
    path = write_imzml(tmp_path / "a.imzML", pixels)
    path.with_suffix(".ibd").rename(tmp_path / "A.IBD")
    image = open_image(path.rename(tmp_path / "a.IMZML"), no_warning)
    for _ in range(2):
        spectra = [(list(mz), list(values)) for mz, values in image.spectra()]
        assert spectra == [([1, 2, 3], [10, 0, 30]), ([], []), ([1, 2], [3, 4])]
    assert "1 pixel" in image.reading_problems()[0]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: text[:-300], "cut short"),
        (lambda text: text.replace("MS:1000521", "MS:1000523"), "declares 64-bit"),
        (lambda text: text.replace('MS:1000576" name="no', 'IMS:1005099" name="odd'), "uses odd"),
        (lambda text: text.replace("MS:1000576", "MS:1000574"), "cannot be decoded"),
        (lambda text: text.replace("IMS:1000051", "x"), "spectrum 1 has no y position"),
        (lambda text: text.replace('length" value="6"', 'length" value="9999999999"'), "limit"),
    ],
)
def test_xml_that_would_be_misread_is_refused(tmp_path, change, message):
    with pytest.raises(InputError, match=message):
        read(edited(tmp_path, change))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda ibd: ibd.unlink(), "small.ibd is missing"),
        (lambda ibd: ibd.write_bytes(ibd.read_bytes()[:-1]), "small.ibd is truncated"),
        (lambda ibd: ibd.write_bytes(b"x" + ibd.read_bytes()[1:]), "its UUID is"),
    ],
)
def test_a_bad_ibd_stops_a_run_before_any_work(small, tmp_path, cli, monkeypatch, change, message):
    monkeypatch.delattr("msstore.analyses.imaging.candidates.compute")
    shutil.copy(small[1], tmp_path)
    shutil.copy(small[1].with_suffix(".ibd"), tmp_path)
    change(tmp_path / "small.ibd")
    for command in (["ingest"], ["imaging", "run", "--fasta", small[2]]):
        result = cli(*command, "small.imzML")
        assert (result.code, message in result.err) == (2, True), result.err


def test_a_wrong_checksum_is_a_warning(small, tmp_path, store):
    shutil.copy(small[1], tmp_path)
    content = bytearray(small[1].with_suffix(".ibd").read_bytes())
    content[16] ^= 1
    (tmp_path / "small.ibd").write_bytes(content)
    for path, count in ((small[1], 0), (tmp_path / "small.imzML", 1)):
        for run in (store.ingest(path), store.run("imaging", path, fasta=small[2])):
            assert sum("SHA1 checksum" in warning for warning in run.warnings) == count


def test_a_large_new_image_gets_the_fingerprint_of_any_other(small, store, monkeypatch):
    monkeypatch.setattr("msstore.jobs.plan._LARGE_BYTES", 0)
    first, again = (store.run("imaging", small[1], fasta=small[2]) for _ in range(2))
    assert (again.run_id, again.is_reused) == (first.run_id, True)


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(at=st.integers(100, 5000), cut=st.integers(0, 2), junk=st.text('"-09e é', max_size=20))
def test_a_damaged_spectrum_is_skipped_only_as_it_would_be_parsed(tmp_path, at, cut, junk):
    def layout():
        with suppress(InputError):
            return vars(metadata.read_layout(path))

    def change(text):
        values = [found.end() for found in re.finditer('(offset|position .)" value="', text)]
        start = values[at % len(values)]
        return text[:start] + junk + text[start + cut :]

    path = edited(tmp_path, change)
    fast = layout()
    with patch.object(metadata, "_END", "never found"):
        np.testing.assert_equal(fast, layout())


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(at=st.integers(0, 7000), cut=st.integers(0, 30), junk=st.text('<>"-/09e ', max_size=12))
def test_any_damage_gives_pixels_or_a_refusal(tmp_path, at, cut, junk):
    with suppress(InputError):
        assert read(edited(tmp_path, lambda text: text[:at] + junk + text[at + cut :]), print)
