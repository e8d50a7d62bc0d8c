//! Velocity and APD that follow an array, against the exact values.

use super::*;
use crate::heart::{ConductionArrays, Scaling};
use crate::mesh::Rows;
use crate::simulate::Solver;

const LENGTH_MM: f64 = 60.0;

/// A strip whose array rises from 0 to 1 along it. With it the velocity falls from 0.5 to 0.2 mm/ms.
fn strip(apd_factors: [f64; 2]) -> Myocardium {
    let model = Model::uniform(rectangle([LENGTH_MM, 1.0], [120, 2]), Vec3::x(), tissue(0.5, 1.0, 200.0));
    let values = model.mesh.points.iter().map(|point| point.x / LENGTH_MM).collect();
    let scaling = Scaling { cv: vec![1.0, 0.4], apd: apd_factors.into(), ..Scaling::new("lge", &[0.0, 1.0]) };
    let arrays = ConductionArrays { scalings: vec![scaling], ..Default::default() };
    model.heart().with_rows("lge", Rows::Points, 1, values).unwrap().with_conduction(&arrays).unwrap()
}

fn from_the_left(couplings: &str) -> Protocol {
    let stimulus = format!("{{ region.box = {{ min = [0, 0], max = [0, 1] }}, coupling = [{couplings}] }}");
    toml::from_str(&format!("duration = '900 ms'\nstimuli = [{stimulus}]")).unwrap()
}

#[test]
fn both_solvers_follow_the_array() {
    use crate::simulate::Model::{Calibrated, Paper};
    for (model, last_factor) in [(Paper, 1.3), (Calibrated, 1.3), (Paper, 0.5), (Calibrated, 0.5)] {
        let heart = strip([1.0, last_factor]);
        let simulation = Solver::new(&heart, model).unwrap().simulate(&from_the_left("'400 ms'"), &Silent).unwrap();
        let curves = heart.tissues()[0].restitution().unwrap();
        // Towards its ends, the calibrated solver's coupling flattens a slope.
        for (node, point) in heart.mesh().points.iter().enumerate().filter(|(_, point)| (8.0..52.0).contains(&point.x))
        {
            let [first, second] = *simulation.activations.of(node) else { panic!("{model}: not two beats") };
            let share = point.x / LENGTH_MM;
            let exact_ms = -LENGTH_MM / (0.5 * 0.6) * (1.0 - 0.6 * share).ln();
            assert!((f64::from(first.activation_ms) / exact_ms - 1.0).abs() < 0.005, "{model}: {first:?} at {share}");
            let di_ms = f64::from(second.activation_ms - first.repolarization_ms);
            for (beat, di_ms) in [(first, f64::INFINITY), (second, di_ms)] {
                let exact_ms = curves.apd_ms.at(di_ms) * (1.0 + (last_factor - 1.0) * share);
                let apd_ms = f64::from(beat.repolarization_ms - beat.activation_ms);
                assert!((apd_ms - exact_ms).abs() < 0.5, "{model}: {apd_ms} for {exact_ms} ms at {share}");
            }
        }
    }
}

#[test]
fn a_gap_in_the_array_is_refused() {
    let heart = strip([1.0, 1.0]);
    let gaps = vec![f64::NAN; heart.mesh().node_count()];
    assert!(
        heart.clone().with_rows("lge", Rows::Points, 1, gaps.clone()).unwrap_err().to_string().contains("`missing`")
    );
    let mut arrays = heart.conduction();
    arrays.scalings[0].missing = Some(0.5);
    let filled = heart.with_conduction(&arrays).unwrap().with_rows("lge", Rows::Points, 1, gaps).unwrap();
    assert!((filled.cv_factor(0) - 0.7).abs() < 1e-12);
}
