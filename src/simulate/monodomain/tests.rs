//! Whole simulations on small meshes, against exact speeds and plain geometry.

use std::collections::BTreeMap;

use super::*;
use crate::cell::{Membrane, Myocyte, Preset};
use crate::error::{ErrorKind, Result};
use crate::heart::Myocardium;
use crate::heart::tissue::{CoupledCells, Tissue};
use crate::mesh::ids::{Id, NodeId};
use crate::mesh::{Mesh, shapes};
use crate::progress::{Progress, Silent};
use crate::simulate::protocol::Schedule;
use crate::simulate::protocol::schedule::{Barrier, Pulse};
use crate::simulate::{Model, Simulation, Solver};
use crate::training::adapt_for_monodomain;
use crate::units::{Length, LengthUnit};
use crate::warning::WarningKind;

const SIGMA: Conductivities = Conductivities { along: 0.8, across: 0.4 };

fn cells_of(preset: Preset, changes: &[(&str, f64)]) -> CoupledCells {
    let changes: BTreeMap<_, _> = changes.iter().map(|&(name, value)| (name.to_owned(), value)).collect();
    let membrane = Membrane::new(preset, &changes).unwrap();
    CoupledCells {
        myocyte: Myocyte { rest: membrane.initial_state(), membrane, stimulus: 40.0 },
        sigma: SIGMA,
        action_potentials: None,
    }
}

/// With its gate held open, the Mitchell-Schaeffer cell is a cubic, whose front has an exact speed.
fn cubic() -> CoupledCells {
    cells_of(Preset::MitchellSchaeffer, &[("tau_in", 0.3), ("tau_out", 6.0), ("tau_close", 1e9)])
}

/// In cm/s: sqrt(D / (2 tau_in)) (v+ - 2 v-), where v+ and v- are the roots of v (1 - v) = tau_in / tau_out.
fn cubic_speed(sigma: f64) -> f64 {
    let half_gap = f64::sqrt(0.25 - 0.3 / 6.0);
    1000.0 * (sigma / 800.0 / (2.0 * 0.3)).sqrt() * (3.0 * half_gap - 0.5)
}

fn nodes_where(mesh: &Mesh, chosen: impl Fn(Vec3) -> bool) -> Vec<NodeId> {
    (0..mesh.node_count() as u32)
        .map(NodeId)
        .filter(|&node| chosen(mesh.points[node.index()] * mesh.unit.mm()))
        .collect()
}

/// One pulse on the first 1.5 mm along x.
fn from_the_left(mesh: &Mesh, duration_ms: f64) -> Schedule {
    let (sites, pulses) = (vec![nodes_where(mesh, |p| p.x < 1.55)], vec![Pulse { time_ms: 0.0, site: 0 }]);
    Schedule { duration_ms, sites, pulses, ..Schedule::default() }
}

/// `tissue_at` takes a cell's centroid.
fn heart_of(
    mesh: &Mesh,
    fiber: Vec3,
    cells: &[Option<&CoupledCells>],
    tissue_at: impl Fn(Vec3) -> Option<u16>,
) -> Myocardium {
    let tissue = |(name, cells): (&str, &Option<&CoupledCells>)| {
        cells.map_or(Tissue::untrained(name, 1.0), |cells| Tissue::of_cells(name, cells))
    };
    let tissues: Vec<Tissue> = ["first", "second"].into_iter().zip(cells).map(tissue).collect();
    let of_cells: Vec<_> = (0..mesh.cell_count()).map(|cell| tissue_at(mesh.centroid(cell))).collect();
    Myocardium::of_tissues(mesh.clone(), vec![fiber; mesh.element_count()], &tissues, &of_cells)
}

fn run(
    mesh: &Mesh,
    fiber: Vec3,
    cells: &[Option<&CoupledCells>],
    tissue_at: impl Fn(Vec3) -> Option<u16>,
    schedule: &Schedule,
) -> Result<Simulation> {
    let heart = heart_of(mesh, fiber, cells, tissue_at);
    Solver::new(&heart, Model::Monodomain)?.run(schedule.clone(), &Silent)
}

/// The mean time at which the nodes at `x` mm first fire.
fn arrival(mesh: &Mesh, simulation: &Simulation, x: f64) -> f64 {
    let (times, nodes) = (simulation.activations.first_activation_map(), nodes_where(mesh, |p| (p.x - x).abs() < 1e-6));
    nodes.iter().map(|&node| times[node.index()]).sum::<f64>() / nodes.len() as f64
}

