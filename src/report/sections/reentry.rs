//! The sections on circuits and on the ablation plan.

use super::sweep::{inducing_sites, site_table};
use super::{coordinates, paragraph, section, titled};
use crate::report::data::Report;
use crate::report::episodes::{Episode, Origin};
use crate::report::gallery::Gallery;
use crate::report::markup::{Markup, capitalized, markup, rounded, row, table};
use crate::report::plots;
use crate::report::scene::{Display, lesion_name};
use crate::report::site_map::{site_name, test_site_name};
use crate::study::{Circuit, Plan, PlanVerdict, Rhythm, Table, Tally, TrialGroup};

/// `picture` shows them on the mesh.
pub(in crate::report) fn circuits(
    report: &Report,
    display: &Display,
    picture: Option<Vec<u8>>,
    gallery: &mut Gallery,
) -> Markup {
    let (table, count) = episode_table(report, display, false);
    if count == 0 {
        return Markup::default();
    }
    let story = "Trials that end in the same circuit are one group, and so are all that end irregular. A circuit is one \
                 turn along the fastest way that the wave took, and around a barrier its passage is the narrowest place that it must pass.";
    let picture = gallery.picture("circuits.png", picture, "Circuits, their passages, and where rotors dwell.");
    section("circuits", "Circuits", [paragraph(story), picture, titled("Re-entries", count, table)])
}

/// Its name, value and detail among the figures at the top of the page.
pub(super) fn plan_figure(plan: &Plan) -> (&'static str, String, String) {
    let remaining = plan.sweep.sustained_after + plan.test.sustained_after;
    let value = match (remaining, plan.lesions.len()) {
        _ if plan.verdict == PlanVerdict::NoPlanFound => "No plan found",
        (1.., _) => "Re-entry remains",
        (0, 0) => "Nothing to ablate",
        (0, _) => "None sustained",
    };
    let all = plan.sweep.trials + plan.test.trials;
    let detail = format!("{remaining} of {all} trials sustain; {} % of the tissue lost", rounded(plan.lesion_percent));
    ("With the plan’s lesions", value.to_owned(), detail)
}

