"""The material on a user's own mesh and forms."""

import ast
import re

import basix.ufl
import numpy as np
import pytest
import ufl
from dolfinx import fem, mesh
from mpi4py import MPI

import dmodel
from tests.samples import ROOT

EXAMPLE = ROOT / "examples" / "own_forms.py"
SHEET = {
    "material": {"E": 1.3e5, "nu": 0.2, "tensile_strength": 1200.0, "fracture_energy": 60.0},
    "regularization": {"band": 1.0},
}


@pytest.mark.parametrize("ranks", [1, 2])
def test_the_example_gives_the_curve_of_a_run(run_job, tmp_path, ranks):
    code, output = run_job(program=(str(EXAMPLE),), ranks=ranks, cwd=tmp_path)
    assert code == 0, output
    assert float(re.search(r"run by (\S+) of it", output)[1]) < 1e-8
    force = dmodel.open_result(tmp_path / "results" / "own_forms").curve["force"]
    assert force[-1] < 0.5 * force.max()


def test_the_example_uses_nothing_private():
    nodes = list(ast.walk(ast.parse(EXAMPLE.read_text())))
    modules = [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
    modules += [name.name for node in nodes if isinstance(node, ast.Import) for name in node.names]
    assert [name for name in modules if name.startswith("dmodel")] == ["dmodel"]
    assert not any(node.attr.startswith("_") for node in nodes if isinstance(node, ast.Attribute))


def uniform(changes, fields=2, size=3):
    """A square whose E and dbar are constants that the test sets."""
    square = mesh.create_unit_square(MPI.COMM_SELF, 1, 1)
    E = fem.Constant(square, np.zeros((size, size)))
    dbar = [fem.Constant(square, 0.0) for _ in range(fields)]
    case = dmodel.load_case("plate_with_hole", changes)
    return dmodel.QuadratureMaterial(square, case, E, dbar), E


def mean(material, expression):
    return fem.assemble_scalar(fem.form(expression * material.dx))


def test_a_homogeneous_strain_gives_henckys_stress_and_then_the_damage_of_one_point():
    local = {"regularization.model": "local", "loading.duration": 10.0}
    material, E = uniform(local, fields=0)
    path = {"strain_xx": [0, 0.02], "strain_yy": [0, 0], "strain_zz": [0, 0]}
    point = dmodel.run_point(path, case=dmodel.load_case("plate_with_hole", local), steps=10)
    for step, stretch in enumerate(1.0 + point["strain_xx"][1:], 1):
        E.value[0, 0] = (stretch**2 - 1) / 2
        material.update(point["time"][step] - point["time"][step - 1])
        material.commit()
        nominal = stretch * mean(material, material.S[0, 0])
        if step == 1:
            assert nominal == pytest.approx(135000.0 * np.log(stretch) / stretch, rel=1e-8)
        assert nominal == pytest.approx(point["stress_xx"][step], rel=1e-7)
    assert mean(material, material.D[0, 0]) == pytest.approx(point["D_xx"][-1], rel=1e-6)
    assert mean(material, material.xi) == pytest.approx(point["xi"][-1], rel=1e-6)
    assert point["xi"][-1] > 0.01


def test_updates_do_not_add_up_and_restore_goes_back_to_the_commit_also_after_a_failure():
    material, E = uniform({}, size=2)

    def seen():
        return [mean(material, material.S[0, 0]), material.xi.x.array[0], material.D.x.array[0]]

    def at(strain):
        E.value[0, 0] = strain
        material.update(1.0)
        return seen()

    first = at(0.02)
    assert at(0.03)[1] > first[1] > 0.0
    assert at(0.02) == pytest.approx(first, rel=1e-7)
    material.commit()
    at(0.03)
    material.restore()
    assert seen() == pytest.approx(first, rel=1e-7)
    with pytest.raises(dmodel.SolverError, match=r"no solution near \(0.[36]"):
        at(np.nan)
    assert seen() == pytest.approx(first, rel=1e-7)
    assert at(0.001)[1:] == pytest.approx(first[1:], rel=1e-7)


def test_the_derivative_matches_differences_through_a_free_strain_on_triangles():
    square = mesh.create_unit_square(MPI.COMM_SELF, 2, 2)
    space = fem.functionspace(square, basix.ufl.element("Lagrange", "triangle", 1, shape=(5,)))
    w, random = fem.Function(space), np.random.default_rng(0)
    F = (ufl.Identity(2) + ufl.grad(ufl.as_vector([w[0], w[1]]))) * ufl.exp(-w[4])
    E, test = (F.T * F - ufl.Identity(2)) / 2, ufl.TestFunction(space)
    material = dmodel.QuadratureMaterial(square, "plate_with_hole", E, [w[2], w[3]])
    work = ufl.inner(material.S, ufl.derivative(E, w, test)) + 1e5 * material.d[0] * test[2]
    residual = fem.form(work * material.dx)

    def forces(values):
        w.x.array[:] = values
        material.update(1.0)
        return fem.assemble_vector(residual).array.copy()

    start, change = random.uniform(0.0, 1e-3, (2, len(w.x.array)))
    start[4::5] -= 0.015
    differences = (forces(start + 1e-3 * change) - forces(start - 1e-3 * change)) / 2e-3
    forces(start)
    jacobian = fem.assemble_matrix(fem.form(material.derivative(work * material.dx, w)))
    assert material.xi.x.array.min() > 0.0
    exact = jacobian.to_dense() @ change
    np.testing.assert_allclose(exact, differences, atol=1e-5 * np.abs(exact).max())


@pytest.mark.parametrize(
    ("changes", "shapes", "message"),
    [
        ({"regularization.model": "A"}, (6, 2), "dbar has 6 fields; give 4 for model A"),
        ({"mesh.plane": "stress"}, (2, 3), "give a UFL tensor of 2 x 2$"),
        ({"region": [{"on": "top", "elastic": True}]}, (2, 2), "toml: region: remove it"),
        ({"material.expansion": 1e-5}, (2, 2), "take the free strain out of E"),
        (SHEET, (2, 2), "cell_correction: set it to false"),
    ],
)
def test_what_would_go_wrong_unseen_is_refused(changes, shapes, message):
    with pytest.raises(dmodel.InputError, match=message):
        uniform(changes, *shapes)
