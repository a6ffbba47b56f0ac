"""Tuples that users define."""

from pathlib import Path

import pytest
import sympy

import dmodel
from tests.samples import TINY_PLATE, assert_same_curve

PLATE = TINY_PLATE | {"loading.steps": 25}
COPY_OF_C = """
def mine(D):
    mean = (D[0, 0] + D[1, 1] + D[2, 2]) / 3
    return [mean, sum(entry**2 for entry in D) - 3 * mean**2]
"""


@pytest.mark.slow
def test_a_copy_of_model_c_gives_its_curve_and_its_result_needs_no_code(solve, tmp_path):
    file = tmp_path / "tuples.py"
    file.write_text(COPY_OF_C)
    own = {"regularization.model": f"{file}:mine", "regularization.gradient": 1300.0}
    result = solve("plate_with_hole", PLATE | own)
    assert_same_curve(result.curve, solve("plate_with_hole", PLATE).curve)
    file.unlink()
    assert_same_curve(solve(result.folder / "case.toml").curve, result.curve)


def test_a_tuple_that_is_not_polynomial(solve, bar):
    def smooth(D):
        return [sympy.tanh(D.trace() / 3), 0.5 * (sympy.sqrt((D @ D).trace() + 0.01) - 0.1)]

    result = solve(bar, {"regularization.model": smooth, "regularization.gradient": [300, 100]})
    assert result.summary["displacement_at_half_peak"] is not None
    assert result.field("dbar").shape[1] == 2


@pytest.mark.parametrize(
    ("field", "message"),
    [
        ("__import__('os').mkdir('made')", "is not allowed"),
        ("D_xx.real", "is not allowed"),
        ("D_xx +", "is not a formula"),
        ("sqrt(D_xx**2 + D_yy**2)", "no second derivative at D = 0"),
        ("1 - D_xx", "must be 0"),
        ("0 * D_xx", "does not depend on D"),
        ("D_xx * 9**9**9**9", "exponent"),
    ],
)
def test_bad_formulas_are_refused(bar, field, message):
    with pytest.raises(dmodel.InputError, match=message):
        dmodel.load_case(bar, {"regularization": {"model": "own", "fields": [field]}})
    assert not Path("made").exists()


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("def other(D): ...", "defines no function 'mine'"),
        ("\nundefined", "line 2: NameError"),
        ("def mine(D): return D.trace()", "must return a list"),
        ("import math\ndef mine(D): return [math.sqrt(D[0, 0])]", "SymPy's functions"),
    ],
)
def test_bad_functions_are_refused(bar, source, message):
    Path("own.py").write_text(source)
    with pytest.raises(dmodel.InputError, match=message):
        dmodel.load_case(bar, {"regularization.model": "own.py:mine"})
