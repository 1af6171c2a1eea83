import gzip

import pytest

from msstore.formats.spectra.instrument import Acquisition, read_acquisition
from support import shared_data


def mzml(instrument="", settings="", started=""):
    return (
        '<mzML xmlns="http://psi.hupo.org/ms/mzml"><referenceableParamGroup id="g">'
        f'{instrument}</referenceableParamGroup><scanSettings id="s">{settings}</scanSettings>'
        '<instrumentConfiguration id="i"><referenceableParamGroupRef ref="g"/>'
        f'</instrumentConfiguration><run startTimeStamp="{started}"><spectrumList>'
    )


def term(accession, name, value="", unit=""):
    return f'<cvParam accession="{accession}" name="{name}" value="{value}" unitName="{unit}"/>'


SERIAL = term("MS:1000529", "instrument serial number", "SN 7")
MAKER = term("MS:1000122", "Bruker Daltonics instrument model")
CASES = [
    (
        mzml(SERIAL + term("MS:1001911", "Q Exactive"), started="2019-07-16T14:45:55.2+02:00"),
        Acquisition("Q Exactive", "SN 7", "2019-07-16 12:45:55Z"),
    ),
    (
        mzml(MAKER + '<userParam name="instrument model" value="timsTOF"/>', started="2020-01-02"),
        Acquisition("timsTOF", None, "2020-01-02 00:00:00"),
    ),
    (mzml(term("MS:1000031", "instrument model", "Model N/A"), started="soon"), Acquisition()),
    (
        mzml(settings=term("IMS:1000046", "pixel size (x)", "0.05", "millimeter")),
        Acquisition(pixel_size_x_um=50, pixel_size_y_um=50),
    ),
    (mzml(settings=term("IMS:1000046", "pixel size", "10000")), Acquisition()),
    ('<mzXML><msInstrument><msModel value="LTQ"/></msInstrument><scan>', Acquisition("LTQ")),
    ("BEGIN IONS\n", Acquisition()),
]


@pytest.mark.parametrize(("text", "expected"), CASES, ids=range(len(CASES)))
def test_the_header_gives_the_acquisition(text, expected, tmp_path):
    for content in (text.encode(), gzip.compress(text.encode())):
        (tmp_path / "file").write_bytes(content)
        assert read_acquisition(tmp_path / "file") == expected


def test_a_real_file_and_a_real_image_have_their_rows(store):
    store.ingest(shared_data("variants") / "spectra/tmt10_cll.mzML")
    store.ingest(shared_data("imaging") / "imzml/Example_Continuous.imzML")
    spectra, image = store.sql("from v_files order by run_id").itertuples()
    assert (spectra.instrument, spectra.serial_number) == (
        "Q Exactive",
        "Exactive Series slot #2698",
    )
    assert (str(spectra.acquired_at), spectra.n_ms1, spectra.n_ms2) == (
        "2019-07-16 12:45:55",
        11,
        35,
    )
    assert (image.instrument, image.pixel_size_um, image.n_pixels) == ("LTQ FT Ultra", 100, 9)
