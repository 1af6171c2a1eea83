"""The dissociation methods of the PSI-MS vocabulary, and their short names."""

from __future__ import annotations

from collections.abc import Iterable

# Every child of MS:1000044, and the two combined methods. The first of a short name stands for it.
_METHODS = {
    "MS:1000133": ("CID", "collision-induced dissociation"),
    "MS:1002472": ("CID", "trap-type collision-induced dissociation"),
    "MS:1000433": ("CID", "low-energy collision-induced dissociation"),
    "MS:1002679": ("CID", "supplemental collision-induced dissociation"),
    "MS:1000422": ("HCD", "beam-type collision-induced dissociation"),
    "MS:1002481": ("HCD", "higher energy beam-type collision-induced dissociation"),
    "MS:1002678": ("HCD", "supplemental beam-type collision-induced dissociation"),
    "MS:1001880": ("ISCID", "in-source collision-induced dissociation"),
    "MS:1000598": ("ETD", "electron transfer dissociation"),
    "MS:1003247": ("NETD", "negative electron transfer dissociation"),
    "MS:1000250": ("ECD", "electron capture dissociation"),
    "MS:1003294": ("EAD", "electron activated dissociation"),
    "MS:1002631": ("EThcD", "electron-transfer/higher-energy collision dissociation"),
    "MS:1003182": ("ETciD", "electron-transfer/collision-induced dissociation"),
    "MS:1000599": ("PQD", "pulsed q dissociation"),
    "MS:1000435": ("MPD", "photodissociation"),
    "MS:1000262": ("IRMPD", "infrared multiphoton dissociation"),
    "MS:1003246": ("UVPD", "ultraviolet photodissociation"),
    "MS:1000134": ("PD", "plasma desorption"),
    "MS:1000135": ("PSD", "post-source decay"),
    "MS:1000136": ("SID", "surface-induced dissociation"),
    "MS:1000242": ("BIRD", "blackbody infrared radiative dissociation"),
    "MS:1000282": ("SORI", "sustained off-resonance irradiation"),
    "MS:1002000": ("LIFT", "LIFT"),
}
ACTIVATIONS = {accession: short for accession, (short, _) in _METHODS.items()}
ACTIVATION_NAMES = {accession: name for accession, (_, name) in _METHODS.items()}
ELECTRON_BASED = {
    accession
    for accession, short in ACTIVATIONS.items()
    if short in ("ETD", "NETD", "ECD", "EAD", "EThcD", "ETciD")
}
# What each combined method is made of.
PARTS = {"MS:1002631": ("MS:1000598", "MS:1002678"), "MS:1003182": ("MS:1000598", "MS:1002679")}

_BY_NAME = {short.lower(): accession for accession, short in reversed(ACTIVATIONS.items())}
_BY_NAME |= {"hcid": _BY_NAME["hcd"], "cad": _BY_NAME["cid"]}


def activation_of(accessions: Iterable[str]) -> tuple[str, ...]:
    """The methods among a precursor's terms, each once. ETD and its supplement become one."""
    found = [accession for accession in accessions if accession in ACTIVATIONS]
    for combined, parts in PARTS.items():
        if combined in found or set(parts) <= set(found):
            covered = {ACTIVATIONS[accession] for accession in (combined, *parts)}
            found = [combined, *(other for other in found if ACTIVATIONS[other] not in covered)]
    return tuple({ACTIVATIONS[accession]: accession for accession in found}.values())


def activation_accessions(name: str) -> tuple[str, ...]:
    """For a short name such as `HCD` or `ETD+SA`, as mzXML and MGF write it."""
    return activation_of(_BY_NAME.get(part.strip().lower(), "") for part in name.split("+"))
