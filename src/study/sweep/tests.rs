//! Each kind of pacing against simulations from rest, and against tissue whose refractory period is known.

use super::*;
use crate::heart::Myocardium;
use crate::heart::restitution::{Curve, Restitution};
use crate::heart::tissue::Tissue;
use crate::mesh::shapes::rectangle;
use crate::mesh::{Region, Vec3};
use crate::progress::Silent;
use crate::simulate::{Model, Protocol};
use crate::units::{Speed, Time};

/// Its APD rises from 60 % of `apd_ms` at a DI of 20 ms to all of it at 220 ms.
fn tissue(name: &str, apd_ms: f64) -> Tissue {
    let curve = |rested: f64| Curve { samples: vec![[20.0, 0.6 * rested], [220.0, rested]] };
    let restitution = Restitution { apd_ms: curve(apd_ms), cv_cm_s: curve(30.0), di_min_ms: 20.0 };
    Tissue::new(name, Speed::from_cm_per_s(30.0), 0.6).unwrap().with_restitution(restitution).unwrap()
}

/// A square of 80 mm, of triangles that are not acute. Its upper right quarter has an APD of `quarter_apd_ms`, and
/// the rest one of 100.5 ms.
fn square(quarter_apd_ms: f64) -> Myocardium {
    let mesh = rectangle([80.0, 80.0], [32, 32]);
    let in_quarter = |cell| Some(u16::from(mesh.centroid(cell).xy().min() > 40.0));
    let cell_tissues: Vec<_> = (0..mesh.cell_count()).map(in_quarter).collect();
    let fibers = vec![Vec3::new(0.8, 0.6, 0.0); mesh.element_count()];
    Myocardium::of_tissues(mesh, fibers, &[tissue("short", 100.5), tissue("long", quarter_apd_ms)], &cell_tissues)
}

fn settings(keys: &str) -> Settings {
    toml::from_str(&format!("points = [[32, 50], [10, 10]]\nobserve = '700 ms'\n{keys}")).unwrap()
}

fn pulses_ms(protocol: &Protocol) -> Vec<f64> {
    protocol.stimuli[0].times_ms().unwrap()
}

#[test]
fn each_pacing_gives_its_pulses() {
    let range = "s1_count = 2\ns2_from = '130 ms'\ns2_to = '155 ms'\ns2_step = '10 ms'";
    let solver = Solver::new(&square(150.0), Model::Paper).unwrap();
    let pulses = |keys: &str| {
        let sweep = Sweep::new(&solver, &settings(&format!("{range}\n{keys}")), &[]).unwrap();
        pulses_ms(&sweep.replay(&Replay::new(1, Time::from_ms(140.0)), &Silent).unwrap())
    };
    assert_eq!(pulses("s3 = '120 ms'\ns4 = '110 ms'"), [0.0, 600.0, 740.0, 860.0, 970.0]);
    assert_eq!(pulses("pacing = 'burst'\npulses = 3"), [0.0, 600.0, 740.0, 880.0, 1020.0]);
    assert_eq!(pulses("pacing = 'ramp'\npulses = 2"), [0.0, 600.0, 750.0, 900.0, 1040.0, 1180.0]);
}

#[test]
fn trials_that_share_their_beginning_equal_their_replays_from_rest() {
    let range = "s1_count = 2\nrepeats = 2\ns2_from = '110 ms'\ns2_to = '170 ms'\ns2_step = '30 ms'";
    let kinds =
        ["s3 = '115 ms'", "pacing = 'burst'\npulses = 4", "pacing = 'ramp'", "pacing = 'refractory'\nmargin = '30 ms'"];
    for model in [Model::Paper, Model::Calibrated] {
        let solver = Solver::new(&square(190.0), model).unwrap();
        let mut outcomes = Vec::new();
        for keys in kinds {
            let sweep = Sweep::new(&solver, &settings(&format!("{range}\n{keys}")), &[]).unwrap();
            let table = sweep.run(&Silent).unwrap();
            for trial in &table.trials {
                let from_rest = |repeat| {
                    let run = Replay {
                        site: trial.site + 1,
                        coupling: Time::from_ms(table.coupling_ms[trial.coupling]),
                        repeat,
                    };
                    solver.simulate(&sweep.replay(&run, &Silent).unwrap(), &Silent).unwrap().summary
                };
                assert_eq!(*trial, Trial::new(trial.job(), &[1, 2].map(from_rest), &sweep.settings), "{model}, {keys}");
                outcomes.push(trial.outcome);
            }
        }
        assert!(outcomes.contains(&Outcome::Sustained) && outcomes.contains(&Outcome::NoCapture), "{outcomes:?}");
    }
}

