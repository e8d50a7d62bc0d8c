//! Training against published and independently measured values, and the rules of what comes from where.

use std::collections::BTreeMap;
use std::sync::Mutex;

use super::*;
use crate::cell::{LoneCell, Membrane, Myocyte, Preset, stimulus};
use crate::progress::Silent;
use crate::simulate::monodomain::Strand;
use crate::warning::WarningKind;

const EDGE_LENGTH: Length = Length::from_mm(0.5);
/// A protocol of a few dozen short beats.
const QUICK: &str = "model = 'mitchell-schaeffer'
    parameters = { tau_close = 30, tau_open = 20 }
    pacing = { beats = 1, cycle_length = '100 ms' }\n";

/// Also lists the experiments that were run.
#[derive(Default)]
struct Store {
    values: Mutex<BTreeMap<String, Vec<u8>>>,
    kinds: Mutex<Vec<String>>,
}

impl Memo for Store {
    fn get(&self, key: &str) -> Option<Vec<u8>> {
        self.values.lock().unwrap().get(key).cloned()
    }

    fn put(&self, key: &str, value: &[u8]) {
        self.values.lock().unwrap().insert(key.to_owned(), value.to_vec());
        self.kinds.lock().unwrap().push(key.split('-').next().unwrap().to_owned());
    }
}

fn train_with(section: &str, curves: &Curves, memo: &dyn Memo) -> Result<Trained> {
    let options = Options { memo, calibrate: false, ..Options::new(EDGE_LENGTH) };
    train_with_curves("test", &toml::from_str(section).unwrap(), curves, &options, &Silent)
}

fn trained(section: &str) -> Result<Trained> {
    train_with(section, &Curves::default(), &Forgetful)
}

fn myocyte(preset: Preset) -> Myocyte {
    let membrane = Membrane::new(preset, &BTreeMap::new()).unwrap();
    Myocyte { rest: membrane.initial_state(), membrane, stimulus: stimulus::USUAL }
}

#[track_caller]
fn assert_within(percent: f64, value: f64, expected: f64) {
    assert!((value / expected - 1.0).abs() <= percent / 100.0, "{value} is not within {percent} % of {expected}");
}

#[test]
fn the_ventricular_tissues_match_the_paper_and_an_independent_solver() {
    // The rested APD and the DIs that fail and propagate are another program's, and CV_l is the paper's. The strand's CV
    // is the exact one of a cubic front, with the gate as far open as it is after the basic cycle: 0.987 and 1.
    for (model, apd, strand_cv, di_range, cv_l) in [
        ("mitchell-schaeffer", 191.1, 46.2, 40.0..=50.0, 49.0),
        ("mitchell-schaeffer-border-zone", 315.4, 30.04, 10.0..=20.0, 30.0),
    ] {
        let Trained { tissue, warnings } = trained(&format!("model = '{model}'\ncv_ratio = 'measured'")).unwrap();
        let curves = tissue.restitution().unwrap().clone();
        assert_within(1.0, curves.apd_ms.rested(), apd);
        assert_within(1.0, curves.cv_cm_s.rested(), strand_cv);
        assert_within(5.0, tissue.cv_l().unwrap().cm_per_s(), cv_l);
        assert!(di_range.contains(&curves.di_min_ms), "{}", curves.di_min_ms);
        assert!(curves.apd_ms.samples.is_sorted_by(|a, b| a[0] < b[0] && a[1] < b[1] + 0.01));
        assert_eq!(tissue.training().unwrap().ratio_source, RatioSource::Measured);
        assert!(warnings.is_empty(), "it asked for what it got: {warnings:?}");
    }
}

#[test]
fn the_atrial_tissue_matches_the_paper_and_myokit() {
    let tissue = trained("model = 'courtemanche-af'\ncv_ratio = 'measured'").unwrap().tissue;
    let curves = tissue.restitution().unwrap().clone();
    assert_within(7.0, tissue.cv_l().unwrap().cm_per_s(), 68.0);
    assert!((curves.di_min_ms - 35.0).abs() <= 10.0, "{}", curves.di_min_ms);
    // Recorded from tests/oracles/myokit_restitution.py, for 2020 beats.
    for [di, apd] in [[40.5, 83.52], [100.5, 87.8], [900.5, 99.52]] {
        assert_within(0.5, curves.apd_ms.at(di), apd);
    }
}

