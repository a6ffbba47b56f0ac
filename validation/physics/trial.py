"""One random case, solved on default settings and judged against what is known."""

import re
from pathlib import Path
from typing import Any, NamedTuple

import tomli_w

import dmodel
from validation.physics.cases import random_case
from validation.sweep.trial import solved

# By seed. Any other fault fails the sweep. docs/performance.md says why brittle peaks are low.
KNOWN_MISSES = {"peak": {46, 50, 63, 77}, "energy": {96}}
_ADMITTED = re.compile(r"miss the fracture energy by about ([-+]\d+)%")


class Verdict(NamedTuple):
    seed: int
    label: str
    summary: dict[str, Any]
    errors: dict[str, float]
    beyond: list[str]  # the errors that pass their bounds

    @property
    def is_excused(self) -> bool:
        """Whether it misses only G_f, and has itself warned of that, with about the right size."""
        said = _ADMITTED.search(" ".join(self.summary.get("warnings", ())))
        if self.beyond != ["energy"] or said is None:
            return False
        return abs(int(said[1]) / 100 / self.errors["energy"] - 1) < 0.5

    @property
    def faults(self) -> list[str]:
        if self.summary["status"] != "finished":
            return [self.summary["message"]]
        return [] if self.is_excused else self.beyond

    @property
    def new_faults(self) -> list[str]:
        return [fault for fault in self.faults if self.seed not in KNOWN_MISSES.get(fault, ())]


def judge(seed: int, folder: Path) -> Verdict:
    """Leaves the case file and the result in `folder`, to look into a fault."""
    case = random_case(seed)
    folder.mkdir(parents=True, exist_ok=True)
    (file := folder / f"case_{seed}.toml").write_text(tomli_w.dumps(case.keys))
    try:
        result = solved(dmodel.load_case(file), folder / f"result_{seed}")
    except dmodel.InputError as refusal:
        return Verdict(seed, case.label, {"status": "refused", "message": str(refusal)}, {}, [])
    errors = case.part.errors(result)
    beyond = [key for key, error in errors.items() if not abs(error) <= case.bound(key)]
    return Verdict(seed, case.label, dict(result.summary), errors, beyond)