/// `picture` shows the lesions on the mesh.
pub(in crate::report) fn plan(
    report: &Report,
    display: &Display,
    picture: Option<Vec<u8>>,
    gallery: &mut Gallery,
) -> Markup {
    let Some(plan) = &report.plan else { return Markup::default() };
    let story = format!(
        "{}. The lesions take {} % of the conducting tissue, including {} % that they cut off. All its trials ran in {}.",
        capitalized(&plan.verdict.to_string()),
        rounded(plan.lesion_percent),
        rounded(plan.cut_off_percent),
        plan.model.unwrap_or(report.solver).in_words()
    );
    let tally = |(name, own): (&str, Tally)| {
        let [before, after] = [own.reentries_before, own.reentries_after].map(Option::unwrap_or_default);
        row![name, own.sites, own.trials, own.sustained_before, own.sustained_after, before, after]
    };
    let against_sham = plan.against_sham.iter().map(|test| {
        let differences = test
            .contrasts
            .iter()
            .map(|own| row![own.strategy, own.against, own.inducibility.to_string(), own.reentry.to_string()]);
        let headings = ["lesions", "minus", "sustained (95 % interval)", "any re-entry (95 % interval)"];
        markup!(
            "<h3>The test beside sham lesions</h3>\n{}{}{}",
            paragraph("Sham lesions take as much tissue as the plan’s, at places that are drawn by lot."),
            gallery.plot("against_sham.svg", plots::strategies(test)),
            table(&headings, 2, differences)
        )
    });
    let against_sham: Markup = against_sham.collect();
    let tallies =
        [("the sweep that it was made from", plan.sweep), ("the test, from other sites", plan.test)].map(tally);
    let lesions = plan.lesions.iter().enumerate().map(|(index, lesion)| {
        let button = markup!(r#"<button type="button" data-lesion="{}" hidden>Show</button>"#, index);
        let middle = coordinates(&lesion.points[lesion.points.len() / 2]);
        row![lesion_name(index), plain(lesion), middle, lesion.round, lesion.width_mm as f32, button]
    });
    let place = format!("through ({})", report.unit);
    let rounds = plan
        .rounds
        .iter()
        .zip(1..)
        .map(|(round, number)| row![number, round.lesions, rounded(round.lesion_percent), round.sustained]);
    let (remaining, count) = episode_table(report, display, true);
    let remaining_sites = format!(
        "In the sweep with the lesions, {} The test paces other places, which are called T1, T2 and so on. There, {}",
        inducing_sites(&plan.sweep_after, site_name),
        inducing_sites(&plan.test_after, test_site_name)
    );
    let parts = [
        markup!("<p class=\"warning\">{}</p>\n", plan.notice),
        paragraph(&story),
        table(
            &["", "sites", "trials", "sustain before", "sustain after", "any re-entry before", "any re-entry after"],
            1,
            tallies,
        ),
        against_sham,
        paragraph(&remaining_sites),
        gallery.picture("plan.png", picture, "The planned lesions, and any re-entry that remains."),
        titled(
            "Lesions",
            plan.lesions.len(),
            table(&["lesion", "purpose", &place, "round", "width (mm)", ""], 3, lesions),
        ),
        titled("Re-entries that remain", count, remaining),
        site_table("Sites of the test, with the lesions", report, &plan.test_after, test_site_name),
        titled(
            "Rounds",
            plan.rounds.len(),
            table(&["round", "lesions", "tissue (%)", "trials that sustain"], 1, rounds),
        ),
    ];
    section("plan", "Ablation plan", parts)
}

/// Text that was worded for a terminal.
fn plain(text: &impl ToString) -> String {
    text.to_string().replace('`', "")
}

/// The episodes with or without the plan's lesions, and their number. Each circuit has a row.
fn episode_table(report: &Report, display: &Display, after: bool) -> (Markup, usize) {
    let episodes = || display.episodes.iter().enumerate().filter(|(_, episode)| episode.is_after() == after);
    let headings = [
        "re-entry",
        "started by",
        "rhythm",
        "circles",
        &format!("narrowest passage ({})", report.unit),
        "length (mm)",
        "",
    ];
    (table(&headings, 5, episodes().flat_map(|(index, episode)| episode_rows(index, episode))), episodes().count())
}

fn episode_rows(index: usize, episode: &Episode) -> Vec<Vec<Markup>> {
    let mechanism = episode.mechanism;
    let started_by = episode.group.map_or(String::new(), |(table, group)| started_by(episode.origin, table, group));
    let rhythm = match (mechanism.rhythm, mechanism.cycle_length_ms) {
        (Rhythm::Irregular, _) => "irregular".to_owned(),
        (Rhythm::Regular, Some(cycle_ms)) => format!("regular, {cycle_ms:.0} ms"),
        _ => "too few turns to tell".to_owned(),
    };
    let mut details: Vec<Vec<Markup>> = mechanism.circuits.iter().map(circuit_cells).collect();
    if details.is_empty() {
        let rotors = mechanism.rotors.first().map_or("–".to_owned(), |site| {
            format!("rotors dwell most at {}, for {:.0} % of the time", coordinates(&site.position), 100.0 * site.dwell)
        });
        details.push(row![rotors, "–", "–"]);
    }
    let button = markup!(r#"<button type="button" data-episode="{}" hidden>Play</button>"#, index);
    let row = |(rank, cells): (usize, Vec<Markup>)| match rank {
        0 => [row![episode.name(), started_by, rhythm], cells, row![button]].concat(),
        _ => [row!["", "", ""], cells, row![""]].concat(),
    };
    details.into_iter().enumerate().map(row).collect()
}

/// The trials of a group.
fn started_by(origin: Origin, table: &Table, group: &TrialGroup) -> String {
    let (run, name) = (table.example_of(group), if origin == Origin::TestAfter { test_site_name } else { site_name });
    let example = table.in_words(&name(run.site - 1), run);
    match group.trials.len() {
        1 => example,
        count => format!("{count} trials, such as {example}"),
    }
}

fn circuit_cells(circuit: &Circuit) -> Vec<Markup> {
    let passage = circuit.passage.as_ref().map_or("–".to_owned(), |passage| {
        let exit = passage.exit.map_or(String::new(), |exit| format!("; exit at {}", coordinates(&exit)));
        format!("{:.1} mm wide in {}, at {}{exit}", passage.width_mm, passage.tissue, coordinates(&passage.center))
    });
    row![plain(&circuit.core), passage, format!("{:.0}", circuit.length_mm)]
}
