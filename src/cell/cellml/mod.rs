//! Reads a cell model from CellML 1.0, 1.1 or 2.0.
//!
//! Only the potential and time are converted, to mV and ms. The file's own equation for the potential accounts for the
//! units of its currents and its capacitance. Its stimulus is switched off, since ours is added to the potential.

mod document;
mod formulas;
mod mathml;
mod parameters;
mod potential;
mod stimulus;
#[cfg(test)]
mod tests;
mod units;

use super::Changes;
use super::symbolic::{Builder, System, Term};
use crate::error::{Error, ErrorKind, Result};
use crate::xml::{self, Element};
use document::Document;
use formulas::Formulas;
use potential::Potential;

/// Twenty times the largest files of cardiac cells.
pub(crate) const MOST_BYTES: u64 = 10_000_000;

pub(crate) fn too_large() -> Error {
    let cause = format!("it is larger than {} MB", MOST_BYTES / 1_000_000);
    Error::new(cause).of_kind(ErrorKind::TooLarge).cure("give a CellML file of one cell")
}

pub(crate) fn read(text: &str, changes: &Changes) -> Result<System> {
    if text.len() as u64 > MOST_BYTES {
        return Err(too_large());
    }
    let (model, _) = xml::parse(text).map_err(|error| error.cure("download the .cellml file again, as raw XML"))?;
    let document = Document::new(&model)?;
    let parameters = parameters::changed(&document, changes)?;
    let mut fixed = stimulus::switched_off(&document, &parameters)?;
    fixed.extend(parameters);

    let builder = Builder::default();
    let mut formulas = Formulas::new(&document, &builder, &fixed)?;
    let states = formulas.states.clone();
    let initials = states.iter().map(|state| formulas.initial_value(state.owner)).collect::<Result<Vec<f64>>>()?;
    let rates = states.iter().map(|state| formulas.rate(state.owner)).collect::<Result<Vec<Term>>>()?;
    let Potential { state, slope, offset } = Potential::find(&document, &builder, &mut formulas)?;

    let mut replacements = stimulus::other_pulses(&builder, &formulas, &rates, state)?;
    replacements.push((states[state].term, (builder.potential() - offset) / slope));
    let rates = builder.replace(&rates, &replacements);
    for index in (0..states.len()).filter(|&index| index != state) {
        builder.set_initial(states[index].term, initials[index]);
        builder.set_rate(states[index].term, rates[index]);
    }
    Ok(builder.finish(slope * initials[state] + offset, slope * rates[state]))
}

/// An element's name without the prefix of its namespace.
fn local<'a>(element: &'a Element) -> &'a str {
    element.name.rsplit(':').next().unwrap_or_default()
}

fn named<'a>(parent: &'a Element<'a>, name: &'a str) -> impl Iterator<Item = &'a Element<'a>> {
    parent.children.iter().filter(move |child| local(child) == name)
}

/// A name without case and underscores, as files differ in both.
fn plain(name: &str) -> String {
    name.to_lowercase().replace('_', "")
}
