//! Formulas as a graph in which equal parts exist once, and constants are folded.

use std::collections::HashMap;

/// A node's place in its graph. Its operands have lower ones.
pub(super) type Id = usize;

/// The most variables besides the potential that [`Depends`] has room for.
pub(in crate::cell) const MOST_VARIABLES: usize = 250;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(in crate::cell) enum Unary {
    Exp,
    Ln,
    Sqrt,
    Abs,
    Floor,
    Sin,
    Atan,
}

/// A comparison gives 1 or 0.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Binary {
    Add,
    Subtract,
    Multiply,
    Divide,
    Less,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Node {
    /// The bits of a number.
    Constant(u64),
    Time,
    Potential,
    Variable(usize),
    Unary(Unary, Id),
    Binary(Binary, Id, Id),
    /// The second if the first is true, and else the third.
    Select(Id, Id, Id),
}

impl Unary {
    pub(super) fn of(self, x: f64) -> f64 {
        match self {
            Self::Exp => x.exp(),
            Self::Ln => x.ln(),
            Self::Sqrt => x.sqrt(),
            Self::Abs => x.abs(),
            Self::Floor => x.floor(),
            Self::Sin => x.sin(),
            Self::Atan => x.atan(),
        }
    }
}

impl Binary {
    fn of(self, a: f64, b: f64) -> f64 {
        match self {
            Self::Add => a + b,
            Self::Subtract => a - b,
            Self::Multiply => a * b,
            Self::Divide => a / b,
            Self::Less => f64::from(a < b),
        }
    }
}

/// A condition holds if it is greater than this. A table may blend its 0 and 1.
pub(super) const TRUE_ABOVE: f64 = 0.5;

impl Node {
    /// State 0 is the potential, and state 1 the first variable.
    pub(super) fn of_state(state: usize) -> Self {
        state.checked_sub(1).map_or(Self::Potential, Self::Variable)
    }

    pub(super) fn operands(self) -> impl Iterator<Item = Id> {
        let (operands, count) = match self {
            Self::Unary(_, a) => ([a; 3], 1),
            Self::Binary(_, a, b) => ([a, b, b], 2),
            Self::Select(a, b, c) => ([a, b, c], 3),
            _ => ([0; 3], 0),
        };
        operands.into_iter().take(count)
    }
}

/// The set of leaves under a node.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(super) struct Depends([u64; 4]);

impl Depends {
    pub(super) fn on(leaf: Node) -> Self {
        let bit = match leaf {
            Node::Time => 0,
            Node::Potential => 1,
            Node::Variable(variable) => 2 + variable,
            _ => return Self::default(),
        };
        Self(std::array::from_fn(|word| u64::from(word == bit / 64) << (bit % 64)))
    }

    fn with(self, other: Self) -> Self {
        Self(std::array::from_fn(|word| self.0[word] | other.0[word]))
    }

    pub(super) fn includes(self, leaf: Node) -> bool {
        self.with(Self::on(leaf)) == self
    }
}

#[derive(Clone, Default)]
pub(super) struct Graph {
    pub(super) nodes: Vec<Node>,
    pub(super) depends: Vec<Depends>,
    ids: HashMap<Node, Id>,
}

impl Graph {
    pub(super) fn constant(&mut self, value: f64) -> Id {
        self.insert(Node::Constant(value.to_bits()))
    }

    pub(super) fn value(&self, id: Id) -> Option<f64> {
        if let Node::Constant(bits) = self.nodes[id] { Some(f64::from_bits(bits)) } else { None }
    }

    /// Whether a node is a constant, or depends on nothing but the potential.
    pub(super) fn is_of_potential(&self, id: Id) -> bool {
        Depends::on(Node::Potential).with(self.depends[id]) == Depends::on(Node::Potential)
    }

    /// A node with the value of this one, simplified.
    pub(super) fn add(&mut self, node: Node) -> Id {
        match node {
            Node::Unary(function, a) => match self.value(a) {
                Some(a) => self.constant(function.of(a)),
                None => self.insert(node),
            },
            // All that depends on the potential alone is gathered in one factor, which takes one column of a table.
            // So a quotient of two such factors that both vanish, as in the GHK equation, is tabulated whole.
            Node::Binary(operator @ (Binary::Multiply | Binary::Divide), a, b) => {
                let (a, b) = (self.factors(a), self.factors(b));
                let [of_potential, rest] = [0, 1].map(|part| self.binary(operator, a[part], b[part]));
                self.binary(Binary::Multiply, of_potential, rest)
            }
            Node::Binary(operator, a, b) => self.binary(operator, a, b),
            Node::Select(_, yes, no) if yes == no => yes,
            Node::Select(condition, yes, no) => match self.value(condition) {
                Some(condition) => [no, yes][usize::from(condition > TRUE_ABOVE)],
                None => self.insert(node),
            },
            _ => self.insert(node),
        }
    }

