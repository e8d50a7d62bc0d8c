//! Finds the membrane potential among a file's variables.

use std::ops::RangeInclusive;

use super::document::{Document, VariableId};
use super::formulas::Formulas;
use super::plain;
use super::units::{Conversion, MILLIVOLT};
use crate::cell::RESTING_MV;
use crate::cell::symbolic::Builder;
use crate::error::{Error, Result};

/// Without case and underscores.
const USUAL_NAMES: [&str; 7] = ["v", "vm", "em", "e", "voltage", "potential", "membranepotential"];
/// What a potential from 0 to 1 is often called.
const NORMALIZED_NAME: &str = "u";
/// A potential that starts within this range runs from 0 at rest to about 1 at its peak, whatever unit it claims.
const NORMALIZED_REST: RangeInclusive<f64> = -0.005..=0.05;
/// Such a potential stands for the usual action potential, from -80 to 20 mV.
const NORMALIZED_TO_MV: Conversion = Conversion { factor: 100.0, offset: -80.0 };

/// The potential in mV is `slope` times a state, plus `offset`. Simple models keep it on a scale from 0 to 1.
#[derive(Clone, Copy)]
pub(super) struct Potential {
    /// Its place among the states.
    pub(super) state: usize,
    pub(super) slope: f64,
    pub(super) offset: f64,
}

/// A variable that could be the potential.
#[derive(Clone, Copy)]
struct Candidate {
    id: VariableId,
    /// Its number as a line of a state, and that number at the start.
    line: Potential,
    initial: f64,
    to_mv: Conversion,
}

impl Potential {
    /// The variable that is annotated as such; or else the one of a usual name; or else the only state in volts.
    /// Only if none of those starts at a resting potential is one taken to run from 0 to 1.
    pub(super) fn find<'a>(document: &Document, builder: &'a Builder, formulas: &mut Formulas<'a>) -> Result<Self> {
        let mut ranks = Vec::new();
        for ids in likely_variables(document, formulas) {
            let mut rank = Vec::new();
            for id in ids {
                rank.extend(Candidate::of(id, document, builder, formulas)?);
            }
            rank.dedup_by_key(|candidate| candidate.line.state);
            ranks.push(rank);
        }
        // Beside a potential that is marked or in volts, a `u` or a `v` without a unit is a gate.
        let is_certain = ranks[..CERTAIN_RANKS].iter().any(|rank| !rank.is_empty());
        let normalized = |rank: &Vec<Candidate>| rank.iter().filter_map(Candidate::normalized).collect();
        let normalized_ranks: Vec<Vec<Candidate>> =
            ranks[..if is_certain { CERTAIN_RANKS } else { ranks.len() }].iter().map(normalized).collect();
        for rank in ranks.iter().chain(&normalized_ranks) {
            let mut at_rest = rank.iter().filter(|candidate| RESTING_MV.contains(&candidate.initial_mv()));
            match (at_rest.next(), at_rest.next()) {
                (None, _) => {}
                (Some(only), None) => return Ok(only.potential()),
                (Some(one), Some(other)) => {
                    let cause =
                        format!("both it and `{}` could be the membrane potential", document.full_name(other.id));
                    return Err(document.fault(one.id, cause, MARK_IT));
                }
            }
        }
        Err(match ranks.iter().flatten().next() {
            Some(likeliest) => document.fault(
                likeliest.id,
                format!("the potential starts at {:.1} mV, where no working myocyte rests", likeliest.initial_mv()),
                "a pacemaker, which fires by itself, cannot be trained; for any other cell, check the potential's unit \
                 and its initial value",
            ),
            None => {
                Error::new("no variable with a differential equation looks like the membrane potential").cure(MARK_IT)
            }
        })
    }
}

/// The first ranks of [`likely_variables`], which are marked as the potential or are in volts.
const CERTAIN_RANKS: usize = 3;

/// The variables that could be the potential, in ranks from the likeliest down.
fn likely_variables(document: &Document, formulas: &Formulas) -> [Vec<VariableId>; 5] {
    let owners_named = |names: &[&str]| -> Vec<VariableId> {
        let is_named = |&id: &VariableId| names.contains(&plain(document.variables[id].name).as_str());
        (0..document.variables.len()).filter(|&id| document.variables[id].owner == id).filter(is_named).collect()
    };
    let is_in_volts = |&id: &VariableId| document.unit(id).is_ok_and(|unit| unit.in_terms_of(MILLIVOLT).is_some());
    let annotated = Vec::from_iter(document.annotations().get("membrane_voltage").copied());
    let (in_volts, without_unit) = owners_named(&USUAL_NAMES).into_iter().partition(is_in_volts);
    let states_in_volts = formulas.states.iter().map(|state| state.owner).filter(is_in_volts).collect();
    [annotated, in_volts, states_in_volts, without_unit, owners_named(&[NORMALIZED_NAME])]
}

impl Candidate {
    /// If a variable is a straight line of one state. One without a dimension is taken to be in mV.
    fn of<'a>(
        id: VariableId,
        document: &Document,
        builder: &'a Builder,
        formulas: &mut Formulas<'a>,
    ) -> Result<Option<Self>> {
        let mut as_line = || {
            let unit = document.unit(id).ok()?;
            let to_mv = unit.in_terms_of(MILLIVOLT).or(unit.is_dimensionless().then_some(Conversion::NONE))?;
            let formula = formulas.value(id).ok()?;
            formulas.states.iter().enumerate().find_map(|(state, candidate)| {
                let [slope, offset] = builder.as_line(formula, candidate.term)?;
                Some((Potential { state, slope, offset }, to_mv))
            })
        };
        let Some((line, to_mv)) = as_line() else { return Ok(None) };
        let initial = line.slope * formulas.initial_value(formulas.states[line.state].owner)? + line.offset;
        Ok(Some(Self { id, line, initial, to_mv }))
    }

    /// The same variable, if it could be one that runs from 0 to 1.
    fn normalized(&self) -> Option<Self> {
        NORMALIZED_REST.contains(&self.initial).then_some(Self { to_mv: NORMALIZED_TO_MV, ..*self })
    }

    fn initial_mv(&self) -> f64 {
        self.initial * self.to_mv.factor + self.to_mv.offset
    }

    fn potential(&self) -> Potential {
        let Self { line, to_mv, .. } = *self;
        Potential { slope: line.slope * to_mv.factor, offset: line.offset * to_mv.factor + to_mv.offset, ..line }
    }
}

const MARK_IT: &str = "give the right variable the attribute cmeta:id=\"membrane_voltage\"";