#[test]
fn the_pulse_that_is_found_is_the_first_whose_wave_crosses_the_tissue() {
    let (heart, keys) = (square(100.5), settings("pacing = 'refractory'\npulses = 2"));
    for model in [Model::Paper, Model::Calibrated] {
        let solver = Solver::new(&heart, model).unwrap();
        let found_ms = &Sweep::new(&solver, &keys, &[]).unwrap().run(&Silent).unwrap().trials[0].found_couplings_ms;
        // The APD and DI_min add up to 120.5 ms. The paper's front also needs the next node, 9 ms on, to have recovered.
        assert!((120.5..131.0).contains(&found_ms[0]), "{model}: {found_ms:?}");
        let beats_in_a_corner = |couplings_ms: &[f64]| {
            let protocol = keys.protocol(keys.electrode(&keys.points()[0], 0, heart.mesh().unit), couplings_ms);
            solver.simulate(&protocol.unwrap(), &Silent).unwrap().activations.of(0).len()
        };
        assert!(beats_in_a_corner(&[found_ms[0] - 1.0]) == 1 && beats_in_a_corner(&found_ms[..1]) >= 2, "{model}");
        assert!(beats_in_a_corner(&[found_ms[0], found_ms[1] - 1.0]) < beats_in_a_corner(found_ms), "{model}");
    }
}

#[test]
fn pacing_at_the_end_of_the_refractory_period_stops_at_a_reentry_or_where_nothing_captures() {
    let (solver, keys) = (Solver::new(&square(220.0), Model::Paper).unwrap(), settings("pacing = 'refractory'"));
    let first_trial =
        |ablations: &[Ablation]| Sweep::new(&solver, &keys, ablations).unwrap().run(&Silent).unwrap().trials.remove(0);
    let induced = first_trial(&[]);
    assert!(induced.outcome == Outcome::Sustained && induced.found_couplings_ms.len() < 4, "{induced:?}");

    // The other site captures, so the sweep has a result.
    let around_the_site = Region::Sphere { center: [32.0, 50.0, 0.0].into(), radius: "30 mm".parse().unwrap() };
    let ablated = first_trial(&[Ablation::new(around_the_site)]);
    assert_eq!((ablated.outcome, ablated.found_couplings_ms.len()), (Outcome::NoCapture, 1));
}

#[test]
fn keys_that_would_have_no_effect_or_no_end_are_refused() {
    for (keys, cause) in [
        ("pacing = 'burst'\ns3 = '200 ms'", "`s3` has no effect"),
        ("pulses = 3", "`pulses` has no effect"),
        ("margin = '5 ms'", "`margin` has no effect"),
        ("s4 = '200 ms'", "no s3"),
        ("s3 = '0 ms'", "0 ms apart"),
        ("pacing = 'burst'\npulses = 0", "0 premature pulses"),
        ("pacing = 'ramp'\ns2_step = '1 us'", "premature pulses"),
        ("pacing = 'refractory'\nmargin = '-1 ms'", "the margin is"),
        ("spacing = '0 mm'", "the spacing is"),
        ("spacing = '9 mm'\nsites = 3", "both"),
    ] {
        let message = match toml::from_str::<Settings>(keys) {
            Ok(settings) => settings.check().unwrap_err().to_string(),
            Err(error) => error.to_string(),
        };
        assert!(message.contains(cause), "{message}");
    }
}