    /// The factor that depends on the potential alone, and the rest.
    fn factors(&mut self, id: Id) -> [Id; 2] {
        match self.nodes[id] {
            _ if self.is_of_potential(id) => [id, self.constant(1.0)],
            Node::Binary(Binary::Multiply, a, b) if self.is_of_potential(a) => [a, b],
            _ => [self.constant(1.0), id],
        }
    }

    fn binary(&mut self, operator: Binary, a: Id, b: Id) -> Id {
        match (operator, self.value(a), self.value(b)) {
            (_, Some(a), Some(b)) => self.constant(operator.of(a, b)),
            (Binary::Add | Binary::Subtract, _, Some(0.0)) | (Binary::Multiply | Binary::Divide, _, Some(1.0)) => a,
            (Binary::Multiply | Binary::Divide, Some(0.0), _) => a,
            (Binary::Add, Some(0.0), _) | (Binary::Multiply, Some(1.0), _) | (Binary::Multiply, _, Some(0.0)) => b,
            (Binary::Divide, _, Some(divisor)) => {
                let reciprocal = self.constant(divisor.recip());
                self.binary(Binary::Multiply, reciprocal, a)
            }
            _ => self.insert(Node::Binary(operator, a, b)),
        }
    }

    /// Whether a node depends on no variables but some. State 1 is the first variable.
    pub(super) fn is_of_potential_and(&self, id: Id, states: &[usize]) -> bool {
        let allowed = states
            .iter()
            .map(|&state| Depends::on(Node::of_state(state)))
            .fold(Depends::on(Node::Potential), Depends::with);
        allowed.with(self.depends[id]) == allowed
    }

    fn insert(&mut self, node: Node) -> Id {
        *self.ids.entry(node).or_insert_with(|| {
            self.depends.push(node.operands().fold(Depends::on(node), |all, id| all.with(self.depends[id])));
            self.nodes.push(node);
            self.nodes.len() - 1
        })
    }

    /// The nodes that `roots` need, operands first. It does not look under those at which it `stops`.
    pub(super) fn needed(&self, roots: &[Id], stops: impl Fn(Id) -> bool) -> Vec<Id> {
        let mut is_needed = vec![false; roots.iter().max().map_or(0, |last| last + 1)];
        roots.iter().for_each(|&root| is_needed[root] = true);
        for id in (0..is_needed.len()).rev() {
            if is_needed[id] && !stops(id) {
                self.nodes[id].operands().for_each(|operand| is_needed[operand] = true);
            }
        }
        (0..is_needed.len()).filter(|&id| is_needed[id]).collect()
    }

    /// Computes the nodes that [`Self::needed`] listed into `values`, which has room for all.
    pub(super) fn evaluate(&self, needed: &[Id], leaf: impl Fn(Node) -> f64, values: &mut [f64]) {
        for &id in needed {
            values[id] = match self.nodes[id] {
                Node::Constant(bits) => f64::from_bits(bits),
                Node::Unary(function, a) => function.of(values[a]),
                Node::Binary(operator, a, b) => operator.of(values[a], values[b]),
                Node::Select(condition, yes, no) => values[if values[condition] > TRUE_ABOVE { yes } else { no }],
                other => leaf(other),
            };
        }
    }

    /// The roots, with some nodes replaced by others.
    pub(super) fn replace(&mut self, roots: &[Id], replacements: &HashMap<Id, Id>) -> Vec<Id> {
        let mut new = replacements.clone();
        for id in self.needed(roots, |id| replacements.contains_key(&id)) {
            if replacements.contains_key(&id) {
                continue;
            }
            let node = match self.nodes[id] {
                Node::Unary(function, a) => Node::Unary(function, new[&a]),
                Node::Binary(operator, a, b) => Node::Binary(operator, new[&a], new[&b]),
                Node::Select(a, b, c) => Node::Select(new[&a], new[&b], new[&c]),
                leaf => leaf,
            };
            let added = if node == self.nodes[id] { id } else { self.add(node) };
            new.insert(id, added);
        }
        roots.iter().map(|root| new[root]).collect()
    }
}
