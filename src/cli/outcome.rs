//! What a command has to say, and the one place where it is printed.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::process::ExitCode;

use eikomesh::{Error, Setting, Warning};
use serde::Serialize;
use serde_json::{Map, Value};

/// A command's result, for programs and for people.
pub(super) struct Outcome {
    json: Map<String, Value>,
    text: String,
    /// Each with the name of its case, if the command ran cases.
    warnings: Vec<(Option<String>, Warning)>,
    failures: Vec<Error>,
}

impl Outcome {
    /// `json` must serialize as an object; `--json` prints it with `warnings` added. Otherwise `text` is printed.
    pub(super) fn new(json: impl Serialize, text: impl Into<String>) -> Self {
        let Ok(Value::Object(json)) = serde_json::to_value(json) else {
            unreachable!("every command's result is a struct or a map with text keys")
        };
        Self { json, text: text.into(), warnings: Vec::new(), failures: Vec::new() }
    }

    pub(super) fn of_error(error: Error) -> Self {
        Self::new(Map::new(), "").failing(error)
    }

    pub(super) fn with_warnings(mut self, warnings: impl IntoIterator<Item = Warning>) -> Self {
        self.warnings.extend(warnings.into_iter().map(|warning| (None, warning)));
        self
    }

    pub(super) fn with_warnings_of(mut self, case: &str, warnings: impl IntoIterator<Item = Warning>) -> Self {
        self.warnings.extend(warnings.into_iter().map(|warning| (Some(case.to_owned()), warning)));
        self
    }

    /// Still prints the result, but then the error, and exits with 1.
    pub(super) fn failing(mut self, error: Error) -> Self {
        self.failures.push(error);
        self
    }

    pub(super) fn print(mut self, as_json: bool) -> ExitCode {
        gathered(&self.warnings).iter().for_each(|group| complain("warning", group));
        if as_json {
            let sentences =
                self.warnings.iter().map(|(case, warning)| after_cases(case.as_slice(), &warning.worded(as_flag)));
            self.json.insert("warnings".into(), sentences.collect());
            let errors: Vec<String> = self.failures.iter().map(|error| error.worded(as_flag)).collect();
            self.json.extend((!errors.is_empty()).then(|| ("error".into(), errors.join("\n").into())));
            self.text = format!("{:#}", Value::Object(self.json));
        }
        let text = self.text.trim_end_matches('\n');
        let printed = if text.is_empty() { Ok(()) } else { writeln!(io::stdout(), "{text}") };
        // A reader that has seen enough, such as `head`, is no failure.
        let unprinted = printed.err().filter(|error| error.kind() != io::ErrorKind::BrokenPipe);
        self.failures.extend(unprinted.map(|error| Error::new(format!("cannot print the result: {error}"))));
        self.failures.iter().for_each(|error| complain("error", &error.worded(as_flag)));
        if self.failures.is_empty() { ExitCode::SUCCESS } else { ExitCode::FAILURE }
    }
}

/// A setting as it is typed on the command line.
pub(super) fn as_flag(setting: &Setting) -> String {
    match setting {
        Setting::Option(name) => format!("--{}", name.replace('_', "-")),
        Setting::Override(change) => format!("--set {change}"),
        Setting::Key(_) => setting.to_string(),
    }
}

fn after_cases(cases: &[String], text: &str) -> String {
    if cases.is_empty() { text.to_owned() } else { format!("{}: {text}", cases.join(", ")) }
}

/// One message for each kind of warning and its cure. It has the first in full, and then only the other findings.
fn gathered(warnings: &[(Option<String>, Warning)]) -> Vec<String> {
    /// The reports and `--json` have any further ones.
    const MOST_LISTED: usize = 9;
    let mut groups: BTreeMap<_, Vec<(&Warning, Vec<String>)>> = BTreeMap::new();
    for (case, warning) in warnings {
        let group = groups.entry((warning.kind(), warning.cure())).or_default();
        match group.iter_mut().take(MOST_LISTED).find(|(listed, _)| *listed == warning) {
            Some((_, cases)) => cases.extend(case.clone()),
            None => group.push((warning, Vec::from_iter(case.clone()))),
        }
    }
    let message = |group: Vec<(&Warning, Vec<String>)>| {
        let mut lines = vec![after_cases(&group[0].1, &group[0].0.worded(as_flag))];
        for (warning, cases) in group.iter().take(MOST_LISTED).skip(1) {
            lines.push(format!("  also {}", after_cases(cases, &warning.finding())));
        }
        let unlisted = group.len().saturating_sub(MOST_LISTED);
        lines.extend((unlisted > 0).then(|| format!("  and {unlisted} more, which --json lists")));
        lines.join("\n")
    };
    groups.into_values().map(message).collect()
}

fn complain(level: &str, message: &str) {
    // With standard error closed there is nobody left to tell.
    let _ = writeln!(io::stderr(), "{level}: {message}");
}

/// Rows as aligned columns: the first to the left, the others to the right.
pub(super) fn table(rows: &[Vec<String>]) -> String {
    let columns = rows.iter().map(Vec::len).max().unwrap_or(0);
    let width = |column: usize| rows.iter().filter_map(|row| row.get(column)).map(|cell| cell.chars().count()).max();
    let widths: Vec<usize> = (0..columns).filter_map(width).collect();
    let line = |row: &Vec<String>| {
        let cells = row.iter().zip(&widths).enumerate().map(|(column, (cell, &width))| match column {
            0 => format!("{cell:<width$}"),
            _ => format!("  {cell:>width$}"),
        });
        cells.collect::<String>().trim_end().to_owned() + "\n"
    };
    rows.iter().map(line).collect()
}
