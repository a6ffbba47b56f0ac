"""Compile what the bundled cases need with each model, by taking one step on a tiny mesh."""

import tempfile
from contextlib import suppress

import dmodel

for case, h in {"plate_with_hole": 5.5, "tensile_specimen": 3.0}.items():
    for model in ("A", "B", "C", "local"):
        settings = {"regularization.model": model, "mesh.parameters.h": h, "solver.max_steps": 1}
        # Running into max_steps is the only SolverError that an elastic step can raise.
        with tempfile.TemporaryDirectory() as out, suppress(dmodel.SolverError):
            dmodel.run(dmodel.load_case(case, settings), out, quiet=True)
