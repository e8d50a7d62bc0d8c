//! The section on a sweep.

use super::warnings::with_code;
use super::{coordinates, list, paragraph, section, titled};
use crate::report::data::Report;
use crate::report::gallery::{Gallery, pair};
use crate::report::markup::{Markup, capitalized, markup, row, table};
use crate::report::site_map::site_name;
use crate::report::tally::Tally;
use crate::report::{INDUCIBILITY, plots};
use crate::simulate::Model;
use crate::study::sweep::{Pacing, Table, listed_intervals};

/// Its name, value and detail among the figures at the top of the page.
pub(super) fn figure(sweep: &Table) -> (&'static str, String, String) {
    let tally = Tally::of(sweep);
    let (value, detail) = match sweep.vulnerable_window_ms {
        _ if tally.sustained() == 0 && tally.isolated > 0 => {
            ("None sustained", format!("of {}; {} only in isolated tissue", tally.all(), tally.isolated))
        }
        _ if tally.sustained() == 0 => ("None sustained", format!("of {}", tally.all())),
        None => ("Fragile re-entry", format!("in {}", tally.share())),
        _ if !sweep.has_window() => ("Sustained re-entry", format!("in {}", tally.share())),
        window => ("Sustained re-entry", format!("in {}; window {}", tally.share(), plots::window(window))),
    };
    let [low, high] = [sweep.inducibility.low, sweep.inducibility.high].map(|share| 100.0 * share);
    ("Sweep", value.to_owned(), format!("{detail}; 95 % interval {low:.0} to {high:.0} %"))
}

/// `map` is the picture of the sites, and `places` that of where the re-entries turn.
pub(in crate::report) fn inducibility(
    report: &Report,
    map: Option<Vec<u8>>,
    places: Option<Vec<u8>>,
    gallery: &mut Gallery,
) -> Markup {
    let Some(sweep) = &report.sweep else { return Markup::default() };
    let grid = gallery.plot(INDUCIBILITY[0], plots::inducibility(sweep));
    let map = gallery.picture(
        INDUCIBILITY[1],
        map,
        "Each place that is not isolated has the colour of its closest pacing site.",
    );
    let inducing = inducing_sites(sweep, site_name);
    let inducing = markup!("<p id=\"inducing\"><strong>{}</strong></p>\n", capitalized(&inducing));
    let sites = site_table("Pacing sites", report, sweep, site_name);
    let findings = list(&Vec::from_iter(sweep.findings().iter().map(|line| capitalized(&line.replace('`', "")) + ".")));
    let places = gallery.picture("places.png", places, "Where the re-entries turn, whichever site started them.");
    let parts = [inducing, findings, paragraph(&story(sweep)), pair(grid, map), places, replay(report, sweep), sites];
    section("inducibility", "Inducibility", parts)
}

/// A sentence, without its capital letter, on the sites from which a re-entry starts. `name` takes a site's index.
pub(super) fn inducing_sites(sweep: &Table, name: fn(usize) -> String) -> String {
    let by_site = Tally::of(sweep).by_site;
    let names: Vec<String> = (0..by_site.len()).filter(|&site| by_site[site] > 0).map(name).collect();
    let inducing = match &names[..] {
        [] => return "no site induces a sustained re-entry.".to_owned(),
        [only] => format!("site {only} induces"),
        [others @ .., last] => format!("sites {} and {last} induce", others.join(", ")),
    };
    match by_site.len() - names.len() {
        0 => format!("{inducing} a sustained re-entry."),
        1 => format!("{inducing} a sustained re-entry, and the one other site does not."),
        rest => format!("{inducing} a sustained re-entry, and the other {rest} do not."),
    }
}

