"""Writing mzML, from files or from the spectra that a store keeps."""
