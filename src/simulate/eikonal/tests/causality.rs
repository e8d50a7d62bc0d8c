//! What must hold on any mesh, with any fibers and any pacing.

use super::super::calibrated::Calibrated;
use super::super::march::Accepted;
use super::super::paper::Paper;
use super::super::{CalibratedTissues, March, Rules, Shortened, Stencils, events, recoveries};
use super::*;
use crate::mesh::shapes::block;
use crate::simulate::protocol::schedule::{Barrier, Pulse};

/// Patches of fast, ten times slower and dead tissue, with fibers that point anywhere.
fn hostile_model(random: &mut fastrand::Rng, kind: u64) -> Model {
    let mesh = match kind % 3 {
        0 => lattice([40.0; 2], 2.0, 1.0),
        1 => shaken(rectangle([40.0; 2], [20; 2]), 0.9, random),
        _ => shaken(block([40.0, 40.0, 8.0], [10, 10, 2]), 0.9, random),
    };
    let ratio = if kind.is_multiple_of(3) { 1.0 } else { 0.1 + 0.5 * random.f64() };
    let tissues = vec![tissue(0.6, ratio, 30.0), tissue(0.06, ratio, 70.0)];
    let patches: Vec<Option<u16>> =
        (0..64).map(|_| [Some(0), Some(0), Some(0), Some(1), None][random.usize(..5)]).collect();
    let mut model = Model::uniform(mesh, Vec3::x(), tissues[0].clone())
        .painted(tissues, |at| patches[(at.x / 6.0) as usize * 8 + (at.y / 6.0) as usize]);
    model.fibers.fill_with(|| Vec3::new(random.f64() - 0.5, random.f64() - 0.5, 0.0).normalize());
    model
}

/// Six pulses, a block and an ablation, each on some nodes.
fn hostile_schedule(random: &mut fastrand::Rng, count: u32) -> Schedule {
    let mut some_nodes =
        |length: u32| -> Vec<NodeId> { (random.u32(..count - length)..).take(length as usize).map(NodeId).collect() };
    let barriers = [(0.0, 130.0), (300.0, f64::INFINITY)];
    Schedule {
        duration_ms: 1000.0,
        sites: (0..6).map(|_| some_nodes(9)).collect(),
        barriers: barriers.map(|(from_ms, until_ms)| Barrier { nodes: some_nodes(30), from_ms, until_ms }).into(),
        pulses: (0..6).map(|site| Pulse { time_ms: 500.0 * random.f64(), site }).collect(),
        ..Schedule::default()
    }
}

#[test]
fn accepted_times_never_decrease_and_no_node_fires_while_refractory_or_blocked() {
    let mut repeats = 0;
    for seed in 0..30 {
        let mut random = fastrand::Rng::with_seed(seed);
        let model = hostile_model(&mut random, seed);
        let count = model.mesh.node_count() as u32;
        let schedule = hostile_schedule(&mut random, count);
        let (solver, tissues) = (Marcher::paper(&model.heart()).unwrap(), model.heart().node_tissues());
        let (mut now, mut repolarized) = (0.0, vec![f64::NEG_INFINITY; count as usize]);
        solver
            .march(&schedule, &Silent, &mut |accepted| {
                let (node, time) = (solver.stencils.in_mesh[accepted.node].0, accepted.time_ms);
                let curves = model.tissues[tissues[NodeId(node)].unwrap().index()].restitution().unwrap();
                let di = time - repolarized[node as usize];
                assert!(now <= time && time < schedule.duration_ms, "seed {seed}: {time} after {now}");
                assert!(di >= curves.di_min_ms - 1e-9, "seed {seed}: DI {di}");
                assert!((accepted.repolarization_ms - time - curves.apd_ms.at(di)).abs() < 1e-9);
                assert!(
                    !schedule
                        .barriers
                        .iter()
                        .any(|b| b.nodes.contains(&NodeId(node)) && (b.from_ms..b.until_ms).contains(&time))
                );
                repeats += usize::from(di.is_finite());
                (now, repolarized[node as usize]) = (time, accepted.repolarization_ms);
            })
            .unwrap();
    }
    assert!(repeats > 20_000, "{repeats}");
}

