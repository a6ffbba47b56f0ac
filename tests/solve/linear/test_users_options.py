"""The user's PETSc options do what PETSc's manual says, or are refused before anything is lost."""

import pytest

import dmodel
from dmodel.cli import main
from dmodel.solve.linear import options
from dmodel.solve.linear.options import default_options, mumps_has
from tests.samples import assert_same_curve, files_in

EQUAL = {"loading.steps": 12, "boundary.2.ux": 0.4, "output.fields_every": 0}


@pytest.fixture
def solve_with(solve, bar):
    def run(petsc_options, overrides=EQUAL):
        with default_options(petsc_options):
            return solve(bar, overrides)

    return run


@pytest.mark.parametrize("chosen", [{"pc_type": "lu"}, {}])
def test_preonly_is_newton_with_exact_factors(solve_with, chosen):
    usual, direct = solve_with({}), solve_with({"ksp_type": "preonly", **chosen})
    assert_same_curve(direct.curve, usual.curve)
    work = direct.summary
    assert work["newton_iterations"] <= usual.summary["newton_iterations"] + 2
    assert work["linear_iterations"] == work["factorisations"] >= work["newton_iterations"]


def test_a_krylov_method_that_is_not_flexible(solve_with):
    assert_same_curve(solve_with({"ksp_type": "bcgs"}).curve, solve_with({}).curve)


@pytest.mark.parametrize(
    ("name", "loose", "tight", "count"),
    [
        ("ksp_rtol", 1e-2, 1e-11, "linear_iterations"),
        ("snes_rtol", 1e-1, 1e-7, "newton_iterations"),
        ("snes_atol", 1e-1, 1e-9, "newton_iterations"),
        ("snes_stol", 1e-1, 1e-9, "newton_iterations"),
    ],
)
def test_a_tighter_tolerance_takes_more_iterations(solve_with, name, loose, tight, count):
    few, many = (solve_with({name: value}).summary[count] for value in (loose, tight))
    assert many > 1.3 * few


def test_a_precision_that_mumps_lacks_is_found_without_a_crash():
    """PETSc refuses this one at the place where a build without single precision refuses that."""
    assert mumps_has("double") and not mumps_has("__float128")


def test_without_single_precision_the_factors_are_double(solve_with, monkeypatch):
    usual = solve_with({})
    monkeypatch.setattr("dmodel.solve.linear.krylov.MOST_FRONTAL_RANKS", 0)
    monkeypatch.setitem(options.CHEAP_FACTORS.options, "pc_precision", "__float128")
    assert_same_curve(solve_with({}).curve, usual.curve)


SLIPS = [
    ({"ksp_type": "gmress"}, "refuses -ksp_type gmress: .*KSP type"),
    ({"pc_type": "luu", "ksp_rtol": 1e-3}, "refuses -pc_type luu: "),
    ({"snes_rtol": "tiny"}, "refuses -snes_rtol tiny: "),
    ({"pc_factor_mat_solver_type": "mups"}, "refuses -pc_factor_mat_solver_type mups: "),
    ({"pc_precision": "__float128"}, "refuses -pc_precision __float128: "),
    ({"mat_mumps_icntl_14": "much"}, "refuses -mat_mumps_icntl_14 much: "),
    ({"snes_monitr": None}, "no option -snes_monitr; did you mean -snes_monitor"),
    ({"kps_rtol": 1e-3}, "no option -kps_rtol; did you mean -ksp_rtol"),
    ({"snes_type": "ksponly"}, "not in equilibrium"),
]


def test_a_slip_is_refused_and_nothing_is_cleared(bar, capsys):
    folder = dmodel.run(dmodel.load_case(bar, EQUAL), quiet=True).folder
    before = files_in(folder)
    capsys.readouterr()
    for slip, message in SLIPS:
        with default_options(slip):
            with pytest.raises(dmodel.InputError, match=message):
                dmodel.run(bar, overwrite=True, quiet=True)
            assert main(["check", str(bar)]) == 2
        assert capsys.readouterr().err.count("\n") == 1
    assert before == files_in(folder)


def test_a_slip_in_a_block_of_multigrid_is_refused(solve_with):
    with pytest.raises(dmodel.InputError, match="-fieldsplit_u_pc_type gamgg"):
        solve_with({"fieldsplit_u_pc_type": "gamgg"}, {"solver.linear": "iterative"})


def test_a_study_and_a_calibration_refuse_a_slip_before_they_write(bar, tmp_path, capsys):
    (tmp_path / "study.toml").write_text('case = "bar.toml"\n[sweep]\n"material.Y0" = [2.0, 3.0]\n')
    with default_options({"ksp_type": "gmress"}):
        assert main(["study", "study.toml"]) == main(["calibrate", "bar.toml", "--peak", "9"]) == 2
    assert capsys.readouterr().err.count("gmress;") == 2
    assert not (tmp_path / "results").exists()


def test_options_for_later_or_for_other_programs_pass(bar):
    others = {"pc_gamg_threshold": 0.1, "heat_ksp_type": "cg", "my_own_number": 3}
    with default_options(others | {"mg_levels_3_ksp_max_it": 1, "snes_view": None}):
        assert main(["check", str(bar)]) == 0
