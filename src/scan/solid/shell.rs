//! The solid within triangles, which may come in pieces, face either way and cross each other.
//!
//! A *body* is a closed piece, or all open pieces together. Six rays from a point vote on whether it lies in a body, so
//! one that slips through a seam does no harm. A body that lies mostly within a larger one is a cavity.

use std::collections::BTreeMap;

use smallvec::SmallVec;

use super::{Exit, Solid, holes};
use crate::error::Result;
use crate::heart::anatomy::Rims;
use crate::mesh::crossings::Surface;
use crate::mesh::geometry::{Bounds, area_vector};
use crate::mesh::locate::Locator;
use crate::mesh::rays::{Rays, spread_directions};
use crate::mesh::topology::NONE;
use crate::mesh::{Mesh, Point, Vec3};
use crate::parallel;
use crate::warning::{Warning, WarningKind};

/// The body of the open pieces.
const OPEN: u32 = NONE;
/// So many of a body's triangles say whether it is a cavity.
const SAMPLES: usize = 50;
/// As a share of the size, a step that leaves a triangle's side of the surface but meets no other triangle.
const SMALL_STEP: f64 = 1e-5;

pub(in crate::scan) struct Shell<'a> {
    surface: &'a Mesh,
    locator: Locator<'a>,
    rays: Vec<Rays<'a>>,
    /// Of each triangle.
    bodies: Vec<u32>,
    cavities: Vec<u32>,
}

impl<'a> Shell<'a> {
    /// Closes a surface's small holes, and says where it crosses itself. Its arrays get no rows for what is added.
    pub(in crate::scan) fn mend(surface: &mut Mesh) -> Result<Vec<Warning>> {
        let contacts = Surface::new(&surface.points, &surface.triangles).contacts();
        let about_crossings = contacts.first().map(|first| {
            let (count, place) = (contacts.len(), Point(first.place));
            let finding = format!(
                "the surface crosses or folds onto itself: {count} pairs of triangles, the first at ({place}) mm"
            );
            Warning::new(WarningKind::Crossings, finding)
                .with_cure("where a wall overlaps itself it is joined, so look at that place")
        });
        Ok(holes::mend(surface)?.into_iter().chain(about_crossings).collect())
    }

    pub(in crate::scan) fn new(surface: &'a Mesh) -> Self {
        let rims = Rims::of(surface);
        let open: Vec<u32> = rims.rims.iter().map(|rim| rims.sheet_of(rim.nodes[0])).collect();
        let body = |triangle: &[u32; 3]| Some(rims.sheet_of(triangle[0])).filter(|sheet| !open.contains(sheet));
        let bodies = surface.triangles.iter().map(|triangle| body(triangle).unwrap_or(OPEN)).collect();
        let rays =
            parallel::map(&spread_directions(3)[..], |along| Rays::new(&surface.points, &surface.triangles, along));
        let shell = Self { surface, locator: Locator::new(surface), rays, bodies, cavities: Vec::new() };
        Self { cavities: shell.find_cavities(), ..shell }
    }

    fn find_cavities(&self) -> Vec<u32> {
        let mut centres = BTreeMap::<u32, Vec<Vec3>>::new();
        (0..self.bodies.len())
            .for_each(|at| centres.entry(self.bodies[at]).or_default().push(self.surface.centroid(at)));
        let sizes: BTreeMap<u32, f64> =
            centres.iter().map(|(&body, own)| (body, Bounds::around(own).size().norm())).collect();
        let is_cavity = |body: &u32| {
            let samples = centres[body].iter().step_by(centres[body].len().div_ceil(SAMPLES));
            let is_within = |point: &&Vec3| self.bodies_around(point).iter().any(|other| sizes[other] > sizes[body]);
            2 * samples.clone().filter(is_within).count() > samples.len()
        };
        sizes.keys().copied().filter(is_cavity).collect()
    }

