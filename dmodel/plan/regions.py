"""Give each cell its material and its initial damage, and say where an overlap may surprise."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from dmodel.case import Case
from dmodel.case.material_keys import RESISTANCES
from dmodel.case.properties import Region
from dmodel.fem.domain import Array
from dmodel.fracture.derivation import Law, law_of

_ELASTIC_KEYS = {"mu", "K", "E", "nu"}
_BASE = -1  # in place of a region's position: the cell has the material of [material]


class Layout(NamedTuple):
    laws: list[Law]  # the first is that of [material]
    cell_region: Array  # each cell's index into them
    initial_damage: Array  # by cell
    warnings: list[str]


def _sets_material(region: Region) -> bool:
    return region.elastic or bool(region.material.given()) or region.regularization is not None


def _lost_keys(case: Case, earlier: Region, later: Region) -> list[str]:
    """What the earlier region changed, and the later one puts back without naming it."""
    base, given = case.material.given(), later.material.given().keys()
    lost = {key for key, value in earlier.material.given().items() if value != base.get(key)}
    if later.elastic:
        lost &= _ELASTIC_KEYS
    if len(given & _ELASTIC_KEYS) == 2:  # either pair says all there is to say
        lost -= _ELASTIC_KEYS
    if given & RESISTANCES:
        lost -= RESISTANCES
    if earlier.regularization is not None and later.regularization is None and not later.elastic:
        lost.add("regularization")
    return sorted(lost - given)


def _resets(case: Case, i: int, owners: Array, are_elastic: Array) -> Iterator[str]:
    """Of region i, given what its cells were before it."""
    region = case.region[i]
    for k in np.unique(owners[owners != _BASE]):
        lost = _lost_keys(case, case.region[k], region)
        if are_elastic[owners == k].any() and "elastic" not in region.model_fields_set:
            lost.append("elastic")
        if lost:
            yield (
                f"region.{i} replaces the whole material of region.{k} where they overlap, and so "
                f"undoes its {', '.join(lost)}; to keep that, repeat it in region.{i}"
            )


def lay_out(case: Case, cells_of: Sequence[Array], cell_count: int, dimension: int) -> Layout:
    """Where regions overlap, the last that sets a material, or a damage, wins.

    A stored case spells out `elastic = false` for every region. So that key can lift an earlier
    `elastic = true` only in a region that says nothing else, or that replaces the material.
    """
    owner, is_elastic = np.full(cell_count, _BASE), np.zeros(cell_count, bool)
    damage, warnings = np.zeros(cell_count), list[str]()
    damaged_while_elastic = np.full(cell_count, _BASE)  # by which region
    for i, (region, cells) in enumerate(zip(case.region, cells_of, strict=True)):
        if _sets_material(region):
            warnings += _resets(case, i, owner[cells], is_elastic[cells])
            owner[cells], is_elastic[cells] = i, region.elastic
        elif region.initial_damage is None:
            is_elastic[cells] = False
        else:
            damaged_while_elastic[cells[is_elastic[cells]]] = i
        if region.initial_damage is not None:
            damage[cells] = region.initial_damage
    warnings += [
        f"region.{i} sets initial_damage in cells that stay elastic, so that damage cannot grow; "
        "to let it, add a region on the same set that says only elastic = false"
        for i in np.unique(damaged_while_elastic[is_elastic])
        if i != _BASE
    ]
    return Layout(*_laws(case, owner, is_elastic, dimension), damage, warnings)


def _laws(case: Case, owner: Array, is_elastic: Array, dimension: int) -> tuple[list[Law], Array]:
    laws, cell_region = [law_of(case, dimension)], np.zeros(len(owner), np.int32)
    for i, region in enumerate(case.region):
        for elastic in (False, True):
            if (cells := (owner == i) & (is_elastic == elastic)).any():
                cell_region[cells] = len(laws)
                laws.append(law_of(case, dimension, region, elastic))
    return laws, cell_region
