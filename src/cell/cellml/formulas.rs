//! The formula of each variable, in terms of time and of the states.

use std::collections::{HashMap, HashSet};

use super::document::{Document, Equation, VariableId};
use super::units::{Conversion, MILLISECOND};
use super::{local, mathml};
use crate::cell::symbolic::{Builder, MOST_VARIABLES, Term};
use crate::error::{Error, ErrorKind, Result};
use crate::xml::Element;

/// Formulas within formulas, through all the variables that they use. Real models stay under 100.
const DEEPEST: usize = 400;
/// Fifty times the operations of the largest real models.
const MOST_OPERATIONS: usize = 200_000;

/// A variable with a differential equation.
#[derive(Clone, Copy)]
pub(super) struct State<'a> {
    pub(super) owner: VariableId,
    pub(super) term: Term<'a>,
}

pub(super) struct Formulas<'a> {
    document: &'a Document<'a>,
    builder: &'a Builder,
    pub(super) states: Vec<State<'a>>,
    /// By owner: its value, and for a state its rate.
    values: HashMap<VariableId, Term<'a>>,
    rates: HashMap<VariableId, Term<'a>>,
    /// By owner, the initial values that have been worked out.
    initials: HashMap<VariableId, f64>,
    /// The owners whose equations are being translated.
    open: HashSet<VariableId>,
    depth: usize,
}

impl<'a> Formulas<'a> {
    /// The owners in `fixed` get those values in place of their own.
    pub(super) fn new(document: &'a Document, builder: &'a Builder, fixed: &HashMap<VariableId, f64>) -> Result<Self> {
        let values = fixed.iter().map(|(&owner, &value)| (owner, builder.constant(value))).collect();
        let (states, rates, initials, open) = Default::default();
        let mut formulas = Self { document, builder, states, values, rates, initials, open, depth: 0 };
        let differential =
            document.variables.iter().filter_map(|variable| Some((variable.owner, variable.equation?.by?)));
        let differential: Vec<(VariableId, VariableId)> = differential.collect();
        let Some(&(_, time)) = differential.first() else {
            return Err(Error::new("it has no differential equation").cure("give a model of a cell's membrane"));
        };
        if differential.len() > MOST_VARIABLES {
            let cause = format!("it has {} states, and the limit is {MOST_VARIABLES}", differential.len());
            return Err(Error::new(cause).of_kind(ErrorKind::TooLarge).cure("choose a smaller model"));
        }
        let time = document.variables[time].owner;
        formulas.values.insert(time, builder.time() / formulas.in_ms(time)?);
        for (owner, by) in differential {
            if document.variables[by].owner != time {
                return Err(document.fault(
                    owner,
                    "its derivative is not by the time of the others",
                    "connect the two",
                ));
            }
            // An initial value may refer to any other state, so it is set when all exist.
            let term = builder.variable(f64::NAN);
            formulas.values.insert(owner, term);
            formulas.states.push(State { owner, term });
        }
        Ok(formulas)
    }