#[test]
fn the_patch_gives_the_exact_speed_of_a_cubic_front_at_any_angle() {
    let myocyte = cubic().myocyte;
    for fiber_angle_degrees in [0.0, 19.0, -90.0] {
        for (direction, sigma) in [(Direction::Along, SIGMA.along), (Direction::Across, SIGMA.across)] {
            let patch = Patch { edge_length: Length::from_mm(0.1), fiber_angle_degrees };
            let speed = patch.speed(&myocyte, SIGMA, direction).unwrap().unwrap();
            assert!((speed / cubic_speed(sigma) - 1.0).abs() < 0.015, "{speed} for {}", cubic_speed(sigma));
        }
    }
}

fn on_its_own_mesh(heart: &Myocardium, refinement: f64) -> Solver {
    let settings = MonodomainSettings { refinement, ..Default::default() };
    let heart = adapt_for_monodomain(heart, &settings, &Silent).unwrap().heart;
    let solver = Solver::with_settings(&heart, Model::Monodomain, &settings).unwrap();
    assert!(solver.warnings().is_empty() && settings.is_met_by(&heart).unwrap(), "{:?}", solver.warnings());
    solver
}

/// In cm/s, of the plane that fits the first activations of some nodes best.
fn speed_at(mesh: &Mesh, simulation: &Simulation, nodes: &[NodeId]) -> f64 {
    let times = simulation.activations.first_activation_map();
    let places =
        nalgebra::DMatrix::from_fn(nodes.len(), 4, |row, axis| mesh.points[nodes[row].index()].push(1.0)[axis]);
    let times = nalgebra::DVector::from_fn(nodes.len(), |row, _| times[nodes[row].index()]);
    100.0 / places.svd(true, true).solve(&times, 1e-9).unwrap().rows(0, 3).norm()
}

#[test]
fn on_its_own_mesh_a_plane_wave_has_the_exact_speed_in_any_direction() {
    let (sheet, slab) = (shapes::rectangle([12.0, 3.0], [2, 1]), shapes::block([12.0, 2.0, 2.0], [6, 1, 1]));
    let (wide, oblique) = (shapes::rectangle([12.0, 24.0], [1, 2]), Vec3::new(1.0, 1.0, 0.0).normalize());
    for (mesh, fiber) in
        [(&sheet, Vec3::x()), (&sheet, Vec3::y()), (&wide, oblique), (&slab, Vec3::x()), (&slab, Vec3::y())]
    {
        let solver = on_its_own_mesh(&heart_of(mesh, fiber, &[Some(&cubic())], |_| Some(0)), 1.0);
        let mesh = solver.heart().mesh();
        let simulation = solver.run(from_the_left(mesh, 60.0), &Silent).unwrap();
        // The walls bend an oblique wave.
        let is_timed = |p: Vec3| (5.0..10.0).contains(&p.x) && (fiber != oblique || (10.0..14.0).contains(&p.y));
        let speed = speed_at(mesh, &simulation, &nodes_where(mesh, is_timed));
        let exact = cubic_speed(SIGMA.across + (SIGMA.along - SIGMA.across) * fiber.x.powi(2));
        assert!((speed / exact - 1.0).abs() < 0.02, "{speed} for {exact} with {fiber:?}, volume: {}", mesh.is_volume());
    }
}

#[test]
fn a_coarse_mesh_is_warned_of_or_refused_unless_the_paper_is_followed() {
    let solver = |edge_mm: f64, as_in_paper: bool| {
        let mesh = shapes::rectangle([20.0 * edge_mm, 2.0 * edge_mm], [20, 2]);
        let heart = heart_of(&mesh, Vec3::x(), &[Some(&cells_of(Preset::MitchellSchaeffer, &[]))], |_| Some(0));
        Solver::with_settings(&heart, Model::Monodomain, &MonodomainSettings { as_in_paper, ..Default::default() })
    };
    assert!(solver(0.2, false).unwrap().warnings().is_empty());
    assert_eq!(solver(0.4, false).unwrap().warnings()[0].kind(), WarningKind::CoarseMonodomain);
    assert!(solver(1.2, false).err().unwrap().to_string().contains("times as long as a monodomain wave needs them"));
    assert!(solver(1.2, true).is_ok());
}

