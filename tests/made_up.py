"""Tables of made-up trials, through the real store and aggregation."""

from runs import planned

from swamp.experiments.analysis.tables import Tables
from swamp.experiments.store import write_document


def made_up(config, results, outcome, experiment="sweep"):
    """`outcome(parameters, solver and trial)` gives a trial's MSE, or its row's values."""
    plan = planned(config).plans[experiment]
    files = {}
    for batch in plan["batches"]:
        cell = plan["cells"][batch["cell"]]
        for solver, stop in batch["members"]:
            label, key = plan["solvers"][solver]["label"], plan["solvers"][solver]["key"]
            if "variants" in cell:
                key = plan["variants"][cell["variants"][cell["solvers"].index(solver)]]["key"]
            for trial in range(batch["first"], stop):
                given = outcome(cell["parameters"] | {"solver": label, "trial": trial})
                given = given if isinstance(given, dict) else {"mse": given}
                relative = given["mse"] / cell["parameters"]["rho"]
                row = {"solver": key, "trial": trial, "status": "converged", "n_iter": 1, "method": label, "error": ""}
                row |= {"seconds": 1.0, "nmse": relative, "direction_error": min(relative, 1.9), "exact": None}
                files.setdefault(batch["path"], []).append(row | given)
    for path, rows in files.items():
        write_document(results / path, {"rows": rows})
    return Tables.aggregate(plan, results)


def mse(succeeds):
    return 1e-8 if succeeds else 0.1