fn story(sweep: &Table) -> String {
    let premature = match sweep.pacing {
        Pacing::Premature => "a premature beat, S2, after one coupling interval, and then any S3 and S4 of the case",
        Pacing::Burst => "a burst of pulses at one cycle length",
        Pacing::Ramp => "pulses at ever shorter intervals, down to its own",
        Pacing::Refractory => "one pulse after another as soon as a wave leaves the electrode, until one sustains",
    };
    let mut story = format!("Each trial paces one site, and gives {premature}. ");
    story += &match sweep.repeats {
        1 => "It was run once; with “repeats” in the case’s sweep, the grid says how sure each outcome is. ".to_owned(),
        repeats => format!(
            "It was run {repeats} times, all but the first with the electrode and S2 slightly off, so an outcome is \
             sure only where the runs agree. "
        ),
    };
    let tally = Tally::of(sweep);
    story += &format!("Re-entry was sustained in {}. ", tally.share());
    if tally.isolated > 0 {
        story += &format!(
            "In {} of the trials a wave kept turning only in isolated tissue, which does not count as sustained. ",
            tally.isolated
        );
    }
    if !sweep.outliers_ms.is_empty() {
        story +=
            &format!("Some of those lie outside the vulnerable window, at {}. ", listed_intervals(&sweep.outliers_ms));
    }
    story + "Sites count from 1, as in the CSV and the VTU; the JSON files hold indices from 0."
}

/// The command that replays a trial, at first one of those that sustain most often.
fn replay(report: &Report, sweep: &Table) -> Markup {
    let surest = sweep.trials.iter().rev().max_by(|one, other| one.share().total_cmp(&other.share()));
    let Some((trial, case_file)) = surest.zip(report.inputs.first()) else { return Markup::default() };
    // A name that starts with a hyphen would be read as a flag.
    let path = if case_file.path.starts_with('-') { format!("./{}", case_file.path) } else { case_file.path.clone() };
    let overrides: String = report.overrides.iter().map(|setting| format!(" --set {}", shell_word(setting))).collect();
    let (model, remark) = match sweep.model_of(trial).unwrap_or(report.solver) {
        Model::Monodomain => (" --model monodomain", "Add `--set monodomain.refinement=1.5` to check it."),
        _ => ("", "Add `--model monodomain` to check it, if every tissue has a cell model."),
    };
    let mut remarks = remark.to_owned();
    if sweep.repeats > 1 {
        remarks += &format!(" For a disturbed run, end the trial with its number, from `,2` to `,{}`.", sweep.repeats);
    }
    markup!(
        "<h3>Replay a trial</h3>\n<p>Click it in the grid, and run this where the case was run. {}</p>\n\
         <pre id=\"replay\">eikomesh simulate {}{}{} --trial <span id=\"trial\">{}</span></pre>\n",
        with_code(&remarks),
        shell_word(&path),
        overrides,
        model,
        plots::replay_of(trial, sweep)
    )
}

/// Text as one word of a POSIX shell.
fn shell_word(text: &str) -> String {
    match text.chars().all(|letter| letter.is_ascii_alphanumeric() || "_-./=,:+".contains(letter)) {
        true => text.to_owned(),
        false => format!("'{}'", text.replace('\'', r"'\''")),
    }
}

/// `name` takes a site's index.
pub(super) fn site_table(title: &str, report: &Report, sweep: &Table, name: fn(usize) -> String) -> Markup {
    let tally = Tally::of(sweep);
    let rows = sweep.sites.iter().zip(&tally.by_site).enumerate().map(|(index, (site, sustained))| {
        let share = format!("{sustained} of {}", tally.runs_per_site);
        let intervals = match sweep.has_window() {
            true => plots::window(site.vulnerable_window_ms),
            false => listed_intervals(&sweep.trials[index].found_couplings_ms),
        };
        row![name(index), coordinates(&site.position), share, intervals]
    });
    let place = format!("position ({})", report.unit);
    let sustaining = format!("{} that sustain", tally.noun);
    let headings =
        ["site", &place, &sustaining, if sweep.has_window() { "vulnerable window" } else { "couplings found" }];
    titled(title, sweep.sites.len(), table(&headings, 2, rows))
}
