"""A small model-written file in the layout of each search engine."""

# ruff: noqa: E501


def tabs(text):
    """Cells stand between ` | `, and `~` is an empty one."""
    return "".join(
        line.strip().replace(" | ", "\t").replace("~", "") + "\n"
        for line in text.strip().splitlines()
    )


FILES = {
    "fragpipe": tabs("""
        Spectrum | Spectrum File | Peptide | Charge | Retention | Probability | Assigned Modifications | Protein | Mapped Proteins
        a.1.00012.00012.2 | interact-a.pep.xml | ACK | 2 | 70.5 | 0.99 | 2C(57.0214), N-term(42.0106) | rev_sp|P1|A | sp|P00002|B, sp|P00003|C
        a.1.00013.00013.3 | interact-a.pep.xml | DEK | 3 | 71 | 0.98 | ~ | contam_sp|P00761|TRYP_PIG | ~
    """),
    "evidence": tabs("""
        Modified sequence | Proteins | Leading razor protein | Raw file | Experiment | Charge | Mass | Retention time | MS/MS scan number | Score | Intensity | Reverse
        _ACK_ | P00001;P00002 | P00002 | a | E1 | 2 | 377.17329 | 2 | 7 | 80 | 100 | ~
        _ACK_ | P00001;P00002 | P00002 | b | E2 | 2 | 377.17329 | 2.5 | ~ | NaN | 200 | ~
        _DEK_ | ~ | REV__P00003 | b | E2 | 2 | 390.17506 | 3 | 9 | 20 | 300 | +
    """),
    "percolator": tabs("""
        PSMId | score | q-value | posterior_error_prob | peptide | proteinIds
        my_run_12_2_1 | 3 | 0.001 | 0 | K.AM[15.9949]K.A | P00001 | P00002
        target_0_13_3_-1 | 2 | 0.002 | 0 | K.DEK.A | P00001
        odd | 1 | 0.2 | 0 | K.EEK.A | decoy_P1 | P00003 | P00004
    """),
    "mokapot": tabs("""
        SpecId | Label | ScanNr | Peptide | mokapot score | mokapot q-value | Proteins
        a_12_2_1 | True | 12 | K.AMK.A | 3 | 0.001 | "P00001\tP00002"
        a_13_2_1 | False | 13 | K.DEK.A | 2 | 0.001 | P00003
    """),
    "msgf": tabs("""
        #SpecFile | SpecID | Charge | Peptide | Protein | MSGFScore | SpecEValue | QValue
        a.mzML | index=1 | 2 | K.AM+15.995K.A | XXX_P1(pre=K,post=A) | 9 | 1e-9 | 0
        a.mzML | index=1 | 2 | R.AM+15.995K.D | P00002(pre=R,post=D) | 9 | 1e-9 | 0
    """),
    "diann": tabs("""
        Run | Protein.Group | Genes | Modified.Sequence | Precursor.Id | Precursor.Charge | Q.Value | Lib.Q.Value | Global.Q.Value | RT | Precursor.Normalised
        a | P00001 | ONE | AC(UniMod:4)K | x | 2 | 0.001 | 0 | 0.001 | 1.5 | 10
        b | P00001 | ONE | AC(UniMod:4)K | x | 2 | 0.001 | 0 | 0.02 | 1.5 | 20
        b | P00002 | TWO | DEK | y | 2 | 0.001 | 0 | 0.001 | -1 | 0
    """),
    "spectronaut": tabs("""
        R.FileName | PG.ProteinGroups | EG.PrecursorId | EG.Qvalue | EG.IsImputed | FG.Quantity | F.FrgIon
        a | P00001 | _AM[Oxidation (M)]K_.2 | 1,2E-05 | False | 1500,25 | y1
        a | P00001 | _AM[Oxidation (M)]K_.2 | 1,2E-05 | False | 1500,25 | y2
        b | P00001 | _AM[Oxidation (M)]K_.2 | 0,3 | True | 7 | y1
    """),
    "discoverer": tabs("""
        Confidence | Annotated Sequence | Modifications | Master Protein Accessions | Charge | Rank | RT [min] | First Scan | Spectrum File | Abundance: 126 | Abundance: 127N | XCorr
        High | [K].acK.[V] | N-Term(TMT6plex); C2(Carbamidomethyl) | P00001; P00002 | 2 | 1 | 1 | 5 | a.raw | 10 | ~ | 3
        Medium | [K].DEK.[V] | ~ | P00001 | 2 | 1 | 1 | 6 | a.raw | ~ | 20 | 1
    """),
    "msstats": tabs("""
        ProteinName | PeptideSequence | PrecursorCharge | FragmentIon | IsotopeLabelType | Run | Intensity
        P00001 | ACK | 2 | y1 | L | a.raw | 1
        P00001 | ACK | 2 | y2 | L | a.raw | 2
        P00001 | ACK | 2 | y2 | H | a.raw | 4
        P00001 | DEK | 2 | NA | L | a.raw | 8
        P00001 | DEK | 2 | NA | L | a.raw | 16
    """),
    "mztab": tabs("""
        MTD | mzTab-version | 1.0.0
        MTD | psm_search_engine_score[1] | [MS, MS:1001171, Mascot:score, ]
        MTD | ms_run[1]-location | file:///data/my%20run.mzML
        MTD | study_variable[1]-description | liver
        PEH | sequence | accession | modifications | charge | peptide_abundance_assay[1] | peptide_abundance_study_variable[1]
        PEP | ACK | P00001 | 2-UNIMOD:4 | 2 | null | 5
        PEP | ACK | P00002 | 2-UNIMOD:4 | 2 | null | 5
        PSH | sequence | PSM_ID | accession | search_engine_score[1] | modifications | retention_time | charge | spectra_ref
        PSM | ACK | 1 | P00001 | 40 | 2-UNIMOD:4 | 60|61 | 2 | ms_run[1]:scan=5|ms_run[1]:scan=6
        PSM | ACK | 1 | P00002 | 40 | 2-UNIMOD:4 | 60|61 | 2 | ms_run[1]:scan=5|ms_run[1]:scan=6
    """),
    "pepxml": """<msms_pipeline_analysis><msms_run_summary base_name="C:\\data\\a">
        <spectrum_query start_scan="0005" assumed_charge="2" retention_time_sec="60"><search_result>
        <search_hit hit_rank="1" peptide="ACK" protein="rev_P1"><alternative_protein protein="P00002"/>
        <modification_info mod_nterm_mass="43.0184" mod_cterm_mass="16.0187">
        <mod_aminoacid_mass position="2" mass="160.0306"/></modification_info>
        <search_score name="xcorr" value="2"/><search_score name="expect" value="0.1"/></search_hit>
        </search_result></spectrum_query></msms_run_summary></msms_pipeline_analysis>""",
    "mzid": """<MzIdentML xmlns="http://psidev.info/psi/pi/mzIdentML/1.2"><SequenceCollection>
        <DBSequence id="D1" accession="shuffled"/><DBSequence id="D2" accession="P00002">
        <cvParam accession="MS:1001088" value="Two OS=Homo sapiens GN=TWO"/></DBSequence>
        <Peptide id="P"><PeptideSequence>ACK</PeptideSequence>
        <Modification location="2" monoisotopicMassDelta="5.7021464E1"/>
        <SubstitutionModification location="1" originalResidue="A" replacementResidue="G"/></Peptide>
        <PeptideEvidence id="E1" dBSequence_ref="D1" isDecoy="true"/>
        <PeptideEvidence id="E2" dBSequence_ref="D2"/></SequenceCollection>
        <SpectraData id="S" location="file:///x/my%20run.mgf"/>
        <SpectrumIdentificationResult spectrumID="index=4" spectraData_ref="S">
        <SpectrumIdentificationItem rank="1" chargeState="2" peptide_ref="P">
        <PeptideEvidenceRef peptideEvidence_ref="E1"/><PeptideEvidenceRef peptideEvidence_ref="E2"/>
        <cvParam accession="MS:1002262" name="Byonic:Score" value="30"/>
        <cvParam accession="MS:1002354" value="0.001"/></SpectrumIdentificationItem>
        <SpectrumIdentificationItem rank="2" chargeState="2" peptide_ref="absent"/>
        <cvParam accession="MS:1000016" value="2" unitAccession="UO:0000031"/>
        </SpectrumIdentificationResult></MzIdentML>""",
}
