import duckdb

from msstore.schema.organisms import unified_organism
from msstore.schema.view_files import expanded

SPELLINGS = {
    "Homo sapiens": [
        *("human", "HUMAN", " 9606", "homo_sapiens", "H. sapiens", "Homo sapiens (Human)"),
        *("NCBITaxon:9606", "NT=homo sapiens;AC=NCBITaxon:9606"),
    ],
    "Saccharomyces cerevisiae": ["YEAST", "Saccharomyces cerevisiae S288C", "Baker's yeast"],
    "Escherichia coli": ["E.coli", "Escherichia coli (strain K12)", "Escherichia coli str. K-12"],
    "Canis lupus familiaris": ["dog", "Canis lupus familiaris"],
    "Octopus vulgaris": ["OCTOPUS VULGARIS", "octopus  vulgaris"],
    "Human herpesvirus 1": ["human herpesvirus 1"],
    "Human herpesvirus 4": ["Human herpesvirus 4 (strain B95-8)"],
    "12345": ["12345"],
    None: [None, "", "NA", "not available"],
}


def test_python_and_sql_give_each_organism_one_spelling():
    query = expanded("SELECT unified_organism(given) FROM (SELECT ?::VARCHAR AS given)")
    with duckdb.connect() as connection:
        for name, spellings in SPELLINGS.items():
            for given in spellings:
                assert unified_organism(given) == name
                assert connection.execute(query, [given]).fetchone() == (name,)
