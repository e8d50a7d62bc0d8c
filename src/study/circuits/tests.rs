//! Circuits on small models whose answer is known.

use std::f64::consts::{PI, TAU};

use super::*;
use crate::heart::Restitution;
use crate::mesh::shapes::{block, rectangle};
use crate::mesh::{Mesh, Vec3};
use crate::progress::Silent;
use crate::simulate::Solver;
use crate::units::Speed;

/// At 0.5 mm/ms along the fibers, which restitution lowers by up to a third.
fn tissue(name: &str, cv_ratio: f64, apd_ms: f64) -> Tissue {
    let curves = Restitution::from_rows(&[[20.0, apd_ms, 35.0], [120.0, apd_ms, 50.0]]).unwrap();
    Tissue::new(name, Speed::from_cm_per_s(50.0), cv_ratio).unwrap().with_restitution(curves).unwrap()
}

/// With fibers along x, and at each element's centroid the index of its tissue or else scar.
fn heart(mesh: Mesh, tissues: &[Tissue], tissue_at: impl Fn(Vec3) -> Option<u16>) -> Myocardium {
    let of_cells: Vec<_> = (0..mesh.cell_count()).map(|cell| tissue_at(mesh.centroid(cell))).collect();
    let fibers = vec![Vec3::x(); mesh.element_count()];
    Myocardium::of_tissues(mesh, fibers, tissues, &of_cells)
}

/// A square of 120 mm, or a wall of it that is 8 mm thick. Two scars leave a channel from x = 56 to 64 mm and from
/// y = 40 to 80 mm, which recovers late.
pub(crate) fn channel(edge_mm: f64, is_volume: bool) -> Myocardium {
    let cells = [120.0, 8.0].map(|size_mm: f64| (size_mm / edge_mm).round() as u32);
    let mesh = match is_volume {
        true => block([120.0, 120.0, 8.0], [cells[0], cells[0], cells[1]]),
        false => rectangle([120.0; 2], [cells[0]; 2]),
    };
    heart(mesh, &[tissue("healthy", 0.7, 150.0), tissue("channel", 0.7, 250.0)], |at| {
        let is_between = |from: f64, to: f64| (from..to).contains(&at.x) && (40.0..80.0).contains(&at.y);
        if is_between(56.0, 64.0) { Some(1) } else { (!is_between(32.0, 88.0)).then_some(0) }
    })
}

fn mechanism(heart: &Myocardium, model: Model, protocol: &str) -> Option<Mechanism> {
    let simulation = Solver::new(heart, model).unwrap().simulate(&toml::from_str(protocol).unwrap(), &Silent).unwrap();
    Mechanism::of(heart, model, &simulation).unwrap()
}

#[track_caller]
fn assert_near(found: f64, expected: f64, share: f64) {
    assert!((found / expected - 1.0).abs() <= share, "{found} against {expected}");
}

/// A flat ring, or a tube, from the radius 25 to 40 mm. It narrows to 5 mm at the angle of 180 degrees.
fn ring(is_volume: bool) -> Myocardium {
    const AROUND: u32 = 90;
    let mut mesh = if is_volume { block([TAU, 1.0, 6.0], [AROUND, 6, 3]) } else { rectangle([TAU, 1.0], [AROUND, 6]) };
    for point in &mut mesh.points {
        let radius = 25.0 + (1.0 - point.y) * (15.0 - 10.0 * (-((point.x - PI) / 0.3).powi(2)).exp());
        *point = Vec3::new(radius * point.x.cos(), radius * point.x.sin(), point.z);
    }
    let corners = mesh.triangles.as_flattened_mut().iter_mut().chain(mesh.tetrahedra.as_flattened_mut());
    corners.filter(|node| **node % (AROUND + 1) == AROUND).for_each(|node| *node -= AROUND);
    heart(mesh, &[tissue("healthy", 1.0, 220.0)], |_| Some(0))
}

const ONE_WAY_ROUND: &str = "duration = '2500 ms'
    stimuli = [{ region.box = { min = [20, 1, -1], max = [45, 6, 9] } }]
    blocks = [{ region.box = { min = [20, -4, -1], max = [45, 0.1, 9] }, until = '100 ms' }]";

