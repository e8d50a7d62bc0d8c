//! What a triangle's shape and size cost, and how that changes as one corner moves.
//!
//! Everything is in the cotangents of the metric angles: they sum to sqrt(3) on an equilateral triangle, and one is
//! zero at a right angle.

use nalgebra::{Matrix2, Vector2};

const SQRT_3: f64 = 1.732_050_807_568_877_2;
/// The penalty on a wide angle begins at 78 degrees, and that on a narrow one at 24.
const WIDE: f64 = 0.21;
const NARROW: f64 = 2.25;
const WIDE_WEIGHT: f64 = 4.0;
const NARROW_WEIGHT: f64 = 0.1;
/// Keeps the cost of a tiny triangle bounded, since features can force one.
const SIZE_OFFSET: f64 = 0.25;

fn size_weight() -> f64 {
    static W: std::sync::LazyLock<f64> = std::sync::LazyLock::new(|| super::tune("SIZE", 0.3));
    *W
}

/// Zero for an ideal triangle. `size` is the area over the ideal area.
#[inline]
pub(super) fn distortion(cotangents: &[f64; 3], size: f64) -> f64 {
    cotangents.iter().sum::<f64>() / SQRT_3 - 1.0 + size_weight() * (size - 1.0).powi(2) / (size + SIZE_OFFSET)
}

/// The cost of an angle that nears a limit. An angle that features fix may be narrow for free.
#[inline]
pub(super) fn angle_penalty(cotangent: f64, fixed: bool) -> f64 {
    let (excess, weight) = excess(cotangent, fixed);
    weight * excess * excess
}

#[inline]
fn excess(cotangent: f64, fixed: bool) -> (f64, f64) {
    if cotangent < WIDE {
        (cotangent - WIDE, WIDE_WEIGHT)
    } else if cotangent > NARROW && !fixed {
        (cotangent - NARROW, NARROW_WEIGHT)
    } else {
        (0.0, 0.0)
    }
}

/// The gradient and a positive Hessian of distortion plus `weight` times the angle penalties.
///
/// The triangle's base runs from (0, 0) to (1, 0), and the derivatives are by its apex (x, y). `cotangents` and
/// `fixed` are those at the apex, at the base's start and at its end.
#[inline]
pub(super) fn derivatives(
    cotangents: [f64; 3],
    fixed: [bool; 3],
    size: f64,
    weight: f64,
) -> (Vector2<f64>, Matrix2<f64>) {
    let over_y = cotangents[1] + cotangents[2];
    let x = cotangents[1] / over_y;
    let slopes = [
        Vector2::new((2.0 * x - 1.0) * over_y, 1.0 + cotangents[1] * cotangents[2]),
        Vector2::new(over_y, -cotangents[1] * over_y),
        Vector2::new(-over_y, -cotangents[2] * over_y),
    ];
    let mixed = (1.0 - 2.0 * x) * over_y * over_y;
    let mut gradient = (slopes[0] + slopes[1] + slopes[2]) / SQRT_3;
    let mut hessian = Matrix2::new(2.0 * over_y, mixed, mixed, 2.0 * (1.0 - x + x * x) * over_y.powi(3)) / SQRT_3;

    let (growth, softened) = (size * over_y, (size + SIZE_OFFSET).recip());
    let pull = ((1.0 + SIZE_OFFSET) * softened).powi(2);
    gradient.y += size_weight() * (1.0 - pull) * growth;
    hessian.m22 += size_weight() * 2.0 * pull * softened * growth * growth;

    for corner in 0..3 {
        let (excess, of_kind) = excess(cotangents[corner], fixed[corner]);
        if of_kind > 0.0 {
            gradient += slopes[corner] * (2.0 * weight * of_kind * excess);
            hessian += slopes[corner] * slopes[corner].transpose() * (2.0 * weight * of_kind);
        }
    }
    (gradient, hessian)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_gradient_is_the_energys() {
        let cotangents = |x: f64, y: f64| [y - x * (1.0 - x) / y, x / y, (1.0 - x) / y];
        let energy = |x: f64, y: f64| {
            let penalties: f64 = cotangents(x, y).iter().map(|&cotangent| angle_penalty(cotangent, false)).sum();
            distortion(&cotangents(x, y), 1.3 * y) + 5.0 * penalties
        };
        for (x, y) in [(0.5, 0.8), (0.1, 0.3), (1.2, 1.5), (0.6, 3.0)] {
            let (gradient, hessian) = derivatives(cotangents(x, y), [false; 3], 1.3 * y, 5.0);
            let step = 1e-6;
            let expected =
                Vector2::new(energy(x + step, y) - energy(x - step, y), energy(x, y + step) - energy(x, y - step));
            assert!((gradient - expected / (2.0 * step)).norm() < 1e-5 * (1.0 + gradient.norm()), "at {x}, {y}");
            assert!(hessian.m11 > 0.0 && hessian.determinant() > 0.0);
        }
    }
}
