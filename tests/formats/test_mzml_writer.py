import numpy as np
import pytest

from msstore.formats.mzml_writing.writer import Header, write_mzml
from msstore.formats.spectra import Precursor, SpectraFile, Spectrum, Term
from msstore.formats.spectra.activations import ACTIVATION_NAMES, ACTIVATIONS
from support.mzml import assert_valid_mzml, read_with_pyteomics, vocabulary

AWKWARD = 'é <&> "quoted"\ttab'
MZ = np.array([100.1, 200.000000001])
NOTE = Term("spectrum", None, "note", AWKWARD)
PRECURSOR = Precursor(200.5, 2, None, "scan=1", 200.4, 1, 1.5, ("MS:1000422",), 25)
SCANS = [
    Spectrum(1, "scan=1", 1, 1, 30.0, MZ, np.float32([1, 5]), "negative", terms=(NOTE,)),
    Spectrum(2, "scan=2", 2, 2, 31.5, MZ, np.array([0.1, 7]), precursors=(PRECURSOR,)),
    Spectrum(3, "scan=3", 3, 1, 33.0, np.array([]), np.array([]), is_centroid=False),
]


@pytest.mark.parametrize(("in_minutes", "time", "unit"), [(0, 30, "second"), (1, 0.5, "minute")])
def test_a_file_is_valid_and_reads_back(tmp_path, in_minutes, time, unit):
    header = Header(AWKWARD, source_file=AWKWARD)
    path = write_mzml(tmp_path / "a.mzML", SCANS, header=header, in_minutes=in_minutes)
    assert_valid_mzml(path)
    survey, fragments, empty = read = read_with_pyteomics(path)
    for scan, spectrum in zip(SCANS, read, strict=True):
        assert spectrum["m/z array"].tolist() == scan.mz.tolist()
        assert spectrum["intensity array"].tolist() == scan.intensity.tolist()
    start = survey["scanList"]["scan"][0]["scan start time"]
    assert (start, start.unit_info, survey["note"]) == (time, unit, AWKWARD)
    assert (survey["total ion current"], survey["base peak m/z"]) == (6, MZ[1])
    (parent,) = fragments["precursorList"]["precursor"]
    assert parent["spectrumRef"] == "scan=1"
    assert parent["selectedIonList"]["selectedIon"] == [
        {"selected ion m/z": 200.5, "charge state": 2}
    ]
    assert ("negative scan" in survey, "profile spectrum" in empty) == (True, True)
    assert list(SpectraFile(path))[1].precursors == (PRECURSOR,)


def test_a_failed_write_leaves_the_earlier_file(tmp_path):
    path = write_mzml(tmp_path / "a.mzML", SCANS)
    before = path.read_bytes()
    with pytest.raises(ValueError, match="announced"):
        write_mzml(path, SCANS, 4)
    assert (list(tmp_path.iterdir()), path.read_bytes()) == ([path], before)


def test_what_was_read_with_its_terms_is_written_the_same(tmp_path):
    ion = [("MS:1000744", "selected ion m/z", "300.1"), ("MS:1000041", "charge state", "2")]
    two_ions = Precursor(terms=tuple(Term("selectedIon", *term) for term in ion * 2))
    spectra = [*SCANS, Spectrum(4, "scan=4", 4, 3, 34.0, MZ, MZ, precursors=(two_ions, PRECURSOR))]
    first = write_mzml(tmp_path / "a.mzML", spectra)
    second = write_mzml(tmp_path / "b.mzML", SpectraFile(first, keep_terms=True))
    np.testing.assert_equal(read_with_pyteomics(second), read_with_pyteomics(first))
    assert second.read_text("utf-8").count('<selectedIonList count="2">') == 1


def test_activations_have_the_vocabularys_names():
    assert {key: vocabulary()[key].name for key in ACTIVATIONS} == ACTIVATION_NAMES
