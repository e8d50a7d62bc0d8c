//! The line around a sheet of points, such as the cross-section of a passage in a volume.
//!
//! It starts as the convex hull of the points, seen along the sheet's normal. A side that spans a gap, as across the
//! cavity beside a curved wall, is then pulled in to the points.

use super::outline::closest;
use crate::mesh::Vec3;
use crate::mesh::geometry::perpendicular;

/// Some of the points, in order around the sheet. The last is the first again.
///
/// There is at least one point, and neighbours lie at most `spacing` apart. `normal` is not zero.
pub(super) fn rim(points: &[Vec3], normal: &Vec3, spacing: f64) -> Vec<Vec3> {
    let mut ahead = convex_hull(points, normal);
    let mut rim = vec![ahead[0]];
    while let Some(&to) = ahead.last() {
        match point_behind_gap(points, [rim[rim.len() - 1], to], spacing) {
            Some(between) => ahead.push(between),
            None => rim.extend(ahead.pop()),
        }
    }
    rim
}

/// If the middle of a side lies off the sheet, the point that splits it into the two shortest sides.
fn point_behind_gap(points: &[Vec3], [from, to]: [Vec3; 2], spacing: f64) -> Option<Vec3> {
    let (_, gap) = closest(points, &from.lerp(&to, 0.5))?;
    if gap <= spacing {
        return None;
    }
    let longer_side = |point: &Vec3| (point - from).norm().max((point - to).norm());
    let best = points.iter().min_by(|one, other| longer_side(one).total_cmp(&longer_side(other)))?;
    // Each split must shorten the sides, or splitting would never end.
    (longer_side(best) < (to - from).norm()).then_some(*best)
}

/// The corners of the hull in order, by Andrew's method: sort the points along one direction, and walk there and back.
fn convex_hull(points: &[Vec3], normal: &Vec3) -> Vec<Vec3> {
    let along = perpendicular(normal);
    let across = normal.cross(&along);
    let mut sorted = points.to_vec();
    sorted.sort_by(|one, other| {
        one.dot(&along).total_cmp(&other.dot(&along)).then(one.dot(&across).total_cmp(&other.dot(&across)))
    });
    let mut hull = left_turning_chain(sorted.iter(), normal);
    hull.pop();
    hull.extend(left_turning_chain(sorted.iter().rev(), normal));
    hull.truncate((hull.len() - 1).max(1));
    hull
}

/// From the first point to the last, without any at which the way would not turn left.
fn left_turning_chain<'a>(points: impl Iterator<Item = &'a Vec3>, normal: &Vec3) -> Vec<Vec3> {
    let mut chain: Vec<Vec3> = Vec::new();
    for point in points {
        while let [.., before, last] = chain[..]
            && (last - before).cross(&(point - last)).dot(normal) <= 0.0
        {
            chain.pop();
        }
        chain.push(*point);
    }
    chain
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;
    use crate::study::circuits::outline::length;

    #[test]
    fn the_rim_of_a_curved_wall_follows_both_its_faces() {
        let on_half_ring = |step: u32| {
            let (radius, angle) = (20.0 + f64::from(step % 9), PI * f64::from(step / 9) / 80.0);
            Vec3::new(radius * angle.cos(), 3.0, radius * angle.sin())
        };
        let found = rim(&Vec::from_iter((0..9 * 81).map(on_half_ring)), &Vec3::y(), 1.2);
        assert_eq!(found.first(), found.last());
        assert!((length(&found) / (PI * (20.0 + 28.0) + 2.0 * 8.0) - 1.0).abs() < 0.03, "{}", length(&found));
    }

    #[test]
    fn one_point_is_its_own_rim() {
        assert_eq!(rim(&[Vec3::x()], &Vec3::z(), 1.0), [Vec3::x(); 2]);
    }
}
