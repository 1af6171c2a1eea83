"""One spelling for each organism, by the same rules in Python and in SQL."""

from __future__ import annotations

import re

# Scientific name: NCBI taxonomy ids, UniProt's mnemonic in capitals, and common names.
_KNOWN = {
    "Homo sapiens": "9606, HUMAN",
    "Mus musculus": "10090, MOUSE, house mouse",
    "Rattus norvegicus": "10116, RAT, norway rat",
    "Bos taurus": "9913, BOVIN, bovine, cow, cattle",
    "Sus scrofa": "9823, PIG, porcine",
    "Ovis aries": "9940, SHEEP",
    "Capra hircus": "9925, CAPHI, goat",
    "Equus caballus": "9796, HORSE",
    "Oryctolagus cuniculus": "9986, RABIT, rabbit",
    "Canis lupus familiaris": "9615, CANLF, dog, canis familiaris",
    "Macaca mulatta": "9544, MACMU, rhesus macaque",
    "Cricetulus griseus": "10029, CRIGR, chinese hamster",
    "Gallus gallus": "9031, CHICK, chicken",
    "Danio rerio": "7955, DANRE, zebrafish",
    "Xenopus laevis": "8355, XENLA",
    "Drosophila melanogaster": "7227, DROME, fruit fly",
    "Caenorhabditis elegans": "6239, CAEEL",
    "Saccharomyces cerevisiae": "4932, 559292, YEAST, baker's yeast, budding yeast",
    "Schizosaccharomyces pombe": "4896, 284812, SCHPO, fission yeast",
    "Arabidopsis thaliana": "3702, ARATH, arabidopsis",
    "Oryza sativa": "4530, 39947, ORYSJ, rice",
    "Zea mays": "4577, MAIZE",
    "Escherichia coli": "562, 83333, 511145, ECOLI",
    "Bacillus subtilis": "1423, 224308, BACSU",
    "Mycobacterium tuberculosis": "1773, 83332, MYCTU",
    "Plasmodium falciparum": "5833, 36329, PLAF7",
}
MNEMONICS = re.findall(r"[A-Z][A-Z0-9]+", " ".join(_KNOWN.values()))
UNSTATED = ("", "-", "?", "na", "n/a", "nan", "null", "unknown", "not available", "not applicable")

# Applied in order to the text in lower case. The patterns mean the same to Python and DuckDB.
_TIDYING = (
    (r"^(?:.*;)?\s*nt=([^;]*).*$", r"\1"),  # SDRF's NT=name;AC=id
    (r"[\s_.]+", " "),
    (r"^ ?(?:ncbi ?taxon|tax ?id|ox)[ :=]*|\(.*$", ""),
    (r"^ | $", ""),
    (r"^([a-z]+ [a-z]+) (?:str|strain|subsp|s288c|k-?12|h37rv|3d7)\b.*$", r"\1"),  # A strain
)


def _spellings() -> dict[str, str]:
    spellings = dict.fromkeys(UNSTATED, "")
    for name, others in _KNOWN.items():
        genus, species = name.lower().split(maxsplit=1)
        for spelling in (f"{genus[0]} {species}", *others.lower().split(", ")):
            spellings[spelling] = name
    return spellings


_SPELLINGS = _spellings()


def unified_organism(text: str | None) -> str | None:
    """The scientific name without its strain: `human`, `9606` and `H. sapiens` are Homo sapiens.

    An organism that is not listed keeps its name, with only the first letter a capital.
    """
    name = (text or "").lower()
    for pattern, replacement in _TIDYING:
        name = re.sub(pattern, replacement, name)
    return _SPELLINGS.get(name, name[:1].upper() + name[1:]) or None


def unified_organism_sql(text: str) -> str:
    """`unified_organism` of the SQL expression `text`."""

    def listed(texts: list[str]) -> str:
        return "string_split('" + "|".join(texts).replace("'", "''") + "', '|')"

    name = f"lower({text})"
    for pattern, replacement in _TIDYING:
        name = f"regexp_replace({name}, '{pattern}', '{replacement}', 'g')"
    known = f"{listed([*_SPELLINGS.values()])}[list_position({listed([*_SPELLINGS])}, {name})]"
    return f"nullif(coalesce({known}, upper(left({name}, 1)) || substr({name}, 2)), '')"
