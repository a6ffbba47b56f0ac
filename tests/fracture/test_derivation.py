"""The symbols that a data sheet gives, against closed forms and a point of the material."""

import math
import re

import pytest

from dmodel import InputError, load_case, run_point
from dmodel.fracture.account import describe_laws
from dmodel.fracture.cracks import crack_at
from dmodel.fracture.derivation import law_of
from dmodel.fracture.tension import Kind
from dmodel.material.tuples import formulas_of, model_c

pytestmark = pytest.mark.slow


def beam(**material):
    return load_case("notched_beam", {f"material.{key}": v for key, v in material.items()})


def test_the_bar_meets_the_closed_form_of_isotropic_damage():
    """G_f = 4 sqrt(A / 2) times the integral of sqrt(w), with w = 2 Y0 (1 - sqrt(1 - d)).

    That w is what c_d = 0.5 dissipates up to the damage d.
    """
    kind = Kind(0.0, 0.0, 1.0, True, "plane stress")
    crack = crack_at(kind, formulas_of(model_c), 3.0, 1e-9)
    assert crack.energy == pytest.approx(8 * math.sqrt(2) / 15, rel=0.02)


def test_isotropic_symbols_meet_the_closed_form_of_the_strength():
    p = law_of(beam(nu=0.0, theta=0.0), 2).parameters
    assert math.sqrt(2 * 37000.0 * p.Y0 / p.m_d) == pytest.approx(3.9, rel=2e-4)


@pytest.mark.parametrize(
    "material",
    [
        {"nu": 0.35, "p_d": 1.0},
        {"nu": 0.35, "p_d": 1.0, "split": "strain"},
        {"closure": False, "theta": 0.5},
        {"E": 400.0, "fracture_energy": 1.2, "p_d": 1.0},
    ],
    ids=["by stress", "it would harden", "the paper's split", "finite strain"],
)
def test_a_point_peaks_at_the_strength(material):
    case = beam(**material)
    point = run_point(case=case, strain=20 * 3.9 / case.material.E, steps=30)
    assert point["stress_xx"].max() == pytest.approx(3.9, rel=0.005)
    assert point["D_xx"][point["stress_xx"].argmax()] < 0.05


def test_units_and_duration_scale_the_symbols():
    in_mm = law_of(beam(), 2)
    si = {"E": 37e9, "tensile_strength": 3.9e6, "fracture_energy": 94.0}
    in_m = law_of(load_case(beam(**si), {"regularization.band": 0.01, "loading.duration": 60.0}), 2)
    assert in_m.parameters.m_d == pytest.approx(in_mm.parameters.m_d, rel=1e-5)
    assert in_m.gradient == pytest.approx(in_mm.gradient, rel=1e-5)  # a force
    assert in_m.parameters.eta_v == pytest.approx(60e6 * in_mm.parameters.eta_v, rel=1e-5)


def test_viscosity_may_be_given_and_is_zero_under_arc_length_control():
    assert law_of(beam(eta_v=0.25), 2).parameters.eta_v == 0.25
    assert law_of(load_case(beam(), {"loading.control": "arc-length"}), 2).parameters.eta_v == 0


def test_the_widest_band_that_check_names_is_the_limit():
    said = "\n".join(describe_laws([law_of(beam(), 2)], 1.0, True))
    widest = float(re.search(r"widest possible is ([\d.]+)", said)[1])
    p = law_of(load_case(beam(), {"regularization.band": widest}), 2).parameters
    assert p.m_d == pytest.approx(p.p_d + 2, rel=0.01)
    with pytest.raises(InputError, match=rf"regularization\.band: .* at most {widest}"):
        law_of(load_case(beam(), {"regularization.band": 1.01 * widest}), 2)


def test_a_band_that_only_the_split_by_strain_admits_is_narrowed():
    def case(**material):
        return load_case(beam(theta=0.0, **material), {"regularization.band": band})

    band = law_of(beam(theta=0.0, split="strain"), 2).sheet.widest_band()
    law = law_of(case(), 2)
    assert "admits no band of" in law.notice and 0.9 * band < law.sheet.band < band
    assert law.sheet.delivered_energy() == pytest.approx(0.094)
    with pytest.raises(InputError, match="too wide"):
        law_of(case(split="stress"), 2)


@pytest.mark.parametrize(("plane", "modulus"), [("stress", 37000.0), ("strain", 37000.0 / 0.96)])
def test_a_toughness_gives_irwins_fracture_energy(plane, modulus):
    case = load_case(beam(fracture_energy=None, toughness=50.0), {"mesh.plane": plane})
    assert law_of(case, 2).sheet.energy == pytest.approx(50.0**2 / modulus)
    own = load_case(case, {"region": [EVERYWHERE | {"material": {"fracture_energy": 0.2}}]})
    assert law_of(own, 2, own.region[0]).sheet.energy == 0.2


def test_the_band_sets_a_strength_that_check_prints_and_a_point_bears():
    case = beam(tensile_strength=None)
    said = "\n".join(describe_laws([law_of(case, 3)], 1.0, True))
    strength = float(re.search(r"sets the tensile strength to ([\d.]+)", said)[1])
    point = run_point(case=case, strain=5 * strength / case.material.E, steps=30)
    assert point["stress_xx"].max() == pytest.approx(strength, rel=0.005)
    wider = law_of(load_case(case, {"regularization.band": 40.0}), 3)
    assert wider.sheet.strength == pytest.approx(strength / 2, rel=0.01)
    with pytest.raises(InputError, match="too narrow to set the strength"):
        law_of(load_case(case, {"regularization.band": 1e-3}), 3)


