//! Protocols and verdicts on small models whose answer is known.

use std::f64::consts::TAU;

use super::*;
use crate::mesh::shapes::{block, sphere};
use crate::simulate::verdict::Judge;

/// The paper's two scars around a channel with a longer action potential, on an acute mesh.
pub(super) fn scar_square(edge: f64) -> Model {
    let tissues = vec![tissue(0.5, 0.8, 180.0), tissue(0.5, 0.8, 290.0)];
    Model::uniform(lattice([150.0; 2], edge, 0.8), Vec3::x(), tissues[0].clone()).painted(tissues, |at| {
        let between = |low: f64, high: f64| (low..high).contains(&at.x) && (50.0..100.0).contains(&at.y);
        if between(67.0, 83.0) { Some(1) } else { (!between(40.0, 110.0)).then_some(0) }
    })
}

pub(super) fn s1_s2(pacing: &str, more: &str) -> String {
    format!("duration = '1500 ms'\n{more}\n[[stimuli]]\nregion.box = {{ min = [70, 100], max = [80, 110] }}\n{pacing}")
}

#[test]
fn the_cycle_length_on_a_ring_is_the_fixed_point_of_the_restitution_curves() {
    for length in [110.0, 140.0] {
        let cells = length as u32;
        let mut mesh = rectangle([length, 3.0], [cells, 3]);
        let radius = length / TAU;
        mesh.points
            .iter_mut()
            .for_each(|p| *p = Vec3::new(radius * (p.x / radius).cos(), radius * (p.x / radius).sin(), p.y));
        mesh.triangles.as_flattened_mut().iter_mut().filter(|n| **n % (cells + 1) == cells).for_each(|n| *n -= cells);
        let model = Model::uniform(mesh, Vec3::z(), tissue(0.5, 1.0, 180.0));
        let column = |index: u32| [0, 1, 2, 3].map(|row| row * (cells + 1) + index);
        let (site, behind) = (column(1), column(0));
        let protocol = format!(
            "duration = '6 s'\nstimuli = [{{ region.nodes = {site:?} }}]\nblocks = [{{ region.nodes = {behind:?}, until = '50 ms' }}]"
        );
        let summary = model.simulate(&protocol).summary;

        let curves = model.tissues[0].restitution().unwrap();
        let lap = |di: f64| length / (curves.cv_cm_s.at(di) / 100.0);
        let di =
            (0..60_000).map(|step| f64::from(step) * 0.01).find(|&di| di + curves.apd_ms.at(di) >= lap(di)).unwrap();
        let measured = summary.cycle_length_ms.unwrap();
        println!("a ring of {length} mm: {measured:.2} ms against {:.2} ms", lap(di));
        assert!(lap(di) > 1.05 * lap(f64::INFINITY), "restitution must matter");
        assert!(summary.reentry && (measured / lap(di) - 1.0).abs() < 0.01);
    }
}

#[test]
fn paced_beats_are_no_reentry_and_a_lost_pulse_is_reported() {
    let simulation = scar_square(3.0).simulate(&s1_s2("count = 3\nperiod = '600 ms'\ncoupling = ['50 ms', '1 s']", ""));
    let Simulation { summary, warnings, .. } = simulation;
    assert!(summary.last_activation_ms > 1400.0 && !summary.reentry && summary.cycle_length_ms.is_none());
    assert_eq!(
        summary.pulses.iter().map(|pulse| pulse.captured_nodes > 0).collect::<Vec<_>>(),
        [true, true, true, false]
    );
    assert!(
        warnings[0].to_string().contains("not delivered from 2250 ms")
            && warnings[1].to_string().contains("at 1250 ms captured none")
    );
}

#[test]
fn an_ablation_ends_a_reentry_that_is_under_way() {
    let ablation = "ablations = [{ region.line.points = [[60, 75], [90, 75]], start = '800 ms' }]";
    let summary = scar_square(3.0).simulate(&s1_s2("coupling = ['230 ms']", ablation)).summary;
    assert!(summary.reentrant_beats > 0 && !summary.reentry && summary.last_activation_ms < 1400.0, "{summary:?}");
}

#[test]
fn no_wave_leaks_through_a_wall_thinner_than_an_edge() {
    let mut random = fastrand::Rng::with_seed(8);
    let plate = "box = { min = [0.31, -50, -50], max = [0.31, 50, 50] }";
    let loop_line = "line.points = [[0, 10, 0], [0, 0, 10], [0, -10, 0], [0, 0, -10], [0, 10, 0]]";
    let mut solid = shaken(block([20.0, 6.0, 6.0], [20, 6, 6]), 0.2, &mut random);
    solid.points.iter_mut().for_each(|point| point.x -= 10.0);
    for (mesh, wall) in [(sphere(10.0, 4), plate), (sphere(10.0, 4), loop_line), (solid, plate)] {
        let model = Model::uniform(mesh, Vec3::new(1.0, 1.0, 0.3), tissue(0.6, 0.3, 200.0));
        let stimulus = "stimuli = [{ region.sphere = { center = [-10, 0, 0], radius = '2 mm' } }]";
        let simulation = model.simulate(&format!("duration = '1 s'\n{stimulus}\nablations = [{{ region.{wall} }}]"));
        for (point, beats) in model.mesh.points.iter().zip(simulation.activations.by_node()) {
            assert!(point.x.abs() < 1.5 || beats.len() == usize::from(point.x < 0.0), "{wall}: {point:?}");
        }
        assert!(simulation.summary.unreached_nodes > model.mesh.node_count() / 3);
    }
}

