use super::*;

const CASE: &str = r#"
[mesh]
file = "heart.vtu"
edge_length = "0.5 mm"

[tissues.scar]
conducts = false
tags = [3]

[tissues.healthy]
cv_l = "50 cm/s"
cv_ratio = 0.5

[simulation]
duration = "1 s"

[[simulation.stimuli]]
region = { tag = 1 }
"#;

fn parse(text: &str, overrides: &[&str]) -> Result<Case> {
    let overrides: Vec<Override> = overrides.iter().map(|text| text.parse().unwrap()).collect();
    Case::parse(text, Path::new("study/lv.toml"), &overrides)
}

#[track_caller]
fn assert_refused(text: &str, overrides: &[&str], parts: &[&str]) {
    let message = parse(text, overrides).unwrap_err().to_string();
    assert!(parts.iter().all(|part| message.contains(part)), "{message}");
}

#[test]
fn tissues_keep_the_order_of_the_file_and_settings_read_back() {
    let case = parse(CASE, &[]).unwrap();
    assert_eq!([&*case.name, &case.tissues[0].name, &case.tissues[1].name], ["lv", "scar", "healthy"]);
    assert_eq!(parse(&toml::to_string(&case.settings()).unwrap(), &[]), Ok(case));
}

#[test]
fn an_unknown_key_is_found_in_every_section_with_its_line_and_the_right_one() {
    for (right, wrong, line) in [
        ("edge_length", "edge-lenght", 4),
        ("conducts", "conduct", 7),
        ("cv_ratio", "CV_ratio", 12),
        ("duration", "durations", 15),
        ("tag", "tagg", 18),
    ] {
        let text = CASE.replace(&format!("{right} ="), &format!("{wrong} ="));
        assert_refused(&text, &[], &[&format!("line {line} "), wrong, &format!("did you mean `{right}`?")]);
    }
    assert_refused(&CASE.replace("tissues.scar", "tissue.scar"), &[], &["did you mean `tissues`?"]);
    assert_refused(&CASE.replace("file =", "zzz ="), &[], &["use one of file, domain"]);
}

#[test]
fn slips_of_the_keyboard_name_their_cause() {
    assert_refused(&CASE.replace("\"heart.vtu\"", "“heart.vtu”"), &[], &["line 3", "curly quotes"]);
    assert_refused(&CASE.replace("heart.vtu", r"C:\data\heart.vtu"), &[], &["line 3", "single quotes"]);
    assert_refused(&CASE.replace("= 0.5", "= 0,5"), &[], &["line 12", "decimal point"]);
    assert_refused(&CASE.replace("\"0.5 mm\"", "0.5"), &[], &["line 4", "with its unit"]);
    assert_refused("", &[], &["missing key `mesh`"]);
}

#[test]
fn a_newer_format_is_refused_before_its_keys_are() {
    assert_refused(&format!("format_version = 2\nnovelty = 1\n{CASE}"), &[], &["format_version 2", "newer eikomesh"]);
}

#[test]
fn overrides_change_add_and_remove_keys() {
    let set = ["mesh.edge_length=1mm", "mesh.fibers=1,0,0", "simulation.stimuli.1.count = 1", "sweep.sites=3"];
    let case = parse(CASE, &[&set[..], &["tissues.scar=", "simulation.stimuli.1.start=5 ms"]].concat()).unwrap();
    assert_eq!(
        (case.mesh.edge_length(), case.mesh.reading.fibers.to_string()),
        (Some(Length::from_mm(1.0)), "1,0,0".into())
    );
    assert_eq!((case.sweep.unwrap().sites, case.tissues.len()), (sweep::Sites::Count(3), 1));
    assert_eq!(case.simulation.unwrap().stimuli[0].start.ms(), 5.0);
}

