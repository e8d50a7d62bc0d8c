//! Switches off the stimulus that a file paces itself with, and refuses any other dependence on time.
//!
//! Training branches and restarts its runs, and a tissue is paced by its own protocol. So a file's clock has no
//! meaning, and a drug or a current that it switches on would silently never act.

use std::collections::HashMap;

use super::document::{Document, VariableId};
use super::formulas::Formulas;
use super::plain;
use crate::cell::symbolic::{Builder, Term};
use crate::error::{Error, Result};

/// Without case and underscores, the likeliest first.
const USUAL_NAMES: [&str; 3] = ["istim", "istimulus", "iapp"];
/// The first ten seconds are sampled at an interval that fits no round period.
const EVEN_SAMPLES: i32 = 1000;
const SAMPLE_EVERY_MS: f64 = 10.137_036;
/// Further samples lie at times that grow by this factor, from a microsecond to a year.
const GROWING_SAMPLES: i32 = 3200;
const GROWTH: f64 = 1.01;
const FIRST_SAMPLE_MS: f64 = 1e-3;
/// A train of pulses is off for at least this share of the time, and none of its pulses lasts longer than this.
const LEAST_SHARE_OFF: f64 = 0.8;
const LONGEST_PULSE_MS: u32 = 50;
/// The tail of a smooth pulse counts as off below this share of its range.
const NEGLIGIBLE: f64 = 1e-6;

/// The stimulus current, with the value that it has between its pulses. `parameters` are those that the user set.
///
/// It is the variable that is annotated as such, or else one of a usual name that depends on time. A constant of such a
/// name is a holding current, and stays.
pub(super) fn switched_off(
    document: &Document,
    parameters: &HashMap<VariableId, f64>,
) -> Result<HashMap<VariableId, f64>> {
    let builder = Builder::default();
    let mut formulas = Formulas::new(document, &builder, parameters)?;
    // A formula that we cannot evaluate does no harm in a stimulus, since it is not used.
    let mut formula = |owner: VariableId| formulas.value(owner).ok();
    let is_no_state =
        |&owner: &VariableId| document.variables[owner].equation.is_none_or(|equation| equation.by.is_none());
    let annotated = document.annotations().get("membrane_stimulus_current").copied().filter(is_no_state);
    let mut owners = Vec::from_iter(annotated);
    for name in USUAL_NAMES {
        if owners.is_empty() {
            let named = document.variables.iter().filter(|variable| plain(variable.name) == name);
            owners.extend(named.map(|variable| variable.owner).filter(is_no_state));
            owners.retain(|&owner| formula(owner).is_none_or(|formula| formula.depends_on(builder.time())));
        }
    }
    let off = |owner| (owner, formula(owner).and_then(|formula| holding_current(&builder, formula)).unwrap_or(0.0));
    Ok(owners.into_iter().map(off).collect())
}

/// The constant that is left of a train of pulses between them.
fn holding_current<'a>(builder: &'a Builder, stimulus: Term<'a>) -> Option<f64> {
    let off = |part: Term<'a>| Some((part, builder.constant(Course::of(builder, part).between_pulses()?)));
    let replacements: Vec<_> = builder.parts_of_time(&[stimulus]).into_iter().map(off).collect::<Option<_>>()?;
    builder.replace(&[stimulus], &replacements)[0].value().filter(|_| !replacements.is_empty())
}

/// Whatever else depends on time must be pulses of a current. Returns each with the value that it has between them.
/// `of_potential` is the potential's place among the `rates`.
pub(super) fn other_pulses<'a>(
    builder: &'a Builder,
    formulas: &Formulas<'a>,
    rates: &[Term<'a>],
    of_potential: usize,
) -> Result<Vec<(Term<'a>, Term<'a>)>> {
    let is_potential_paced = rates[of_potential].depends_on(builder.time());
    let off = |part: Term<'a>| {
        let course = Course::of(builder, part);
        let value = match course {
            Course::Constant(value) => Some(value),
            _ => course.between_pulses().filter(|_| is_potential_paced && builder.is_only_added(part, rates)),
        };
        value.map(|value| (part, builder.constant(value))).ok_or_else(|| depends_on_time(formulas, part))
    };
    builder.parts_of_time(rates).into_iter().map(off).collect()
}

fn depends_on_time<'a>(formulas: &Formulas<'a>, part: Term<'a>) -> Error {
    let error = Error::new("the equations depend on time other than through short pulses of a stimulus current").cure(
        "training has its own protocol, so make this a constant; or, if it is the stimulus, give that current the \
         attribute cmeta:id=\"membrane_stimulus_current\"",
    );
    formulas.place_of(part).into_iter().fold(error, Error::at)
}

/// What a formula of time does from time 0 on.
#[derive(Clone, Copy)]
enum Course {
    Constant(f64),
    /// It always returns to this value soon.
    Pulses(f64),
    /// A switch, a ramp or a wave.
    Other,
}

impl Course {
    fn of(builder: &Builder, formula: Term) -> Self {
        let times_ms = sample_times(builder.switching_times(formula));
        let mut value_at = builder.function_of_time(formula);
        let values: Vec<f64> = times_ms.iter().map(|&time_ms| value_at(time_ms)).collect();
        let mut even_values = values[..EVEN_SAMPLES as usize].to_vec();
        even_values.sort_by(f64::total_cmp);
        let usual = even_values[even_values.len() / 2];
        let range = values.iter().map(|value| (value - usual).abs()).filter(|gap| gap.is_finite()).fold(0.0, f64::max);
        let is_off = |value: f64| (value - usual).abs() <= NEGLIGIBLE * range;

        if !builder.may_repeat(formula) {
            if values.iter().all(|&value| value == usual) {
                return Self::Constant(usual);
            }
            // A current that is switched on early and stays on is no pulse at the start.
            if usual != 0.0 && !is_off(value_at(FIRST_SAMPLE_MS)) {
                return Self::Other;
            }
        }
        let share_off = even_values.iter().filter(|&&value| is_off(value)).count() as f64 / f64::from(EVEN_SAMPLES);
        let ends_soon = |&time_ms: &f64| (0..=LONGEST_PULSE_MS).any(|ms| is_off(value_at(time_ms + f64::from(ms))));
        if share_off >= LEAST_SHARE_OFF && times_ms.iter().all(ends_soon) { Self::Pulses(usual) } else { Self::Other }
    }

    fn between_pulses(self) -> Option<f64> {
        match self {
            Self::Constant(value) | Self::Pulses(value) => Some(value),
            Self::Other => None,
        }
    }
}

/// The even samples, then the growing ones, and then one just after each switch, however late or brief that is.
fn sample_times(switches_ms: Vec<f64>) -> Vec<f64> {
    /// Far more than rounding, and far less than any pulse.
    const JUST_AFTER: f64 = 1.0 + 1e-9;
    let even = (1..=EVEN_SAMPLES).map(|sample| f64::from(sample) * SAMPLE_EVERY_MS);
    let growing = (0..GROWING_SAMPLES).map(|sample| FIRST_SAMPLE_MS * GROWTH.powi(sample));
    let after_switches = switches_ms.into_iter().filter(|&time_ms| time_ms > 0.0).map(|time_ms| time_ms * JUST_AFTER);
    even.chain(growing).chain(after_switches.filter(|time_ms| time_ms.is_finite())).collect()
}
