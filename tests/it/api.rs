//! The library from outside, with no file.

use std::sync::atomic::{AtomicUsize, Ordering};

use eikomesh::cell::Preset;
use eikomesh::heart::{Extent, Restitution, Tissue};
use eikomesh::mesh::Region;
use eikomesh::simulate::{Method, Model, Protocol, Solver, Source, Stimulus, activate};
use eikomesh::study::{Couplings, Pulses, Replay, Sites, Sweep, SweepSettings, spread_sites};
use eikomesh::training::{Options, TissueSpec, train};
use eikomesh::{CvRatio, ErrorKind, Length, LengthUnit, Myocardium, Progress, Silent, Speed, Time, adapt};

#[path = "../../examples/reentry.rs"]
mod example;

#[test]
fn the_example_goes_from_arrays_to_a_reentry_in_40_lines() {
    assert!(include_str!("../../examples/reentry.rs").lines().count() <= 40);
    example::main().unwrap();
}

/// A square of 6 cm. Its input has an unused node first, and a repeated one last.
fn square() -> Myocardium {
    let points = [[9.0, 9.0], [0.0, 0.0], [60.0, 0.0], [60.0, 60.0], [0.0, 60.0], [60.0, 60.0], [0.0, 0.0]]
        .map(|[x, y]| [x, y, 0.0]);
    let (triangles, ratio) = ([[1, 2, 3], [6, 5, 4]], CvRatio::uniform(0.5).unwrap());
    Myocardium::from_elements(LengthUnit::Millimetre, &points, &triangles, &[[1.0, 0.0, 0.0]; 2], &[0; 2], ratio)
        .unwrap()
}

fn with_a_slow_patch() -> Myocardium {
    let tissue = |name, apd_ms| {
        let curves = Restitution::from_rows(&[[30.0, 0.7 * apd_ms, 25.0], [200.0, apd_ms, 40.0]]).unwrap();
        Tissue::new(name, Speed::from_cm_per_s(40.0), 0.5).unwrap().with_restitution(curves).unwrap()
    };
    let patch = Extent::shape(Region::cuboid([20.0, 20.0, 0.0], [40.0, 40.0, 0.0]));
    square()
        .paint(
            &[(tissue("healthy", 100.0), Extent::default()), (tissue("slow", 200.0), patch)],
            Some(Length::from_mm(1.0)),
        )
        .unwrap()
}

#[test]
fn values_line_up_with_the_input_after_repair_and_after_adapting() {
    let (cv, corner) = (Speed::from_cm_per_s(100.0), [[0.0; 3]]);
    for heart in [square(), square().adapt(Length::from_mm(3.0)).unwrap()] {
        let times = heart.to_input_nodes(&heart.activate(cv, &corner).unwrap()).unwrap();
        assert!(times[0].is_nan() && times[3] == times[5] && times[1].abs() < 1e-9, "{times:?}");
        assert!((times[2] - 60.0).abs() < 1e-6 && (times[4] - 120.0).abs() < 1e-6, "{times:?}");
    }
}

#[test]
fn a_source_far_from_the_mesh_is_a_warning_and_a_missing_velocity_an_error() {
    let (heart, far) = (square().adapt(Length::from_mm(3.0)).unwrap(), [Source::at([0.0, 0.0, 900.0])]);
    assert_eq!(activate(&heart, &far, Method::FastMarching).unwrap_err().kind(), ErrorKind::Input);
    let arrival =
        activate(&heart.with_velocity(Speed::from_cm_per_s(50.0)).unwrap(), &far, Method::FastMarching).unwrap();
    assert!(arrival.warnings[0].to_string().contains("900.000 mm away"), "{:?}", arrival.warnings);
}

#[test]
fn one_solver_runs_a_sweep_and_replays_each_of_its_runs() {
    let source = with_a_slow_patch();
    let solver = Solver::new(&source.adapt(Length::from_mm(1.5)).unwrap(), Model::Calibrated).unwrap();
    let mut settings = SweepSettings::default();
    settings.sites = Sites::Points(spread_sites(&source, 4).unwrap());
    settings.repeats = 3;
    let couplings = Couplings { from: Some(Time::from_ms(140.0)), to: Some(Time::from_ms(220.0)) };
    settings.pulses = Pulses::Premature { couplings, s3: None, s4: None };
    settings.observe = Time::from_ms(700.0);
    let sweep = Sweep::new(&solver, &settings, &[]).unwrap();
    let table = sweep.run(&Silent).unwrap();
    assert!(
        table.trials.iter().any(|trial| trial.share() > 0.0) && table.trials.iter().any(|trial| trial.share() == 0.0)
    );
    for trial in &table.trials {
        let run = |repeat| {
            let mut replay = Replay::new(trial.site + 1, Time::from_ms(table.coupling_ms[trial.coupling]));
            replay.repeat = repeat;
            solver.simulate(&sweep.replay(&replay, &Silent).unwrap(), &Silent).unwrap().summary
        };
        let runs = [1, 2, 3].map(run);
        assert_eq!((runs[0].activations, runs[0].last_activation_ms), (trial.activations, trial.last_activation_ms));
        assert_eq!(runs.iter().filter(|run| run.reentry).count() as f64 / 3.0, trial.share());
        assert!(
            runs[1].pulses[1].time_ms < runs[0].pulses[1].time_ms
                && runs[0].pulses[1].time_ms < runs[2].pulses[1].time_ms
        );
    }
}

/// Asks to stop as soon as it has heard of one step.
#[derive(Default)]
struct Impatient(AtomicUsize);

impl Progress for Impatient {
    fn advance(&self, _: u64) {
        self.0.fetch_add(1, Ordering::Relaxed);
    }

    fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::Relaxed) > 0
    }
}

#[test]
fn long_work_reports_progress_and_can_be_cancelled() {
    let (source, edge) = (with_a_slow_patch(), Length::from_mm(1.5));
    let solver = Solver::new(&source.adapt(edge).unwrap(), Model::Paper).unwrap();
    let stimulus = Stimulus::new(Region::electrode([0.0; 3], edge), Time::from_ms(0.0));
    let errors = [
        train("healthy", &TissueSpec::of_model(Preset::Courtemanche), &Options::new(edge), &Impatient::default()).err(),
        adapt::adapt(&source, &adapt::Settings::new(edge), &Impatient::default()).err(),
        solver.simulate(&Protocol::new(Time::from_ms(1000.0), vec![stimulus]), &Impatient::default()).err(),
        Sweep::new(&solver, &SweepSettings::default(), &[]).unwrap().run(&Impatient::default()).err(),
    ];
    assert_eq!(errors.map(|error| error.map(|error| error.kind())), [Some(ErrorKind::Cancelled); 4]);
}
