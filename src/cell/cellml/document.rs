//! The structure of a CellML file: its variables, which of them are connected, and what defines each.

use std::collections::{BTreeSet, HashMap};

use super::units::{Conversion, Unit};
use super::{local, named};
use crate::error::{Error, Result};
use crate::xml::Element;

/// A variable's place in [`Document::variables`].
pub(super) type VariableId = usize;

pub(super) struct Variable<'a> {
    pub(super) name: &'a str,
    pub(super) component: &'a Element<'a>,
    pub(super) element: &'a Element<'a>,
    /// The one among those connected to it that has the equation or the value.
    pub(super) owner: VariableId,
    /// On an owner.
    pub(super) equation: Option<Equation<'a>>,
}

#[derive(Clone, Copy)]
pub(super) struct Equation<'a> {
    /// The variable that it defines, in whose component its names are looked up.
    pub(super) of: VariableId,
    /// For a differential equation, the variable of time.
    pub(super) by: Option<VariableId>,
    pub(super) formula: &'a Element<'a>,
}

pub(super) struct Document<'a> {
    model: &'a Element<'a>,
    pub(super) variables: Vec<Variable<'a>>,
    /// By the names of the component and of the variable.
    ids: HashMap<(&'a str, &'a str), VariableId>,
}

fn name_of<'a>(element: &'a Element) -> &'a str {
    element.get("name").unwrap_or_default()
}

impl<'a> Document<'a> {
    pub(super) fn new(model: &'a Element<'a>) -> Result<Self> {
        refuse_what_we_do_not_read(model)?;
        let mut document = Self { model, variables: Vec::new(), ids: HashMap::new() };
        for component in named(model, "component") {
            for element in named(component, "variable") {
                let (name, owner) = (name_of(element), document.variables.len());
                document.variables.push(Variable { name, component, element, owner, equation: None });
                if document.ids.insert((name_of(component), name), owner).is_some() {
                    return Err(document.fault(owner, "it is declared twice", "rename one"));
                }
            }
        }
        for component in named(model, "component") {
            for equation in named(component, "math").flat_map(|math| &math.children) {
                document.add_equation(component, equation)?;
            }
        }
        document.connect()?;
        Ok(document)
    }

    pub(super) fn full_name(&self, id: VariableId) -> String {
        format!("{}.{}", name_of(self.variables[id].component), self.variables[id].name)
    }

    /// How an error names a variable.
    pub(super) fn place(&self, id: VariableId) -> String {
        format!("variable `{}`", self.full_name(id))
    }

    pub(super) fn fault(&self, id: VariableId, cause: impl Into<String>, cure: &str) -> Error {
        Error::new(cause).at(self.place(id)).cure(cure)
    }

    /// The variable that a `ci` element names in a component.
    pub(super) fn find(&self, component: &'a Element, ci: &'a Element) -> Result<VariableId> {
        self.find_named(name_of(component), ci.text.trim())
    }

    pub(super) fn find_named(&self, component: &'a str, name: &'a str) -> Result<VariableId> {
        let missing = || Error::new(format!("it has no variable `{name}`")).at(format!("component `{component}`"));
        self.ids.get(&(component, name)).copied().ok_or_else(|| missing().cure("declare it, or correct the name"))
    }

    pub(super) fn unit(&self, id: VariableId) -> Result<Unit> {
        let Variable { component, element, .. } = self.variables[id];
        let unit = Unit::named(element.get("units").unwrap_or_default(), &[component, self.model]);
        unit.map_err(|error| error.at(self.place(id)))
    }

    /// From the unit of a variable's owner to that of the variable.
    pub(super) fn conversion(&self, id: VariableId) -> Result<Conversion> {
        let pair = [id, self.variables[id].owner].map(|id| &self.variables[id]);
        let has_own_units = pair.iter().any(|variable| named(variable.component, "units").next().is_some());
        if pair[0].owner == id || !has_own_units && pair[0].element.get("units") == pair[1].element.get("units") {
            return Ok(Conversion::NONE);
        }
        self.unit(pair[0].owner)?.in_terms_of(self.unit(id)?).ok_or_else(|| {
            let cause =
                format!("it is connected to `{}`, whose unit is of another kind", self.full_name(pair[0].owner));
            self.fault(id, cause, "give both the same unit")
        })
    }

    /// The variable and the time of `d variable / d time`, if an element is that.
    pub(super) fn derivative(&self, component: &'a Element, apply: &'a Element) -> Result<Option<[VariableId; 2]>> {
        let [operator, bound, variable] = &apply.children[..] else { return Ok(None) };
        if local(operator) != "diff" {
            return Ok(None);
        }
        let is_first = |degree: &Element| degree.children.first().is_some_and(|cn| cn.text.trim().parse() == Ok(1.0));
        match named(bound, "ci").next().filter(|_| named(bound, "degree").all(is_first)) {
            Some(time) => Ok(Some([self.find(component, variable)?, self.find(component, time)?])),
            None => Ok(None),
        }
    }