#[test]
fn many_fine_elements_hide_no_coarse_part_and_long_links_are_refused() {
    let cells = cells_of(Preset::MitchellSchaeffer, &[]);
    let refusal = |mesh: &Mesh| {
        Solver::new(&heart_of(mesh, Vec3::x(), &[Some(&cells)], |_| Some(0)), Model::Monodomain)
            .err()
            .map(|error| error.to_string())
    };
    let mut mesh = shapes::rectangle([20.0, 0.4], [100, 2]);
    let mut stretched = mesh.clone();
    stretched.points.iter_mut().filter(|p| p.x > 19.0).for_each(|p| p.x += 9.0 * (p.x - 19.0));
    assert!(refusal(&stretched).unwrap().contains("the edges are"));

    mesh.points.push(Vec3::new(-0.2, 0.0, 0.0));
    mesh.lines = vec![[0, mesh.node_count() as u32 - 1]];
    assert_eq!(refusal(&mesh), None);
    mesh.points.last_mut().unwrap().x = -2.0;
    assert!(refusal(&mesh).unwrap().contains("the links are"));
}

#[test]
fn a_mesh_that_would_not_fit_is_refused_with_an_estimate() {
    let heart = heart_of(&shapes::block([900.0; 3], [1; 3]), Vec3::x(), &[Some(&cubic())], |_| Some(0));
    let error = adapt_for_monodomain(&heart, &MonodomainSettings::default(), &Silent).err().unwrap();
    assert!(error.kind() == ErrorKind::TooLarge && error.to_string().contains("nodes and edges down to"), "{error}");
}

#[test]
fn fine_surfaces_in_any_unit_and_volumes_give_that_speed_too() {
    let mut in_um = shapes::rectangle([12e3, 200.0], [120, 2]);
    in_um.unit = LengthUnit::Micrometre;
    for mesh in [in_um, shapes::block([12.0, 0.1, 0.1], [120, 1, 1])] {
        for (fiber, sigma) in [(Vec3::x(), SIGMA.along), (Vec3::y(), SIGMA.across)] {
            let result = run(&mesh, fiber, &[Some(&cubic())], |_| Some(0), &from_the_left(&mesh, 45.0)).unwrap();
            let speed = 100.0 * 4.0 / (arrival(&mesh, &result, 9.0) - arrival(&mesh, &result, 5.0));
            assert!((speed / cubic_speed(sigma) - 1.0).abs() < 0.015, "{speed} for {}", cubic_speed(sigma));
        }
    }
}

#[test]
fn scar_and_barriers_stop_a_wave_and_a_lifted_block_does_not() {
    let mesh = shapes::rectangle([10.0, 0.5], [40, 2]);
    let cells = cells_of(Preset::MitchellSchaeffer, &[("tau_close", 20.0), ("tau_open", 10.0)]);
    let mut schedule = from_the_left(&mesh, 400.0);
    schedule.pulses.push(Pulse { time_ms: 150.0, site: 0 });
    let far_beats = |barrier: Option<[f64; 2]>, scar: bool| {
        let nodes = nodes_where(&mesh, |p| p.x == 5.0);
        let barriers = barrier.map(|[from_ms, until_ms]| Barrier { nodes, from_ms, until_ms }).into_iter().collect();
        let tissue_at = |p: Vec3| (!(scar && (5.0..5.25).contains(&p.x))).then_some(0);
        let result =
            run(&mesh, Vec3::x(), &[Some(&cells)], tissue_at, &Schedule { barriers, ..schedule.clone() }).unwrap();
        assert_eq!(result.activations.of(0).len(), 2);
        result.activations.of(40).iter().map(|beat| 1 + beat.activation_ms as u32 / 150).collect::<Vec<_>>()
    };
    assert_eq!(far_beats(None, false), [1, 2]);
    assert_eq!(far_beats(None, true), [0; 0]);
    assert_eq!(far_beats(Some([0.0, 100.0]), false), [2]);
    // The first wave has arrived by then, and is still on its plateau.
    assert_eq!(far_beats(Some([0.0, 15.0]), false), [2]);
    assert_eq!(far_beats(Some([100.0, f64::INFINITY]), false), [1]);
}

#[test]
fn links_carry_a_wave_to_a_coincident_layer() {
    let mut mesh = shapes::rectangle([5.0, 0.5], [20, 2]);
    let (schedule, count) = (from_the_left(&mesh, 30.0), mesh.node_count() as u32);
    mesh.points.extend_from_within(..);
    mesh.triangles.extend(mesh.triangles.clone().into_iter().map(|nodes| nodes.map(|node| node + count)));
    let cells = cells_of(Preset::MitchellSchaeffer, &[]);
    let unreached = |mesh: &Mesh| {
        run(mesh, Vec3::x(), &[Some(&cells)], |_| Some(0), &schedule).unwrap().summary.unreached_nodes as u32
    };
    assert_eq!(unreached(&mesh), count);
    mesh.lines = (0..count).filter(|node| node % 21 > 15).map(|node| [node, node + count]).collect();
    assert_eq!(unreached(&mesh), 0);
}

