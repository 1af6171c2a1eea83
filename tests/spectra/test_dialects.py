"""Library MGF files, ids, activations, zstd and mzMLb. Other tools write the binary ones."""

import base64
import re
import sys
from pathlib import Path

import numpy as np
import pyarrow as pa
import pytest

from msstore.errors import InputError
from msstore.formats.mzml_writing.writer import write_mzml
from msstore.formats.spectra import SpectraFile, chromatograms
from msstore.formats.spectra.activations import ACTIVATIONS, activation_accessions, activation_of
from msstore.formats.spectra.binary import Encoding, decode_array
from msstore.formats.spectra.spectrum import Malformed, Spectrum, scan_in_id
from support import no_warning, shared_data
from support.mzml import vocabulary

MZ = np.cumsum(np.random.default_rng(0).random(300)) + 100
HEIGHTS = np.arange(300, dtype=np.float32) % 7


def entry(*lines):
    Path("library.mgf").write_text("\n".join(["BEGIN IONS", *lines, "END IONS"]), "utf-8")
    (spectrum,) = SpectraFile("library.mgf", no_warning)
    return spectrum


def test_a_scan_is_found_by_the_index_and_despite_a_stale_one(monkeypatch):
    spectra = [Spectrum(n, f"scan={n}", n, 1, 60.0 * n, MZ + n, HEIGHTS) for n in (1, 2, 3)]
    path = write_mzml(Path("run.mzML"), spectra)
    with monkeypatch.context() as patch:
        patch.setattr(SpectraFile, "__iter__", lambda _: pytest.fail("the whole file was read"))
        assert SpectraFile(path).by_scan(2).mz.tolist() == (MZ + 2).tolist()
    path.write_bytes(re.sub(rb'(idRef="scan=2">)\d+', rb"\g<1>7", path.read_bytes()))
    assert SpectraFile(path).by_id("scan=2").mz.tolist() == (MZ + 2).tolist()


def test_keys_of_spectral_libraries():
    spectrum = entry(
        "CHARGE=1+", "IONMODE=Negative", "MS_LEVEL=MS3", "PRECURSOR_MZ=146,0459",
        "RETENTION_TIME=603,5", "FRAGMENTATION_MODE=hcd", "SCANS=-1", "102,0561 1000,5",
    )  # fmt: skip
    (precursor,) = spectrum.precursors
    assert (spectrum.polarity, spectrum.ms_level, spectrum.time_s) == ("negative", 3, 603.5)
    assert (precursor.mz, precursor.charge, precursor.activation) == (146.0459, 1, ("MS:1000422",))
    assert (spectrum.scan, *spectrum.mz, *spectrum.intensity) == (None, 102.0561, 1000.5)
    assert entry("PEPMASS=(146.5, None)").precursors[0].mz == 146.5
    times = [entry(f"RETENTION_TIME={text}").time_s for text in ("2.5 min", "None", "60.5,62.5")]
    assert times == [150, None, 60.5]


@pytest.mark.parametrize(
    ("native_id", "scan"),
    [
        ("controllerType=0 controllerNumber=1 scan=2", 2),
        ("controllerType=4 controllerNumber=1 scan=2", None),
        ("spectrum=17", 17),
        ("490.25_61.0_controllerType=0 controllerNumber=1 scan=2_sample1", 2),
        ("490.25_61.0_scan=31_sample1", 31),
        ("490.25_61.0_spectrum=5_sample1", 5),
        ("490.25_61.0_frame=3 scan=2_sample1", None),
        ("subscan=4", None),
        ("scan=4a", None),
    ],
)
def test_scan_numbers(native_id, scan):
    assert scan_in_id(native_id) == scan == entry(f"TITLE={native_id}").scan


def test_every_dissociation_method_has_a_name():
    waiting = list(vocabulary()["MS:1000044"].children)
    for term in waiting:
        waiting += term.children
    assert {term.id for term in waiting} <= ACTIVATIONS.keys()

    def named(accessions):
        return "+".join(ACTIVATIONS[accession] for accession in accessions)

    assert named(activation_of(["MS:1000598", "MS:1000045", "MS:1002678"])) == "EThcD"
    assert named(activation_of(["MS:1002679", "MS:1000598"])) == "ETciD"
    assert named(activation_of(["MS:1002631", "MS:1000598", "MS:1000422"])) == "EThcD"
    assert [named(activation_accessions(n)) for n in ("HCID", "ETD+SA", "?")] == ["HCD", "ETD", ""]


@pytest.mark.parametrize("numpress", [False, True])
def test_zstd_as_openms_writes_it(numpress):
    oms = pytest.importorskip("pyopenms")
    run, file, spectrum = oms.MSExperiment(), oms.MzMLFile(), oms.MSSpectrum()
    spectrum.set_peaks((MZ, HEIGHTS))
    run.addSpectrum(spectrum)
    options = file.getOptions()
    options.setZstdCompression(True)
    if numpress:
        config = oms.NumpressConfig()
        config.setCompression("linear")
        options.setNumpressConfigurationMassTime(config)
    file.setOptions(options)
    file.store("zstd.mzML", run)
    assert ("MS:1003783" if numpress else "MS:1003781") in Path("zstd.mzML").read_text("latin-1")
    (read,) = SpectraFile("zstd.mzML")
    assert read.mz == pytest.approx(MZ, abs=1e-6 * numpress, rel=0)
    assert read.intensity.tolist() == HEIGHTS.tolist()


