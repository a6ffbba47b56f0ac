"""The long crack in EasyFEA, by its phase-field model. Runs in an environment of its own.

python peer_easyfea.py MESH
"""

import json
import sys

import numpy as np
from EasyFEA import Mesher, Models, Simulations

STOP_BELOW = 0.05  # of the peak, as in long_crack.toml
PULLS = np.concatenate([np.arange(1, 51) * 1e-4, 0.005 + np.arange(1, 301) * 1e-5])


def main(path: str) -> None:
    mesh = Mesher().Mesh_Import_mesh(path)
    bottom = mesh.Nodes_Conditions(lambda x, y, z: y == y.min())
    top = mesh.Nodes_Conditions(lambda x, y, z: y == y.max())
    elastic = Models.Elastic.Isotropic(2, E=210000.0, v=0.3, planeStress=False, thickness=1.0)
    model = Models.PhaseField(elastic, "Bourdin", "AT2", Gc=2.7, l0=0.015)
    simulation = Simulations.PhaseField(mesh, model)
    simulation.solver = "pypardiso"
    forces = []
    for pull in PULLS:
        simulation.Bc_Init()
        simulation.add_dirichlet(bottom, [0.0, 0.0], ["x", "y"])
        simulation.add_dirichlet(top, [pull], ["y"])
        simulation.Solve(tolConv=1e-3)
        simulation.Save_Iter()
        stiffness = simulation.Get_K_C_M_F("elastic")[0]
        forces.append((stiffness @ simulation.displacement)[2 * top + 1].sum())
        if forces[-1] < STOP_BELOW * max(forces):
            break
    print(json.dumps({"steps": len(forces), "peak_force": max(forces)}))


if __name__ == "__main__":
    main(sys.argv[1])