#[test]
fn on_a_ring_the_circuit_is_the_inner_rim_and_the_passage_its_neck() {
    for (is_volume, model) in [(false, Model::Paper), (false, Model::Calibrated), (true, Model::Calibrated)] {
        let found = mechanism(&ring(is_volume), model, ONE_WAY_ROUND).unwrap();
        let [circuit] = &found.circuits[..] else { panic!("{found}") };
        assert_eq!((found.rhythm, circuit.core.kind), (Rhythm::Regular, CoreKind::Opening), "{found}");
        assert_near(circuit.length_mm, TAU * 25.0, 0.01);
        assert_near(circuit.travel_ms, found.cycle_length_ms.unwrap(), 0.02);
        assert!(circuit.travel_ms > 1.03 * circuit.length_mm / 0.5, "restitution must matter");
        let is_anticlockwise = |ends: &[[f64; 3]]| Vec3::from(ends[0]).cross(&Vec3::from(ends[1])).z > 0.0;
        assert!(circuit.path.windows(2).all(is_anticlockwise) && circuit.times_ms.is_sorted());

        let passage = circuit.passage.as_ref().unwrap();
        assert!((Vec3::from(passage.center).xy() + Vec3::x().xy() * 27.5).norm() < 4.0, "{found}");
        assert_near(passage.area_mm2.map_or(passage.width_mm, |area| area / 6.0), 5.0, 0.15);
        assert!((-20.0..0.0).contains(&passage.exit.unwrap()[1]), "{found}");
        // The exit is on the inner rim with the circuit, and not in the middle of the ring.
        assert_near(Vec3::from(passage.exit.unwrap()).xy().norm(), 25.0, 0.01);
    }
}

#[test]
fn a_figure_of_eight_has_a_loop_around_each_scar_and_one_passage_in_the_channel() {
    const S1_S2: &str = "duration = '2500 ms'
        stimuli = [{ region.box = { min = [55, 83, 0], max = [65, 90, 8] }, coupling = ['200 ms'] }]";
    for (edge_mm, is_volume, model) in
        [(2.0, false, Model::Paper), (2.0, false, Model::Calibrated), (4.0, true, Model::Paper)]
    {
        let heart = channel(edge_mm, is_volume);
        let found = mechanism(&heart, model, S1_S2).unwrap();
        let mut cores: Vec<f64> = found.circuits.iter().map(|circuit| circuit.core.center[0]).collect();
        cores.sort_by(f64::total_cmp);
        assert!(
            matches!(cores[..], [left, right] if (left - 44.0).abs() < 2.0 && (right - 76.0).abs() < 2.0),
            "{found}"
        );
        for Circuit { core, length_mm, travel_ms, cycle_length_ms, passage, .. } in &found.circuits {
            assert_eq!((core.kind, core.name.as_deref()), (CoreKind::Scar, Some("scar")));
            assert_near(*length_mm, 2.0 * (24.0 + 40.0), 0.04);
            assert_near(*travel_ms, *cycle_length_ms, 0.05);
            let Passage { tissue, width_mm, area_mm2, exit, line, .. } = passage.as_ref().unwrap();
            if is_volume {
                assert_eq!(line.first(), line.last());
                assert_near(outline::length(&Vec::from_iter(line.iter().map(|&at| Vec3::from(at)))), 4.0 * 8.0, 0.15);
            }
            assert_near(area_mm2.map_or(*width_mm, |area| area / 8.0), 8.0, 0.1);
            // S2 blocks at the upper mouth, so the wave enters below and leaves there.
            let [x, y, _] = exit.unwrap();
            assert!(tissue == "channel" && (x - 60.0).abs() <= 4.0 && (y - 80.0).abs() <= 5.0, "{found}");
        }
        assert_eq!(mechanism(&heart, model, &S1_S2.replace("200 ms", "400 ms")), None);
    }
}

#[test]
fn a_wave_around_an_ablation_circles_a_lesion() {
    let heart = heart(rectangle([100.0; 2], [50; 2]), &[tissue("healthy", 1.0, 120.0)], |_| Some(0));
    let protocol = "duration = '2000 ms'
        stimuli = [{ region.box = { min = [53, 0], max = [57, 20] } }]
        blocks = [{ region.box = { min = [49, 0], max = [51, 30] }, until = '100 ms' }]
        ablations = [{ region.line = { points = [[50, 14], [50, 74]], width = '4 mm' } }]";
    let found = mechanism(&heart, Model::Paper, protocol).unwrap();
    let [Circuit { core, passage: Some(passage), .. }] = &found.circuits[..] else { panic!("{found}") };
    // From the lower rim to the lesion's end.
    assert!(core.kind == CoreKind::Lesion && passage.center[1] < 12.0, "{found}");
    assert_near(passage.width_mm, 12.0, 0.2);
}

const CROSS_FIELD: &str = "duration = '1800 ms'
    stimuli = [
        { region.box = { min = [0, 0], max = [1, 100] } },
        { region.box = { min = [0, 0], max = [60, 45] }, start = '190 ms' },
    ]";

