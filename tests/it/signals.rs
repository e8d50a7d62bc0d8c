//! The ECG and the voltage: against a published ECG, the monodomain model, and the readers of their files.

use eikomesh::heart::ReadOptions;
use eikomesh::simulate::{Ecg, Electrodes, LeadField};
use eikomesh::{Conductivity, Myocardium};

use crate::support::{Sandbox, corpus, number, program};
use crate::verdicts::studies;

/// The headings and the columns.
fn table(text: &str) -> (Vec<&str>, Vec<Vec<f64>>) {
    let mut lines = text.lines().map(|line| line.split(',').collect::<Vec<_>>());
    let (headings, rows) = (lines.next().unwrap(), lines.collect::<Vec<_>>());
    let column = |index: usize| rows.iter().map(|row| row[index].parse().unwrap_or(f64::NAN)).collect();
    (headings.clone(), (0..headings.len()).map(column).collect())
}

fn norm(values: impl Iterator<Item = f64>) -> f64 {
    values.map(|value| value * value).sum::<f64>().sqrt()
}

fn correlation(one: &[f64], other: &[f64]) -> f64 {
    let centred = |values: &[f64]| {
        let mean = values.iter().sum::<f64>() / values.len() as f64;
        Vec::from_iter(values.iter().map(|value| value - mean))
    };
    let (one, other) = (centred(one), centred(other));
    one.iter().zip(&other).map(|(a, b)| a * b).sum::<f64>() / norm(one.into_iter()) / norm(other.into_iter())
}

#[test]
fn a_published_recipe_gives_its_leads_with_the_physical_sign() {
    let Some(folder) = corpus("biv-ecg") else { return };
    let [electrodes, leads] =
        ["electrodes", "leads"].map(|name| std::fs::read_to_string(format!("{folder}/{name}.csv")).unwrap());
    let place = |name: &str| {
        let row = electrodes.lines().skip(1).position(|line| line.starts_with(name)).unwrap();
        [1, 2, 3].map(|axis| table(&electrodes).1[axis][row])
    };
    let mut ecg = Ecg::default();
    ecg.electrodes =
        Some(Electrodes::new(["RA", "LA", "LL"].map(place), ["V1", "V2", "V3", "V4", "V5", "V6"].map(place)));
    // With this bath, the recipe's missing constant is 1.
    [ecg.sigma_l, ecg.sigma_t, ecg.sigma_bath] =
        [3.0, 0.3, 0.25 / std::f64::consts::PI].map(Conductivity::from_ms_per_cm);
    let mut options = ReadOptions::default();
    options.cv_ratio = "1".parse().ok();
    let heart = Myocardium::open(format!("{folder}/activated.vtu"), &options).unwrap();
    let activation_ms = heart.mesh().point_arrays().find(|array| array.name == "activation_time").unwrap().values;

    let (names, theirs) = table(&leads);
    let voltage =
        |time: &f64| Vec::from_iter(activation_ms.iter().map(|fired| -80.0 + 50.0 * (1.0 + (time - fired).tanh())));
    let ours = LeadField::new(&heart, &ecg).unwrap().signals(theirs[0].iter().map(voltage)).unwrap();
    assert_eq!(Vec::from_iter(ours.leads.iter().map(|lead| &lead.name)), names[1..]);
    for (ours, theirs) in ours.leads.iter().zip(&theirs[1..]) {
        let gap = norm(ours.values_mv.iter().zip(theirs).map(|(a, b)| a + b)) / norm(theirs.iter().copied());
        assert!(gap < 1e-6, "{}: {gap}", ours.name);
    }
}

const SHEET: &str = "solver = 'calibrated'
[mesh]
domain.outline = [[0, 0], [24, 0], [24, 12], [0, 12]]
units = 'mm'
fibers = '1,0,0'
edge_length = '0.2 mm'
[tissues.wall]
model = 'mitchell-schaeffer'
sigma_l = '0.9 mS/cm'
sigma_t = '0.3 mS/cm'
pacing = { beats = 1, cycle_length = '400 ms' }
[simulation]
duration = '320 ms'
voltage = true
frame_interval = '40 ms'
stimuli = [{ region.sphere = { center = [2, 3], radius = '1.5 mm' }, start = '5 ms' }]
[ecg]
unipolar = { '=<b>' = [12, 6, 0] }
bipolar = { pair = [[11, 6, 1], [13, 6, 1]] }
[ecg.electrodes]
RA = [-150, 150, 20]
LA = [170, 150, 20]
LL = [60, -300, 0]
V1 = [-30, 20, 50]
V2 = [-5, 25, 50]
V3 = [15, 15, 50]
V4 = [35, 0, 45]
V5 = [60, -10, 30]
V6 = [75, -15, 0]
";