#[test]
fn each_tissue_keeps_its_own_cells_and_is_named_when_it_fails() {
    let mesh = shapes::rectangle([30.0, 0.25], [120, 1]);
    let [ventricle, atrium] = [Preset::MitchellSchaeffer, Preset::CourtemancheAf].map(|preset| cells_of(preset, &[]));
    let with = |second| {
        run(&mesh, Vec3::x(), &[Some(&ventricle), second], |p| Some((p.x > 15.0).into()), &from_the_left(&mesh, 300.0))
    };
    let apds = with(Some(&atrium)).unwrap().activations.apd_map();
    assert!((apds[20] / 191.1 - 1.0).abs() < 0.02 && (100.0..125.0).contains(&apds[110]), "{apds:?}");
    assert!(with(None).unwrap_err().to_string().starts_with("tissue `second`: the monodomain model needs a cell"));
    let mut overdriven = atrium.clone();
    overdriven.myocyte.stimulus = 1e5;
    let error = run(&mesh, Vec3::x(), &[Some(&overdriven)], |_| Some(0), &from_the_left(&mesh, 30.0)).unwrap_err();
    assert!(error.to_string().starts_with("tissue `first`: the monodomain run blew up"), "{error}");
}

#[test]
fn a_large_mesh_gives_the_same_beats_on_any_number_of_threads() {
    let mesh = shapes::rectangle([3.0, 250.0], [12, 801]);
    let cells = cells_of(Preset::CourtemancheAf, &[]);
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| run(&mesh, Vec3::x(), &[Some(&cells)], |_| Some(0), &from_the_left(&mesh, 6.0)).unwrap())
    });
    assert_eq!(one.summary.unreached_nodes, 0);
    assert_eq!(one.activations, three.activations);
}

/// A strip of two tissues, whose second has the longer refractory period.
fn two_tissues(preset: Preset, parameter: &str, values: [f64; 2]) -> Myocardium {
    let [first, second] = values.map(|value| cells_of(preset, &[(parameter, value)]));
    let mesh = shapes::rectangle([16.0, 1.5], [4, 1]);
    heart_of(&mesh, Vec3::x(), &[Some(&first), Some(&second)], |p| Some((p.x > 8.0).into()))
}

fn with_a_premature_pulse(mesh: &Mesh, coupling_ms: f64) -> Schedule {
    let mut schedule = from_the_left(mesh, 500.0);
    schedule.pulses.push(Pulse { time_ms: coupling_ms, site: 0 });
    schedule
}

#[test]
fn a_finer_run_gives_the_same_premature_beat_in_two_tissues() {
    let atrium = two_tissues(Preset::CourtemancheAf, "g_k1", [0.18, 0.135]);
    for heart in [atrium, two_tissues(Preset::MitchellSchaeffer, "tau_close", [40.0, 50.0])] {
        let [usual, fine] = [1.0, 3.0].map(|refinement| {
            let solver = on_its_own_mesh(&heart, refinement);
            // The second pulse begins within a long step.
            let (mesh, schedule) = (solver.heart().mesh(), with_a_premature_pulse(solver.heart().mesh(), 230.06));
            let (activations, far_end) =
                (solver.run(schedule, &Silent).unwrap().activations, nodes_where(mesh, |p| p.x > 15.99));
            <[_; 2]>::try_from(activations.of(far_end[0].index())).unwrap()
        });
        // The second atrial tissue is close to the threshold of its calcium release, which makes its APD the least exact.
        for (usual, fine) in usual.iter().zip(&fine) {
            let apd_gap =
                (usual.repolarization_ms - usual.activation_ms) - (fine.repolarization_ms - fine.activation_ms);
            assert!(
                (usual.activation_ms - fine.activation_ms).abs() < 1.0 && apd_gap.abs() < 3.0,
                "{usual:?} for {fine:?}"
            );
        }
    }
}

