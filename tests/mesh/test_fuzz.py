"""Damaged files end in a usable mesh or a refusal, never in another exception or a warning."""

import io
import json
import os
import random
import re
from pathlib import Path

import pytest

from dmodel.mesh import cell_volumes, describe, save_mesh
from dmodel.system.errors import InputError
from tests.mesh.samples import INPUTS, MSH_2, TWO_PLATES, XDMF, read

ROUNDS = int(os.environ.get("DMODEL_FUZZ_ROUNDS", "200"))
TOKENS = b'0 1 2 3 4 -1 15 1.5 1e308 1e999 nan 99999999999999999999 4000000000 , * " = < $ \xff'
GRIPS = b"""*node,nset=RP\n9,3,0\n*element,type=mass,elset=m\n9,9\n*surface,name=a\nview,E2\nbody,
*surface,name=b,combine=union\na\n*coupling,ref node=RP,surface=b\n*kinematic\n1,2
*equation\n2\nleft,1,1,9,1,-1\n*mpc\nbeam,3,9\n*rigid body,ref node=9,elset=body
"""
NEPER = b"$Fasets\n1\nz0\n1\n1 3 2 1\n$EndFasets\n$Groups\nelset\n1\n1 2\n$EndGroups\n"


def mutated(data, rng):
    for _ in range(rng.randint(1, 3)):
        pieces = re.split(rng.choice([rb"(?<=\n)", rb"([\w.]+)", rb"([\w.]+)", rb"(?s)(.)"]), data)
        at = rng.randrange(len(pieces))
        match rng.randrange(8):
            case 0:
                del pieces[at:]
            case 1 | 2:
                del pieces[at]
            case 3:
                pieces.insert(at, rng.choice(pieces))
            case 4:
                pieces[at] = rng.choice(pieces)
            case 5:
                pieces[at] = rng.randbytes(1)
            case _:
                pieces[at] = rng.choice(TOKENS.split())
        data = b"".join(pieces)
    return data


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "name",
    [
        *("a.inp", "3d.inp", "ring.inp", "layers.inp", "a.xdmf", "a.npz"),
        *("2.msh", "2b.msh", "4.msh", "4b.msh", "mixed.msh", "neper.msh"),
    ],
)
@pytest.mark.slow
def test_damaged_files(tmp_path, gmsh_box, strip, name):
    archive = io.BytesIO()
    save_mesh(strip, archive)
    original = {
        "a.inp": TWO_PLATES.encode,
        "3d.inp": lambda: gmsh_box(3, suffix=".inp").read_bytes(),
        "ring.inp": Path(__file__).with_name("ring.inp").read_bytes,
        "layers.inp": lambda: (INPUTS / "uel_layers.inp").read_bytes() + GRIPS,
        "mixed.msh": lambda: gmsh_box(3, "pyramids", 2, MshFileVersion=2.2).read_bytes(),
        "neper.msh": lambda: (INPUTS / "neper_sets.msh").read_bytes() + NEPER,
        "a.xdmf": XDMF.encode,
        "a.npz": archive.getvalue,
        "2.msh": MSH_2.encode,
        "2b.msh": lambda: gmsh_box(MshFileVersion=2.2, Binary=1).read_bytes(),
        "4.msh": lambda: gmsh_box().read_bytes(),
        "4b.msh": lambda: gmsh_box(Binary=1).read_bytes(),
    }[name]()
    rng, refusals = random.Random(name), []
    for _ in range(ROUNDS):
        try:
            mesh = read(tmp_path, name, mutated(original, rng))
        except InputError as error:
            refusals.append(str(error))
        else:
            assert (cell_volumes(mesh) > 0).all()
            json.dumps(describe(mesh), allow_nan=False)
    assert refusals
    assert all(name in message for message in refusals)
