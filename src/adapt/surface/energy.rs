//! What a triangle's shape and size cost, and how that changes as one corner moves.
//!
//! Everything is in the cotangents of the metric angles: they sum to sqrt(3) on an equilateral triangle, and one is
//! zero at a right angle.

use nalgebra::{Matrix2, Vector2};

const SQRT_3: f64 = 1.732_050_807_568_877_2;
/// Where penalties on a wide angle begin, and their weights: gently at 78 degrees, and steeply at 86.
const WIDE: [(f64, f64); 2] = [(0.21, 4.0), (0.07, 40.0)];
/// The same for a narrow angle, at 24 and 18 degrees.
const NARROW: [(f64, f64); 2] = [(2.25, 0.05), (3.08, 0.3)];
/// How much a wrong size costs against a wrong shape.
const SIZE_WEIGHT: f64 = 0.3;
/// Keeps the cost of a tiny triangle bounded, since features can force one.
const SIZE_OFFSET: f64 = 0.25;

/// Zero for an ideal triangle. `size` is the area over the ideal area.
#[inline]
pub(super) fn distortion(cotangents: &[f64; 3], size: f64) -> f64 {
    cotangents.iter().sum::<f64>() / SQRT_3 - 1.0 + SIZE_WEIGHT * (size - 1.0).powi(2) / (size + SIZE_OFFSET)
}

/// The cost of an angle that nears a limit. An angle that features fix may be narrow for free.
#[inline]
pub(super) fn angle_penalty(cotangent: f64, fixed: bool) -> f64 {
    penalty_and_derivatives(cotangent, fixed)[0]
}

#[inline]
fn penalty_and_derivatives(cotangent: f64, fixed: bool) -> [f64; 3] {
    let (steps, sign) = match cotangent {
        _ if cotangent < WIDE[0].0 => (WIDE, -1.0),
        _ if cotangent > NARROW[0].0 && !fixed => (NARROW, 1.0),
        _ => return [0.0; 3],
    };
    steps.into_iter().fold([0.0; 3], |[value, slope, curvature], (start, weight)| {
        let excess = cotangent - start;
        let weight = if sign * excess > 0.0 { weight } else { 0.0 };
        [value + weight * excess * excess, slope + 2.0 * weight * excess, curvature + 2.0 * weight]
    })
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
    gradient.y += SIZE_WEIGHT * (1.0 - pull) * growth;
    hessian.m22 += SIZE_WEIGHT * 2.0 * pull * softened * growth * growth;

    for corner in 0..3 {
        let [_, slope, curvature] = penalty_and_derivatives(cotangents[corner], fixed[corner]);
        if curvature > 0.0 {
            gradient += slopes[corner] * (weight * slope);
            hessian += slopes[corner] * slopes[corner].transpose() * (weight * curvature);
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
