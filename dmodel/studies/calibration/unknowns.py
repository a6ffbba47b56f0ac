"""The keys to be fitted: their start, their bounds, and the scale on which they are sought."""

import math
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any, NamedTuple

from dmodel.case import Case, as_data, load_case, source_of
from dmodel.case.messages import suggestion
from dmodel.case.overrides import value_at
from dmodel.system.errors import InputError

MOST_UNKNOWNS = 12
# Without bounds, a key may grow or shrink by this factor. A peak responds weakly to the gradient.
CURVE_REACH, PEAK_REACH = 10.0, 1e4
_NATURAL_BOUNDS = {"theta": (0.0, 1.0), "nu": (0.0, 0.49)}
_GRID_KEYS = (
    "mesh.parameters",
    "solver.",
    "output.",
    "loading.st",
    "format_version",
    "probe",
    "refinement.",
)

type Bounds = tuple[float, float]
type Fit = Mapping[str, Bounds | None] | Sequence[str]


class Unknown(NamedTuple):
    """Sought by its logarithm if it is positive throughout, else as a share of its range."""

    key: str
    start: float
    low: float
    high: float

    def scaled(self, value: float) -> float:
        """It is 1 at the start, and not 0: SciPy sizes its first step by the norm of the start."""
        if self.low > 0:
            return 1 + math.log(value / self.start)
        return 1 + (value - self.start) / (self.high - self.low)

    def value(self, scaled: float) -> float:
        if self.low > 0:
            value = self.start * math.exp(scaled - 1)
        else:
            value = self.start + (scaled - 1) * (self.high - self.low)
        return float(min(max(value, self.low), self.high))

    def slope(self, scaled: float) -> float:
        return self.value(scaled) if self.low > 0 else self.high - self.low


def parse_fit(text: str) -> tuple[str, Bounds | None]:
    """KEY or KEY=LOW:HIGH from a command line."""
    key, equals, bounds = text.partition("=")
    if not equals:
        return key.strip(), None
    try:
        low, high = map(float, bounds.split(":"))
    except ValueError:
        raise InputError(f"--fit {text}: write KEY or KEY=LOW:HIGH, as material.Y0=1:5") from None
    return key.strip(), (low, high)


def _numbers(node: Any, key: str = "") -> dict[str, float]:
    if isinstance(node, dict | list):
        parts = node.items() if isinstance(node, dict) else enumerate(node)
        return {k: v for part, entry in parts for k, v in _numbers(entry, f"{key}{part}.").items()}
    return {key[:-1]: node} if isinstance(node, float) else {}


def of_this_model(case: Case, key: str) -> str:
    """`regularization.gradient` may be a table by model, of which one entry counts."""
    by_model = key in ("regularization.gradient", "regularization.penalty") and isinstance(
        value_at(as_data(case), key, source_of(case)), dict
    )
    return f"{key}.{case.regularization.model}" if by_model else key


def _bounds(key: str, start: float, given: Any, reach: float) -> Bounds:
    if given is None:
        if natural := _NATURAL_BOUNDS.get(key.rpartition(".")[2]):
            return min(natural[0], start), max(natural[1], start)
        if start <= 0:
            raise InputError(f"it starts at {start:g}, so give its bounds: {key}=LOW:HIGH")
        return start / reach, start * reach
    is_pair = isinstance(given, tuple | list) and [isinstance(v, Real) for v in given] == [True] * 2
    if not is_pair or not -math.inf < given[0] < given[1] < math.inf:
        raise InputError(f"the bounds {given} must be two finite numbers, the lower first")
    return float(given[0]), float(given[1])


def _refusal(case: Case, key: str, value: float) -> str:
    try:
        load_case(case, {key: value})
    except InputError as error:
        return str(error)
    return ""


def _last_admissible(case: Case, key: str, start: float, bound: float) -> float:
    """A strength, say, has a limit that depends on the band. Found by bisection."""
    if not _refusal(case, key, bound):
        return bound
    for _ in range(12):
        middle = math.sqrt(start * bound) if start * bound > 0 else (start + bound) / 2
        start, bound = (start, middle) if _refusal(case, key, middle) else (middle, bound)
    return start


def _unknown(case: Case, key: str, given: Any, reach: float) -> Unknown:
    numbers = _numbers(as_data(case))
    if key.startswith(_GRID_KEYS):
        raise InputError("it belongs to the discretisation or the output; fit another key")
    if key not in numbers:
        raise InputError(f"the case has no such number; {suggestion(key, numbers)}")
    start = numbers[key]
    low, high = _bounds(key, start, given, reach)
    if given is None:
        low, high = (_last_admissible(case, key, start, bound) for bound in (low, high))
    for bound in (low, high):
        if refusal := _refusal(case, key, bound):
            raise InputError(f"give other bounds, as {bound:g} is refused: {refusal}")
    if low == high:
        raise InputError(f"the case allows no other value than {start:g}; fit another key")
    if not low <= start <= high:
        start = math.sqrt(low * high) if low > 0 else (low + high) / 2
    return Unknown(key, start, low, high)


def unknowns_of(case: Case, fit: Fit, reach: float = CURVE_REACH) -> list[Unknown]:
    keys = [fit] if isinstance(fit, str) else fit
    unknowns: list[Unknown] = []
    for key, given in (keys if isinstance(keys, Mapping) else dict.fromkeys(keys)).items():
        try:
            unknown = _unknown(case, of_this_model(case, key), given, reach)
            if unknown.key in (other.key for other in unknowns):
                raise InputError("it is fitted twice; remove one")
        except InputError as error:
            raise InputError(f"{source_of(case)}: --fit {key}: {error}") from None
        unknowns.append(unknown)
    if len(unknowns) > MOST_UNKNOWNS:
        raise InputError(f"--fit: {len(unknowns)} keys are too many; give {MOST_UNKNOWNS} at most")
    return unknowns


def peak_unknowns(case: Case, fit: Fit) -> list[Unknown]:
    """The one key that is given, or else the one that sets the strength of this kind of material.

    A list of gradient parameters gives an unknown per field, and they are scaled together.
    """
    data, source = as_data(case), source_of(case)
    if fit:
        unknowns = unknowns_of(case, fit, PEAK_REACH)
        if len(unknowns) > 1 or unknowns[0].low <= 0:
            raise InputError("--peak settles one key; give --fit one key, with bounds above 0")
        return unknowns
    for key in ("tensile_strength", "toughness", "fracture_energy"):
        if key in data["material"]:
            return unknowns_of(case, [f"material.{key}"], PEAK_REACH)
    key = of_this_model(case, "regularization.gradient")
    gradients = _numbers(value_at(data, key, source), f"{key}.")
    if not gradients or not case.regularization.formulas():
        raise InputError(
            f"{source}: regularization: model {case.regularization.model} has no gradient "
            "parameter here for --peak to find; name another key, such as --fit material.Y0"
        )
    return unknowns_of(case, list(gradients), PEAK_REACH)


def require_shared(unknowns: list[Unknown], cases: list[Case]) -> None:
    """One value is found for all specimens, so a key must mean the same in each."""
    first, *others = (_numbers(as_data(case)) for case in cases)
    for case, numbers in zip(cases[1:], others, strict=True):
        for key in (u.key for u in unknowns if numbers.get(u.key) != first[u.key]):
            raise InputError(
                f"{source_of(case)}: --fit {key}: it is {numbers.get(key, 'missing')} here, but "
                f"{first[key]} in {source_of(cases[0])}; give all cases one value, or leave it out"
            )
