//! Which solver ran, and how far to trust it.

use super::warnings::with_code;
use crate::report::data::Report;
use crate::report::markup::{Markup, markup};
use crate::simulate::Model;

/// As a case file names it, if the case has any verdict on re-entry.
pub(in crate::report) fn solver_name(report: &Report) -> Option<String> {
    (report.simulation.is_some() || report.sweep.is_some()).then(|| report.solver.to_string())
}

pub(in crate::report) fn solver(report: &Report) -> Markup {
    if solver_name(report).is_none() {
        return Markup::default();
    }
    let has_defaults = report.tissues.values().any(|tissue| tissue.calibration.is_some() && tissue.measured.is_none());
    let (name, trust) = match report.solver {
        Model::Paper => (
            "The paper’s solver ran.",
            "Do not trust its verdicts on whether a pulse induces re-entry without a check: they often differ from \
             the monodomain model’s. Run the case again with `solver = \"calibrated\"`, or check with \
             `eikomesh simulate --model monodomain`.",
        ),
        Model::Calibrated if has_defaults => (
            "The calibrated solver ran.",
            "A tissue without a cell model has default numbers in place of trained ones, so verdicts on re-entry \
             are only as good as those and its stated curves.",
        ),
        Model::Calibrated => (
            "The calibrated solver ran.",
            "Its rules are trained on each tissue’s cell model. It still approximates the monodomain model, so check \
             a verdict that matters with `eikomesh simulate --model monodomain`.",
        ),
        Model::Monodomain => (
            "The monodomain model ran.",
            "A verdict near the edge of a vulnerable window can still depend on the mesh. To check one, run it again \
             with `--set monodomain.refinement=1.5`.",
        ),
    };
    markup!("<p id=\"solver\"><strong>{}</strong> {}</p>\n", name, with_code(trust))
}
