"""The one spectrum reader: mzML, mzMLb, mzXML and MGF. It is offline and silent.

for spectrum in SpectraFile(path):
    spectrum.native_id, spectrum.time_s, spectrum.mz, spectrum.intensity
"""

from msstore.formats.spectra.chromatograms import Chromatogram
from msstore.formats.spectra.file import SpectraFile
from msstore.formats.spectra.spectrum import Precursor, Spectrum, Term
from msstore.formats.spectra.summary import SpectrumSummaries

__all__ = ["Chromatogram", "Precursor", "SpectraFile", "Spectrum", "SpectrumSummaries", "Term"]
