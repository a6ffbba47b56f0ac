"""A brittle strip with a sharp crack must break at the load of linear elastic fracture mechanics.

The shape factors are those of Tada, Paris and Irwin, The Stress Analysis of Cracks Handbook, which
gives each as good to 0.5 % or better.
"""

import math
from pathlib import Path
from typing import Any, NamedTuple

import dmodel

GEOMETRY = Path(__file__).with_name("strip.geo")
# The side that is a plane of symmetry makes the strip half of one with a centre crack, or of one
# with a crack in each edge. Without one, it is pulled by pins.
CRACKS = ("edge crack", "centre crack", "two edge cracks")
LENGTH = 3.0  # on each side of the crack, in widths
# A run ends at the first jump of its crack by about a band. The crack may stop again and bear a few
# per cent more, but following it takes several times as long.
RUNS = 0.999

type Keys = dict[str, Any]


def shape_factor(crack: str, a: float) -> float:
    """K / (stress sqrt(pi a)), for a crack over this share of the width."""
    angle = math.pi * a / 2
    if crack == "centre crack":
        return (1 - 0.025 * a**2 + 0.06 * a**4) / math.sqrt(math.cos(angle))
    root = math.sqrt(math.tan(angle) / angle)
    if crack == "two edge cracks":
        return (1 + 0.122 * math.cos(angle) ** 4) * root
    return root * (0.752 + 2.02 * a + 0.37 * (1 - math.sin(angle)) ** 3) / math.cos(angle)


class Strip(NamedTuple):
    width: float
    toughness: float
    crack: str = "edge crack"
    a: float = 0.3  # in widths, as is the size of the first cells
    h: float = 0.1
    half: bool = False  # the crack lies on a plane of symmetry
    quadrilaterals: bool = False

    def breaking_stress(self) -> float:
        root = math.sqrt(math.pi * self.a * self.width)
        return self.toughness / (shape_factor(self.crack, self.a) * root)

    def keys(self, material: Keys, band: float, plane: str, overshoot: float = 2.0) -> Keys:
        """Of a case file. The ramp ends at about `overshoot` times the breaking load."""
        W, end = self.width, LENGTH * self.width
        parameters = {
            "unit": W, "L": LENGTH, "a": self.a, "h": self.h, "half": int(self.half),
            "quadrilaterals": int(self.quadrilaterals),
        }  # fmt: skip
        is_pinned = self.crack == "edge crack"
        top, bottom = ({"y": y} | ({"x": W / 2} if is_pinned else {}) for y in (end, -end))
        travel = overshoot * 3 * end * self.breaking_stress() / material["E"]
        boundary = [
            {"on": top, "uy": travel},
            {"on": {"y": 0.0, "x": [self.a * W, W]} if self.half else bottom, "uy": 0.0},
        ]
        if is_pinned:
            boundary += [{"on": on, "ux": 0.0} for on in (top, bottom)[: 2 - self.half]]
        else:
            boundary.append({"on": {"x": 0.0 if self.crack == "centre crack" else W}, "ux": 0.0})
        grips = [[end - W, end], [-end, W - end]][: (2 - self.half) * is_pinned]
        return {
            "mesh": {"file": str(GEOMETRY), "parameters": parameters, "plane": plane},
            "material": material,
            "regularization": {"band": band},
            "refinement": {},
            "region": [{"on": {"y": y}, "elastic": True} for y in grips],
            "boundary": boundary,
            "loading": {"duration": 1.0, "stop_below": RUNS},
            "output": {"curve": {"on": top, "direction": "y"}, "fields_every": 0},
        }

    def errors(self, result: dmodel.Result) -> dict[str, float]:
        return {"peak": result.summary["peak_force"] / (self.breaking_stress() * self.width) - 1}
