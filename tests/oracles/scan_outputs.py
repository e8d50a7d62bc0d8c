"""What meshio finds in the XDMF and Gmsh files of one mesh, which are given by their common name."""

import json
import sys
from contextlib import redirect_stdout

import meshio
import numpy as np

stem = sys.argv[1]
with redirect_stdout(sys.stderr):
    original, xdmf, facets = (meshio.read(f"{stem}{ending}") for ending in [".vtu", ".xdmf", "_facets.xdmf"])
    gmsh = meshio.read(f"{stem}.msh", "gmsh")


def is_same(mesh):
    pairs = [(mesh.points, original.points), (mesh.cells_dict["tetra"], original.cells_dict["tetra"])]
    pairs += [(mesh.point_data[name], values) for name, values in original.point_data.items()]
    pairs += [(mesh.cell_data_dict[name]["tetra"], values[0]) for name, values in original.cell_data.items()]
    return all(np.array_equal(np.squeeze(one), other, equal_nan=True) for one, other in pairs)


def counts(tags):
    return {int(tag): int(np.sum(tags == tag)) for tag in np.unique(tags)}


print(
    json.dumps(
        {
            "xdmf": is_same(xdmf),
            "gmsh": is_same(gmsh),
            "xdmf_facets": counts(facets.cell_data["facet_tags"][0]),
            "gmsh_facets": counts(gmsh.cell_data_dict["gmsh:physical"]["triangle"]),
        }
    )
)
