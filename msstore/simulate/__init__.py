"""Data with known truth, for the demo, tests and benchmarks.

Each `simulate.<domain>` module has `demo(folder, run)`, which writes small files into `folder`
and calls `run(kind, **arguments)` on them.
"""

from collections.abc import Callable

from msstore.contract.stored import StoredRun

RunAnalysis = Callable[..., StoredRun]

LIVER, TUMOUR, PLASMA = "demo-liver", "demo-tumour", "demo-plasma"
ORGANISM = "Simulated organism"
PROJECTS = {
    project: {
        "organism": ORGANISM,
        "tissue": tissue,
        "disease": disease,
        "owner": "Demo",
        "description": f"Simulated {tissue} samples",
    }
    for project, tissue, disease in (
        (LIVER, "liver", "steatosis"),
        (TUMOUR, "tumour", "carcinoma"),
        (PLASMA, "plasma", "sepsis"),
    )
}
