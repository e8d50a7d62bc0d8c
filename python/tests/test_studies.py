"""Tissues, protocols, sweeps, plans and their reports."""

import dataclasses
import json
import os
import shutil

import numpy as np
import pandas
import pytest

import eikomesh
from eikomesh import Ablation, Region, Solver, Stimulus, Tissue


def test_training_gives_the_command_lines_numbers(command, tmp_path):
    tissue = Tissue("muscle", model="mitchell-schaeffer", parameters={"tau_close": 100}, calibrate=False)
    command("restitution", "--model", "mitchell-schaeffer", "--parameter", "tau_close=100", "-o", "cli.csv")
    tissue.write_curves(tmp_path / "python.csv")
    assert (tmp_path / "python.csv").read_bytes() == (tmp_path / "cli.csv").read_bytes()
    assert pandas.DataFrame(tissue.restitution).iloc[-1]["apd_ms"] == tissue.apd_ms
    assert tissue.with_restitution([[10, 90, 20], [300, 150, 40]]).apd_ms == 150


def test_a_reentry_its_circuit_and_its_cure(ring, one_way):
    solver = Solver(ring)
    simulation = solver.simulate(**one_way, probes={"top": [30, 55]})
    [circuit] = simulation.mechanism.circuits
    assert simulation.reentry and circuit.core.kind == "scar" and circuit.path.shape[1] == 3
    # Round an ellipse with the half-axes of 15 mm and 15 / 0.8 mm, at 0.3 mm/ms.
    assert simulation.summary.cycle_length_ms == pytest.approx(106.4 / 0.3, rel=0.05)
    assert np.diff(simulation.probes["top"]["activation_ms"])[-1] == pytest.approx(circuit.cycle_length_ms, rel=0.02)
    assert len(pandas.DataFrame(simulation.beats)) == simulation.summary.activations
    first, voltage = simulation.maps["first_activation_ms"], simulation.voltage("60 ms")
    assert voltage[first < 50].min() > voltage[first > 70].max() + 50

    cured = solver.simulate(**one_way, ablations=[Ablation(Region.line([[30, 44], [30, 60]]))])
    assert not cured.reentry and cured.mechanism is None and cured.ecg is None


def test_signals(ring):
    names = ["RA", "LA", "LL", "V1", "V2", "V3", "V4", "V5", "V6"]
    places = np.random.default_rng(1).uniform([-50, -50, 30], [100, 100, 80], (9, 3))
    ecg = eikomesh.Ecg(dict(zip(names, places)), bipolar={"pair": places[:2][::-1]})
    simulation = Solver(ring).simulate("400 ms", [Stimulus(Region.electrode([5, 5], "3 mm"))], ecg=ecg)
    leads = pandas.DataFrame(simulation.ecg)
    assert leads.shape[1] == 13 and leads["I"].abs().max() > 0
    assert np.allclose(leads["I"] + leads["III"], leads["II"]) and np.allclose(
        simulation.electrograms["pair"], leads["I"]
    )


def test_fibrosis_from_an_array(acute):
    scaling = eikomesh.Scaling("fibrosis", values=np.array([0, 1]), cv=[1, 0.5])
    fibrotic = acute.with_arrays({"fibrosis": np.ones(len(acute.points))}).with_conduction(scalings=[scaling])
    assert fibrotic.activate("1 m/s", [0, 0]) == pytest.approx(acute.activate("0.5 m/s", [0, 0]))


def test_a_plan_ends_the_sweeps_reentries(sweep):
    trials = pandas.DataFrame(sweep.trials)
    assert len(trials) == 18 and 0 < sweep.sustained == (trials["outcome"] == "sustained").sum()
    assert np.allclose(trials.groupby("site")["sustained_share"].mean(), sweep.sites["inducibility"])
    for row in [sweep.groups[0].trials[0], trials["outcome"].ne("sustained").idxmax()]:
        assert sweep.replay(row).summary.last_activation_ms == trials["last_activation_ms"][row]

    plan = sweep.plan(budget_percent=20)
    assert (plan.verdict, plan.sweep.sustained_before, plan.after.sustained) == ("nothing_sustains", sweep.sustained, 0)
    assert not plan.after.replay(sweep.groups[0].trials[0]).reentry
    assert set(plan.lesion_map()) - {-1} == set(range(len(plan.lesions) + 1))


def test_strategies_are_compared_from_sites_that_the_plan_has_not_seen(sweep):
    assert sweep.inducibility.low < sweep.inducibility.share == sweep.sustained / 18 < sweep.inducibility.high
    plan = sweep.plan(budget_percent=20)
    table = sweep.compare({"none": [], "plan": plan, "the same lesions": plan.ablations})
    none, planned, same = table.results
    assert none.lesion_percent == 0 and planned.lesion_percent == same.lesion_percent == plan.lesion_percent
    assert planned.inducibility == same.inducibility and table.contrasts[2].inducibility.mean == 0
    assert table.contrasts[0].reentry.mean == pytest.approx(planned.reentry.share - none.reentry.share)


