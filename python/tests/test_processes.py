"""Threads, Ctrl-C, pickles and other processes."""

import copy
import multiprocessing
import pickle
import signal
import subprocess
import sys
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from conftest import REPOSITORY, SQUARE

import eikomesh
from eikomesh import Myocardium, Solver


def test_every_object_pickles(ring, one_way, sweep):
    def again(value):
        return pickle.loads(pickle.dumps(value))

    times = ring.activate(sources=[1.5, 2.5])
    assert again(ring).activate(sources=[1.5, 2.5]).tobytes() == times.tobytes()
    assert again(eikomesh.Activator(ring))([1.5, 2.5]).tobytes() == times.tobytes()
    curved = eikomesh.read(REPOSITORY / "inputs/atrium.vtu", fibers=(1, 0, 0), cv_ratio=0.4).adapt("3 mm")
    assert again(curved).activate("1 m/s", [0, 23, 0]).tobytes() == curved.activate("1 m/s", [0, 23, 0]).tobytes()
    assert copy.deepcopy(ring).fidelity == ring.fidelity and again(ring.acuteness) == ring.acuteness
    assert again(ring.tissues["muscle"]).apd_ms == 120
    simulation = again(again(Solver(ring)).simulate(**again(one_way)))
    assert simulation.mechanism.cycle_length_ms == Solver(ring).simulate(**one_way).mechanism.cycle_length_ms
    plan = again(again(sweep).plan(budget_percent=20))
    assert plan.ablations == sweep.plan(budget_percent=20).ablations and plan.lesion_map().max() > 0
    assert str(again(eikomesh.InputError("the cause"))) == "the cause"


def test_a_damaged_pickle_is_refused(square):
    damaged = bytearray(pickle.dumps(square))
    damaged[len(damaged) // 2] ^= 1
    with pytest.raises(eikomesh.InputError, match="damaged"):
        pickle.loads(damaged)


@pytest.mark.parametrize("start", multiprocessing.get_all_start_methods()[:2])
def test_other_processes_adapt_the_same(square, acute, start):
    # `acute` has used threads in this process, which a fork does not inherit.
    with ProcessPoolExecutor(1, multiprocessing.get_context(start)) as pool:
        theirs = pool.submit(Myocardium.adapt, square, "1 mm").result(timeout=120)
    assert theirs.points.tobytes() == acute.points.tobytes()


def test_threads_share_an_activator_and_change_no_result(square, acute):
    activator, velocities = eikomesh.Activator(acute, "1 m/s"), [f"{cv} cm/s" for cv in range(30, 70)]
    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(lambda cv: activator([3, 4], cv=cv), velocities))
    assert np.array_equal(together, [activator([3, 4], cv=cv) for cv in velocities])
    try:
        eikomesh.set_threads(1)
        assert square.adapt("1 mm").points.tobytes() == acute.points.tobytes()
    finally:
        eikomesh.set_threads(None)


def test_python_runs_during_long_work_and_can_stop_it(ring, one_way):
    heard, answered = threading.Event(), threading.Event()
    threading.Thread(target=lambda: heard.wait() and answered.set(), daemon=True).start()

    def listener(task, done, steps):
        heard.set()
        if answered.is_set() and 0 < done < steps:
            raise TimeoutError(task)

    with pytest.raises(TimeoutError):
        Solver(ring.adapt("1 mm")).simulate(**{**one_way, "duration": "10 min"}, progress=listener)


@pytest.mark.skipif(sys.platform == "win32", reason="it sends a POSIX signal")
def test_ctrl_c_stops_the_work_and_not_the_interpreter():
    script = f"""
import eikomesh, signal
signal.signal(signal.SIGINT, signal.default_int_handler)
square = eikomesh.Myocardium(*{SQUARE}, units="mm")
try:
    square.adapt("0.04 mm", progress=True)
except KeyboardInterrupt:
    print("stopped", square.adapt("5 mm").acuteness.non_acute)
"""
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE, stderr=subprocess.PIPE) as child:
        assert child.stderr.read(2).startswith(b"\r")
        child.send_signal(signal.SIGINT)
        assert child.communicate(timeout=120)[0] == b"stopped 0\n"