    fn add_equation(&mut self, component: &'a Element, equation: &'a Element) -> Result<()> {
        let mut applied = [equation].into_iter().chain(&equation.children).filter(|element| local(element) == "apply");
        let sides = match applied.next().map(|apply| &apply.children[..]) {
            Some([operator, left, right]) if local(operator) == "eq" => vec![[left, right], [right, left]],
            _ => Vec::new(),
        };
        for [defined, formula] in sides {
            let (of, by) = match self.derivative(component, defined)? {
                Some([variable, time]) => (variable, Some(time)),
                None if local(defined) == "ci" => (self.find(component, defined)?, None),
                None => continue,
            };
            return match self.variables[of].equation.replace(Equation { of, by, formula }) {
                Some(_) => Err(self.fault(of, "it has two equations", "keep one")),
                None => Ok(()),
            };
        }
        let cause = "an equation does not give one variable, or its first derivative, by a formula";
        Err(Error::new(cause).at(format!("component `{}`", name_of(component))).cure("solve it for its variable"))
    }

    /// Finds each variable's owner.
    fn connect(&mut self) -> Result<()> {
        let mut links = vec![Vec::new(); self.variables.len()];
        for connection in named(self.model, "connection") {
            let components = named(connection, "map_components").next().unwrap_or(connection);
            for pair in named(connection, "map_variables") {
                let end = |side: u8| {
                    let component = components.get(&format!("component_{side}")).unwrap_or_default();
                    self.find_named(component, pair.get(&format!("variable_{side}")).unwrap_or_default())
                };
                let (a, b) = (end(1)?, end(2)?);
                links[a].push(b);
                links[b].push(a);
            }
        }
        let mut is_grouped = vec![false; links.len()];
        for first in 0..links.len() {
            let (mut group, mut open) = (BTreeSet::new(), vec![first]);
            while let Some(id) = open.pop() {
                if !std::mem::replace(&mut is_grouped[id], true) {
                    group.insert(id);
                    open.extend(&links[id]);
                }
            }
            self.choose_owner(&group)?;
        }
        Ok(())
    }

    fn choose_owner(&mut self, group: &BTreeSet<VariableId>) -> Result<()> {
        let equations: Vec<Equation> = group.iter().filter_map(|&id| self.variables[id].equation.take()).collect();
        if let [one, other, ..] = equations[..] {
            let cause =
                format!("it has an equation, and so has `{}`, which it is connected to", self.full_name(other.of));
            return Err(self.fault(one.of, cause, "keep one"));
        }
        let with_value = group.iter().copied().find(|&id| self.variables[id].element.get("initial_value").is_some());
        let Some(owner) = with_value.or(equations.first().map(|equation| equation.of)).or(group.first().copied())
        else {
            return Ok(());
        };
        group.iter().for_each(|&id| self.variables[id].owner = owner);
        self.variables[owner].equation = equations.first().copied();
        Ok(())
    }

    /// The terms of the Oxford ontology, such as `membrane_voltage`, each with the owner of the variable that has it.
    /// Older files use the term as the variable's id, and newer ones link the id to it in RDF.
    pub(super) fn annotations(&self) -> HashMap<&'a str, VariableId> {
        let id_of = |element: &'a Element| element.get("cmeta:id").or(element.get("id"));
        let by_id: HashMap<&str, VariableId> =
            self.variables.iter().filter_map(|variable| Some((id_of(variable.element)?, variable.owner))).collect();
        let (mut terms, mut open) = (by_id.clone(), vec![self.model]);
        while let Some(element) = open.pop() {
            open.extend(element.children.iter().filter(|child| local(child) != "math"));
            let Some(&owner) = element.get("rdf:about").and_then(|about| by_id.get(about.rsplit('#').next()?)) else {
                continue;
            };
            let targets = named(element, "is").flat_map(|is| [is].into_iter().chain(&is.children));
            let links = targets.filter_map(|target| target.get("rdf:resource").or(target.get("rdf:about")));
            terms.extend(links.filter_map(|link| Some((link.split_once("oxford-metadata#")?.1, owner))));
        }
        terms
    }
}

fn refuse_what_we_do_not_read(model: &Element) -> Result<()> {
    if local(model) != "model" {
        return Err(Error::new("this is no CellML model").cure("give a file whose outermost element is <model>"));
    }
    if let Some(import) = named(model, "import").next() {
        let cause = format!("it imports `{}`", import.get("xlink:href").unwrap_or("another file"));
        return Err(Error::new(cause).cure("flatten it into one file first, as libCellML and OpenCOR can"));
    }
    for component in named(model, "component") {
        if let Some(kind) = ["reaction", "reset"].into_iter().find(|kind| named(component, kind).next().is_some()) {
            let error = Error::new(format!("it has a <{kind}>")).at(format!("component `{}`", name_of(component)));
            return Err(error.cure("give a model of differential equations alone"));
        }
    }
    Ok(())
}
