"""The cases of `make experiments` are valid, and its distances and verdicts are right."""

import os
from pathlib import Path

import numpy as np
import pytest

from dmodel.cracks.crack import Crack
from dmodel.mesh import read_mesh
from experiments import measured
from experiments.overview import judged
from experiments.paths import agreement, crack_from
from experiments.specimens import CASES, TITLES, case_of

MEASURED = Path(os.environ.get("MEASURED", "measured"))
# Its points crowd at the start, which must not weigh more for that.
ALONG_X = np.array([[0.0, 0.0], [0.1, 0.0], [0.2, 0.0], [10.0, 0.0]])


def straight_crack(start, end):
    points, nothing = np.linspace(start, end, 9), np.zeros(9)
    return Crack(points, np.array([range(8), range(1, 9)]).T, 1.0, nothing, nothing, 0 * points)


def test_every_case_file_is_on_the_page():
    assert {file.stem for file in CASES.glob("*.toml")} == set(TITLES)


@pytest.mark.parametrize("name", TITLES)
def test_a_case_has_its_sets_and_default_settings(name):
    case = case_of(name)
    mesh = read_mesh(case.mesh.file, case.mesh.parameters)
    assert {entry.on for entry in [*case.boundary, *case.region]} <= set(mesh.sets)
    assert case.solver == type(case.solver)()
    assert case.refinement == type(case.refinement)()


@pytest.mark.parametrize("pair", ["gregoire", "hoover", "panel", "gypsum"])
def test_specimens_of_one_material_share_its_data_sheet(pair):
    first, *others = (case_of(name).material for name in TITLES if name.startswith(pair))
    assert others and all(other == first for other in others)


@pytest.mark.parametrize(("rise", "is_close"), [(0.5, True), (2.0, False)])
def test_the_distance_from_a_slanted_crack(rise, is_close):
    found = agreement(straight_crack((0, 0), (10, rise)), ALONG_X)
    sine = rise / np.hypot(10, rise)
    assert found == pytest.approx((5 * sine, 10 * sine, 10, 10))
    assert found.is_close == is_close


def test_a_short_crack_is_compared_as_far_as_it_goes_and_is_a_miss():
    found = agreement(straight_crack((0, 0.1), (4, 0.1)), ALONG_X)
    assert (found.largest, found.cover) == pytest.approx((0.1, 0.4))
    assert not found.is_close


def test_a_path_is_compared_with_the_crack_at_its_start():
    far, near = straight_crack((2, 0), (10, 0)), straight_crack((0, 0.1), (1, 3))
    assert crack_from(ALONG_X[0], [far, near]) is near


@pytest.mark.parametrize(
    ("value", "bounds", "is_met"),
    [
        (109, (100, 100), True),
        (89, (100, 100), False),
        (81, (80, 120), True),
        (79, (80, 120), False),
    ],
)
def test_a_peak_is_met_in_the_scatter_or_within_a_tenth_of_its_middle(value, bounds, is_met):
    verdict = judged(value, *bounds)
    assert verdict.is_met == is_met == ("miss" not in str(verdict))


@pytest.mark.skipif(not MEASURED.is_dir(), reason="set MEASURED to the folder of measured files")
@pytest.mark.parametrize("name", ["half_disc", "holed_plate"])
def test_a_measured_path_starts_at_the_tip_of_the_starter_crack(name):
    (path,) = measured.read_paths(name, MEASURED).values()
    assert path[0] == pytest.approx(case_of(name).crack[0].points[-1], abs=0.3)
