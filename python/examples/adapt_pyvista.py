"""Adapts a pyvista mesh, activates it, and hands it back with all its arrays."""

import numpy as np
import pyvista

import eikomesh

# A cup like a ventricle, with fibers around its axis and a slow patch in its wall.
cup = pyvista.Sphere(radius=25, theta_resolution=60, phi_resolution=60).scale([1, 1, 1.6]).clip("z", origin=(0, 0, 15))
cup.cell_data["region"] = np.where(np.linalg.norm(cup.cell_centers().points - [25, 0, 0], axis=1) < 12, 2, 1)
cup.point_data["height"] = cup.points[:, 2]

heart = eikomesh.Myocardium.from_pyvista(
    cup, units="mm", fibers="circumferential:0,0,1", tags="region", cv_ratio={1: 0.4, 2: 0.7}
)
acute = heart.adapt(edge_length="1 mm")
print(f"non-acute triangles: {heart.acuteness.non_acute} before, {acute.acuteness.non_acute} after")

times = acute.activate(cv={1: "65 cm/s", 2: "25 cm/s"}, sources=[[0, 0, -40]])
grid = acute.to_pyvista(point_data={"activation_time": times})
grid.save("activated.vtu")
print(f"the last point fires at {times.max():.1f} ms; activated.vtu has {grid.array_names}")

# The same times at the points of the mesh that came in.
cup.point_data["activation_time"] = acute.to_input_points(times)
