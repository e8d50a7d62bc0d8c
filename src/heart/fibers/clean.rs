//! Makes stored fibers usable: unit length, tangent to a surface, and filled in where they are missing.

use std::collections::BTreeMap;

use crate::error::{Error, Result};
use crate::heart::bath;
use crate::heart::fibers::field::{FiberField, is_finished, unit_normal};
use crate::mesh::arrays::Arrays;
use crate::mesh::geometry::perpendicular;
use crate::mesh::lines::mean_line;
use crate::mesh::topology::Incidence;
use crate::mesh::{Mesh, Vec3};
use crate::warning::{Warning, WarningKind};

/// With less of a unit fiber than this in its triangle's plane, single-precision rounding chose the direction.
const LEAST_TANGENT: f64 = 1e-6;
/// Fibers that leave their triangle's plane by more degrees than this are worth a warning.
const OUT_OF_PLANE_DEGREES: f64 = 10.0;

/// Cleans one vector for each element or for each node. `what` names them in messages.
pub(super) fn clean(mesh: &Mesh, stored: &[Vec3], on_elements: bool, what: &str) -> Result<(FiberField, Vec<Warning>)> {
    let mut fibers: Vec<Option<Vec3>> = stored.iter().map(direction).collect();
    let mut warnings = Vec::new();
    let Some(&first) = fibers.iter().flatten().next() else {
        return Err(Error::new(format!("every fiber in {what} is zero or NaN"))
            .cure("name another array, or give a direction such as 1,0,0"));
    };
    if first.amax() == 1.0 && fibers.iter().flatten().all(|fiber| *fiber == first) {
        let (x, y, z) = (first.x, first.y, first.z);
        let finding = format!("every fiber in {what} is ({x}, {y}, {z}), which looks like a placeholder");
        warnings.push(match is_sheet_or_block(mesh) {
            true => Warning::new(WarningKind::DoubtfulFibers, finding),
            false => {
                Warning::new(WarningKind::PlaceholderFibers, finding).with_cure_by("give real ones with", "fibers")
            }
        });
    }
    let mut doubt = |finding: String| warnings.push(Warning::new(WarningKind::DoubtfulFibers, finding));
    let on_triangles = on_elements && !mesh.is_volume();
    let normal = |index: usize| on_triangles.then(|| unit_normal(&mesh.corners(mesh.triangles[index])));
    let flatten = |index: usize, fiber: Vec3| match normal(index) {
        Some(normal) => (fiber - normal * fiber.dot(&normal)).try_normalize(LEAST_TANGENT),
        None => Some(fiber),
    };
    let (mut tilted, least_cosine) = (0, OUT_OF_PLANE_DEGREES.to_radians().cos());
    for (index, slot) in fibers.iter_mut().enumerate() {
        if let Some(fiber) = *slot {
            *slot =
                if is_finished(&stored[index], normal(index)) { Some(stored[index]) } else { flatten(index, fiber) };
            tilted += usize::from(slot.is_some_and(|flat| flat.dot(&fiber) < least_cosine));
        }
    }
    if tilted > 0 {
        doubt(format!(
            "{tilted} of {} fibers in {what} leave their triangle's plane by over {OUT_OF_PLANE_DEGREES} degrees, \
             and were projected on it",
            fibers.len()
        ));
    }
    // The bath needs fibers too, to shape its elements, but their lack is no fault.
    let bath: Vec<usize> = if on_elements { bath::cells(mesh).collect() } else { Vec::new() };
    let lacks_one = |index: &usize| fibers[*index].is_none() && bath.binary_search(index).is_err();
    let missing: Vec<usize> = (0..fibers.len()).filter(lacks_one).collect();
    let any_direction = |index| normal(index).map_or(Vec3::x(), |normal| perpendicular(&normal));
    if fibers.iter().any(Option::is_none) {
        let settle = |index, mean| flatten(index, mean).unwrap_or_else(|| any_direction(index));
        if mesh.is_volume() {
            fill(&mut fibers, &mesh.tetrahedra, mesh.node_count(), on_elements, settle);
        } else {
            fill(&mut fibers, &mesh.triangles, mesh.node_count(), on_elements, settle);
        }
        let filled = missing.iter().filter(|&&index| fibers[index].is_some()).count();
        let fault = if on_triangles { "zero, NaN or normal to the surface" } else { "zero or NaN" };
        if filled > 0 {
            doubt(format!("{filled} fibers in {what} were {fault}, and were filled from their neighbours"));
        }
        if filled < missing.len() {
            let left = missing.len() - filled;
            doubt(format!("{left} fibers in {what} were {fault} on pieces without any fiber, and now follow x"));
        }
        warnings.extend((on_elements && bath.is_empty()).then(|| possible_bath(mesh, stored)).flatten());
    }
    let or_x = |(index, fiber): (usize, Option<Vec3>)| {
        fiber.or_else(|| flatten(index, Vec3::x())).unwrap_or_else(|| any_direction(index))
    };
    let fibers = fibers.into_iter().enumerate().map(or_x);
    Ok((
        if on_elements { FiberField::OnElements(fibers.collect()) } else { FiberField::OnNodes(fibers.collect()) },
        warnings,
    ))
}

