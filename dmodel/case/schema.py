"""The case: everything that defines a run, validated and immutable."""

import html
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import tomli_w
from pydantic import Field, PrivateAttr, ValidationInfo, field_validator, model_validator

from dmodel.case.properties import Material, Region, Regularization
from dmodel.case.values import (
    AXES,
    Count,
    History,
    NonNegative,
    Number,
    Place,
    Positive,
    Section,
    beside_case,
)

CASE_FORMAT = 1
CURVE_COLUMNS = (
    "step",
    "time",
    "displacement",
    "force",
    "stored_energy",
    "dissipated_energy",
    "viscous_energy",
    "external_work",
    "max_damage",
)
# A name that is safe as a folder, and that no spreadsheet takes for a formula.
Name = Annotated[str, Field(pattern=r"^\w[\w .=+-]{0,99}$")]


class MeshSource(Section):
    file: Path
    parameters: dict[str, Number] = Field(default_factory=dict)
    thickness: Positive = 1.0
    plane: Literal["strain", "stress"] | None = None

    @field_validator("file")
    @classmethod
    def _absolute(cls, file: Path, info: ValidationInfo) -> Path:
        return beside_case(file, info)


class Boundary(Section):
    on: Place
    ux: History = None
    uy: History = None
    uz: History = None
    traction: tuple[History, ...] | None = None
    pressure: History = None
    force: tuple[History, ...] | None = None

    def displacements(self) -> dict[int, Any]:
        """The prescribed histories by axis."""
        histories = (getattr(self, f"u{axis}") for axis in AXES)
        return {k: history for k, history in enumerate(histories) if history is not None}

    def is_loaded(self) -> bool:
        """Whether a traction, a pressure or a force is given."""
        return any(load is not None for load in (self.traction, self.pressure, self.force))

    @model_validator(mode="after")
    def _does_something(self) -> Self:
        if not self.displacements() and not self.is_loaded():
            raise ValueError("give ux, uy, uz or traction, or pressure or force")
        return self


class Loading(Section):
    duration: Positive
    control: Literal["displacement", "arc-length"] = "displacement"
    steps: Count | None = None
    stop_below: Annotated[Number, Field(gt=0, lt=1)] | None = None
    body_force: tuple[History, ...] | None = None


class Curve(Section):
    on: Place
    direction: Literal["x", "y", "z"]


class Output(Section):
    curve: Curve
    checkpoint_seconds: NonNegative = 60.0
    fields_every: Annotated[int, Field(strict=True, ge=0)] = 1


class Probe(Section):
    name: Name
    field: str
    at: tuple[Number, ...]
    minus: tuple[Number, ...] | None = None


class Solver(Section):
    tolerance: Annotated[Number, Field(ge=1e-7, le=0.1)] = 1e-3
    linear: Literal["direct", "iterative"] = "direct"
    max_steps: Count = 100_000
    wall_seconds: Positive | None = None


class Refinement(Section):
    size: Positive | None = None
    stiffness_error: Annotated[Number, Field(gt=0, le=1)] | None = None
    max_cells: Count = 250_000


class Case(Section):
    """Everything that defines a run, validated and immutable.

    Make one with `load_case`, from a file or a bundled name. To change one, give it to
    `load_case` with the keys that differ: that checks them, and returns a new case.
    The attributes are the tables and keys of the file (docs/case.md), with None for a key that
    is left out. All numbers are in one system of units of your choice, such as N, mm, MPa and s.

    Example:
        >>> case = dmodel.load_case("notched_beam")
        >>> case.material.tensile_strength
        3.9
        >>> tougher = dmodel.load_case(case, {"material.fracture_energy": 0.14})
    """

    format_version: Annotated[int, Field(strict=True, ge=1, le=CASE_FORMAT)] = CASE_FORMAT
    name: Name
    mesh: MeshSource
    material: Material
    regularization: Regularization
    refinement: Refinement | None = None
    region: tuple[Region, ...] = ()
    boundary: tuple[Boundary, ...]
    loading: Loading
    output: Output
    probe: tuple[Probe, ...] = ()
    solver: Solver = Solver()
    _source: str = PrivateAttr("the case")
    _tables_read: tuple[str, ...] = PrivateAttr(())

    @model_validator(mode="after")
    def _distinct_columns(self) -> Self:
        taken = set(CURVE_COLUMNS)
        for probe in self.probe:
            if probe.name in taken:
                raise ValueError(f"probe: the curve has a column {probe.name!r}; use another name")
            taken.add(probe.name)
        return self

    @model_validator(mode="after")
    def _one_form_of_material(self) -> Self:
        has_band = self.regularization.band is not None
        if self.material.is_data_sheet and not has_band:
            raise ValueError(
                "regularization: the values of a data sheet need band, the width of a "
                "crack, in place of gradient and penalty"
            )
        if not self.material.is_data_sheet and has_band:
            raise ValueError(
                "regularization: band needs material.tensile_strength and "
                "material.fracture_energy; with the model's symbols, give gradient and penalty"
            )
        for i, region in enumerate(self.region):
            for key in ("material", "regularization"):
                try:
                    if (changes := getattr(region, key)) is not None:
                        getattr(self, key).require_consistent(changes)
                except ValueError as error:
                    raise ValueError(f"region.{i}.{key}: {error}") from None
        return self

    @model_validator(mode="after")
    def _arc_length_applies(self) -> Self:
        if self.loading.control != "arc-length":
            return self
        if self.material.eta_v or any(region.material.eta_v for region in self.region):
            raise ValueError("arc-length control has no time for viscosity; set material.eta_v = 0")
        if self.loading.steps:
            raise ValueError("arc-length control chooses its own steps; remove loading.steps")
        if not all(isinstance(history, float) for history in histories(self).values()):
            raise ValueError("arc-length control scales all loads alike; give numbers, not tables")
        return self

    def _repr_html_(self) -> str:
        text = html.escape(as_toml(self))
        return f"<details open><summary>Case {self.name}</summary><pre>{text}</pre></details>"


def histories(case: Case) -> dict[str, Any]:
    """Every load history, by its key."""
    found = {f"loading.body_force.{k}": h for k, h in enumerate(case.loading.body_force or ())}
    for i, boundary in enumerate(case.boundary):
        found |= {f"boundary.{i}.u{AXES[k]}": h for k, h in boundary.displacements().items()}
        found |= {f"boundary.{i}.traction.{k}": h for k, h in enumerate(boundary.traction or ())}
        found |= {f"boundary.{i}.force.{k}": h for k, h in enumerate(boundary.force or ())}
        if boundary.pressure is not None:
            found[f"boundary.{i}.pressure"] = boundary.pressure
    return found


def curve_columns(case: Case) -> list[str]:
    return [*CURVE_COLUMNS, *(probe.name for probe in case.probe)]


def source_of(case: Case) -> str:
    """The file that messages about this case should name."""
    return case._source


def tables_read(case: Case) -> tuple[str, ...]:
    """For each load history from a file, which columns and units were taken."""
    return case._tables_read


def as_data(case: Case) -> dict[str, Any]:
    """The case as TOML would hold it, with every default filled in."""
    data = case.model_dump(mode="json", exclude_none=True)
    return {key: value for key, value in data.items() if value != []}


def as_toml(case: Case, mesh_file: str | None = None) -> str:
    data = as_data(case)
    if mesh_file is not None:
        data["mesh"] = data["mesh"] | {"file": mesh_file}
        del data["mesh"]["parameters"]
    return tomli_w.dumps(data)