#[test]
fn calibrated_times_never_decrease_either_and_no_blocked_node_fires() {
    let mut repeats = 0;
    for seed in 0..30 {
        let mut random = fastrand::Rng::with_seed(seed);
        let model = hostile_model(&mut random, seed);
        let schedule = hostile_schedule(&mut random, model.mesh.node_count() as u32);
        let (solver, mut now) = (Marcher::calibrated(&model.heart()).unwrap(), 0.0);
        let mut check = |Accepted { node, time_ms, .. }| {
            let is_blocked = |b: &Barrier| {
                b.nodes.contains(&solver.stencils.in_mesh[node]) && (b.from_ms..b.until_ms).contains(&time_ms)
            };
            assert!(now <= time_ms && !schedule.barriers.iter().any(is_blocked), "seed {seed}: {time_ms} after {now}");
            now = time_ms;
        };
        solver.march(&schedule, &Silent, &mut check).unwrap();
        for beats in solver.simulate(schedule, &Silent).unwrap().activations.by_node() {
            assert!(
                beats.iter().flat_map(|beat| [beat.activation_ms, beat.repolarization_ms]).is_sorted(),
                "seed {seed}: {beats:?}"
            );
            repeats += beats.len().saturating_sub(1);
        }
    }
    assert!(repeats > 10_000, "{repeats}");
}

/// Every activation of a schedule, by the plain loop or by the forecasting one.
fn marched<R: Rules>(
    stencils: &Stencils,
    rules: R,
    schedule: &Schedule,
    one_by_one: bool,
) -> (Vec<Accepted>, Vec<Shortened>) {
    let (mut march, mut log, mut shortened) =
        (March::new(stencils, rules, Method::FastMarching), Vec::new(), Vec::new());
    for (time_ms, event) in events(schedule, R::PAUSE_EVERY_MS) {
        let record = &mut |accepted| log.push(accepted);
        if one_by_one {
            march.advance_one_by_one(time_ms, record)
        } else {
            march.advance(time_ms, record)
        }
        event.apply(&mut march, time_ms, &mut shortened);
    }
    (log, shortened)
}

#[test]
fn forecasting_gives_the_activations_of_the_plain_loop_under_both_rules() {
    // Activations and shortened beats.
    let mut compared = [[0; 2]; 2];
    for seed in 0..90 {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut model = hostile_model(&mut random, seed);
        if seed % 2 == 1 {
            // Here a node can recover while a wave crosses one edge.
            model.mesh.points.iter_mut().for_each(|point| *point *= 20.0);
        }
        let (heart, schedule) = (model.heart(), hostile_schedule(&mut random, model.mesh.node_count() as u32));
        let stencils = &Stencils::new(&heart).unwrap();
        let (recoveries, tissues) = (&recoveries(&heart), CalibratedTissues::new(&heart, stencils).unwrap());
        let paper = [true, false]
            .map(|plain| marched(stencils, Paper { stencils, recoveries, apd_factors: &[] }, &schedule, plain));
        let calibrated =
            [true, false].map(|plain| marched(stencils, Calibrated::new(stencils, &tissues), &schedule, plain));
        assert!(paper[0] == paper[1] && calibrated[0] == calibrated[1], "seed {seed}");
        let [activations, shortenings] = &mut compared[usize::from(model.mesh.is_volume())];
        *activations += paper[0].0.len();
        *shortenings += calibrated[0].1.len();
    }
    let [on_surfaces, in_volumes] = compared;
    assert!(on_surfaces[0] > 20_000 && on_surfaces[1] > 100, "{on_surfaces:?}");
    assert!(in_volumes[0] > 20_000 && in_volumes[1] > 50, "{in_volumes:?}");
}

#[test]
fn one_pulse_fires_each_node_once_even_where_an_edge_outlasts_the_refractory_period() {
    for mesh in [rectangle([40.0; 2], [8; 2]), block([20.0; 3], [4; 3])] {
        let mesh = shaken(mesh, 1.0, &mut fastrand::Rng::with_seed(1));
        let model = Model::uniform(mesh, Vec3::x(), tissue(0.05, 0.3, 80.0));
        for marcher in [Marcher::paper, Marcher::calibrated] {
            let schedule = model.schedule("duration = '10 s'\nstimuli = [{ region.nodes = [0] }]").unwrap();
            let simulation = marcher(&model.heart()).unwrap().simulate(schedule, &Silent).unwrap();
            assert!(simulation.activations.by_node().all(|beats| beats.len() == 1));
            assert!(simulation.warnings[0].to_string().contains("outlasts its shortest refractory period"));
        }
    }
}

#[test]
fn the_first_beat_of_a_simulation_is_the_single_activation() {
    for mesh in [rectangle([30.0; 2], [30; 2]), block([10.0; 3], [10; 3])] {
        let mesh = shaken(mesh, 0.2, &mut fastrand::Rng::with_seed(7));
        let model = Model::uniform(mesh, Vec3::new(1.0, -0.7, 0.0), tissue(0.6, 0.3, 200.0));
        let single = model.activate(&[(0, 0.0)], Method::FastMarching);
        let simulation = model.simulate("duration = '1 s'\nstimuli = [{ region.nodes = [0] }]");
        assert_eq!(simulation.summary.activations, single.len());
        let first = simulation.activations.first_activation_map();
        assert!(first.iter().zip(single).all(|(first, single)| (first - single).abs() < 1e-3));
    }
}
