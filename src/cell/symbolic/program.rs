//! Runs compiled formulas. A register holds one number, or one for each of many cells.

use super::compile::{Code, Instruction, Kind};
use super::graph::{Binary, Unary};
use crate::cell::elementary::Real;
use crate::cell::lanes::Lanes;

/// Some numbers, which an instruction treats alike.
pub(super) trait Register: Copy {
    type Number: Real;

    /// Sets register `result` to a formula of the `operands`.
    fn compute<const N: usize>(
        registers: &mut [Self],
        result: usize,
        operands: [usize; N],
        formula: impl Fn([Self::Number; N]) -> Self::Number,
    );
}

impl Register for f64 {
    type Number = f64;

    #[inline(always)]
    fn compute<const N: usize>(
        all: &mut [f64],
        result: usize,
        operands: [usize; N],
        formula: impl Fn([f64; N]) -> f64,
    ) {
        all[result] = formula(operands.map(|operand| all[operand]));
    }
}

impl<T: Real, const BLOCKS: usize> Register for [Lanes<T>; BLOCKS] {
    type Number = T;

    #[inline(always)]
    fn compute<const N: usize>(all: &mut [Self], result: usize, operands: [usize; N], formula: impl Fn([T; N]) -> T) {
        #[expect(clippy::needless_range_loop, reason = "it counts the blocks within a register")]
        for block in 0..BLOCKS {
            let mut values = [Lanes::default(); N];
            for (value, &operand) in values.iter_mut().zip(&operands) {
                *value = all[operand][block];
            }
            all[result][block] = Lanes::of(
                #[inline(always)]
                |lane| {
                    let mut numbers = [T::default(); N];
                    for (number, value) in numbers.iter_mut().zip(&values) {
                        *number = value[lane];
                    }
                    formula(numbers)
                },
            );
        }
    }
}

impl<T: Real> Code<T> {
    #[inline(always)]
    pub(super) fn run<R: Register<Number = T>>(&self, registers: &mut [R]) {
        for (kind, instructions) in &self.runs {
            run(*kind, instructions, registers);
        }
    }
}

#[inline(always)]
fn run<T: Real, R: Register<Number = T>>(kind: Kind, instructions: &[Instruction<T>], registers: &mut [R]) {
    macro_rules! each {
        ($number:pat, [$($value:ident),*] => $formula:expr) => {
            for &Instruction { operands: [$($value,)* ..], numbers: $number, result } in instructions {
                R::compute(registers, result as usize, [$($value as usize),*], #[inline(always)] |[$($value),*]| $formula);
            }
        };
    }
    match kind {
        Kind::Constant => each!([number, _], [] => number),
        Kind::Linear => each!([slope, offset], [a] => a * slope + offset),
        Kind::Over => each!([number, offset], [a] => number / (a + offset)),
        Kind::LinearSum => each!([slope, offset], [a, b] => a * slope + offset + b),
        Kind::LinearProduct => each!([slope, offset], [a, b] => (a * slope + offset) * b),
        Kind::ProductSum => each!([slope, offset], [a, b, c] => a * b * slope + offset + c),
        Kind::TripleProduct => each!([slope, offset], [a, b, c] => (a * b * slope + offset) * c),
        Kind::Unary(Unary::Exp) => each!(_, [a] => a.exp()),
        Kind::Unary(Unary::Ln) => each!(_, [a] => a.ln()),
        Kind::Unary(Unary::Sqrt) => each!(_, [a] => a.sqrt()),
        Kind::Unary(Unary::Abs) => each!(_, [a] => a.abs()),
        Kind::Unary(rare) => each!(_, [a] => T::of(rare.of(a.to_double()))),
        Kind::Binary(Binary::Add) => each!(_, [a, b] => a + b),
        Kind::Binary(Binary::Subtract) => each!(_, [a, b] => a - b),
        Kind::Binary(Binary::Multiply) => each!(_, [a, b] => a * b),
        Kind::Binary(Binary::Divide) => each!(_, [a, b] => a / b),
        Kind::Binary(Binary::Less) => each!(_, [a, b] => if a < b { T::of(1.0) } else { T::of(0.0) }),
        Kind::Select => {
            each!(_, [condition, yes, no] => if condition > T::of(super::graph::TRUE_ABOVE) { yes } else { no })
        }
    }
}
