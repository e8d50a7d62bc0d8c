//! Single and double precision, with exp and ln that need no calls or branches, so that a loop over cells becomes
//! vector instructions.

use std::ops::{Add, Div, Mul, Sub};

/// The numbers that a program computes with.
pub(super) trait Real:
    Copy + Default + PartialOrd + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self>
{
    fn of(value: f64) -> Self;

    fn to_double(self) -> f64;

    /// e^x. It stops growing where a product of such numbers would leave the range.
    fn exp(self) -> Self;

    /// NaN unless the number is positive.
    fn ln(self) -> Self;

    fn sqrt(self) -> Self;

    fn abs(self) -> Self;
}

macro_rules! real {
    ($real:ident, $bits:ident, largest_exponent = $largest:literal, terms = $terms:literal) => {
        impl Real for $real {
            #[inline(always)]
            fn of(value: f64) -> Self {
                value as $real
            }

            #[inline(always)]
            fn to_double(self) -> f64 {
                self.into()
            }

            #[inline(always)]
            fn exp(self) -> Self {
                const FRACTION_BITS: u32 = $real::MANTISSA_DIGITS - 1;
                const BIAS: $bits = $real::MAX_EXP as $bits - 1;
                /// Adding this rounds to an integer, and leaves that integer in the lowest bits.
                const ROUNDER: $real = (3u64 << (FRACTION_BITS - 1)) as $real;
                let x = self.clamp(-$largest, $largest);
                let rounded = x * std::$real::consts::LOG2_E + ROUNDER;
                let power_of_two = $real::from_bits(rounded.to_bits().wrapping_add(BIAS) << FRACTION_BITS);
                let rest = x - (rounded - ROUNDER) * std::$real::consts::LN_2;
                // Taylor's series, in halves that do not wait for each other.
                let (square, mut even, mut odd) = (rest * rest, 1.0, 1.0);
                for term in (1..$terms).rev() {
                    even = 1.0 + even * (square * (1.0 / ((2 * term - 1) * 2 * term) as $real));
                    odd = 1.0 + odd * (square * (1.0 / ((2 * term + 1) * 2 * term) as $real));
                }
                (even + rest * odd) * power_of_two
            }

            #[inline(always)]
            fn ln(self) -> Self {
                const FRACTION_BITS: u32 = $real::MANTISSA_DIGITS - 1;
                const BIAS: $bits = $real::MAX_EXP as $bits - 1;
                const ROUNDER: $real = (3u64 << (FRACTION_BITS - 1)) as $real;
                // The number is m * 2^e, with m between 1/sqrt(2) and sqrt(2).
                let shift = $real::to_bits(1.0) - std::$real::consts::FRAC_1_SQRT_2.to_bits();
                let biased = self.to_bits().wrapping_add(shift) >> FRACTION_BITS;
                let m = $real::from_bits(self.to_bits().wrapping_sub(biased.wrapping_sub(BIAS) << FRACTION_BITS));
                let e = $real::from_bits(ROUNDER.to_bits() | biased) - (ROUNDER + BIAS as $real);
                // ln m = 2 artanh(t).
                let t = (m - 1.0) / (m + 1.0);
                let mut series = 2.0 / (2 * $terms + 1) as $real;
                for term in (0..$terms).rev() {
                    series = 2.0 / (2 * term + 1) as $real + t * t * series;
                }
                if self > 0.0 { e * std::$real::consts::LN_2 + t * series } else { $real::NAN }
            }

            #[inline(always)]
            fn sqrt(self) -> Self {
                $real::sqrt(self)
            }

            #[inline(always)]
            fn abs(self) -> Self {
                $real::abs(self)
            }
        }
    };
}

real!(f64, u64, largest_exponent = 300.0, terms = 5);
real!(f32, u32, largest_exponent = 40.0, terms = 4);

#[cfg(test)]
mod tests {
    use super::Real;

    #[test]
    fn exp_and_ln_agree_with_the_standard_library() {
        fn check<T: Real>(largest: f64, tolerance: f64) {
            let mut random = fastrand::Rng::with_seed(1);
            for _ in 0..100_000 {
                let x = T::of((2.0 * random.f64() - 1.0) * largest).to_double();
                assert!((T::of(x).exp().to_double() / x.exp() - 1.0).abs() < tolerance, "{x}");
                assert!((T::of(x.exp()).ln().to_double() - x).abs() < tolerance, "{x}");
            }
            assert!([0.0, -1.0].iter().all(|&x| T::of(x).ln().to_double().is_nan()));
        }
        check::<f64>(300.0, 1e-10);
        check::<f32>(40.0, 1e-5);
    }
}