#[test]
fn a_bad_override_is_blamed_and_not_the_file() {
    assert_refused(
        CASE,
        &["mesh.units=mm", "mesh.edge_lenght=1mm"],
        &["the override mesh.edge_lenght", "`edge_length`?"],
    );
    assert_refused(
        CASE,
        &["mesh.edge_length=1", "mesh.units=mm"],
        &["the override mesh.edge_length=1:", "with its unit"],
    );
    assert_refused(CASE, &["simulation.stimuli.0.start=5ms"], &["from 1 to 1"]);
    assert_refused(CASE, &["name=../elsewhere"], &["cannot name a folder"]);
}

/// Every kind of key that a case can have.
const EVERY_KEY: &str = r#"
format_version = 1
name = "all"
published = { non_acute_percent_before = 1.0, non_acute_percent_after = 0.0 }
comparison = { source = [0, 0], edge_lengths = ["1 mm"] }
sweep = { sites = 3, s1_count = 2, radius = "1 mm" }

[mesh]
file = "heart.vtu"
units = "mm"
fibers = "1,0,0"
adapt = true
adapter = "mmg"
mmg = { path = "bin", time_limit = "1 s" }
domain = { outline = [[0, 0]], holes = [[[0, 0]]], regions = [{ tag = 2, polygon = [[0, 0]] }] }

[tissues.a]
model = "courtemanche"
parameters = { g_na = 1.0 }
pacing = { beats = 2, stimulus = 30.0 }
cv_ratio = 0.5
conducts = true
tags = [1]
threshold = { field = "lge", min = 1.0 }
shapes = [{ box = { min = [0, 0], max = [1, 1] } }, { line = { points = [[0, 0]], width = "1 mm" } }]

[simulation]
duration = "1 s"
stimuli = [{ region = { nodes = [1] }, count = 2, coupling = ["1 ms"] }, { region = { tag = 1 } }]
probes = [{ name = "p", point = [0, 0] }]
"#;

#[test]
fn no_value_of_a_wrong_kind_is_answered_in_the_words_of_rust() {
    fn keys(value: &toml::Value, above: &str, all: &mut Vec<String>) {
        let entries = (1..).zip(value.as_array().into_iter().flatten()).map(|(n, entry)| (format!("{n}"), entry));
        let members = value.as_table().into_iter().flatten().map(|(key, member)| (key.clone(), member));
        for (key, inner) in entries.chain(members) {
            all.push(format!("{above}{key}"));
            keys(inner, &format!("{above}{key}."), all);
        }
    }
    let mut all = Vec::new();
    keys(&toml::Value::Table(EVERY_KEY.parse().unwrap()), "", &mut all);
    let values = "-1|1.5|99999999999|99999999999999999999999|true|x|box|[]|[1]|[1,2,3,4]|['a']|{}|{a=1}|{box=1}|\
                  {box={a=1}}|{mm=1}|{a=1,b=2}|2020-01-01";
    let jargon = "usize u32 u64 i32 i64 i128 f64 struct enum variant sequence map invalid expected wanted integer \
                  floating boolean string array field";
    let mut offending = std::collections::BTreeMap::new();
    for (key, value) in all.iter().flat_map(|key| values.split('|').map(move |value| (key, value))) {
        let Err(error) = parse(EVERY_KEY, &[&format!("{key}={value}")]) else { continue };
        let message = error.to_string().replace(key, "").replace("`field`", "").replace("of field,", "");
        // Keys of ours, such as `cv_array`.
        let message = message.replace("_array", "");
        let is_jargon = |word: &str| jargon.split(' ').any(|term| term == word);
        if message.split(|c: char| !c.is_alphanumeric()).any(is_jargon) {
            offending.insert(message, key);
        }
    }
    assert!(offending.is_empty(), "{offending:#?}");
    assert_refused(CASE, &["sweep.sites=2.5"], &["the number 2.5 does not fit here; give a whole number"]);
    assert_refused(&CASE.replace("[[simulation.stimuli]]", "[simulation.stimuli]"), &[], &["line 17", "double"]);
}