#[test]
fn courtemanche_matches_the_values_of_myokits_own_model_file() {
    for (preset, first, tenth, rest) in
        [(Preset::Courtemanche, 272.0, 265.4, -80.83), (Preset::CourtemancheAf, 122.5, 116.6, -84.15)]
    {
        let myocyte = myocyte(preset);
        let cell = LoneCell::new(&myocyte);
        let mut run = cell.start();
        let apds: Vec<f64> = (0..9).map(|_| pacing::beat(&mut run, 1000.0).unwrap()).collect();
        assert_within(2.0, apds[0], first);
        assert_within(0.1, run.state.potential, rest);
        assert_within(2.0, pacing::beat(&mut run, 1000.0).unwrap(), tenth);
    }
}

#[test]
fn shorter_steps_change_the_curves_by_under_half_a_percent() {
    for (preset, sigma, cycle_ms) in [(Preset::MitchellSchaeffer, 0.46, 320.0), (Preset::CourtemancheAf, 1.5, 200.0)] {
        let myocyte = myocyte(preset);
        let curves = |strand: Result<Strand>| {
            let (cell, strand) = (LoneCell::new(&myocyte), strand.unwrap());
            let pacing = pacing::Pacing { prepacing: 0, beats: 1, cycle_ms, timed_every: 1 };
            restitution::measure_on(&cell, &strand, &pacing, &Silent).unwrap().unwrap().rows()
        };
        let quick = curves(restitution::strand(&myocyte, sigma));
        let fixed = curves(Strand::refined(&[(&myocyte, 801)], sigma, 0.005, 21, 8.0));
        assert!(quick.len() == fixed.len() && quick.len() >= 3 && quick != fixed);
        for (quick, fixed) in quick.as_flattened().iter().zip(fixed.as_flattened()) {
            assert_within(0.5, *quick, *fixed);
        }
    }
}

#[test]
fn the_ratio_comes_from_where_the_tissue_says_and_experiments_run_once() {
    let store = Store::default();
    let with = |keys: &str| train_with(&format!("{QUICK}{keys}"), &Curves::default(), &store).unwrap();
    let measured = with("cv_ratio = 'measured'");
    let patch = measured.tissue.training().unwrap().measured.clone();
    assert_eq!(measured.tissue.cv_ratio().unwrap(), patch.cv_t_cm_s.unwrap() / patch.cv_l_cm_s.unwrap());
    let converged = with("");
    assert_eq!(with("cv_ratio = 'converged'"), converged);
    assert_eq!(
        (converged.tissue.training().unwrap().ratio_source, converged.warnings.len()),
        (RatioSource::Converged, 0)
    );
    assert_within(1e-9, converged.tissue.cv_ratio().unwrap(), 1.0 / 3.0);
    let stated = with("cv_ratio = 1");
    assert_eq!(
        (stated.tissue.training().unwrap().ratio_source, stated.tissue.cv_ratio().unwrap()),
        (RatioSource::Stated, 1.0)
    );
    assert_ne!(
        with("cv_ratio = 'measured'\nfiber_angle = 0").tissue.cv_ratio().unwrap(),
        measured.tissue.cv_ratio().unwrap()
    );
    assert_eq!(with("resolution = '1.5 mm'").warnings[0].kind(), WarningKind::CoarsePatch);
    let strands = store.kinds.lock().unwrap().iter().filter(|kind| *kind == "restitution").count();
    assert_eq!(strands, 1);
}

