//! Moves each opening to its own place in the disc, and gives its sleeve a fair share of the room there.

use std::f64::consts::TAU;

use nalgebra::Rotation2;

use super::Vec2;
use super::disc::{Disc, Feature};
use super::square;
use crate::heart::Side;
use crate::mesh::Mesh;
use crate::mesh::conjugate_gradients::conjugate_gradients;
use crate::mesh::topology::Neighbours;
use crate::parallel;
use crate::sort::SortByNumber;

/// Where the openings lie in the disc. x runs from the right veins to the left ones, or from the inferior caval vein to
/// the superior one, and y towards the appendage. Those of the left atrium give the published coordinates.
const PLACES: [(&str, [f64; 2]); 17] = [
    ("rspv", [-0.27, 0.04]),
    ("ripv", [-0.32, -0.17]),
    ("rcpv", [-0.25, -0.06]),
    ("rmpv", [-0.30, -0.065]),
    ("rmpv_2", [-0.22, -0.10]),
    ("rmpv_3", [-0.20, -0.02]),
    ("lspv", [0.27, 0.04]),
    ("lipv", [0.32, -0.17]),
    ("lcpv", [0.25, -0.06]),
    ("lmpv", [0.30, -0.065]),
    ("lmpv_2", [0.22, -0.10]),
    ("lmpv_3", [0.20, -0.02]),
    ("appendage", [0.50, 0.38]),
    ("svc", [0.25, 0.0]),
    ("ivc", [-0.25, 0.0]),
    ("coronary_sinus", [-0.55, -0.45]),
    ("right_appendage", [0.36, 0.26]),
];
/// The published coordinates cut the mitral ring this far, in radians, from where the line through the veins meets it.
const MITRAL_TWIST: f64 = -0.3;
/// The openings move in so many small steps, none of which can fold the disc.
const STEPS: usize = 12;
/// A sleeve's room reaches this share of the way to the next opening, so no two overlap.
const ROOM: f64 = 0.49;
/// Every rim becomes a circle with this share of its room's radius. It is small, so that a closed appendage and a
/// clipped one cover nearly the same coordinates.
const RIM: f64 = 0.08;
/// A sleeve's radius is set at so many rings, and is linear between them.
const RINGS: usize = 24;

pub(super) fn place_of(opening: &str) -> Option<Vec2> {
    PLACES.iter().find(|entry| entry.0 == opening).map(|entry| entry.1.into())
}

pub(super) fn arrange(disc: &mut Disc, mesh: &Mesh, side: Side) {
    turn(disc, side);
    zoom(disc);
    (1..=STEPS).rev().for_each(|steps_left| move_towards_targets(disc, steps_left));
    let (areas, neighbours) = (mesh.node_measures(), Neighbours::new(mesh.node_count(), &mesh.triangles));
    for feature in &disc.features {
        let others = disc.features.iter().filter(|other| other.node != feature.node);
        let room = others.map(|other| ROOM * (other.target - feature.target).norm());
        let room = room.fold(square::clearance(&feature.target), f64::min);
        spread_sleeve(&mut disc.points, feature, room, &areas, &neighbours);
        spread_around(&mut disc.points, feature, room, &areas);
    }
}

/// By the angle that best lines the openings up with their places.
fn turn(disc: &mut Disc, side: Side) {
    let middle = disc.features.iter().map(|feature| feature.target).sum::<Vec2>() / disc.features.len() as f64;
    let pairs = disc.features.iter().map(|feature| (disc.points[feature.node as usize], feature.target - middle));
    let turning = pairs.map(|(own, wanted)| Vec2::new(own.dot(&wanted), own.perp(&wanted))).sum::<Vec2>();
    let twist = if side == Side::Left { MITRAL_TWIST } else { 0.0 };
    let rotation = Rotation2::new(turning.y.atan2(turning.x) + twist);
    disc.points.iter_mut().for_each(|point| *point = rotation * *point);
}

