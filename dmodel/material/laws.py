"""The laws: each is a split of the elastic energy with its degradation, in a module of its own.

A law offers the functions at the end of this file. Each kernel is compiled for one law, which the
type of the first argument selects. Where damage begins follows from `release_rate`.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from numba.extending import overload

from dmodel.material import strain_law, stress_law
from dmodel.material.jit import OPTIONS
from dmodel.material.parameters import Parameters

type Elastic = Any  # what a law's derivatives share at one (eta, D)
type KernelOptions = Any  # a law's Options, or () for the paper's model alone


class Variant(NamedTuple):
    """Of the kernels."""

    suffix: str  # of its folder in the cache
    options: KernelOptions


def variants_for(parameters: Sequence[Parameters], plane_stress: bool) -> list[Variant]:
    """For each set of parameters. The paper's model has a smaller kernel, if it stands alone."""
    by_strain = Variant("", ())
    if plane_stress or any(p.closure or p.m_d for p in parameters if not p.by_stress):
        by_strain = Variant("-options", strain_law.Options(plane_stress))
    by_stress = Variant("-stress", stress_law.Options(plane_stress))
    return [by_stress if p.by_stress else by_strain for p in parameters]


def _of_the_law(name: str) -> Callable[..., Any]:
    def function(*_: Any) -> Any:
        raise TypeError(f"{name} is for compiled code")

    options: Any = {**OPTIONS, "forceinline": True}

    @overload(function, jit_options=options, strict=False)
    def select(*types: Any) -> Any:
        owner = getattr(types[0], "instance_class", None)
        is_by_stress = owner in (stress_law.Options, stress_law.Elastic)
        return getattr(stress_law if is_by_stress else strain_law, name)

    return function


prepared = _of_the_law("prepared")  # (options, eta, p): all that depends on the strain alone
elastic_state = _of_the_law("elastic_state")  # (options, prepared, D, p): an `Elastic` x
alpha = _of_the_law("alpha")  # (x, p): d psi_e / d eta
release_rate = _of_the_law("release_rate")  # (x, p): Y_e = -d psi_e / dD
by_strain = _of_the_law("by_strain")  # (x, d_eta, p): the change of those two
by_damage = _of_the_law("by_damage")  # (x, dD, p): likewise
thickness_strain = _of_the_law("thickness_strain")  # (x, p): eta_zz