#[test]
fn target_velocities_are_reached_by_the_monodomain_model() {
    // One wave is scaled to every conductivity, so a patch that is finer still must find the same at the tuned ones.
    let converged = trained(&format!("{QUICK}cv_l = '70 cm/s'\ncv_t = '0.3 m/s'")).unwrap().tissue;
    let sigma = converged.conductivities().unwrap();
    let fine = Patch::new(Length::from_mm(0.02), 0.0);
    let cells = &converged.cells().unwrap().myocyte;
    assert_within(1.0, fine.speed(cells, sigma, Direction::Along).unwrap().unwrap(), 70.0);
    assert_within(1.0, fine.speed(cells, sigma, Direction::Across).unwrap().unwrap(), 30.0);

    let result = trained(&format!("{QUICK}cv_l = '70 cm/s'\ncv_t = '0.3 m/s'\nresolution = '0.5 mm'")).unwrap();
    let measured = result.tissue.training().unwrap().measured.clone();
    assert_within(0.1, measured.cv_l_cm_s.unwrap(), 70.0);
    assert_within(0.1, measured.cv_t_cm_s.unwrap(), 30.0);
    assert_eq!(
        (result.tissue.cv_l().unwrap().cm_per_s(), result.tissue.training().unwrap().ratio_source),
        (70.0, RatioSource::Stated)
    );
}

#[test]
fn a_fast_tissue_has_the_curves_of_a_slow_one_with_higher_velocities() {
    let store = Store::default();
    let curves = |keys: &str| {
        let tissue = train_with(&format!("{QUICK}{keys}"), &Curves::default(), &store).unwrap().tissue;
        tissue.restitution().unwrap().clone()
    };
    let usual = curves("");
    for (sigma, more) in [(30.0, ""), (100.0, "cv_ratio = 'measured'\nresolution = '2 mm'")] {
        let fast = curves(&format!("sigma_l = '{sigma} mS/cm'\n{more}"));
        assert_eq!((fast.di_min_ms, &fast.apd_ms), (usual.di_min_ms, &usual.apd_ms), "{sigma}");
        assert_within(2.0, fast.cv_cm_s.rested(), usual.cv_cm_s.rested() * f64::sqrt(sigma / 0.46));
    }
}

#[test]
fn own_curves_replace_the_computed_ones() {
    let curve = |low, high| Some(Curve { samples: vec![[30.0, low], [400.0, high]] });
    let both = Curves { apd_ms: curve(100.0, 200.0), cv_cm_s: curve(40.0, 60.0) };
    let store = Store::default();
    for section in [QUICK, "cv_t = '30 cm/s'\ncurves = 'own.csv'"] {
        let curves = train_with(section, &both, &store).unwrap().tissue.restitution().unwrap().clone();
        assert_eq!(curves.rows(), [[30.0, 100.0, 40.0], [400.0, 200.0, 60.0]]);
    }
    assert_eq!(*store.kinds.lock().unwrap(), ["steps", "stimulus", "patch", "shapes"]);
    assert_eq!(
        train_with("cv_t = '30 cm/s'\ncurves = 'own.csv'", &both, &store).unwrap().tissue.cv_ratio().unwrap(),
        0.5
    );
    let stated_apd = train_with("cv_t = '30 cm/s'\ncurves = 'own.csv'\napd = '150 ms'", &both, &store).unwrap();
    assert_eq!(stated_apd.tissue.restitution().unwrap().rows(), [[30.0, 150.0, 40.0], [400.0, 150.0, 60.0]]);

    let only_apd = Curves { cv_cm_s: None, ..both };
    let curves = train_with(&format!("{QUICK}di_min = '33 ms'"), &only_apd, &store)
        .unwrap()
        .tissue
        .restitution()
        .unwrap()
        .clone();
    assert_eq!((Some(curves.apd_ms), curves.di_min_ms), (only_apd.apd_ms, 33.0));
    assert_within(5.0, curves.cv_cm_s.rested(), 46.0);
}

