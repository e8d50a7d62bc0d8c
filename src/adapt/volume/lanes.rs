//! Sixteen numbers at a time, in loops that the compiler turns into vector instructions.
//!
//! Only correctly rounded operations in a fixed order are used, so every processor gets the same bits.

use std::ops::{Add, Div, Mul, Sub};

pub(super) const WIDTH: usize = 16;

#[derive(Debug, Clone, Copy, Default)]
#[repr(align(64))]
pub(super) struct Lanes(pub(super) [f32; WIDTH]);

impl Lanes {
    pub(super) const COUNTING: Self = Self([1., 2., 3., 4., 5., 6., 7., 8., 9., 10., 11., 12., 13., 14., 15., 16.]);

    #[inline(always)]
    pub(super) fn all(value: f32) -> Self {
        Self([value; WIDTH])
    }

    #[inline(always)]
    fn zip(mut self, other: Self, combine: impl Fn(f32, f32) -> f32) -> Self {
        for lane in 0..WIDTH {
            self.0[lane] = combine(self.0[lane], other.0[lane]);
        }
        self
    }

    #[inline(always)]
    pub(super) fn max(self, other: Self) -> Self {
        self.zip(other, |a, b| if a > b { a } else { b })
    }

    #[inline(always)]
    pub(super) fn min(self, other: Self) -> Self {
        self.zip(other, |a, b| if a < b { a } else { b })
    }

    #[inline(always)]
    pub(super) fn sqrt(self) -> Self {
        self.zip(self, |a, _| a.sqrt())
    }

    /// 1 where `self` is at least `other`, and else 0.
    #[inline(always)]
    pub(super) fn reaches(self, other: Self) -> Self {
        self.zip(other, |a, b| if a >= b { 1.0 } else { 0.0 })
    }

    #[inline(always)]
    pub(super) fn sum(self) -> f32 {
        self.reduce(f32::add)
    }

    #[inline(always)]
    pub(super) fn greatest(self) -> f32 {
        self.reduce(|a, b| if a > b { a } else { b })
    }

    /// Combines the two halves, again and again.
    #[inline(always)]
    fn reduce(mut self, combine: impl Fn(f32, f32) -> f32) -> f32 {
        let mut half = WIDTH / 2;
        while half > 0 {
            for lane in 0..half {
                self.0[lane] = combine(self.0[lane], self.0[lane + half]);
            }
            half /= 2;
        }
        self.0[0]
    }
}

macro_rules! operator {
    ($name:ident, $method:ident) => {
        impl $name for Lanes {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                self.zip(other, f32::$method)
            }
        }

        impl $name<f32> for Lanes {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: f32) -> Self {
                self.zip(Self::all(other), f32::$method)
            }
        }
    };
}

operator!(Add, add);
operator!(Sub, sub);
operator!(Mul, mul);
operator!(Div, div);

/// A vector in each lane.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Vectors(pub(super) [Lanes; 3]);

impl Vectors {
    #[inline(always)]
    pub(super) fn all([x, y, z]: [f32; 3]) -> Self {
        Self([Lanes::all(x), Lanes::all(y), Lanes::all(z)])
    }

    #[inline(always)]
    pub(super) fn set(&mut self, lane: usize, vector: [f32; 3]) {
        for (lanes, value) in self.0.iter_mut().zip(vector) {
            lanes.0[lane] = value;
        }
    }

    #[inline(always)]
    pub(super) fn cross(self, Self(b): Self) -> Self {
        let a = self.0;
        Self([a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]])
    }

    #[inline(always)]
    pub(super) fn dot(&self, Self(b): &Self) -> Lanes {
        self.0[0] * b[0] + self.0[1] * b[1] + self.0[2] * b[2]
    }
}

impl Add for Vectors {
    type Output = Self;

    #[inline(always)]
    fn add(self, Self(b): Self) -> Self {
        Self([self.0[0] + b[0], self.0[1] + b[1], self.0[2] + b[2]])
    }
}

impl Sub for Vectors {
    type Output = Self;

    #[inline(always)]
    fn sub(self, Self(b): Self) -> Self {
        Self([self.0[0] - b[0], self.0[1] - b[1], self.0[2] - b[2]])
    }
}

impl Mul<Lanes> for Vectors {
    type Output = Self;

    #[inline(always)]
    fn mul(self, factor: Lanes) -> Self {
        Self([self.0[0] * factor, self.0[1] * factor, self.0[2] * factor])
    }
}
