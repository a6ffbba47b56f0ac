"""A block that is pulled apart must give back the strength and the fracture energy."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import dmodel
from dmodel.fracture.cracks import BROKEN

GEOMETRY = Path(__file__).with_name("block.geo")
CELLS = ("rows", "rows of simplices", "free simplices", "free quadrilaterals")
WAIST = 0.01

type Keys = dict[str, Any]


def when_broken(result: dmodel.Result, values: Any) -> float:
    """Where the force has fallen to the share that defines G_f. The last step goes beyond it."""
    left = result.curve["force"] / result.summary["peak_force"]
    return float(np.interp(BROKEN, left[:-3:-1], values[:-3:-1]))


class Block(NamedTuple):
    """Lengths are in bands."""

    dimension: int = 2
    cells: str = "rows"
    h: float = 0.25  # the distance between nodes, as gmsh is asked for it
    slant: float = 0.0
    oblong: float = 1.0
    half: bool = False  # the crack lies on a plane of symmetry
    order: int = 1
    length: float = 1.5  # on each side of the crack
    width: float = 2.0
    depth: float = 1.0

    def section(self, band: float) -> float:
        """In 2D the thickness is the depth."""
        return self.width * self.depth * band**2

    def keys(self, material: Keys, band: float, plane: str = "stress") -> Keys:
        """Of a case file. The ends stay parallel and in line, and the sides are free."""
        parameters = {
            "unit": band, "L": self.length, "W": self.width, "T": self.depth, "waist": WAIST,
            "h": self.h * self.order, "dimension": self.dimension, "slant": self.slant,
            "cells": CELLS.index(self.cells), "oblong": self.oblong, "half": int(self.half),
            "order": self.order,
        }  # fmt: skip
        mesh: Keys = {"file": str(GEOMETRY), "parameters": parameters}
        if self.dimension == 2:
            mesh |= {"thickness": self.depth * band, "plane": plane}
        end, edge = self.length * band, WAIST * self.width * band / 2
        gripped = [end] if self.half else [end, -end]
        pins = [{"on": {"x": x, "y": -edge}, "uy": 0.0} for x in gripped]
        if self.dimension == 3:
            pins += [{"on": {"x": x, "z": 0.0}, "uz": 0.0} for x in gripped]
        strength = material["tensile_strength"]
        travel = 100 * material["fracture_energy"] / strength + 4 * end * strength / material["E"]
        ends = [
            {"on": {"x": x}, "ux": travel * x / end / 2} for x in (end, 0.0 if self.half else -end)
        ]
        return {
            "mesh": mesh,
            "material": material,
            "regularization": {"band": band},
            "boundary": ends + pins,
            "loading": {"duration": 1.0, "stop_below": BROKEN},
            "output": {"curve": {"on": {"x": end}, "direction": "x"}, "fields_every": 0},
        }

    def errors(self, result: dmodel.Result) -> dict[str, float]:
        """A half model takes half of the work. What viscosity takes in a snap-back is left out."""
        material, area = result.case.material, self.section(result.case.regularization.band)
        work = when_broken(result, result.curve["external_work"] - result.curve["viscous_energy"])
        work *= 2 if self.half else 1
        return {
            "strength": result.summary["peak_force"] / area / material.tensile_strength - 1,
            "energy": work / area / material.fracture_energy - 1,
        }