#[test]
fn a_paced_beat_has_the_monodomain_model_s_ecg_at_any_edge_length_and_its_files_open() {
    let sandbox = Sandbox::new();
    sandbox.write("sheet.toml", SHEET);
    let leads = |folder: &str, args: &[&str]| {
        sandbox.json(args);
        let text = sandbox.read(&format!("outputs/sheet/{folder}/ecg.csv"));
        assert!(text.starts_with("time_ms,I,II,III,aVR,aVL,aVF,V1,V2,V3,V4,V5,V6\n0,"));
        table(&text).1.split_off(1)
    };
    let reference = leads("monodomain", &["simulate", "sheet.toml", "--model", "monodomain"]);
    let fine = leads("simulation", &["simulate", "sheet.toml"]);
    let coarse = leads(
        "simulation",
        &["run", "sheet.toml", "--set=mesh.edge_length=0.4mm", "--set=tissues.wall.resolution=0.2mm"],
    );
    let mut correlations = Vec::from_iter(fine.iter().zip(&reference).map(|(a, b)| correlation(a, b)));
    correlations.sort_by(f64::total_cmp);
    assert!(correlations[5] >= 0.95, "{correlations:?}");
    let changes = fine.iter().flatten().zip(coarse.iter().flatten()).map(|(a, b)| a - b);
    let change = norm(changes) / norm(fine.iter().flatten().copied());
    assert!(change < 0.05, "{change}");

    assert!(sandbox.read("outputs/sheet/simulation/electrograms.csv").starts_with("time_ms,egm_=<b>,egm_pair\n"));
    assert!(sandbox.read("outputs/sheet/report.html").contains(">=&lt;b&gt;</text>"));
    let Some(chromium) = program(&["chromium", "chromium-browser"]) else { return };
    let Some(seen) = sandbox.oracle(
        "signals.py",
        &["vtk", "meshio", "h5py", "playwright"],
        &[chromium.to_str().unwrap(), "outputs/sheet"],
    ) else {
        return;
    };
    assert!(number(&seen, "/rest_mv") == -80.0 && number(&seen, "/plateau_mv") > -20.0, "{seen}");
    assert!((number(&seen, "/clock_after_click_ms") - 160.0).abs() < 3.0, "{seen}");
    assert!((number(&seen, "/cursor_share_at_80_ms") - 0.25).abs() < 0.01, "{seen}");
}

#[test]
fn tissue_is_no_source_from_when_it_is_ablated_or_while_it_is_blocked_in_either_model() {
    let sandbox = studies();
    let cells = [
        "tissues.muscle={ model = 'mitchell-schaeffer', sigma_l = '1.5 mS/cm', sigma_t = '1.5 mS/cm', apd = '200 ms', \
         pacing = { beats = 1, cycle_length = '400 ms' } }",
        "solver=paper",
        "mesh.edge_length=0.5mm",
        "simulation.duration=150ms",
    ];
    let as_block = "simulation.blocks=[{ region.sphere = { center = [20, 20], radius = '5 mm' }, until = '1 s' }]";
    for (model, folder, keys) in [("eikonal", "simulation", &[][..]), ("monodomain", "monodomain", &cells)] {
        let at_140_ms = |more: &[&str]| {
            let mut args = vec!["simulate", "late_ablation.toml", "--model", model];
            args.extend(keys.iter().chain(more).flat_map(|key| ["--set", key]));
            sandbox.json(&args);
            table(&sandbox.read(&format!("outputs/late_ablation/{folder}/electrograms.csv"))).1[1][140]
        };
        let from_the_start = at_140_ms(&["simulation.ablations.1.start=0ms"]);
        assert!(model == "monodomain" || (from_the_start + 0.014).abs() < 0.001, "{from_the_start}");
        for later in [at_140_ms(&[]), at_140_ms(&["simulation.ablations=", as_block])] {
            assert!((later - from_the_start).abs() < 0.002, "{model}: {later} for {from_the_start}");
        }
    }
}

#[test]
fn electrodes_in_another_unit_or_of_one_name_are_refused() {
    let sandbox = studies();
    let too_close = sandbox.error(&["simulate", "electrodes_in_mm.toml"]);
    assert!(too_close.contains("all nine lie within 0.8 mm") && too_close.contains("unit, which is um"), "{too_close}");
    let too_far = sandbox.error(&["simulate", "late_ablation.toml", "--set", &electrodes_scaled_by(1000.0)]);
    assert!(too_far.contains("m from the heart") && too_far.contains("unit, which is mm"), "{too_far}");
    sandbox.json(&["simulate", "electrodes_in_mm.toml", "--set", &electrodes_scaled_by(1000.0)]);

    for twin in ["ecg.bipolar.over=[[1, 1, 1], [2, 2, 2]]", "ecg.unipolar.time_ms=[1, 1, 1]"] {
        assert!(sandbox.error(&["simulate", "late_ablation.toml", "--set", twin]).contains("a name of its own"));
    }
}

/// An override for the nine electrodes, which are in mm for a factor of 1.
fn electrodes_scaled_by(factor: f64) -> String {
    let limbs = [("RA", [-260.0, 0.0, 200.0]), ("LA", [160.0, 0.0, 200.0]), ("LL", [20.0, 0.0, -450.0])];
    let chest = (1..=6).map(|number| (format!("V{number}"), [30.0 * f64::from(number) - 90.0, -90.0, 0.0]));
    let all = limbs.into_iter().map(|(name, point)| (name.to_owned(), point)).chain(chest);
    let keys: Vec<String> = all.map(|(name, point)| format!("{name} = {:?}", point.map(|mm| mm * factor))).collect();
    format!("ecg.electrodes={{ {} }}", keys.join(", "))
}
