//! The section on warnings and repairs: warnings of one kind together, under what to do about them.

use super::{LONGEST_OPEN, paragraph, section};
use crate::report::advice::{Advice, advice};
use crate::report::data::Report;
use crate::report::markup::{Markup, capitalized, markup};
use crate::warning::{Warning, WarningKind};

pub(in crate::report) fn warnings(report: &Report) -> Markup {
    let (repairs, mut others): (Vec<&Warning>, Vec<&Warning>) = report.warnings.iter().partition(is_repair);
    // Those without advice come last, on one card.
    let topic = |warning: &Warning| advice(warning.kind()).map(|_| warning.kind());
    others.sort_by_key(|warning| (topic(warning).is_none(), topic(warning)));
    let cards = others.chunk_by(|one, next| topic(one) == topic(next)).map(card).collect();
    let repaired = markup!(
        "<h3>Repairs on reading the input</h3>\n{}{}",
        paragraph("Your file is unchanged. Look at it only if you did not expect these."),
        findings(repairs.iter().map(|repair| sentence(&repair.to_string())).collect())
    );
    let parts = [
        if others.is_empty() { paragraph("The run gave no warning.") } else { cards },
        if repairs.is_empty() { paragraph("The input needed no repair.") } else { repaired },
    ];
    section("warnings", "Warnings and repairs", parts)
}

fn is_repair(warning: &&Warning) -> bool {
    warning.kind() == WarningKind::Repair
}

/// How many warnings the section shows.
pub(super) fn count(report: &Report) -> usize {
    report.warnings.iter().filter(|warning| !is_repair(warning)).count()
}

/// Warnings that share their advice. Those that have none keep their own cures.
fn card(warnings: &[&Warning]) -> Markup {
    let listed = |words: fn(&Warning) -> String| findings(warnings.iter().map(|one| sentence(&words(one))).collect());
    let (title, content) = match advice(warnings[0].kind()) {
        Some(Advice { title, text }) => {
            (title, markup!("{}<p><strong>What to do.</strong> {}</p>\n", listed(Warning::finding), with_code(text)))
        }
        None => ("Also worth a look", listed(Warning::to_string)),
    };
    markup!("<div class=\"warning\"><h3>{}</h3>\n{}</div>\n", title, content)
}

/// A list whose tail is folded if it is long.
fn findings(items: Vec<Markup>) -> Markup {
    let list = |items: &[Markup]| {
        markup!("<ul>{}</ul>\n", items.iter().map(|item| markup!("<li>{}</li>\n", item)).collect::<Markup>())
    };
    match items.split_at(items.len().min(LONGEST_OPEN)) {
        (open, []) => list(open),
        (open, rest) => {
            markup!("{}<details><summary>{} more</summary>\n{}</details>\n", list(open), rest.len(), list(rest))
        }
    }
}

/// A line of the terminal as a sentence of the page.
fn sentence(text: &str) -> Markup {
    // A file's name keeps its case.
    let starts_with_a_word = text.split([' ', ',']).next().is_some_and(|word| word.chars().all(char::is_alphabetic));
    with_code(&(if starts_with_a_word { capitalized(text) } else { text.to_owned() } + "."))
}

/// Sets what stands between backticks as code.
pub(super) fn with_code(text: &str) -> Markup {
    let piece = |(index, piece): (usize, &str)| {
        if index % 2 == 1 { markup!("<code>{}</code>", piece) } else { markup!("{}", piece) }
    };
    text.split('`').enumerate().map(piece).collect()
}