/// Whether it is a sample of tissue that lies along the axes, whose fibers may well do so too.
fn is_sheet_or_block(mesh: &Mesh) -> bool {
    /// A sheet is thinner than this share of its length, and a block fills more than the rest of its bounding box.
    const SLACK: f64 = 0.1;
    let size = mesh.bounds().size();
    size.min() < SLACK * size.max() || mesh.is_volume() && mesh.total_measure() > (1.0 - SLACK) * size.product()
}

/// A warning for whole tags with zero fibers, which is how an openCARP model's bath looks in another format.
fn possible_bath(mesh: &Mesh, stored: &[Vec3]) -> Option<Warning> {
    let tags = Arrays::of(mesh).usual_tags()?;
    let mut all_zero = BTreeMap::new();
    for (element, fiber) in stored.iter().enumerate() {
        *all_zero.entry(tags.label(element, mesh.cell(element))).or_insert(true) &= *fiber == Vec3::zeros();
    }
    let tags: Vec<i32> = all_zero.into_iter().filter(|entry| entry.1).map(|entry| entry.0).collect();
    let warning = Warning::new(WarningKind::PossibleBath, format!("every fiber of the tags {tags:?} is zero"));
    (!tags.is_empty()).then(|| warning.with_cure("if that is an openCARP model's bath, list them as scar"))
}

/// The unit vector along one of any length, unless that is zero or not finite.
pub(super) fn direction(vector: &Vec3) -> Option<Vec3> {
    let largest = vector.amax();
    (largest > 0.0 && vector.iter().all(|x| x.is_finite())).then(|| (vector / largest).normalize())
}

/// Fills gaps from their rims inwards, a whole ring at a time so that numbering does not matter.
fn fill<const N: usize>(
    fibers: &mut [Option<Vec3>],
    elements: &[[u32; N]],
    node_count: usize,
    on_elements: bool,
    settle: impl Fn(usize, Vec3) -> Vec3,
) {
    let incidence = Incidence::new(node_count, elements);
    let neighbours = |index: u32| -> Vec<u32> {
        if on_elements {
            elements[index as usize].iter().flat_map(|&node| incidence.of(node)).copied().collect()
        } else {
            incidence.of(index).iter().flat_map(|&element| elements[element as usize]).collect()
        }
    };
    let mut open: Vec<u32> = (0..fibers.len() as u32).filter(|&index| fibers[index as usize].is_none()).collect();
    while !open.is_empty() {
        let from_neighbours = |&index: &u32| {
            let known: Vec<Vec3> = neighbours(index).into_iter().filter_map(|other| fibers[other as usize]).collect();
            (!known.is_empty()).then(|| (index, settle(index as usize, mean_line(known.iter().map(|&f| (f, 1.0))))))
        };
        let ring: Vec<(u32, Vec3)> = open.iter().filter_map(from_neighbours).collect();
        ring.iter().for_each(|&(index, fiber)| fibers[index as usize] = Some(fiber));
        open = ring.iter().flat_map(|done| neighbours(done.0)).filter(|&i| fibers[i as usize].is_none()).collect();
        open.sort_unstable();
        open.dedup();
    }
}
