"""Compile a tuple's formulas into the function that fills the table which the update reads."""

import hashlib
import importlib.util
import os
import sys
from functools import cache
from typing import Any, NamedTuple

from dmodel.material.jit import KERNEL_FOLDER
from dmodel.material.tuple_derivatives import table_statements
from dmodel.material.tuples import COMPONENTS, parse_formula
from dmodel.system.kernels import caching_in
from dmodel.system.locks import locked

_MODULE = """\
import math

import numba

SIGNATURE = numba.void(*[numba.float64] * 6, numba.types.CPointer(numba.float64))


@numba.cfunc(SIGNATURE, cache=True, error_model="numpy")
def fill({arguments}, table):
{body}
    return
"""


class CompiledTuple(NamedTuple):
    fill: Any
    solved: tuple[int, ...]  # the fields that are not identically zero


def _source(fields: list[Any], components: tuple[Any, ...]) -> str:
    return _MODULE.format(
        arguments=", ".join(map(str, COMPONENTS)),
        body="\n".join(f"    {line}" for line in table_statements(fields, components)),
    )


@cache
def compile_tuple(formulas: tuple[str, ...], dimension: int) -> CompiledTuple:
    components = COMPONENTS[: 2 * dimension]
    absent = dict.fromkeys(COMPONENTS[len(components) :], 0)
    fields = [parse_formula(formula).subs(absent) for formula in formulas]
    solved = tuple(i for i, field in enumerate(fields) if field != 0)

    name = "dmodel_tuple_" + hashlib.sha256(repr((formulas, dimension)).encode()).hexdigest()[:16]
    path = KERNEL_FOLDER / f"{name}.py"  # Numba caches only what stands in a file
    KERNEL_FOLDER.mkdir(parents=True, exist_ok=True)
    with locked(path.with_suffix(".lock")), caching_in(KERNEL_FOLDER):
        if not path.exists():
            draft = path.with_suffix(f".{os.getpid()}")
            draft.write_text(_source([fields[i] for i in solved], components))
            draft.replace(path)
        spec = importlib.util.spec_from_file_location(name, path)
        assert spec is not None and spec.loader is not None
        module = sys.modules[name] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)
    return CompiledTuple(module.fill.ctypes, solved)
