"""Induces a re-entry through a channel between two scars, ablates it, and tests again."""

import pandas

import eikomesh
from eikomesh import Region, Tissue

# A square of 10 cm. One mouth of its slow channel recovers late, so a premature beat can enter only at the other.
corners = [[0, 0, 0], [100, 0, 0], [100, 100, 0], [0, 100, 0]]
square = eikomesh.Myocardium(corners, [[0, 1, 2], [0, 2, 3]], fibers=(1, 0, 0), units="mm")
healthy = Tissue("healthy", cv_l="60 cm/s", cv_ratio=0.6, apd="190 ms", di_min="30 ms")
channel = Tissue("channel", cv_l="25 cm/s", cv_ratio=0.6, apd="190 ms", di_min="30 ms")
mouth = Tissue("mouth", cv_l="25 cm/s", cv_ratio=0.6, apd="300 ms", di_min="30 ms")
heart = square.paint(
    healthy,
    Tissue.scar().where(shapes=[Region.box([25, 30], [75, 70])]),
    channel.where(shapes=[Region.box([46, 42], [54, 70])]),
    mouth.where(shapes=[Region.box([46, 30], [54, 42])]),
    edge_length="1.5 mm",
).adapt("1.5 mm")

solver = eikomesh.Solver(heart)
sweep = solver.sweep(sites=12, s2_from="230 ms", s2_to="310 ms", s2_step="20 ms")
print(sweep)
print(pandas.DataFrame(sweep.trials).groupby(["coupling_ms", "outcome"]).size().unstack(fill_value=0))
for circuit in sweep.groups[0].mechanism.circuits:
    print(f"a circuit of {circuit.cycle_length_ms:.0f} ms around a {circuit.core.kind}, through {circuit.passage}")

plan = sweep.plan()
print(plan)
plan.report().write("plan.html")

# The lesions hold on any mesh, so test them on a finer one and from more sites.
finer = eikomesh.Solver(heart.adapt("1 mm"))
for ablations in [[], plan.ablations]:
    again = finer.sweep(sites=20, s2_from="230 ms", s2_to="310 ms", s2_step="20 ms", ablations=ablations)
    print(f"with {len(ablations)} lesions: {again}")
