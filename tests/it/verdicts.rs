//! The verdict on a simulation: which beats the pulses explain, and which rhythms are isolated.

use nalgebra::{Rotation3, Vector3};
use serde_json::Value;

use crate::support::{Sandbox, number};

pub fn studies() -> Sandbox {
    Sandbox::with_copy_of("tests/data/studies")
}

fn simulate(sandbox: &Sandbox, case: &str, overrides: &[&str]) -> Value {
    let mut args = vec!["simulate", case, "--set", "simulation.frame_interval=10s"];
    args.extend(overrides.iter().flat_map(|setting| ["--set", setting]));
    sandbox.json(&args)
}

#[test]
fn a_pulse_explains_only_the_beats_of_its_own_wave() {
    let sandbox = studies();
    for case in ["two_sites.toml", "isolated_focus.toml"] {
        for solver in ["solver=calibrated", "solver=paper"] {
            let result = simulate(&sandbox, case, &[solver]);
            // Around the hole are 60 mm along the fibers at 40 cm/s, and 60 mm across them at 32 cm/s.
            assert!(result["reentry"] == true && result["outcome"] == "sustained", "{result}");
            assert!((number(&result, "/cycle_length_ms") - 337.5).abs() < 1.0, "{result}");
        }
    }
    let only_paced = simulate(&sandbox, "two_sites.toml", &["simulation.blocks="]);
    assert!(only_paced["outcome"] == "no_reentry" && only_paced["reentrant_percent"] == 0.0, "{only_paced}");
}

#[test]
fn pacing_after_a_reentry_has_ended_does_not_revive_it() {
    let sandbox = studies();
    let cut = "simulation.ablations=[{ region.line.points = [[45, 30], [60, 30]], start = '1 s' }]";
    // At the shorter period some paced wave is always on its way.
    for period in ["700 ms", "260 ms"] {
        let pacing = format!(
            "simulation.stimuli.2={{ region.sphere = {{ center = [59, 59], radius = '2 mm' }}, start = '1500 ms', \
             count = 9, period = '{period}' }}"
        );
        let result = simulate(&sandbox, "isolated_focus.toml", &[cut, &pacing]);
        assert!(result["outcome"] == "died_out" && number(&result, "/last_activation_ms") > 2990.0, "{result}");
        assert!((number(&result, "/cycle_length_ms") - 337.5).abs() < 1.0, "{result}");
    }
}

#[test]
fn a_pulse_that_resets_a_circuit_just_before_the_end_leaves_it_sustained() {
    let sandbox = studies();
    let mut captured = 0;
    for start in (2600..2940).step_by(40) {
        let reset = format!(
            "simulation.stimuli.2={{ region.box = {{ min = [0, 29], max = [15, 32] }}, start = '{start} ms' }}"
        );
        let result = simulate(&sandbox, "isolated_focus.toml", &[&reset]);
        let longer = simulate(&sandbox, "isolated_focus.toml", &[&reset, "simulation.duration=5s"]);
        assert!(result["reentry"] == true || longer["reentry"] == false, "{start}: {result}");
        captured += usize::from(number(&result, "/pulses/1/captured_nodes") > 0.0 && longer["reentry"] == true);
    }
    assert!(captured > 0);
}

#[test]
fn a_rhythm_behind_a_lesion_or_scar_is_isolated_and_no_reentry() {
    let sandbox = studies();
    let scar = "tissues.scar={ conducts = false, shapes = [{ line = { points = [[60, 0], [60, 60], [0, 60]], width = '3 mm' } }] }";
    for overrides in [&[][..], &["simulation.ablations.1.start=1s"], &["simulation.ablations=", scar]] {
        let result = simulate(&sandbox, "trapped.toml", overrides);
        assert!(
            result["outcome"] == "isolated" && result["isolated"] == true && result["reentry"] == false,
            "{result}"
        );
        assert!((number(&result, "/cycle_length_ms") - 337.5).abs() < 1.0 && result["mechanism"].is_null(), "{result}");
    }
    for too_late_or_open in
        ["simulation.ablations.1.start=4s", "simulation.ablations.1.region.line.points=[[60,0],[60,60]]"]
    {
        assert_eq!(simulate(&sandbox, "trapped.toml", &[too_late_or_open])["outcome"], "sustained");
    }
}

#[test]
fn a_ring_that_starts_after_the_end_does_not_block() {
    let sandbox = studies();
    let late = simulate(&sandbox, "ring_too_late.toml", &[]);
    assert!(late["lesions"][0]["blocks"] == false && late["lesions"][0]["isolated_percent"] == 0.0, "{late}");
    assert!(late["warnings"].to_string().contains("ablation 1 starts at 5000 ms, when the simulation has ended"));
    let in_time = simulate(&sandbox, "ring_too_late.toml", &["simulation.ablations.1.start=500ms"]);
    assert!(in_time["lesions"][0]["blocks"] == true && number(&in_time, "/lesions/0/isolated_percent") > 1.0);
}

/// A rigid motion, which may mirror.
struct Motion {
    turn: Rotation3<f64>,
    mirror: f64,
    shift: Vector3<f64>,
}

impl Motion {
    fn random(random: &mut fastrand::Rng) -> Self {
        let mut vector = |size: f64| Vector3::from_fn(|_, _| size * (random.f64() - 0.5));
        let (turn, shift) = (Rotation3::new(vector(6.0)), vector(400.0));
        Self { turn, shift, mirror: if random.bool() { -1.0 } else { 1.0 } }
    }

    fn direction(&self, x: f64, y: f64) -> Vector3<f64> {
        self.turn * Vector3::new(self.mirror * x, y, 0.0)
    }