    /// In the variable's own unit.
    pub(super) fn value(&mut self, id: VariableId) -> Result<Term<'a>> {
        let owner = self.document.variables[id].owner;
        if !self.values.contains_key(&owner) {
            let value = match self.document.variables[owner].equation {
                Some(equation) if equation.by.is_none() => {
                    let Conversion { factor, offset } = self.document.conversion(equation.of)?;
                    (self.right_side(equation)? - offset) / factor
                }
                _ => self.builder.constant(self.initial_value(owner)?),
            };
            self.values.insert(owner, value);
        }
        let Conversion { factor, offset } = self.document.conversion(id)?;
        Ok(self.values[&owner] * factor + offset)
    }

    /// In the variable's own unit for each ms.
    pub(super) fn rate(&mut self, id: VariableId) -> Result<Term<'a>> {
        let owner = self.document.variables[id].owner;
        if !self.rates.contains_key(&owner) {
            let Some(equation @ Equation { by: Some(time), .. }) = self.document.variables[owner].equation else {
                return Err(self.document.fault(id, "its derivative is used, but has no equation", "give it one"));
            };
            let rate = self.right_side(equation)? / self.document.conversion(equation.of)?.factor / self.in_ms(time)?;
            self.rates.insert(owner, rate);
        }
        Ok(self.rates[&owner] * self.document.conversion(id)?.factor)
    }

    fn in_ms(&self, time: VariableId) -> Result<f64> {
        let no_time = || self.document.fault(time, "it serves as time, but has no unit of time", "give it one");
        self.document.unit(time)?.in_terms_of(MILLISECOND).map(|to_ms| to_ms.factor).ok_or_else(no_time)
    }

    /// A number, or the value at time 0 of the variable that it names.
    pub(super) fn initial_value(&mut self, owner: VariableId) -> Result<f64> {
        if let Some(&known) = self.initials.get(&owner) {
            return Ok(known);
        }
        let (document, variable) = (self.document, &self.document.variables[owner]);
        let Some(text) = variable.element.get("initial_value").map(str::trim) else {
            return Err(document.fault(owner, "it has no value", "give it an initial_value, or connect it"));
        };
        // Rust reads `inf` and `nan` as numbers, but here they are names.
        let number = text.parse::<f64>().ok().filter(|number| number.is_finite());
        let value = match (number, document.find_named(variable.component.get("name").unwrap_or(""), text)) {
            (None, Ok(named)) => {
                refuse_another_scale(document, owner, named)?;
                self.within(owner, |formulas| formulas.at_start(named))?.value()
            }
            _ => number,
        };
        let unreadable = || document.fault(owner, format!("its initial value `{text}` is no number"), "correct it");
        let value = value.filter(|value| value.is_finite()).ok_or_else(unreadable)?;
        self.initials.insert(owner, value);
        Ok(value)
    }

    /// A variable's formula, with 0 for time and the initial value for each state.
    fn at_start(&mut self, id: VariableId) -> Result<Term<'a>> {
        let (builder, formula) = (self.builder, self.value(id)?);
        let mut replacements = vec![(builder.time(), builder.constant(0.0))];
        for state in self.states.clone().into_iter().filter(|state| formula.depends_on(state.term)) {
            replacements.push((state.term, builder.constant(self.initial_value(state.owner)?)));
        }
        Ok(builder.replace(&[formula], &replacements)[0])
    }

    /// For an error, the variable with the smallest formula that holds `part`. Time itself does not count.
    pub(super) fn place_of(&self, part: Term<'a>) -> Option<String> {
        let has_equation = |owner: VariableId| self.document.variables[owner].equation.is_some();
        let smallest = |formulas: &HashMap<VariableId, Term<'a>>| {
            let defined = formulas.iter().filter(|(owner, _)| has_equation(**owner));
            defined.filter_map(|(&owner, formula)| Some((formula.size_around(part)?, owner))).min()
        };
        let (_, owner) = smallest(&self.values).or_else(|| smallest(&self.rates))?;
        Some(self.document.place(owner))
    }

    /// In the unit of the variable that the equation is written for.
    fn right_side(&mut self, Equation { of, formula, .. }: Equation<'a>) -> Result<Term<'a>> {
        let owner = self.document.variables[of].owner;
        self.within(owner, |formulas| formulas.translate(of, formula))
    }

    /// Guards work on an owner's definition against loops.
    fn within(&mut self, owner: VariableId, work: impl FnOnce(&mut Self) -> Result<Term<'a>>) -> Result<Term<'a>> {
        if !self.open.insert(owner) {
            return Err(self.document.fault(owner, "it is defined through itself", "solve its equations for it"));
        }
        let term = self.deeper(owner, work);
        self.open.remove(&owner);
        term
    }

    fn deeper(&mut self, of: VariableId, work: impl FnOnce(&mut Self) -> Result<Term<'a>>) -> Result<Term<'a>> {
        if self.depth >= DEEPEST || self.builder.size() > MOST_OPERATIONS {
            let cause = format!("the formulas nest over {DEEPEST} deep, or have over {MOST_OPERATIONS} operations");
            return Err(self.document.fault(of, cause, "choose a smaller model").of_kind(ErrorKind::TooLarge));
        }
        self.depth += 1;
        let term = work(self);
        self.depth -= 1;
        term
    }

    /// An element of the equation for the variable `of`.
    fn translate(&mut self, of: VariableId, element: &'a Element) -> Result<Term<'a>> {
        let (document, component) = (self.document, self.document.variables[of].component);
        self.deeper(of, |formulas| match (local(element), &element.children[..]) {
            ("ci", _) => formulas.value(document.find(component, element)?),
            ("apply", [operator, operands @ ..]) => match document.derivative(component, element)? {
                Some([variable, time]) => Ok(formulas.rate(variable)? * formulas.in_ms(time)?),
                None => formulas.applied(of, operator, operands),
            },
            ("piecewise", pieces) => formulas.piecewise(of, pieces),
            ("semantics" | "degree" | "logbase" | "otherwise", [inner, ..]) => formulas.translate(of, inner),
            _ => Ok(formulas.builder.constant(mathml::number(element).ok_or_else(|| formulas.unknown(of, element))?)),
        })
    }

    fn applied(&mut self, of: VariableId, operator: &'a Element, arguments: &'a [Element]) -> Result<Term<'a>> {
        if arguments.is_empty() {
            return self.translate(of, operator);
        }
        let (mut operands, mut qualifier) = (Vec::new(), None);
        for argument in arguments {
            let term = self.translate(of, argument)?;
            if ["degree", "logbase"].contains(&local(argument)) { qualifier = Some(term) } else { operands.push(term) }
        }
        mathml::apply(local(operator), &operands, qualifier).ok_or_else(|| self.unknown(of, operator))
    }

    fn piecewise(&mut self, of: VariableId, pieces: &'a [Element]) -> Result<Term<'a>> {
        let mut value =
            pieces.iter().find(|piece| local(piece) == "otherwise").map(|rest| self.translate(of, rest)).transpose()?;
        for piece in pieces.iter().rev().filter(|piece| local(piece) != "otherwise") {
            let [then, condition] = &piece.children[..] else { return Err(self.unknown(of, piece)) };
            let (then, condition) = (self.translate(of, then)?, self.translate(of, condition)?);
            // Without an <otherwise> the pieces cover all cases, so the last holds where no other does.
            value = Some(value.map_or(then, |rest| condition.select(then, rest)));
        }
        value.ok_or_else(|| self.document.fault(of, "its <piecewise> is empty", "give it a piece"))
    }

    fn unknown(&self, of: VariableId, element: &Element) -> Error {
        let cause = format!("its equation has a <{}> that we cannot evaluate", local(element));
        self.document.fault(of, cause, "check its content, or write it with the usual operators and functions")
    }
}

/// An initial value that names a variable in a unit of another size could mean the same number or the same quantity.
fn refuse_another_scale(document: &Document, owner: VariableId, named: VariableId) -> Result<()> {
    let units = document.unit(named).ok().zip(document.unit(owner).ok());
    if units.and_then(|(from, to)| from.in_terms_of(to)).is_some_and(|conversion| !conversion.changes_nothing()) {
        let cause = format!("its initial value is `{}`, which has another unit", document.variables[named].name);
        return Err(document.fault(owner, cause, "give both the same unit"));
    }
    Ok(())
}