#[test]
fn failures_name_the_tissue_and_the_likely_cause() {
    let model = "model = 'mitchell-schaeffer'\n";
    for (section, cause) in [
        (
            format!("{model}sigma_t = '0.0001 mS/cm'\ncv_ratio = 'measured'\nfiber_angle = 90"),
            "no wave travels across the fibers",
        ),
        (format!("{model}parameters.tau_in = 2"), "makes the cell fire"),
        (format!("{model}parameters.tau_in = 0.2"), "no wave travels along the fibers"),
        (format!("{model}parameters.tau_close = 5000"), "does not repolarize"),
        (format!("{model}parameters.tau_clsoe = 100"), "did you mean `tau_close`"),
        (format!("{model}sigma_l = '-1 mS/cm'"), "`sigma_l` is -1 mS/cm"),
        ("model = 'courtemanche'\nparameters.g_k1 = 1000".into(), "makes the cell fire"),
        ("model = 'courtemanche'\npacing.stimulus = 2".into(), "check `pacing.stimulus`, which this tissue sets"),
        (String::new(), "state `cv_l`"),
        ("cv_l = '50 cm/s'".into(), "state `cv_t`"),
        ("cv_l = '50 cm/s'\ncv_ratio = 'converged'".into(), "needs a cell model"),
        ("cv_l = '50 cm/s'\ncv_ratio = 0.4\ncv_t = '20 cm/s'".into(), "keep one"),
        ("cv_l = '50 cm/s'\ncv_ratio = 0.4\ndi_min = '20 ms'".into(), "without an APD"),
    ] {
        let message = trained(&section).unwrap_err().to_string();
        assert!(message.starts_with("tissue `test`: ") && message.contains(cause), "{section}: {message}");
        for key in
            ["parameters", "pacing.stimulus", "sigma_l", "sigma_t"].into_iter().filter(|key| !section.contains(key))
        {
            assert!(!message.contains(&format!("`{key}`")), "it blames a key that is not set: {message}");
        }
    }
}

#[test]
fn specifications_and_results_survive_both_serializations() {
    fn survives<T: Serialize + serde::de::DeserializeOwned + PartialEq>(value: &T) -> bool {
        postcard::from_bytes::<T>(&postcard::to_stdvec(value).unwrap()).unwrap() == *value
            && serde_json::from_str::<T>(&serde_json::to_string(value).unwrap()).unwrap() == *value
    }
    for ratio in ["0.4", "'converged'"] {
        assert!(survives(&toml::from_str::<TissueSpec>(&format!("{QUICK}cv_ratio = {ratio}")).unwrap()));
    }
    assert!(survives(&trained(QUICK).unwrap()));
}

#[test]
fn one_calibration_serves_all_tissues_of_the_same_cells_and_what_is_stated_is_kept() {
    let store = Store::default();
    let with = |keys: &str| {
        let options = Options { memo: &store, ..Options::new(Length::from_mm(0.05)) };
        train("test", &toml::from_str(&format!("{QUICK}{keys}")).unwrap(), &options, &Silent)
            .map(|trained| trained.tissue)
    };
    let [fast, slow] = ["1.6", "0.4"].map(|sigma| with(&format!("sigma_l = '{sigma} mS/cm'")).unwrap());
    let (own, paper, of_slow) = (fast.calibration().unwrap(), fast.restitution().unwrap(), slow.calibration().unwrap());
    // A cable against a lone cell.
    assert_within(5.0, own.curves().rested_apd().ms(), paper.rested_apd().ms());
    assert!(0.0 < own.di_capture_ms && own.di_capture_ms < own.curves.di_min_ms && own.slowest > 1.0, "{own:?}");
    // Lengths follow the square root of the conductivity, and times do not depend on it.
    assert_within(2.0, own.coupling_length_mm, 2.0 * of_slow.coupling_length_mm);
    assert_eq!(own.wait_ms, of_slow.wait_ms);

    let stated =
        with("wait = '7 ms'\ncoupling_length = '2 mm'\ndi_min = '50 ms'").unwrap().calibration().unwrap().clone();
    assert_eq!([stated.wait_ms, stated.coupling_length_mm, stated.curves.di_min_ms], [7.0, 2.0, 50.0]);
    assert!(with("di_capture = '500 ms'").unwrap_err().to_string().contains("longer than DI_min"));
    assert_eq!(store.kinds.lock().unwrap().iter().filter(|kind| *kind == "calibration").count(), 1);
}