    fn point(&self, x: f64, y: f64) -> [f64; 3] {
        (self.direction(x, y) + self.shift).into()
    }
}

/// A sheet of 120 by 60 mm with a square hole, of nearly equilateral triangles. `random` numbers the nodes and cells.
fn sheet_with_a_hole(motion: &Motion, random: &mut fastrand::Rng) -> String {
    const COLUMNS: usize = 49;
    const ROWS: usize = 29;
    let place = |node: usize| {
        let (column, row) = (node % COLUMNS, node / COLUMNS);
        [2.5 * column as f64 + 1.25 * (row % 2) as f64, 60.0 * row as f64 / (ROWS - 1) as f64]
    };
    let mut triangles = Vec::new();
    for node in (0..COLUMNS * (ROWS - 1)).filter(|node| node % COLUMNS < COLUMNS - 1) {
        let [a, b, c, d] = [node, node + 1, node + COLUMNS + 1, node + COLUMNS];
        triangles.extend(if (node / COLUMNS).is_multiple_of(2) {
            [[a, b, d], [b, c, d]]
        } else {
            [[a, b, c], [a, c, d]]
        });
    }
    let is_in_hole = |node: &usize| place(*node).iter().all(|coordinate| (17.0..43.0).contains(coordinate));
    triangles.retain(|corners| !corners.iter().any(is_in_hole));
    random.shuffle(&mut triangles);
    let mut nodes: Vec<usize> = (0..COLUMNS * ROWS).filter(|node| !is_in_hole(node)).collect();
    random.shuffle(&mut nodes);
    let (mut numbers, mut text) = (vec![0; COLUMNS * ROWS], String::new());
    for (&node, number) in nodes.iter().zip(1..) {
        numbers[node] = number;
        let [x, y, z] = motion.point(place(node)[0], place(node)[1]);
        text += &format!("v {x} {y} {z}\n");
    }
    triangles.iter().fold(text, |text, &[a, b, c]| text + &format!("f {} {} {}\n", numbers[a], numbers[b], numbers[c]))
}

/// A case on that sheet which ends in `outcome`. A lesion cuts off a corner, in which `foci` trains of pulses fire.
fn case_ending_in(outcome: &str, motion: &Motion, foci: usize, random: &mut fastrand::Rng) -> String {
    let line = |[x0, y0, x1, y1]: [f64; 4]| {
        format!("region.line = {{ points = {:?}, width = '3.1 mm' }}", [motion.point(x0, y0), motion.point(x1, y1)])
    };
    let mut stimuli = vec![format!("{{ {} }}", line([36.2, 0.0, 36.2, 15.0]))];
    for _ in 0..foci {
        let (center, start, period) = (motion.point(118.0, 58.0), random.u32(..900), random.u32(100..500));
        let site = format!("region.sphere = {{ center = {center:?}, radius = '3 mm' }}");
        stimuli.push(format!("{{ {site}, start = '{start} ms', count = 30, period = '{period} ms' }}"));
    }
    let mut ablations = vec![format!("{{ {} }}", line([98.0, 62.0, 124.0, 36.0]))];
    match outcome {
        "isolated" => ablations.push(format!("{{ {} }}", line([57.2, -2.0, 57.2, 62.0]))),
        "died_out" => ablations.push(format!("{{ {}, start = '1 s' }}", line([-2.0, 30.2, 17.0, 30.2]))),
        _ => {}
    }
    let block_ms = if outcome == "no_reentry" { 0 } else { 100 };
    let fiber = motion.direction(1.0, 0.0);
    format!(
        "mesh = {{ file = 'sheet.obj', units = 'mm', fibers = '{},{},{}', adapt = false }}
         tissues.muscle = {{ cv_l = '40 cm/s', cv_ratio = 0.8, apd = '200 ms', di_min = '40 ms' }}
         [simulation]
         duration = '2500 ms'
         stimuli = [{}]
         blocks = [{{ {}, until = '{block_ms} ms' }}]
         ablations = [{}]",
        fiber.x,
        fiber.y,
        fiber.z,
        stimuli.join(", "),
        line([27.2, -2.0, 27.2, 17.0]),
        ablations.join(", ")
    )
}

#[test]
fn the_verdict_stays_when_a_case_is_moved_turned_mirrored_renumbered_and_paced_out_of_reach() {
    let (sandbox, mut random) = (Sandbox::new(), fastrand::Rng::with_seed(23));
    for outcome in ["sustained", "isolated", "died_out", "no_reentry"] {
        for solver in ["solver=calibrated", "solver=paper"] {
            let mut judged = |is_plain: bool, foci: usize| {
                let at_rest = Motion { turn: Rotation3::identity(), mirror: 1.0, shift: Vector3::zeros() };
                let motion = if is_plain { at_rest } else { Motion::random(&mut random) };
                sandbox.write("sheet.obj", sheet_with_a_hole(&motion, &mut random));
                sandbox.write("case.toml", case_ending_in(outcome, &motion, foci, &mut random));
                let result = simulate(&sandbox, "case.toml", &[solver]);
                assert_eq!(result["outcome"], outcome, "{solver}: {result}");
                (number(&result, "/reentrant_beats"), result["cycle_length_ms"].as_f64().unwrap_or(0.0))
            };
            let (beats, cycle_ms) = judged(true, 0);
            for foci in 1..=3 {
                let changed = judged(false, foci);
                assert!(changed.0 == beats && (changed.1 - cycle_ms).abs() < 0.5, "{outcome}, {solver}: {changed:?}");
            }
        }
    }
}