/// A harmonic map shrinks the roof, the more so the narrower the valve is. This enlarges it about the veins, until they
/// are as far apart as their places are.
fn zoom(disc: &mut Disc) {
    /// A shift of the middle by less than a half cannot fold the disc.
    const LONGEST_SHIFT: f64 = 0.4;
    /// Veins lie this close to the middle, and the appendage and the coronary sinus farther out.
    const VEINS_WITHIN: f64 = 0.4;
    let veins = Vec::from_iter(disc.features.iter().filter(|feature| feature.target.norm() < VEINS_WITHIN));
    let middle_and_spread = |points: Vec<Vec2>| {
        let middle = points.iter().sum::<Vec2>() / points.len() as f64;
        (middle, points.iter().map(|point| (point - middle).norm()).sum::<f64>() / points.len() as f64)
    };
    let (middle, spread) = middle_and_spread(veins.iter().map(|vein| disc.points[vein.node as usize]).collect());
    let (wanted_middle, wanted_spread) = middle_and_spread(veins.iter().map(|vein| vein.target).collect());
    // The radius is raised to a power beyond the veins, which keeps the border in place, and multiplied between them.
    let base = |radius: f64| (radius * radius + spread * spread) / (1.0 + spread * spread);
    let power = ((wanted_spread / spread).ln() / base(spread).ln()).clamp(-0.45, 1.0);
    let shift = (middle - wanted_middle * (spread / wanted_spread)) / (1.0 - middle.norm_squared());
    let shift = shift.cap_magnitude(LONGEST_SHIFT);
    parallel::for_each(&mut disc.points, |point| {
        *point -= shift * (1.0 - point.norm_squared());
        *point *= base(point.norm()).powf(power);
    });
}

/// One step of the smoothest motion that takes the openings to their places and leaves the border where it is.
fn move_towards_targets(disc: &mut Disc, steps_left: usize) {
    let centres: Vec<Vec2> = disc.features.iter().map(|feature| disc.points[feature.node as usize]).collect();
    let moved_by = |forces: &[f64], point: &Vec2| -> f64 {
        centres.iter().zip(forces).map(|(centre, force)| deflection(point, centre) * force).sum()
    };
    let [along_x, along_y] = [0, 1].map(|axis| {
        let shortfall =
            |(centre, feature): (&Vec2, &Feature)| (centre[axis] - feature.target[axis]) / steps_left as f64;
        let residual = centres.iter().zip(&disc.features).map(shortfall).collect();
        let (mut forces, scales) = (vec![0.0; centres.len()], vec![1.0; centres.len()]);
        let times = |forces: &[f64]| centres.iter().map(|centre| moved_by(forces, centre)).collect();
        conjugate_gradients(times, &scales, &mut forces, residual, 1e-12);
        forces
    });
    let forces: Vec<Vec2> = along_x.into_iter().zip(along_y).map(|(x, y)| Vec2::new(x, y)).collect();
    parallel::for_each(&mut disc.points, |point| {
        *point += centres.iter().zip(&forces).map(|(centre, force)| force * deflection(point, centre)).sum::<Vec2>();
    });
}

/// At one point of a plate that is clamped along the unit circle, under a load at another: Boggio's formula.
fn deflection(point: &Vec2, load: &Vec2) -> f64 {
    let (squared_gap, inside) =
        ((point - load).norm_squared(), (1.0 - point.norm_squared()) * (1.0 - load.norm_squared()));
    if squared_gap > 0.0 { inside - squared_gap * (1.0 + inside / squared_gap).ln() } else { inside }
}