#[test]
fn a_protocol_that_cannot_work_is_refused_with_its_place_and_cause() {
    let model = scar_square(5.0);
    for (stimulus, cause) in [
        (
            "region.sphere = { center = [700, 100], radius = '2 mm' }",
            "selects no node; move or enlarge it: coordinates are in mm",
        ),
        ("region.box = { min = [48, 60], max = [58, 90] }", "no node outside scar"),
        ("region.tag = 7", "{-1, 0, 1}"),
        ("region.nodes = [100000]", "node 100000 is not among"),
        ("region.line.points = [[0, 0]]", "fewer than two"),
        ("region.tag = 0, count = 3", "no period"),
        ("region.tag = 0, coupling = ['-5 ms']", "positive interval"),
    ] {
        let message =
            model.schedule(&format!("duration = '1 s'\nstimuli = [{{ {stimulus} }}]")).unwrap_err().to_string();
        assert!(message.starts_with("stimulus 1: ") && message.contains(cause), "{message}");
    }
}

#[test]
fn a_list_of_the_inputs_nodes_covers_the_same_place_on_a_finer_mesh() {
    let model = Model::uniform(rectangle([10.0; 2], [30; 2]), Vec3::x(), tissue(0.5, 1.0, 200.0));
    let protocol = toml::from_str("duration = '1 s'\nstimuli = [{ region.nodes = [0, 3, 6] }]").unwrap();
    let schedule =
        Schedule::new(&protocol, &model.heart().with_input_points(&rectangle([10.0; 2], [2; 2]).points)).unwrap();
    let left = (0..).zip(&model.mesh.points).filter(|(_, point)| point.x < 2.5).map(|(node, _)| NodeId(node));
    assert_eq!(schedule.sites[0], left.collect::<Vec<_>>());
}

#[test]
fn an_electrode_stays_on_its_side_of_scar_an_ablation_and_a_gap() {
    let healthy = tissue(0.5, 1.0, 200.0);
    let sheet = Model::uniform(rectangle([20.0; 2], [20; 2]), Vec3::x(), healthy.clone());
    let scarred = sheet.clone().painted(vec![healthy.clone()], |at| (!(11.0..12.0).contains(&at.x)).then_some(0));
    let mut folded = sheet.mesh.clone();
    folded.points.iter_mut().filter(|point| point.x > 11.5).for_each(|point| point.z = 0.5);
    folded
        .triangles
        .retain(|nodes| nodes.iter().all(|&node| node % 21 <= 11) || nodes.iter().all(|&node| node % 21 > 11));
    let ablation = "ablations = [{ region.line.points = [[12, 0], [12, 20]] }]";
    for (model, more) in [(&scarred, ""), (&sheet, ablation), (&Model::uniform(folded, Vec3::x(), healthy), "")] {
        let farthest = |shape: &str| {
            let stimulus = format!("stimuli = [{{ region.{shape} = {{ center = [10, 10], radius = '5 mm' }} }}]");
            let schedule = model.schedule(&format!("duration = '1 s'\n{stimulus}\n{more}")).unwrap();
            schedule.sites[0].iter().map(|node| model.mesh.points[node.index()].x.round()).fold(0.0, f64::max)
        };
        assert!(farthest("electrode") == 11.0 && farthest("sphere") > 13.0);
    }
}

#[test]
fn an_electrode_passes_over_an_island_and_is_no_error_within_an_ablation() {
    let healthy = tissue(0.5, 1.0, 200.0);
    let model = Model::uniform(rectangle([40.0; 2], [40; 2]), Vec3::x(), healthy.clone())
        .painted(vec![healthy], |at| {
            (!(1.0..2.0).contains(&(at.x - 20.0).abs().max((at.y - 20.0).abs()))).then_some(0)
        });
    let protocol = "duration = '1 s'\nstimuli = [{ region.electrode = { center = [20, 20], radius = '5 mm' } }]";
    assert_eq!(model.simulate(protocol).summary.unreached_nodes, 9);
    let ablated =
        model.simulate(&format!("{protocol}\nablations = [{{ region.box = {{ min = [2, 2], max = [38, 38] }} }}]"));
    assert_eq!(ablated.summary.activations, 0);
}

#[test]
fn the_verdict_weighs_area() {
    let model = Model::uniform(rectangle([40.0; 2], [40; 2]), Vec3::x(), tissue(0.5, 1.0, 200.0));
    let judged = |beats_of: &dyn Fn(u32) -> u32| {
        let beat = |number: u32| crate::simulate::Beat {
            activation_ms: 300.0 * number as f32,
            repolarization_ms: f32::INFINITY,
            pulse: 0,
        };
        let log: Vec<_> =
            (0..41 * 41).flat_map(|node| (0..beats_of(node)).map(move |n| (NodeId(node), beat(n)))).collect();
        let schedule = model.schedule("duration = '610 ms'\nstimuli = [{ region.nodes = [0] }]").unwrap();
        let activations = crate::simulate::Activations::from_log(41 * 41, 610.0, &log);
        Judge::new(&model.heart(), 0.0, 0.0).judge(activations, schedule, 0.0)
    };
    let strays = judged(&|node| if node == 500 || node == 501 { 3 } else { 1 });
    assert!(
        strays.summary.reentrant_beats == 0
            && !strays.summary.reentry
            && strays.warnings[0].to_string().contains("too little")
    );
    let whole = judged(&|_| 2).summary;
    assert!(whole.reentrant_beats == 1 && (whole.reentrant_percent - 100.0).abs() < 1e-3);
}
