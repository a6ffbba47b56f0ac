"""A few random data sheets against what is known of their parts. `make physics` runs 100."""

import pytest

from validation.physics.cases import random_case
from validation.physics.strips import CRACKS, shape_factor
from validation.physics.trial import Verdict, judge


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_default_settings_give_what_is_known(tmp_path, seed):
    verdict = judge(seed, tmp_path)
    assert verdict.errors and not verdict.faults and not verdict.is_excused


def test_the_seeds_cover_every_kind_of_case():
    labels = " ".join(random_case(seed).label for seed in range(100))
    kinds = ("half block", "half strip", "3D", "order 2", "refining", "toughness alone", *CRACKS)
    assert [kind for kind in kinds if kind not in labels] == []


@pytest.mark.parametrize(("crack", "limit"), [*zip(CRACKS, [1.1215, 1.0, 1.1215], strict=True)])
def test_a_short_crack_does_not_feel_the_width(crack, limit):
    assert shape_factor(crack, 1e-6) == pytest.approx(limit, rel=1e-3)


@pytest.mark.parametrize(("said", "is_excused"), [("+30", True), ("-30", False), ("+90", False)])
def test_only_a_warning_of_the_right_size_excuses_a_miss(said, is_excused):
    warning = f"the cells that cracked miss the fracture energy by about {said}%"
    verdict = Verdict(
        0, "", {"status": "finished", "warnings": [warning]}, {"energy": 0.25}, ["energy"]
    )
    assert verdict.is_excused == is_excused != bool(verdict.faults)