def test_a_point_crushes_at_the_compressive_strength_and_not_without_one():
    crushing, solid = (
        run_point(case=case, strain=-2e-3, steps=40)
        for case in (beam(compressive_strength=40.0), beam())
    )
    assert crushing["stress_xx"].min() == pytest.approx(-40.0, rel=0.01)
    assert not solid["xi"].any()


def test_a_compressive_strength_that_is_too_low_is_refused_with_the_least():
    with pytest.raises(InputError, match=r"compressive_strength: .* at least ([\d.]+)") as refusal:
        law_of(beam(compressive_strength=1.0), 2)
    p = law_of(beam(compressive_strength=float(str(refusal.value).split()[-1])), 2).parameters
    assert p.m_c == pytest.approx(p.m_d, rel=0.01)


@pytest.mark.parametrize(
    ("case", "changes", "closure", "by_stress"),
    [
        ("notched_beam", {}, 1, 1),
        ("notched_beam", {"material.split": "strain"}, 1, 0),
        ("notched_beam", {"material.closure": False}, 0, 0),
        ("plate_with_hole", {"material.closure": True}, 1, 0),
        ("plate_with_hole", {"material.split": "strain"}, 0, 0),
        ("plate_with_hole", {"material.split": "stress", "material.m_d": 20.0}, 1, 1),
    ],
)
def test_which_split_a_case_gets(case, changes, closure, by_stress):
    p = law_of(load_case(case, changes), 2).parameters
    assert (p.closure, p.by_stress) == (closure, by_stress)


def test_a_fracture_energy_in_the_wrong_unit_is_refused_with_the_range():
    with pytest.raises(InputError, match=r"too narrow .* from [\d.]+ to \d+, and check"):
        law_of(beam(fracture_energy=94.0), 2)


def test_a_material_that_no_band_suits_is_refused():
    with pytest.raises(InputError, match="no band suits"):
        law_of(beam(E=100.0), 2)


def test_a_tuple_that_cannot_give_a_crack_is_refused():
    own = {"regularization.model": "own", "regularization.fields": ["D_xx - D_yy"]}
    with pytest.raises(InputError, match="no steady crack"):
        law_of(load_case(beam(), own), 2)


COHESIVE = {"material.m_d": 20.0}
EVERYWHERE = {"on": {"x": [-1e3, 1e3]}}


@pytest.mark.parametrize(
    ("case", "changes", "message"),
    [
        ("notched_beam", {"material.fracture_energy": None}, "add fracture_energy"),
        ("notched_beam", {"material.toughness": 50.0}, "give only one of them"),
        ("notched_beam", {"material.m_c": 1.0}, "determine m_c"),
        ("notched_beam", {"material.friction": 0.9}, "friction"),
        ("notched_beam", {"material.split": "stress", "material.closure": False}, "cracks close"),
        ("notched_beam", {"material.split": "strain", "material.friction": 0.5}, "needs split"),
        ("plate_with_hole", {"material.split": "stress"}, "add m_d"),
        ("plate_with_hole", COHESIVE | {"material.m_c": 1.0}, "m_c needs split"),
        (
            "plate_with_hole",
            COHESIVE | {"material.split": "stress", "material.m_c": 21.0},
            "at most m_d",
        ),
        ("plate_with_hole", {"regularization.cell_correction": True}, "needs band"),
        ("notched_beam", {"material.Y0": 1.0}, "determine Y0; remove it"),
        ("notched_beam", {"material.nu": -0.1}, "Poisson's ratio of 0 or more"),
        ("notched_beam", {"material.tensile_strength": 3.9e6}, "at most E / 10"),
        ("notched_beam", {"regularization.gradient": 1.0}, "band determines gradient"),
        ("notched_beam", {"regularization.model": "local"}, "local model has no band"),
        ("notched_beam", {"regularization": {"model": "local"}}, "need band"),
        ("notched_beam", {"region": [EVERYWHERE | {"material": {"Y0": 1.0}}]}, "region.0.material"),
        ("plate_with_hole", {"regularization": {"band": 1.0}}, "band needs material.tensile"),
        ("plate_with_hole", {"material.p_d": 2.0}, "add m_d"),
        ("plate_with_hole", COHESIVE | {"material.p_d": 19.0}, r"at least p_d \+ 2 = 21"),
        ("plate_with_hole", COHESIVE | {"material.e_d": 2.0}, "e_d has no part"),
        ("plate_with_hole", COHESIVE | {"material.r_d": -2.5}, "above -Y0"),
        ("plate_with_hole", {"material.r_d": -1.0}, "r_d must be greater than or equal to 0"),
        (
            "plate_with_hole",
            {"region": [EVERYWHERE | {"regularization": {"band": 1.0}}]},
            "region.0.regularization: band needs",
        ),
    ],
)
def test_impossible_combinations_are_refused(case, changes, message):
    with pytest.raises(InputError, match=message):
        load_case(case, changes)
