"""A case from a seed: a material between concrete and alumina, units, a part and its first mesh."""

import math
from random import Random
from typing import NamedTuple

from validation.physics.blocks import CELLS, Block, Keys
from validation.physics.strips import CRACKS, Strip
from validation.sweep.cases import decades

# E, nu, the strength and G_f, in N and mm. They are typical values, which each case scatters.
MATERIALS = {
    "concrete": (30000.0, 0.2, 3.0, 0.1),
    "granite": (50000.0, 0.25, 10.0, 0.06),
    "gypsum": (4000.0, 0.2, 3.0, 0.01),
    "graphite": (10000.0, 0.15, 20.0, 0.15),
    "PMMA": (3000.0, 0.35, 60.0, 0.3),
    "glass": (70000.0, 0.22, 80.0, 0.008),
    "alumina": (380000.0, 0.23, 300.0, 0.04),
}
BOUNDS = {"strength": 0.02, "peak": 0.06, "energy": 0.1}
ROUGH_ENERGY = 0.15  # the bound on slanted rows and tetrahedra


class RandomCase(NamedTuple):
    label: str
    keys: Keys
    part: Block | Strip

    def bound(self, error: str) -> float:
        block = self.part
        if error == "energy" and isinstance(block, Block):
            has_tetrahedra = block.dimension == 3 and (
                "simplices" in block.cells or "refinement" in self.keys
            )
            return ROUGH_ENERGY if block.slant or has_tetrahedra else BOUNDS[error]
        return BOUNDS[error]


def _block(random: Random, material: Keys, band: float, plane: str) -> RandomCase:
    dimension, cells, half = (
        2 + (random.random() < 0.2),
        random.choice(CELLS),
        random.random() < 0.3,
    )
    refines, finest = random.random() < 0.3, 5 if dimension == 3 else 9
    block = Block(
        dimension, cells, half=half,
        h=random.uniform(0.4, 0.8) if refines else 1 / random.uniform(4, finest),
        slant=random.uniform(5, 25) * (cells in CELLS[:2] and not half and random.random() < 0.5),
        order=1 + (dimension == 2 and not refines and random.random() < 0.2),
        length=random.uniform(1.3, 2.0),
        width=random.uniform(1.0, 1.5) if dimension == 3 else random.uniform(1.0, 3.0),
    )  # fmt: skip
    keys = block.keys(material, band, plane) | ({"refinement": {}} if refines else {})
    label = (
        f"{'half ' * half}block in {'3D' if dimension == 3 else f'plane {plane}'}, {cells} of "
        f"order {block.order}, slant {block.slant:.0f}, h {block.h:.2f}{', refining' * refines}"
    )
    return RandomCase(label, keys, block)


def _strip(random: Random, material: Keys, band: float, plane: str) -> RandomCase:
    E, strength, energy = (material[key] for key in ("E", "tensile_strength", "fracture_energy"))
    toughness = math.sqrt(energy * E / (1 - material["nu"] ** 2 * (plane == "strain")))
    # Fracture mechanics holds for a crack that is long beside its process zone.
    a, length = random.uniform(0.25, 0.5), (toughness / strength) ** 2 * decades(random, 40, 120)
    given = random.choice(["fracture_energy", "toughness", "toughness alone"])
    if given != "fracture_energy":
        material = {k: v for k, v in material.items() if k != "fracture_energy"}
        material["toughness"] = toughness
    if given == "toughness alone":
        del material["tensile_strength"]
        length *= 100  # as the strength is then lower
        band = length / decades(random, 150, 300)
    strip = Strip(
        length / a, toughness, random.choice(CRACKS), a, h=decades(random, 0.05, 0.3),
        half=random.random() < 0.4, quadrilaterals=random.random() < 0.3,
    )  # fmt: skip
    keys = strip.keys(material, band, plane, overshoot=decades(random, 1.5, 20))
    label = f"{'half ' * strip.half}strip in plane {plane}, {strip.crack}, {given}, h {strip.h:.2f}"
    return RandomCase(label, keys, strip)


def random_case(seed: int) -> RandomCase:
    random = Random(seed)
    name = random.choice(list(MATERIALS))
    E, nu, strength, energy = MATERIALS[name]
    stress, length = decades(random, 1e-3, 1e6), decades(random, 1e-3, 1e3)
    E, strength, energy = (
        value * stress * decades(random, 0.8, 1.25) for value in (E, strength, energy)
    )
    energy *= length
    material = {"E": E, "nu": nu, "tensile_strength": strength, "fracture_energy": energy}
    material["theta"] = random.choice([1.0, 1.0, 1.0, 0.0])
    # The widest band is about half of E G_f / strength^2. A brittle part wants a wide one.
    part, narrowest = (_strip, 0.3) if random.random() < 0.25 else (_block, 0.05)
    band = max(E * energy / strength**2 * decades(random, narrowest, 0.48), 16 * energy / strength)
    label, keys, specimen = part(random, material, band, random.choice(["stress", "strain"]))
    return RandomCase(f"{name}, theta {material['theta']:g}, {label}", keys, specimen)
