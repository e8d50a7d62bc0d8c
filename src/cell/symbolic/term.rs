//! Formulas that are written with the usual operators.

use std::cell::RefCell;
use std::collections::HashMap;
use std::f64::consts::FRAC_PI_2;
use std::ops::{Add, Div, Mul, Neg, Sub};

use super::graph::{Binary, Graph, Id, Node, Unary};

/// Whole powers up to this are multiplied out.
const LARGEST_WHOLE_POWER: f64 = 64.0;

/// A formula in a graph.
#[derive(Clone, Copy)]
pub(in crate::cell) struct Term<'a> {
    pub(super) graph: &'a RefCell<Graph>,
    pub(super) id: Id,
}

impl<'a> Term<'a> {
    pub(super) fn new(graph: &'a RefCell<Graph>, node: Node) -> Self {
        let id = graph.borrow_mut().add(node);
        Self { graph, id }
    }

    pub(in crate::cell) fn constant(self, value: f64) -> Self {
        Self::new(self.graph, Node::Constant(value.to_bits()))
    }

    /// Its value, if it is a constant.
    pub(in crate::cell) fn value(self) -> Option<f64> {
        self.graph.borrow().value(self.id)
    }

    pub(super) fn node(self) -> Node {
        self.graph.borrow().nodes[self.id]
    }

    /// Whether it is a formula of the potential, of a variable or of time.
    pub(in crate::cell) fn depends_on(self, leaf: Self) -> bool {
        self.graph.borrow().depends[self.id].includes(leaf.node())
    }

    /// The number of operations in it, if `part` is one of them.
    pub(in crate::cell) fn size_around(self, part: Self) -> Option<usize> {
        let needed = self.graph.borrow().needed(&[self.id], |_| false);
        needed.contains(&part.id).then_some(needed.len())
    }

    pub(in crate::cell) fn apply(self, function: Unary) -> Self {
        Self::new(self.graph, Node::Unary(function, self.id))
    }

    pub(in crate::cell) fn exp(self) -> Self {
        self.apply(Unary::Exp)
    }

    pub(in crate::cell) fn ln(self) -> Self {
        self.apply(Unary::Ln)
    }

    pub(in crate::cell) fn sqrt(self) -> Self {
        self.apply(Unary::Sqrt)
    }

    pub(in crate::cell) fn cos(self) -> Self {
        (self + FRAC_PI_2).apply(Unary::Sin)
    }

    pub(in crate::cell) fn powi(self, exponent: u32) -> Self {
        match exponent {
            0 => self.constant(1.0),
            even if even % 2 == 0 => self.powi(even / 2) * self.powi(even / 2),
            odd => self.powi(odd - 1) * self,
        }
    }

    pub(in crate::cell) fn pow(self, exponent: Self) -> Self {
        let is_small_whole = |number: f64| number.fract() == 0.0 && number <= LARGEST_WHOLE_POWER;
        match (self.value(), exponent.value()) {
            (Some(base), Some(exponent)) => self.constant(base.powf(exponent)),
            (_, Some(negative)) if negative < 0.0 => 1.0 / self.pow(-exponent),
            (_, Some(whole)) if is_small_whole(whole) => self.powi(whole as u32),
            (_, Some(half)) if is_small_whole(half - 0.5) => self.powi(half as u32) * self.sqrt(),
            _ => self.equals(self.constant(0.0)).select(self.constant(0.0), (exponent * self.ln()).exp()),
        }
    }

    pub(in crate::cell) fn is_less(self, other: Self) -> Self {
        Self::new(self.graph, Node::Binary(Binary::Less, self.id, other.id))
    }

    pub(in crate::cell) fn is_below(self, bound: f64) -> Self {
        self.is_less(self.constant(bound))
    }

    pub(in crate::cell) fn equals(self, other: Self) -> Self {
        1.0 - self.is_less(other) - other.is_less(self)
    }

    /// `yes` where this condition holds, and else `no`.
    pub(in crate::cell) fn select(self, yes: Self, no: Self) -> Self {
        Self::new(self.graph, Node::Select(self.id, yes.id, no.id))
    }

    /// With a number in place of a leaf.
    pub(super) fn at(self, leaf: Self, value: f64) -> Self {
        let replacement = HashMap::from([(leaf.id, self.constant(value).id)]);
        let id = self.graph.borrow_mut().replace(&[self.id], &replacement)[0];
        Self { id, ..self }
    }

    /// The partial derivative by a leaf.
    pub(super) fn derivative(self, by: Self) -> Self {
        let term = |id: Id| Self { id, ..self };
        let needed = self.graph.borrow().needed(&[self.id], |id| !term(id).depends_on(by));
        let mut derivatives: HashMap<Id, Self> = HashMap::new();
        for whole in needed.into_iter().map(term) {
            let d = |id: Id| derivatives[&id];
            let derivative = match whole.node() {
                _ if !whole.depends_on(by) => self.constant(0.0),
                Node::Unary(Unary::Exp, a) => whole * d(a),
                Node::Unary(Unary::Ln, a) => d(a) / term(a),
                Node::Unary(Unary::Sqrt, a) => 0.5 * d(a) / whole,
                Node::Unary(Unary::Abs, a) => term(a).is_below(0.0).select(-d(a), d(a)),
                Node::Unary(Unary::Sin, a) => term(a).cos() * d(a),
                Node::Unary(Unary::Atan, a) => d(a) / (1.0 + term(a) * term(a)),
                Node::Unary(Unary::Floor, _) | Node::Binary(Binary::Less, ..) => self.constant(0.0),
                Node::Binary(Binary::Add, a, b) => d(a) + d(b),
                Node::Binary(Binary::Subtract, a, b) => d(a) - d(b),
                Node::Binary(Binary::Multiply, a, b) => d(a) * term(b) + term(a) * d(b),
                Node::Binary(Binary::Divide, a, b) => (d(a) - whole * d(b)) / term(b),
                Node::Select(condition, yes, no) => term(condition).select(d(yes), d(no)),
                _ => self.constant(1.0),
            };
            derivatives.insert(whole.id, derivative);
        }
        derivatives[&self.id]
    }
}

impl Neg for Term<'_> {
    type Output = Self;

    fn neg(self) -> Self {
        -1.0 * self
    }
}

macro_rules! operators {
    ($(($trait:ident, $method:ident, $operator:ident)),+) => {$(
        impl $trait for Term<'_> {
            type Output = Self;

            fn $method(self, other: Self) -> Self {
                Self::new(self.graph, Node::Binary(Binary::$operator, self.id, other.id))
            }
        }

        impl $trait<f64> for Term<'_> {
            type Output = Self;

            fn $method(self, number: f64) -> Self {
                self.$method(self.constant(number))
            }
        }

        impl<'a> $trait<Term<'a>> for f64 {
            type Output = Term<'a>;

            fn $method(self, term: Term<'a>) -> Term<'a> {
                term.constant(self).$method(term)
            }
        }
    )+};
}

operators!((Add, add, Add), (Sub, sub, Subtract), (Mul, mul, Multiply), (Div, div, Divide));