#[test]
fn a_run_that_is_halted_and_branched_has_the_bits_of_one_from_rest() {
    let solver = on_its_own_mesh(&two_tissues(Preset::CourtemancheAf, "g_k1", [0.18, 0.135]), 1.0);
    let mut checkpoint = solver.at_rest();
    for coupling_ms in [101.3, 190.0, 207.77] {
        let schedule = with_a_premature_pulse(solver.heart().mesh(), coupling_ms);
        checkpoint.advance(&schedule, coupling_ms, &Silent).unwrap();
        let branched = checkpoint.clone().finish(schedule.clone(), &Silent).unwrap();
        assert_eq!(branched.activations, solver.run(schedule, &Silent).unwrap().activations);
        assert_eq!(
            branched.activations.all().len() / branched.summary.conducting_nodes,
            1 + usize::from(coupling_ms > 150.0)
        );
    }
}

#[test]
fn slivers_do_not_change_a_wave() {
    let cells = cells_of(Preset::MitchellSchaeffer, &[("tau_close", 20.0)]);
    let last_ms = |mesh: &Mesh| {
        let summary = run(mesh, Vec3::x(), &[Some(&cells)], |_| Some(0), &from_the_left(mesh, 100.0)).unwrap().summary;
        assert_eq!(summary.activations, mesh.node_count());
        summary.last_activation_ms
    };
    let even = shapes::rectangle([24.0, 0.4], [240, 4]);
    let mut with_a_few = even.clone();
    with_a_few.points.iter_mut().filter(|p| (p.x - 6.0).abs() < 1e-6).for_each(|p| p.x += 0.0998);
    for mesh in [with_a_few, shapes::rectangle([24.0, 0.002], [240, 2])] {
        assert!((last_ms(&mesh) / last_ms(&even) - 1.0).abs() < 0.02, "{} for {}", last_ms(&mesh), last_ms(&even));
    }
}

#[test]
fn a_run_can_be_cancelled() {
    struct Cancelled;
    impl Progress for Cancelled {
        fn is_cancelled(&self) -> bool {
            true
        }
    }
    let mesh = shapes::rectangle([3.0, 0.5], [12, 2]);
    let heart = heart_of(&mesh, Vec3::x(), &[Some(&cubic())], |_| Some(0));
    let error = Solver::new(&heart, Model::Monodomain).unwrap().run(from_the_left(&mesh, 1e9), &Cancelled).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Cancelled);
}

#[test]
fn each_beat_descends_from_its_own_pulse_so_that_pacing_from_two_sites_hides_no_reentry() {
    // A ring of 60 mm. Its last column of nodes is its first, and is left unused.
    let mut mesh = shapes::rectangle([60.0, 0.5], [240, 2]);
    let sites = [10.0, 40.0, 25.0].map(|x| nodes_where(&mesh, |p| (p.x - x).abs() < 0.8));
    let behind_the_third = nodes_where(&mesh, |p| p.x == 24.0);
    let radius = 60.0 / std::f64::consts::TAU;
    mesh.points
        .iter_mut()
        .for_each(|p| *p = Vec3::new(radius * (p.x / radius).cos(), radius * (p.x / radius).sin(), p.y));
    mesh.triangles.as_flattened_mut().iter_mut().filter(|node| **node % 241 == 240).for_each(|node| *node -= 240);
    let cells = cells_of(Preset::MitchellSchaeffer, &[("tau_close", 20.0), ("tau_open", 10.0)]);
    let paced = [(0.0, 0), (10.0, 1), (200.0, 0), (210.0, 1), (400.0, 0), (410.0, 1), (600.0, 2)];
    let pulses = paced.map(|(time_ms, site)| Pulse { time_ms, site }).into();
    let schedule = Schedule { duration_ms: 1200.0, sites: sites.into(), pulses, ..Schedule::default() };
    let with =
        |barriers| run(&mesh, Vec3::z(), &[Some(&cells)], |_| Some(0), &Schedule { barriers, ..schedule.clone() });
    let pulses_at =
        |result: &Simulation, node| Vec::from_iter(result.activations.of(node).iter().map(|beat| beat.pulse));

    let both_ways = with(Vec::new()).unwrap();
    assert_eq!([pulses_at(&both_ways, 60), pulses_at(&both_ways, 180)], [[0, 2, 4, 6], [1, 3, 5, 6]]);
    assert_eq!(both_ways.summary.reentrant_percent, 0.0);

    let one_way = with(vec![Barrier { nodes: behind_the_third, from_ms: 590.0, until_ms: 690.0 }]).unwrap();
    let in_the_ring = pulses_at(&one_way, 120);
    assert!(one_way.summary.reentry && in_the_ring[3..].iter().all(|&pulse| pulse == 6), "{:?}", one_way.summary);
    assert!(one_way.summary.reentrant_beats >= in_the_ring.len() - 4);
}
