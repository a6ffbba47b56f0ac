"""gmsh's element types, and its elements and physical groups in common terms."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from dmodel.mesh.formats.raw import Block, Group, facet_rows, joined, tagged_names
from dmodel.mesh.shapes import (
    HEXAHEDRON,
    PRISM,
    PYRAMID,
    QUADRILATERAL,
    TETRAHEDRON,
    TRIANGLE,
    Indices,
    Shape,
)
from dmodel.mesh.topology import label_rows
from dmodel.system.errors import InputError


@dataclass(frozen=True)
class GmshType:
    dimension: int
    corners: int
    to_vtk: tuple[int, ...]
    shape: Shape | None = None


@dataclass(frozen=True)
class Elements:
    """Elements of one type that are in the same physical groups."""

    type: GmshType
    nodes: Indices
    tags: tuple[int, ...]


def _cell(shape: Shape, to_vtk: range | tuple[int, ...]) -> GmshType:
    return GmshType(shape.dimension, len(shape.corners), tuple(to_vtk), shape)


_HEXAHEDRON_20 = (*range(8), 8, 11, 13, 9, 16, 18, 19, 17, 10, 12, 14, 15)
_PRISM_15 = (*range(6), 6, 9, 7, 12, 14, 13, 8, 10, 11)
_PYRAMID_13 = (*range(5), 5, 8, 10, 6, 7, 9, 11, 12)
_TYPES = {
    15: GmshType(0, 1, (0,)),
    1: GmshType(1, 2, (0, 1)),
    8: GmshType(1, 2, (0, 1, 2)),
    2: _cell(TRIANGLE, range(3)),
    9: _cell(TRIANGLE, range(6)),
    3: _cell(QUADRILATERAL, range(4)),
    16: _cell(QUADRILATERAL, range(8)),
    10: _cell(QUADRILATERAL, range(9)),
    4: _cell(TETRAHEDRON, range(4)),
    11: _cell(TETRAHEDRON, (*range(8), 9, 8)),
    5: _cell(HEXAHEDRON, range(8)),
    17: _cell(HEXAHEDRON, _HEXAHEDRON_20),
    12: _cell(HEXAHEDRON, (*_HEXAHEDRON_20, 22, 23, 21, 24, 20, 25, 26)),
    6: _cell(PRISM, range(6)),
    18: _cell(PRISM, _PRISM_15),
    13: _cell(PRISM, (*_PRISM_15, 15, 17, 16)),
    7: _cell(PYRAMID, range(5)),
    19: _cell(PYRAMID, _PYRAMID_13),
    14: _cell(PYRAMID, (*_PYRAMID_13, 13)),
}


def element_type(number: int, place: str) -> GmshType:
    if number not in _TYPES:
        raise InputError(
            f"{place}: has elements of third or higher order, or unknown ones (gmsh type "
            f"{number}), which are not supported. Mesh with order 1 or 2."
        )
    return _TYPES[number]


def blocks_and_groups(
    parts: list[Elements], names: dict[tuple[int, int], str]
) -> tuple[list[Block], list[Group]]:
    parts = [part for part in parts if len(part.nodes)]
    top = max((part.type.dimension for part in parts), default=0)
    solid = [part for part in parts if part.type.dimension == top and part.type.shape]
    if not solid:
        return [], []
    blocks: list[Block] = []
    cells, nodes, facets = defaultdict(list), defaultdict(list), defaultdict(list)
    for kind in dict.fromkeys(part.type for part in solid):
        alike = [part for part in solid if part.type == kind]
        rows, index = _without_repeats(np.concatenate([part.nodes for part in alike]))
        index += sum(len(block.cells) for block in blocks)
        ends = np.cumsum([len(part.nodes) for part in alike])
        for part, indices in zip(alike, np.split(index, ends), strict=False):
            for tag in part.tags:
                cells[top, tag].append(indices)
        assert kind.shape
        blocks.append(Block(kind.shape, rows[:, kind.to_vtk]))
    for part in parts:
        for tag in part.tags if part.type.dimension < top else ():
            nodes[part.type.dimension, tag].append(part.nodes)
            if part.type.dimension == top - 1:
                facets[top - 1, tag].append(part.nodes[:, : part.type.corners])
    spellings = tagged_names({key: names.get(key, "") for key in sorted({*names, *cells, *nodes})})
    return blocks, [
        Group(
            name,
            joined(nodes[key]),
            facet_rows(facets[key], top),
            joined(cells[key]),
            tuple(aliases),
            is_points=key[0] == 0,
        )
        for key, (name, *aliases) in spellings.items()
    ]


def _without_repeats(rows: Indices) -> tuple[Indices, Indices]:
    """Version 2 writes a cell once for each of its groups. Keep the first, in file order."""
    labels = label_rows(rows)
    first = np.unique(labels, return_index=True)[1]
    kept = np.sort(first)
    return rows[kept], np.searchsorted(kept, first[labels])
