//! How sure a study is: a sweep's shares, its check and its control, plans in the monodomain model, and `compare`.

use serde_json::Value;

use crate::monodomain::RING;
use crate::simulate::SCAR_SQUARE;
use crate::support::{Sandbox, number};

const STRATEGIES: &str = r#"
    [[strategies]]
    name = "none"

    [[strategies]]
    name = "=<beside>"
    ablations = [{ region.line = { points = [[1, 1, 0], [2, 1, 0]], width = "4 mm" } }]

    [[strategies]]
    name = "plan"
    plan = true
"#;

fn read(sandbox: &Sandbox, name: &str) -> Value {
    serde_json::from_str(&sandbox.read(name)).unwrap()
}

fn outcomes(table: &Value) -> Vec<Value> {
    table["trials"].as_array().unwrap().iter().map(|trial| trial["outcome"].clone()).collect()
}

#[test]
fn a_checked_sweep_reports_the_monodomain_models_results_and_a_quiet_control() {
    let sandbox = Sandbox::new();
    // With these numbers the eikonal solver knows nothing of the patch that recovers late.
    let misled = RING.replace("tags = [3]", "tags = [3]\napd = '40 ms'");
    sandbox.write("ring.toml", format!("control = 'muscle'\n{misled}"));
    let table = |options: &[&str], folder: &str| {
        sandbox.json(&[&["sweep", "ring.toml"], options].concat());
        read(&sandbox, &format!("outputs/ring/{folder}/sweep.json"))
    };
    let (fast, right) = (table(&[], "sweep"), table(&["--model", "monodomain"], "sweep-monodomain"));
    assert!(fast["check"].is_null() && number(&fast, "/inducibility/count") == 0.0, "{fast}");
    assert!(number(&right, "/inducibility/count") == 1.0 && number(&right, "/control/reentry/count") == 0.0, "{right}");
    assert!(number(&right, "/inducibility/low") > 0.0 && number(&right, "/inducibility/high") < 1.0, "{right}");
    assert!(!right["places"].as_array().unwrap().is_empty());

    let checked = table(&["--set", "sweep.check=3"], "sweep");
    assert_eq!((outcomes(&checked), &checked["groups"]), (outcomes(&right), &right["groups"]));
    assert_eq!([number(&checked, "/check/trials"), number(&checked, "/check/agree_on_reentry")], [3.0, 2.0]);
    assert_eq!(sandbox.read("outputs/ring/sweep/inducibility.csv").matches(",monodomain\n").count(), 3);
    assert!(sandbox.error(&["sweep", "ring.toml", "--set", "control=scar"]).contains("give one of `muscle`, `late`"));
}

#[test]
fn a_plan_for_tissues_with_cell_models_is_made_in_the_monodomain_model_and_dropped_if_sham_lesions_do_as_well() {
    let sandbox = Sandbox::new();
    sandbox.write("ring.toml", RING);
    let plan = sandbox.json(&["plan", "ring.toml", "--set", "plan.test_sites=2"]);
    assert!(plan["model"] == "monodomain" && plan["against_sham"]["models"][0] == "monodomain", "{plan}");
    assert!(number(&plan, "/sweep/sustained_before") == 1.0 && number(&plan, "/rounds/0/sustained") == 0.0, "{plan}");
    // The ring is so narrow that a lesion anywhere cuts it.
    assert!(plan["verdict"] == "no_plan_found" && number(&plan, "/lesion_percent") == 0.0, "{plan}");
    assert!(!sandbox.read("outputs/ring/plan/ablations.toml").contains("[[simulation"));

    let unconfirmed =
        sandbox.json(&["plan", "ring.toml", "--set", "plan.test_sites=2", "--set", "plan.monodomain=false"]);
    assert!(
        unconfirmed["model"] == "calibrated" && unconfirmed["warnings"].to_string().contains("only in the calibrated")
    );
}

#[test]
fn strategies_are_compared_on_one_heart_and_over_a_cohort() {
    let sandbox = Sandbox::new();
    sandbox.write("case.toml", format!("{SCAR_SQUARE}{STRATEGIES}"));
    let compared = sandbox.json(&["compare", "case.toml", "--set", "sweep.sites=12"]);
    let sustained = [0, 1, 2].map(|index| number(&compared, &format!("/results/{index}/inducibility/share")));
    assert!(sustained[0] > 0.0 && sustained[1] > 0.0 && sustained[2] == 0.0, "{compared}");
    let against_none = &compared["contrasts"][1];
    assert!(against_none["strategy"] == "plan" && against_none["against"] == "none");
    assert!((number(against_none, "/inducibility/mean") + sustained[0]).abs() < 1e-12, "{against_none}");
    // A line of 10 by 4 mm with round ends, on a mesh with edges of 3 mm.
    let area_mm2 = number(&compared, "/results/1/lesion_percent") / 100.0 * (150.0 * 150.0 - 60.0 * 50.0);
    assert!((40.0..110.0).contains(&area_mm2), "{area_mm2}");
    assert!(sandbox.read("outputs/case/strategies/strategies.csv").contains("\n'=<beside>,"));
    assert!(sandbox.read("outputs/case/strategies/strategies.svg").contains("=&lt;beside&gt;"));

    let (_, rest) = SCAR_SQUARE.split_once("[tissues").unwrap();
    let mesh = "mesh = { file = 'a.vtu', units = 'cm', fibers = 'fiber', tags = 'elemTag', edge_length = '3 mm' }";
    sandbox.write("many.toml", format!("{mesh}\n[tissues{rest}{STRATEGIES}"));
    for name in ["a.vtu", "b.vtu"] {
        std::fs::copy(sandbox.path("outputs/case/adapted.vtu"), sandbox.path(name)).unwrap();
    }
    let failure = sandbox.error(&["compare", "many.toml", "a.vtu", "b.vtu", "missing.vtu"]);
    let [one, both] =
        ["a", "all-members"].map(|name| read(&sandbox, &format!("outputs/{name}/strategies/strategies.json")));
    assert!(failure.contains("missing") && both["models"].as_array().unwrap().len() == 2, "{failure}");
    assert_eq!(number(&both, "/results/0/inducibility/count"), 2.0 * number(&one, "/results/0/inducibility/count"));

    assert!(sandbox.error(&["compare", "case.toml", "--set", "strategies="]).contains("nothing to compare"));
    assert!(sandbox.error(&["compare", "case.toml", "--set", "strategies.2.name=none"]).contains("taken"));
}