    fn bodies_around(&self, point: &Vec3) -> SmallVec<[u32; 4]> {
        // For each body, how often each ray leaves it less how often it enters.
        let mut windings = SmallVec::<[(u32, [i32; 6]); 4]>::new();
        for (line, rays) in self.rays.iter().enumerate() {
            for hit in rays.hits(point) {
                let body = self.bodies[hit.triangle as usize];
                let known = windings.iter().position(|entry| entry.0 == body).unwrap_or_else(|| {
                    windings.push((body, [0; 6]));
                    windings.len() - 1
                });
                windings[known].1[2 * line + usize::from(hit.distance > 0.0)] += if hit.faces_along { 1 } else { -1 };
            }
        }
        // Open pieces may face either way, so for them only the number of hits counts.
        let is_in = |body: u32, winding: i32| if body == OPEN { winding % 2 != 0 } else { winding != 0 };
        let has_majority =
            |(body, rays): &(u32, [i32; 6])| rays.iter().filter(|&&winding| is_in(*body, winding)).count() > 3;
        windings.into_iter().filter(has_majority).map(|entry| entry.0).collect()
    }

    /// Its volume, and the area of its boundary.
    pub(in crate::scan) fn measures(&self) -> (f64, f64) {
        let Bounds { min, max } = self.bounds();
        let (middle, step) = (min.lerp(&max, 0.5), SMALL_STEP * (max - min).norm());
        let of_triangle = |triangle: usize| {
            let (centre, area) = (self.surface.centroid(triangle), self.area_vector(triangle as u32));
            let is_solid = |way: f64| f64::from(self.contains(&(centre + area.normalize() * way)));
            let outwards = area * (is_solid(-step) - is_solid(step));
            (outwards.dot(&(centre - middle)) / 3.0, outwards.norm())
        };
        let parts: Vec<(f64, f64)> = parallel::map(0..self.bodies.len(), of_triangle);
        (parts.iter().map(|part| part.0).sum(), parts.iter().map(|part| part.1).sum())
    }

    fn area_vector(&self, triangle: u32) -> Vec3 {
        area_vector(&self.surface.corners(self.surface.triangles[triangle as usize]))
    }

    /// The share of a segment at which it passes through a triangle.
    fn crossing(&self, triangle: u32, from: &Vec3, along: &Vec3) -> Option<f64> {
        let [a, b, c] = self.surface.corners(self.surface.triangles[triangle as usize]).map(|corner| corner - from);
        let sides = Vec3::new(along.dot(&b.cross(&c)), along.dot(&c.cross(&a)), along.dot(&a.cross(&b)));
        let share = a.dot(&b.cross(&c)) / sides.sum();
        ((sides.min() >= 0.0 || sides.max() <= 0.0) && (0.0..=1.0).contains(&share)).then_some(share)
    }
}

impl Solid for Shell<'_> {
    fn bounds(&self) -> Bounds {
        self.surface.bounds()
    }

    fn contains(&self, point: &Vec3) -> bool {
        let around = self.bodies_around(point);
        !around.is_empty() && !around.iter().any(|body| self.cavities.contains(body))
    }

    fn exit(&self, inside: &Vec3, outside: &Vec3) -> Exit {
        let (along, middle) = (outside - inside, inside.lerp(outside, 0.5));
        let mut crossings = SmallVec::<[(f64, u32); 4]>::new();
        self.locator.visit_within(&middle, along.norm() / 2.0, |triangle| {
            crossings.extend(self.crossing(triangle, inside, &along).map(|share| (share, triangle)));
        });
        crossings.sort_by(|one, other| one.0.total_cmp(&other.0).then(one.1.cmp(&other.1)));
        // Where bodies overlap, some triangles lie within the solid.
        let leaves = |pair: &&[(f64, u32)]| !self.contains(&(inside + along * pair[0].0.midpoint(pair[1].0)));
        let first_exit = crossings.windows(2).find(leaves).map(|pair| pair[0]).or(crossings.last().copied());
        // In a seam there may be no triangle at all, and the plane of the closest one stands in.
        let (share, triangle) = first_exit.unwrap_or_else(|| {
            let triangle = self.locator.closest(&middle).element;
            let normal = self.area_vector(triangle);
            let share = normal.dot(&(self.surface.centroid(triangle as usize) - inside)) / normal.dot(&along);
            (if share.is_finite() { share.clamp(0.0, 1.0) } else { 0.5 }, triangle)
        });
        let normal = self.area_vector(triangle).normalize();
        Exit { point: inside + along * share, normal: normal * normal.dot(&along).signum() }
    }

    fn distance(&self, point: &Vec3) -> f64 {
        self.locator.closest(point).distance
    }
}