/// A harmonic map shrinks a tube exponentially towards its end. Within `room` of the feature, this moves each node along
/// its ray until its radius rises with the square root of the area that it encloses, as it does in a plane.
fn spread_sleeve(points: &mut [Vec2], feature: &Feature, room: f64, areas: &[f64], neighbours: &Neighbours) {
    let centre = points[feature.node as usize];
    let offsets: Vec<Vec2> = points[..areas.len()].iter().map(|point| point - centre).collect();
    let mut within: Vec<(f64, usize)> = offsets.iter().map(Vec2::norm).zip(0..).filter(|node| node.0 < room).collect();
    within.sort_by_number(|point| point.0);
    let reach = |area: f64| (area + feature.area).sqrt() - feature.area.sqrt();

    let (whole, first) =
        (reach(within.iter().map(|node| areas[node.1]).sum()), if feature.rim.is_empty() { 0.0 } else { RIM });

    // The old and the new radius of each ring.
    let (mut rings, mut enclosed) = (vec![(0.0, first * room)], 0.0);
    for &(radius, node) in &within {
        let share = reach(enclosed) / whole;
        if share * RINGS as f64 >= rings.len() as f64 && radius > rings[rings.len() - 1].0 {
            rings.push((radius, room * (first + (1.0 - first) * share)));
        }
        enclosed += areas[node];
    }
    rings.push((room, room));
    for &(radius, node) in within.iter().filter(|node| node.0 > 0.0) {
        let outer = rings.partition_point(|ring| ring.0 <= radius);
        let [(from, new_from), (to, new_to)] = [rings[outer - 1], rings[outer]];
        points[node] =
            centre + offsets[node] / radius * (new_from + (new_to - new_from) * (radius - from) / (to - from));
    }
    // The rim is nearly a point, so its nodes take their directions from the wall beside them.
    for &node in &feature.rim {
        let beside = neighbours.of(node).iter().flat_map(|&next| neighbours.of(next));
        let direction: Vec2 = beside.map(|&other| offsets[other as usize]).sum();
        points[node as usize] = centre + direction.try_normalize(0.0).unwrap_or_default() * (RIM * room);
    }
}

/// Moving an opening crowds its sleeve on one side. This turns the nodes about it until each sector has as much of the
/// wall, and less so the nearer they are to the end of its `room`.
fn spread_around(points: &mut [Vec2], feature: &Feature, room: f64, areas: &[f64]) {
    const SECTORS: usize = 32;
    /// No sector gets less than this share of the mean angle.
    const LEAST_SHARE: f64 = 0.2;
    let centre = points[feature.node as usize];
    let sector_of =
        |point: &Vec2| ((point.y - centre.y).atan2(point.x - centre.x) / TAU).rem_euclid(1.0) * SECTORS as f64;
    let weight_of = |point: &Vec2| 1.0 - ((point - centre).norm() / room).powi(4);
    let within: Vec<usize> = (0..areas.len()).filter(|&node| weight_of(&points[node]) > 0.0).collect();
    let mut sizes = [f64::MIN_POSITIVE; SECTORS];
    for &node in &within {
        let sector = sector_of(&points[node]) as usize;
        // A coarse mesh has few nodes in a sector, so each counts for those beside it too.
        for (step, share) in [(SECTORS - 1, 0.25), (0, 0.5), (1, 0.25)] {
            sizes[(sector + step) % SECTORS] += share * areas[node] * weight_of(&points[node]);
        }
    }
    let mean = sizes.iter().sum::<f64>() / SECTORS as f64;
    // How far the start of each sector is to turn, in sectors.
    let mut turns = vec![0.0];
    sizes.iter().for_each(|size| turns.push(turns[turns.len() - 1] + (1.0 - LEAST_SHARE) * (size / mean - 1.0)));
    let common = turns[..SECTORS].iter().sum::<f64>() / SECTORS as f64;
    for node in within {
        let (place, offset) = (sector_of(&points[node]), points[node] - centre);
        let sector = (place as usize).min(SECTORS - 1);
        let turn = turns[sector] + (turns[sector + 1] - turns[sector]) * (place - sector as f64) - common;
        points[node] = centre + Rotation2::new(turn * weight_of(&points[node]) * TAU / SECTORS as f64) * offset;
    }
}
