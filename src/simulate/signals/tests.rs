use std::f64::consts::PI;

use super::*;
use crate::heart::fibers::field::FiberField;
use crate::heart::{Myocardium, Restitution, Tissue};
use crate::mesh::shapes::{block, rectangle};
use crate::mesh::{Mesh, Vec3};
use crate::progress::Silent;
use crate::simulate::{Model, Protocol, Simulation, Solver, Voltage};
use crate::units::{Length, LengthUnit, Speed, Time};

fn heart_of(mesh: Mesh) -> Myocardium {
    let curves = Restitution::from_rows(&[[30.0, 150.0, 40.0], [300.0, 260.0, 50.0]]).unwrap();
    let tissue = Tissue::new("myocardium", Speed::from_cm_per_s(50.0), 0.5).unwrap().with_restitution(curves).unwrap();
    let tags = vec![0; mesh.cell_count()];
    Myocardium::new(mesh, FiberField::Projected(Vec3::x()), tags).with_tissue(tissue).unwrap()
}

fn at_points(points: &[[f64; 3]]) -> Ecg {
    Ecg {
        unipolar: points.iter().enumerate().map(|(i, &point)| (format!("{i:02}"), point.into())).collect(),
        ..Ecg::default()
    }
}

fn paced(heart: &Myocardium, region: &str, ecg: &Ecg) -> Simulation {
    let text = format!("duration = '700 ms'\nstimuli = [{{ {region}, start = '10 ms', coupling = ['330 ms'] }}]");
    let protocol = Protocol { ecg: Some(ecg.clone()), ..toml::from_str(&text).unwrap() };
    Solver::new(heart, Model::Paper).unwrap().simulate(&protocol, &Silent).unwrap()
}

fn relative_gap(one: &Signal, other: &Signal) -> f64 {
    let squares = one.values_mv.iter().zip(&other.values_mv).map(|(a, b)| [(a - b).powi(2), b * b]);
    let [gap, size] = squares.fold([0.0; 2], |sum, next| [sum[0] + next[0], sum[1] + next[1]]);
    (gap / size).sqrt()
}

#[test]
fn a_distant_front_is_a_dipole_that_is_positive_ahead_in_any_unit_on_surfaces_and_volumes() {
    for (mesh, scale) in [(rectangle([10.0, 4.0], [20, 8]), 1.0), (block([10.0, 4.0, 3.0], [20, 8, 6]), 1000.0)] {
        let unit = if scale == 1.0 { LengthUnit::Millimetre } else { LengthUnit::Micrometre };
        let voltage: Vec<f64> =
            mesh.points.iter().map(|point| -80.0 + 50.0 * (1.0 + (2.0 * (5.0 - point.x)).tanh())).collect();
        let heart = heart_of(Mesh { unit, points: mesh.points.iter().map(|point| point * scale).collect(), ..mesh });
        let [ahead, behind] = [205.0, -195.0].map(|x| [x, 2.0, 1.0].map(|mm| mm * scale));
        let ecg =
            Ecg { bipolar: [("across".into(), [ahead.into(), behind.into()])].into(), ..at_points(&[ahead, behind]) };
        let signals = LeadField::new(&heart, &ecg).unwrap().signals([voltage]).unwrap();
        let exact = 1.7 / 2.2 * 100.0 * (4.0 * 3.0) / (4.0 * PI * 200.0 * 200.0);
        for (signal, times) in signals.electrograms.iter().zip([1.0, -1.0, 2.0]) {
            assert!((signal.values_mv[0] / (times * exact) - 1.0).abs() < 1e-3, "{signal:?} {exact}");
        }
    }
}

#[test]
fn signals_from_beats_are_those_of_the_rebuilt_voltage() {
    let heart = heart_of(rectangle([20.0, 10.0], [4, 2])).adapt(Length::from_mm(0.25)).unwrap();
    let ecg = at_points(&Vec::from_iter((0..12).map(|i| [6.0 * f64::from(i) - 20.0, 8.0, 15.0])));
    let simulation = paced(&heart, "region.sphere = { center = [2, 2], radius = '1 mm' }", &ecg);
    let voltage = Voltage::new(&heart, &simulation.activations).unwrap();
    assert!(simulation.warnings.iter().any(|warning| warning.to_string().contains("generic shape")));
    let frames = (0..=700).map(|ms| voltage.at(Time::from_ms(ms.into())));
    let direct = LeadField::new(&heart, &ecg).unwrap().signals(frames).unwrap();
    for (quick, direct) in simulation.signals.as_ref().unwrap().electrograms.iter().zip(&direct.electrograms) {
        assert!(relative_gap(quick, direct) < 0.04, "{}: {}", quick.name, relative_gap(quick, direct));
    }
    let beat = simulation.activations.of(0)[0];
    for time_ms in [beat.activation_ms, beat.repolarization_ms] {
        assert!((voltage.at(Time::from_ms(time_ms.into()))[0] + 62.0).abs() < 0.5);
    }
}

#[test]
fn the_rows_of_a_coarse_mesh_do_not_show_in_a_plane_wave() {
    let heart = heart_of(rectangle([60.0, 4.0], [30, 2]));
    let simulation = paced(&heart, "region.box = { min = [0, 0], max = [0.1, 4] }", &at_points(&[[1500.0, 2.0, 0.0]]));
    // A row fires every 4 ms, and the front gets 1 % nearer.
    let steady = &simulation.signals.unwrap().electrograms[0].values_mv[50..66];
    assert!(steady.iter().all(|&value| value > 0.0 && (value / steady[8] - 1.0).abs() < 0.04), "{steady:?}");
}

#[test]
fn slips_in_the_electrodes_are_named() {
    let heart = heart_of(rectangle([60.0, 4.0], [30, 2]));
    let field = LeadField::new(&heart, &at_points(&[[9e4, 0.0, 0.0], [30.0, 2.0, 0.0]])).unwrap();
    assert!(
        field.warnings()[0].to_string().contains("check its unit")
            && field.warnings()[1].to_string().contains("`01` is nearer")
    );
    assert!(field.signals([[0.0]]).is_err());
    assert!(LeadField::new(&heart, &Ecg::default()).unwrap_err().to_string().contains("no electrode"));
}
