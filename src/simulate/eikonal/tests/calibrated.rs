//! Each of the calibrated rules, on a strip whose answer follows from its numbers.

use super::*;
use crate::heart::Calibration;
use crate::mesh::shapes::block;
use crate::simulate::Beat;

/// At 0.5 mm/ms, with flat curves and a DI_min of 40 ms.
use crate::heart::tissue::{Kind, Ratios, Recovery};

fn flat(apd_ms: f64, change: impl Fn(&mut Calibration)) -> Tissue {
    let (curves, cv_l) = (Restitution::from_rows(&[[40.0, apd_ms, 50.0]]).unwrap(), Speed::from_cm_per_s(50.0));
    let mut calibration =
        Calibration { coupling_length_mm: 0.0, block_length_mm: 0.0, ..Calibration::usual(curves.clone(), cv_l) };
    change(&mut calibration);
    let recovery = Some(Recovery { restitution: curves, calibration: Some(calibration) });
    Tissue::of_kind("flat", Kind::Stated { ratios: Ratios::of(1.0), cv_l, recovery })
}

/// 40 mm long: triangles of two sizes, tetrahedra, and two sheets that only links join.
fn strips() -> [Mesh; 4] {
    let mut linked = rectangle([20.0, 1.0], [40, 2]);
    let (half, count) = (linked.clone(), linked.node_count() as u32);
    linked.points.extend(half.points.iter().map(|point| point + Vec3::new(20.1, 0.0, 0.0)));
    linked.triangles.extend(half.triangles.iter().map(|nodes| nodes.map(|node| node + count)));
    linked.lines = (0..3).map(|row| [41 * row + 40, count + 41 * row]).collect();
    [rectangle([40.0, 1.0], [80, 2]), rectangle([40.0, 1.0], [160, 4]), block([40.0, 0.5, 0.5], [80, 1, 1]), linked]
}

/// The beats closest to each of some places along a strip, after two pulses at its left end.
fn paced<const N: usize>(model: &Model, coupling_ms: f64, places: [f64; N]) -> [Vec<Beat>; N] {
    let stimulus = format!("region.box = {{ min = [0, 0, 0], max = [1, 1, 1] }}, coupling = ['{coupling_ms} ms']");
    let schedule = model.schedule(&format!("duration = '1 s'\nstimuli = [{{ {stimulus} }}]")).unwrap();
    let simulation = Marcher::calibrated(&model.heart()).unwrap().simulate(schedule, &Silent).unwrap();
    let gap = |node: &usize, x: f64| (model.mesh.points[*node] - Vec3::x() * x).norm();
    let closest = |x: f64| (0..model.mesh.node_count()).min_by(|a, b| gap(a, x).total_cmp(&gap(b, x))).unwrap();
    places.map(|x| simulation.activations.of(closest(x)).to_vec())
}

fn two_tissues(mesh: Mesh, tissues: [Tissue; 2], is_second: impl Fn(f64) -> bool) -> Model {
    Model::uniform(mesh, Vec3::x(), tissues[0].clone()).painted(tissues.into(), |at| Some(is_second(at.x).into()))
}

#[test]
fn a_front_waits_for_a_longer_beat_but_no_longer_than_its_tissue_allows() {
    for mesh in strips() {
        // The far half recovers 340 ms after the first wave, and a front can wait 20 ms.
        let model = two_tissues(mesh, [flat(200.0, |_| ()), flat(300.0, |_| ())], |x| x > 20.0);
        let [passed] = paced(&model, 325.0, [30.0]);
        assert!((passed[1].activation_ms - passed[0].activation_ms - 340.0).abs() < 1e-3, "{passed:?}");
        let [near, far] = paced(&model, 310.0, [10.0, 30.0]);
        assert_eq!([near.len(), far.len()], [2, 1]);
    }
}

#[test]
fn a_pulse_captures_before_a_front_could_enter() {
    for mesh in strips() {
        let model = Model::uniform(mesh, Vec3::x(), flat(200.0, |tissue| tissue.di_capture_ms = 10.0));
        assert_eq!([209.0, 211.0].map(|coupling| paced(&model, coupling, [30.0])[0].len()), [1, 2]);
    }
}

#[test]
fn a_small_islet_follows_its_surroundings_and_a_long_stretch_does_not() {
    let tissues = |apd_ms| [100.0, apd_ms].map(|apd| flat(apd, |tissue| tissue.coupling_length_mm = 4.0));
    for mesh in strips() {
        let islet = |apd_ms| two_tissues(mesh.clone(), tissues(apd_ms), |x| (x - 12.0).abs() < 1.0);
        let [within] = paced(&islet(160.0), 145.0, [12.0]);
        let exact = 100.0 + 60.0 * (1.0 - (-1.0f32 / 4.0).exp());
        assert!((within[0].repolarization_ms - within[0].activation_ms - exact).abs() < 1.0, "{within:?}");
        // Smoothed, a step of 120 ms is still so steep that the slowest wave would have to wait 45 ms.
        let stretch = two_tissues(mesh.clone(), tissues(220.0), |x| x > 11.0);
        assert_eq!([islet(220.0), stretch].map(|model| paced(&model, 150.0, [39.0])[0].len()), [2, 1]);
    }
}

#[test]
fn the_beat_behind_a_block_is_shortened_over_its_length() {
    let tissues = [200.0, 300.0].map(|apd| flat(apd, |tissue| tissue.block_length_mm = 3.0));
    for mesh in strips() {
        let model = two_tissues(mesh, tissues.clone(), |x| x > 20.0);
        let shortening = paced(&model, 270.0, [18.0, 15.0, 3.0])
            .map(|beats| 200.0 - (beats[1].repolarization_ms - beats[1].activation_ms));
        assert!(shortening[0] > 25.0 && (shortening[1] / shortening[0] - (-1f32).exp()).abs() < 0.03, "{shortening:?}");
        assert!(shortening[2].abs() < 1e-3, "{shortening:?}");
    }
}

#[test]
fn an_islet_with_a_constant_apd_follows_the_rested_beat_of_its_surroundings() {
    let curves = Restitution::from_rows(&[[40.0, 120.0, 50.0], [400.0, 300.0, 50.0]]).unwrap();
    let [around, islet] = [300.0, 250.0].map(|apd| flat(apd, |tissue| tissue.coupling_length_mm = 4.0));
    let model = two_tissues(rectangle([40.0, 1.0], [80, 2]), [around.with_restitution(curves).unwrap(), islet], |x| {
        (x - 12.0).abs() < 1.0
    });
    let first = paced(&model, 900.0, [12.0])[0][0];
    assert!((280.0..300.0).contains(&(first.repolarization_ms - first.activation_ms)), "{first:?}");
}
