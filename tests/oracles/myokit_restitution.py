"""Prints the APDs that Myokit gives for a Courtemanche cell: no tables, and a fixed step.

Usage: myokit_restitution.py BEATS CYCLE_MS COUPLING_MS[,COUPLING_MS...] [NAME=VALUE...]
"""

import json
import sys
from pathlib import Path

import myokit
import numpy as np

# With ten times this step, an APD would be half a millisecond short.
STEP_MS = 0.002
LOG_EVERY_MS = 0.02
THRESHOLD_MV = -62.0


def pace(cell: myokit.Simulation1d, duration_ms: float) -> float:
    """Stimulates now, runs for the duration, and returns the time above the threshold."""
    cell.set_time(0)
    log = cell.run(duration_ms, log=["cell.time", "cell.V"], log_interval=LOG_EVERY_MS)
    times = np.asarray(log["cell.time"])[np.asarray(log["0.cell.V"]) > THRESHOLD_MV]
    return float(times[-1] - times[0])


def main() -> None:
    beats, cycle_ms = int(sys.argv[1]), float(sys.argv[2])
    model = myokit.load_model(str(Path(__file__).with_name("courtemanche.mmt")))
    for change in sys.argv[4:]:
        name, value = change.split("=")
        model.get(f"cell.{name}").set_rhs(float(value))
    protocol = myokit.Protocol()
    protocol.schedule(level=1, start=0, duration=1)
    cell = myokit.Simulation1d(model, protocol, ncells=1, rl=True)
    cell.set_step_size(STEP_MS)
    for _ in range(beats - 1):
        cell.set_time(0)
        cell.run(cycle_ms, log=myokit.LOG_NONE)
    conditioned = cell.state()
    basic_ms = pace(cell, cycle_ms)
    premature = []
    for coupling_ms in map(float, sys.argv[3].split(",")):
        cell.set_state(conditioned)
        pace(cell, coupling_ms)
        premature.append({"di_ms": coupling_ms - basic_ms, "apd_ms": pace(cell, cycle_ms)})
    print(json.dumps({"basic_apd_ms": basic_ms, "premature": premature}))


if __name__ == "__main__":
    main()
