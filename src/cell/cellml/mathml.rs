//! MathML's operators and numbers as formulas.

use std::f64::consts::{E, PI};

use super::local;
use crate::cell::symbolic::{Term, Unary};
use crate::xml::Element;

/// The value of a `cn` or of a named constant.
pub(super) fn number(element: &Element) -> Option<f64> {
    let parts: Vec<&str> = element.text.split_whitespace().collect();
    match (local(element), element.get("type"), &parts[..]) {
        ("cn", _, _) if element.get("base").is_some_and(|base| base != "10") => None,
        ("cn", Some("e-notation"), [mantissa, exponent]) => format!("{mantissa}e{exponent}").parse().ok(),
        ("cn", Some("rational"), [above, below]) => Some(above.parse::<f64>().ok()? / below.parse::<f64>().ok()?),
        ("cn", _, [number]) => number.parse().ok(),
        ("pi", ..) => Some(PI),
        ("exponentiale", ..) => Some(E),
        ("infinity", ..) => Some(f64::INFINITY),
        ("notanumber", ..) => Some(f64::NAN),
        ("true", ..) => Some(1.0),
        ("false", ..) => Some(0.0),
        _ => None,
    }
}

/// An operator applied to its operands, if we know it with that many. `qualifier` is a root's degree or a log's base.
pub(super) fn apply<'a>(operator: &str, operands: &[Term<'a>], qualifier: Option<Term<'a>>) -> Option<Term<'a>> {
    let fold = |join: fn(Term<'a>, Term<'a>) -> Term<'a>| operands.iter().copied().reduce(join);
    let chain = |compare: fn(Term<'a>, Term<'a>) -> Term<'a>| {
        operands.windows(2).map(|pair| compare(pair[0], pair[1])).reduce(and)
    };
    match (operator, operands) {
        ("plus", _) => fold(|a, b| a + b),
        ("times", _) => fold(|a, b| a * b),
        ("min", _) => fold(|a, b| a.is_less(b).select(a, b)),
        ("max", _) => fold(|a, b| a.is_less(b).select(b, a)),
        ("and", _) => fold(and),
        ("or", _) => fold(|a, b| a.select(a.constant(1.0), b)),
        ("xor", _) => fold(|a, b| a.select(1.0 - b, b)),
        ("lt", _) => chain(Term::is_less),
        ("gt", _) => chain(|a, b| b.is_less(a)),
        ("leq", _) => chain(|a, b| 1.0 - b.is_less(a)),
        ("geq", _) => chain(|a, b| 1.0 - a.is_less(b)),
        ("eq", _) => chain(Term::equals),
        ("neq", &[a, b]) => Some(1.0 - a.equals(b)),
        ("minus", &[a, b]) => Some(a - b),
        ("divide", &[a, b]) => Some(a / b),
        ("power", &[a, b]) => Some(a.pow(b)),
        ("quotient", &[a, b]) => Some(truncated(a / b)),
        ("rem", &[a, b]) => Some(a - b * truncated(a / b)),
        ("root", &[x]) => Some(qualifier.map_or_else(|| x.sqrt(), |degree| root(x, degree))),
        ("log", &[x]) => Some(x.ln() / qualifier.unwrap_or(x.constant(10.0)).ln()),
        (_, &[x]) => function(operator, x),
        _ => None,
    }
}

fn function<'a>(name: &str, x: Term<'a>) -> Option<Term<'a>> {
    Some(match name {
        "minus" => -x,
        "not" => 1.0 - x,
        "exp" => x.exp(),
        "ln" => x.ln(),
        "abs" => x.apply(Unary::Abs),
        "floor" => x.apply(Unary::Floor),
        "ceiling" => -(-x).apply(Unary::Floor),
        "sin" => x.apply(Unary::Sin),
        "cos" => x.cos(),
        "tan" => x.apply(Unary::Sin) / x.cos(),
        "arctan" => x.apply(Unary::Atan),
        "arcsin" => (x / (1.0 - x * x).sqrt()).apply(Unary::Atan),
        "arccos" => PI / 2.0 - function("arcsin", x)?,
        "sinh" => (x.exp() - (-x).exp()) / 2.0,
        "cosh" => (x.exp() + (-x).exp()) / 2.0,
        "tanh" => 1.0 - 2.0 / ((2.0 * x).exp() + 1.0),
        "arcsinh" => with_sign_of(x, |size| (size + (size * size + 1.0).sqrt()).ln()),
        "arccosh" => (x + (x * x - 1.0).sqrt()).ln(),
        "arctanh" => 0.5 * ((1.0 + x) / (1.0 - x)).ln(),
        "factorial" => factorial(x),
        _ => match name.strip_prefix("arc") {
            Some(inverted) => function(&format!("arc{}", reciprocal_of(inverted)?), 1.0 / x)?,
            None => 1.0 / function(reciprocal_of(name)?, x)?,
        },
    })
}

/// The function that a secant, a cosecant or a cotangent is one over.
fn reciprocal_of(name: &str) -> Option<&'static str> {
    let pairs = [("sec", "cos"), ("csc", "sin"), ("cot", "tan"), ("sech", "cosh"), ("csch", "sinh"), ("coth", "tanh")];
    pairs.into_iter().find(|pair| pair.0 == name).map(|pair| pair.1)
}

/// A negative number has a root of an odd degree.
fn root<'a>(x: Term<'a>, degree: Term<'a>) -> Term<'a> {
    let is_odd = degree.value().is_some_and(|degree| degree.abs() % 2.0 == 1.0);
    if is_odd { with_sign_of(x, |size| size.pow(1.0 / degree)) } else { x.pow(1.0 / degree) }
}

/// An odd function, from its formula for positive numbers.
fn with_sign_of<'a>(x: Term<'a>, of_size: impl Fn(Term<'a>) -> Term<'a>) -> Term<'a> {
    let value = of_size(x.apply(Unary::Abs));
    x.is_below(0.0).select(-value, value)
}

/// Of the nearest whole number.
fn factorial(x: Term) -> Term {
    /// The factorial of this is the first that is too large for a double.
    const OVERFLOWING: u8 = 171;
    let factor = |number: f64| x.is_below(number - 0.5).select(x.constant(1.0), x.constant(number));
    (2..=OVERFLOWING).fold(x.constant(1.0), |product, number| product * factor(number.into()))
}

fn and<'a>(a: Term<'a>, b: Term<'a>) -> Term<'a> {
    a.select(b, a.constant(0.0))
}

fn truncated(x: Term) -> Term {
    x.is_below(0.0).select(-(-x).apply(Unary::Floor), x.apply(Unary::Floor))
}
