import io
import json
import subprocess
import sys
from dataclasses import replace

import pytest

from dmodel.mesh import describe, fingerprint, read_mesh, save_mesh, select
from dmodel.mesh.formats import archive
from dmodel.system.errors import InputError
from tests.mesh.samples import MSH_2, read
from tests.samples import ROOT


def saved(mesh):
    buffer = io.BytesIO()
    save_mesh(mesh, buffer)
    return buffer.getvalue()


def test_a_saved_mesh_comes_back_whole(tmp_path):
    mesh = read(tmp_path, "a.msh", MSH_2)
    save_mesh(mesh, tmp_path / "a.npz")
    again = read_mesh(tmp_path / "a.npz")
    assert fingerprint(again) == fingerprint(mesh)
    assert describe(again) == json.loads(json.dumps(describe(mesh)))
    assert select(again, 2).cells.tolist() == [1]
    assert select(again, 5).facets.tolist() == [[4, 5]]


def test_the_fingerprint_follows_points_and_cells_only(strip):
    assert fingerprint(replace(strip, sets={}, source="other")) == fingerprint(strip)
    assert fingerprint(replace(strip, points=strip.points + 1e-12)) != fingerprint(strip)
    assert fingerprint(replace(strip, cells=strip.cells[::-1])) != fingerprint(strip)


def test_damaged_and_newer_files_are_refused(tmp_path, strip, monkeypatch):
    with pytest.raises(InputError, match="damaged"):
        read(tmp_path, "a.npz", saved(strip)[:-40])
    with pytest.raises(InputError, match="out of range"):
        read(tmp_path, "a.npz", saved(replace(strip, cells=strip.cells + 1)))
    with monkeypatch.context() as patch:
        patch.setattr(archive, "PLAIN_FORMAT", 99)
        newer = saved(strip)
    with pytest.raises(InputError, match="format version 99"):
        read(tmp_path, "a.npz", newer)


def test_unknown_suffixes_and_needless_parameters_are_refused(tmp_path):
    with pytest.raises(InputError, match="not a known kind of mesh file"):
        read(tmp_path, "a.stl", "solid")
    with pytest.raises(InputError, match="has no parameter 'h'"):
        read(tmp_path, "a.msh", MSH_2, {"h": 1})


def test_importing_loads_no_heavy_library():
    code = "import sys, dmodel.mesh; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True).split()
    assert not {"gmsh", "h5py", "scipy", "dolfinx", "mpi4py", "petsc4py"} & set(loaded)
