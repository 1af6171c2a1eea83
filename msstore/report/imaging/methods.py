"""Methods paragraphs of the imaging runs."""

from __future__ import annotations

from msstore.contract.record import RunRecord

CITATIONS = (
    "Guo et al. (2021), HiTMaP. Nature Communications, doi:10.1038/s41467-021-23461-w.",
    "Alexandrov and Kobarg (2011), spatially aware k-means segmentation.",
    "Bemis et al. (2016), spatial shrunken centroids.",
    "Schramm et al. (2012), the imzML format.",
)
_SEGMENTATIONS = {
    "kmeans": "Images were divided into {regions} regions by spatial k-means with radius {radius} "
    "(Alexandrov and Kobarg 2011).",
    "shrunken": "Images were divided into at most {regions} regions by spatial shrunken centroids "
    "with radius {radius} and shrinkage {shrinkage:g} (Bemis et al. 2016).",
    "virtual": "Images were divided into concentric shells that follow the tissue outline.",
    "file": "Regions were assigned from a table of pixels.",
    "none": "Each image was treated as one region.",
}
_DECOYS = {
    "shuffled": "shuffled proteins",
    "isotope": "mirrored isotope patterns",
    "adducts": "implausible adducts",
    "elements": "random formulas",
}


def candidate_methods(record: RunRecord) -> str:
    return (
        f"{record.metrics['n_proteins']:,.0f} proteins were digested in silico "
        f"({record.metrics['digest']}), giving {record.metrics['n_candidates']:,.0f} ions."
    )


def search_methods(record: RunRecord) -> str:
    given, metrics = record.parameters, record.metrics
    sentences = [_SEGMENTATIONS[given["segmentation"]].format(**given)] * bool(metrics["n_pixels"])
    if given.get("joint") and metrics["n_files"] != 1:
        sentences.append("All images were segmented together.")
    if metrics.get("n_files_aligned"):
        sentences.append("Centroided pixels were first aligned on the peaks that they share.")
    if given.get("even_pixels") and metrics["n_pixels"]:
        sentences.append("Pixels were compared after TIC normalization.")
    if given.get("recalibrate"):
        sentences.append(
            "Each mean spectrum was recalibrated where the clustering of candidate masses or the "
            "best matches in a wider window, of targets and decoys alike, showed an offset."
        )
    normalized = " after TIC normalization" * (given["normalize"] == "tic")
    sentences.append(
        f"Peaks of each mean spectrum{normalized} above {given['threshold'] * 100:g}% of the "
        f"tallest were matched within {given['window_ppm']:g} ppm to the peptides of "
        f"{metrics['n_proteins_searched']:,.0f} proteins ({metrics['digest']}), and isotope "
        "envelopes were scored by Pepscore (Guo et al. 2021)."
    )
    if given["score"] == "evidence":
        sentences.append(
            "Proteins were ranked by msstore's own score, the likelihood ratio of their matches to "
            "deisotoped peaks "
            f"(down to {given['envelope_threshold'] * 100:g}% where an isotope envelope was seen), "
            "with each peak counted only for the best protein that explained it. "
            f"q-values were estimated from {metrics['n_shuffles']:.0f} shuffles of each protein "
            "that went through the same steps, and kept at or above 1 / (1 + likelihood ratio)."
        )
        if (weight := metrics.get("arginine_weight", 1)) != 1:
            sentences.append(f"Peptides without arginine had a weight of {weight:g}.")
        if given.get("move_decoys"):
            sentences.append("Decoy ions with an m/z of their own target were moved by 3 to 29 Da.")
    else:
        sentences.append(
            "Proteins were grouped by sequence coverage and ranked by Proscore, with "
            f"{_DECOYS[given['decoy_mode']]} as decoys."
        )
    whole = "for the whole run, from the best score of each protein and decoy in any region"
    whole += ", with the floor taken from the mean likelihood ratio" * (
        given["score"] == "evidence"
    )
    scope = whole if given.get("fdr_scope") == "run" else "in each region"
    sentences.append(
        f"Proteins with at least {given['min_peptides']} peptides were accepted at an FDR of "
        f"{given['fdr'] * 100:g}% {scope}."
    )
    if given["compat"] or given["decoy_mode"] != "shuffled":
        sentences.append("This FDR is nominal, and can be far below the true one.")
    return " ".join([*sentences, "All annotations are putative, as no MS/MS spectra were used."])