def test_records_have_the_keys_of_the_report(sweep):
    plan = sweep.plan(budget_percent=20)
    data = plan.report().data
    circuit = data["sweep"]["groups"][0]["mechanism"]["circuits"][0]
    summary = json.loads(sweep.replay(0)._native.summary())
    for kind, found in [
        (eikomesh.Fidelity, data["fidelity"]),
        (eikomesh.Summary, summary),
        (eikomesh.Capture, summary["pulses"][0]),
        (eikomesh.TrialGroup, data["sweep"]["groups"][0]),
        (eikomesh.Mechanism, data["sweep"]["groups"][0]["mechanism"]),
        (eikomesh.Circuit, circuit),
        (eikomesh.Core, circuit["core"]),
        (eikomesh.Passage, circuit["passage"]),
        (eikomesh.Lesion, data["plan"]["lesions"][0]),
        (eikomesh.Round, data["plan"]["rounds"][0]),
        (eikomesh.Tally, data["plan"]["test"]),
        (eikomesh.Share, data["sweep"]["inducibility"]),
        (eikomesh.Contrast, data["plan"]["against_sham"]["contrasts"][0]),
    ]:
        assert {field.name for field in dataclasses.fields(kind)} == set(found)


def test_a_notebook_shows_the_report(sweep, tmp_path):
    if "EIKOMESH_REQUIRE_ALL" not in os.environ and not shutil.which("chromium"):
        pytest.skip("chromium is not on PATH")
    from playwright.sync_api import sync_playwright

    title = '"><script>document.title = "taken"</script>'
    (tmp_path / "notebook.html").write_text(
        "<meta charset=utf-8>" + sweep.report(title)._repr_html_(), encoding="utf-8"
    )
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        errors = []
        page.on("pageerror", lambda error: errors.append(error))
        page.goto((tmp_path / "notebook.html").as_uri())
        frame = page.frame_locator("iframe")
        frame.locator("#canvas").scroll_into_view_if_needed()
        frame.locator("#canvas[data-frames]").wait_for()
        assert frame.locator("h1").inner_text() == title and page.title() == "" and not errors


def test_nothing_that_is_given_is_overruled_in_silence(acute, ring):
    slow = acute.with_arrays(cell_data={"cv": np.full(len(acute.cells), 30.0)}).with_conduction(cv_array="cv:cm/s")
    with pytest.raises(eikomesh.InputError, match="already gives them all"):
        slow.activate("60 cm/s", [0, 0])
    twice = {"unipolar": {"x": [5, 5, 3]}, "bipolar": {"x": [[10, 5, 3], [12, 5, 3]]}}
    pulse = eikomesh.Stimulus(eikomesh.Region.sphere([0, 0], "3 mm"))
    with pytest.raises(eikomesh.InputError, match="a name of its own"):
        eikomesh.Solver(ring).simulate("100 ms", [pulse], ecg=eikomesh.Ecg(**twice))


def test_a_sweeps_sites_do_not_depend_on_the_edge_length(square):
    muscle = eikomesh.Tissue("muscle", cv_l="60 cm/s", cv_ratio=0.5, apd="120 ms", di_min="20 ms")
    hearts = [square.paint(muscle).adapt(edge) for edge in ["3 mm", "2 mm"]]
    coarse, fine = (eikomesh.Solver(heart).sweep(sites=4, pacing="refractory", pulses=1).sites for heart in hearts)
    assert np.c_[coarse["x"], coarse["y"]] == pytest.approx(np.c_[fine["x"], fine["y"]])


def test_the_monodomain_model_makes_its_own_mesh_and_sweeps_on_it():
    corners = [[0, 0, 0], [20, 0, 0], [20, 2, 0], [0, 2, 0]]
    strip = eikomesh.Myocardium(corners, [[0, 1, 2], [0, 2, 3]], fibers=(1, 0, 0), cv_ratio=0.5, units="mm")
    muscle = Tissue("muscle", model="mitchell-schaeffer", cv_l="50 cm/s", cv_t="40 cm/s", calibrate=False)
    heart = strip.paint(muscle, edge_length="2 mm")
    usual, finer = Solver(heart, "monodomain"), Solver(heart, "monodomain", refinement=2)
    assert len(finer.heart.points) > 3 * len(usual.heart.points)

    wave = usual.simulate(duration="60 ms", stimuli=[Stimulus(Region.box([0, 0], [2, 2]))])
    x = usual.heart.points[:, 0]
    timed = (x > 6) & (x < 18)
    assert np.polyfit(x[timed], wave.maps["first_activation_ms"][timed], 1)[0] == pytest.approx(1 / 0.5, rel=0.02)
    sweep = usual.sweep(points=[[1, 1, 0]], radius="2 mm", s2_from="100 ms", s2_to="400 ms", s2_step="300 ms")
    assert list(pandas.DataFrame(sweep.trials)["outcome"]) == ["no_capture", "no_reentry"]