def zstd(raw):
    return base64.b64encode(pa.compress(raw, "zstd", asbytes=True)).decode()


def test_dictionary_encoded_and_damaged_zstd():
    header = np.array([16 + 8, 2], "<u8").tobytes()
    shuffled = np.array([1.5, 7], "<f4").view(np.uint8).reshape(2, 4).T.tobytes()
    encoding = Encoding("<f4", "zstd", "dictionary")
    assert decode_array(zstd(header + shuffled + b"\1\0\1"), encoding, 3).tolist() == [7, 1.5, 7]
    with pytest.raises(Malformed, match="damaged"):
        decode_array(zstd(header + shuffled + b"\1\0\2"), encoding, 3)
    with pytest.raises(Malformed, match="inflates past"):
        decode_array(zstd(bytes(10**6)), Encoding("<f8", "zstd"), 3)
    with pytest.raises(Malformed, match="cut short"):
        decode_array(zstd(MZ.tobytes())[:-8], Encoding("<f8", "zstd"), len(MZ))


def write_mzmlb(path):
    pytest.importorskip("h5py")
    from psims.controlled_vocabulary import OBOCache
    from psims.mzmlb.writer import MzMLbWriter

    offline = OBOCache(enabled=False, use_remote=False)
    with MzMLbWriter(path, close=True, vocabulary_resolver=offline) as out:
        out.controlled_vocabularies()
        with out.run(id="run"):
            with out.spectrum_list(count=4):
                for n in range(1, 5):
                    out.write_spectrum(
                        MZ[n:] + n, HEIGHTS[n:], id=f"scan={n}", scan_start_time=n,
                        params=[{"ms level": 1}], encoding={"m/z array": 64, "intensity array": 32},
                    )  # fmt: skip
            with out.chromatogram_list(count=1):
                out.write_chromatogram([1.0, 2.0], [5.0, 6.0], id="TIC")
    return Path(path)


@pytest.mark.filterwarnings("ignore::UserWarning")  # psims would like a whole header.
def test_mzmlb_as_psims_writes_it(monkeypatch):
    path = write_mzmlb("run.mzMLb")
    file = SpectraFile(path, no_warning)
    assert file.format == "mzMLb"
    for n, spectrum in enumerate(file, 1):
        assert (spectrum.scan, spectrum.time_s) == (n, 60 * n)
        assert spectrum.mz.tolist() == (MZ[n:] + n).tolist()
        assert spectrum.intensity.tolist() == HEIGHTS[n:].tolist()
    assert file.by_scan(4).position == 4
    assert [(*c.times_s, *c.intensity) for c in file.chromatograms()] == [(60, 120, 5, 6)]

    Path("cut.mzMLb").write_bytes(path.read_bytes()[:-2000])
    with pytest.raises(InputError, match="cut short"):
        list(SpectraFile("cut.mzMLb"))
    monkeypatch.setitem(sys.modules, "h5py", None)
    with pytest.raises(InputError, match=r"\.\[mzmlb\]"):
        SpectraFile(path)


@pytest.mark.parametrize("scheme", ["delta", "linear"])
def test_predicted_arrays_are_restored_as_pyteomics_does(scheme):
    pytest.importorskip("h5py")
    from pyteomics import mzmlb

    text = base64.b64encode(MZ.tobytes()).decode()
    ours = decode_array(text, Encoding("<f8", None, f"{scheme} prediction"), len(MZ))
    assert ours.tolist() == getattr(mzmlb, f"{scheme}_predict")(MZ).tolist()


def test_pymzml_and_our_decoder_agree_on_chromatograms(monkeypatch):
    paths = sorted(shared_data("variants").glob("*/*.mzML"))
    results, by_pymzml = [], chromatograms._by_pymzml

    def read():
        found = [c for path in paths for c in SpectraFile(path).chromatograms()]
        return [(c.native_id, c.times_s.tolist(), c.intensity.tolist()) for c in found]

    monkeypatch.setattr(
        chromatograms, "_by_pymzml", lambda *a: results.append(by_pymzml(*a)) or results[-1]
    )
    theirs = read()
    assert len(results) > 4
    assert all(result is not None for result in results)
    monkeypatch.setattr(chromatograms, "_by_pymzml", lambda *_: None)
    assert read() == theirs


def test_numpress_chromatograms_agree_with_openms():
    oms = pytest.importorskip("pyopenms")
    path, run = shared_data("variants") / "dialects/mini_numpress.chrom.mzML.gz", oms.MSExperiment()
    oms.MzMLFile().load(str(path), run)
    ours = SpectraFile(path, no_warning).chromatograms()
    assert ours
    for own, theirs in zip(ours, run.getChromatograms(), strict=True):
        np.testing.assert_allclose([own.times_s, own.intensity], theirs.get_peaks(), rtol=1e-6)