#[test]
fn a_spiral_circles_a_functional_core_and_has_no_passage() {
    let heart = heart(rectangle([100.0; 2], [70; 2]), &[tissue("healthy", 1.0, 60.0)], |_| Some(0));
    let found = mechanism(&heart, Model::Paper, CROSS_FIELD).unwrap();
    let [Circuit { core, passage: None, .. }] = &found.circuits[..] else { panic!("{found}") };
    assert_eq!((found.rhythm, core.kind), (Rhythm::Regular, CoreKind::Functional), "{found}");
}

#[test]
fn waves_that_break_up_are_irregular_and_get_a_map_of_rotors() {
    // An APD that rises more steeply than the diastolic interval makes beats alternate until they block.
    let steep = Restitution::from_rows(&[[5.0, 25.0, 15.0], [30.0, 110.0, 25.0], [150.0, 130.0, 50.0]]).unwrap();
    let tissue = Tissue::new("steep", Speed::from_cm_per_s(50.0), 1.0).unwrap().with_restitution(steep).unwrap();
    // Scar fills the top, where no rotor can be.
    let heart = heart(rectangle([100.0, 130.0], [70, 91]), &[tissue], |at| (at.y < 100.0).then_some(0));
    let found = mechanism(&heart, Model::Paper, &CROSS_FIELD.replace("190 ms", "230 ms")).unwrap();
    assert_eq!((found.rhythm, found.cycle_length_ms, found.circuits.len()), (Rhythm::Irregular, None, 0), "{found}");
    let map = rotor_map(heart.mesh(), &found.rotors);
    let largest = |is_in: fn(f64) -> bool| {
        map.iter()
            .zip(heart.mesh().points())
            .filter(|(_, at)| is_in(at[1]))
            .map(|(dwell, _)| *dwell)
            .fold(0.0, f64::max)
    };
    assert!(found.rotors.len() > 10 && largest(|y| y > 105.0) == 0.0);
    assert_near(largest(|y| y <= 105.0), found.rotors[0].dwell, 0.05);
}

/// Against every way to move the cut of a ring that has few nodes.
#[test]
fn no_move_makes_the_least_cut_smaller() {
    const AROUND: u32 = 7;
    let mut random = fastrand::Rng::with_seed(5);
    for _ in 0..10 {
        let mut mesh = rectangle([TAU, 1.0], [AROUND, 1]);
        for point in &mut mesh.points {
            let radius = 30.0 + (1.0 - point.y) * (3.0 + 20.0 * random.f64());
            *point = Vec3::new(radius * point.x.cos(), radius * point.x.sin(), 0.0);
        }
        let corners = mesh.triangles.as_flattened_mut().iter_mut();
        corners.filter(|node| **node % (AROUND + 1) == AROUND).for_each(|node| *node -= AROUND);
        let heart = heart(mesh, &[tissue("healthy", 1.0, 150.0)], |_| Some(0));
        let protocol = "duration = '2 s'
            stimuli = [{ region.box = { min = [10, 10], max = [60, 60] } }]
            blocks = [{ region.box = { min = [10, -1], max = [60, 1] }, until = '100 ms' }]";
        let solver = Solver::new(&heart, Model::Paper).unwrap();
        let simulation = solver.simulate(&toml::from_str(protocol).unwrap(), &Silent).unwrap();
        let network = Network::new(&heart, Model::Paper);
        let activity = Activity::of(&network, &simulation).unwrap();
        let fronts = activity.fronts_at(1000.0 + 400.0 * random.f64());

        let nodes = 0..network.node_count() as u32;
        let edges: Vec<_> =
            nodes.flat_map(|from| network.edges_at(from).iter().map(move |edge| (from, *edge))).collect();
        let size_after_moving_over = |nodes: u32| {
            let moved = |node: u32| (nodes >> node & 1) as i8;
            let crossings = |from: u32, to: u32| fronts.crossing(from, to) + moved(to) - moved(from);
            edges
                .iter()
                .map(|(from, edge)| f32::from(crossings(*from, edge.to).abs()) * edge.cross_section)
                .sum::<f32>()
        };
        let searched = (0..1 << network.node_count()).map(size_after_moving_over).fold(f32::INFINITY, f32::min);
        let crossings = least_cut::least_cut(&fronts);
        let found: f32 =
            edges.iter().zip(crossings).map(|((_, edge), count)| count.abs() as f32 * edge.cross_section).sum();
        assert_near(found.into(), searched.into(), 0.002);
    }
}
