//! The mean of directions that have no sign, such as fibers.

use super::Vec3;
use super::each::Each;
use super::geometry::perpendicular;

/// The unit principal direction of the weighted sum of f f^T.
#[inline]
pub(crate) fn mean_line(lines: impl IntoIterator<Item = (Vec3, f64)>) -> Vec3 {
    // Each round raises the tensor to the fourth power, so this separates eigenvalues that differ by a percent.
    const ROUNDS: usize = 5;
    // What a power's trace lacks of 1 is four times the other eigenvalues before, whose fourth power is now the error.
    const CONVERGED: f64 = 1e-3;
    let square = |[xx, xy, xz, yy, yz, zz]: [f64; 6]| {
        let (x, y, z) = (Vec3::new(xx, xy, xz), Vec3::new(xy, yy, yz), Vec3::new(xz, yz, zz));
        [x.dot(&x), x.dot(&y), x.dot(&z), y.dot(&y), y.dot(&z), z.dot(&z)]
    };
    let trace = |tensor: &[f64; 6]| tensor[0] + tensor[3] + tensor[5];
    let mut tensor = lines.into_iter().fold([0.0; 6], |[xx, xy, xz, yy, yz, zz], (f, weight)| {
        let g = f * weight;
        [xx + f.x * g.x, xy + f.x * g.y, xz + f.x * g.z, yy + f.y * g.y, yz + f.y * g.z, zz + f.z * g.z]
    });
    for _ in 0..ROUNDS {
        let scale = trace(&tensor).recip();
        tensor = square(square(tensor.each(|entry| entry * scale)));
        if trace(&tensor) > 1.0 - CONVERGED {
            break;
        }
    }
    let [xx, xy, xz, yy, yz, zz] = tensor;
    let column = match (xx >= yy.max(zz), yy >= zz) {
        (true, _) => Vec3::new(xx, xy, xz),
        (false, true) => Vec3::new(xy, yy, yz),
        (false, false) => Vec3::new(xz, yz, zz),
    };
    let length = column.norm();
    if length > 0.0 { column * length.recip() } else { Vec3::x() }
}

/// The principal direction of the weighted sum of f f^T within a plane, of any length.
pub(crate) fn mean_line_in_plane(lines: impl Iterator<Item = (Vec3, f64)>, normal: &Vec3) -> Vec3 {
    let u = perpendicular(normal);
    let v = normal.cross(&u);
    // Doubling a line's angle removes its sign.
    let (cosine, sine) = lines.fold((0.0, 0.0), |(cosine, sine), (f, weight)| {
        let (x, y) = (f.dot(&u), f.dot(&v));
        (cosine + weight * (x * x - y * y), sine + weight * 2.0 * x * y)
    });
    let length = f64::sqrt(cosine * cosine + sine * sine);
    if cosine >= 0.0 { u * (length + cosine) + v * sine } else { u * sine + v * (length - cosine) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn opposite_signs_do_not_cancel() {
        let (left, right) = (Vec3::new(0.6, 0.8, 0.0), Vec3::new(0.6, -0.8, 0.0));
        let lines = [(left, 0.5), (right, 0.5)];
        assert!(mean_line(lines).y.abs() > 1.0 - 1e-12);
        assert!(mean_line_in_plane(lines.into_iter(), &Vec3::z()).normalize().y.abs() > 1.0 - 1e-12);
    }
}
