//! The measures by which an atrium's parts are told apart.
//!
//! Lengths are compared with the *size*, the square root of the wall's area, so that no unit matters. It is about
//! 100 mm in an adult.

use std::f64::consts::PI;

use super::Landmarks;
use super::rims::{Rim, Rims};
use crate::error::{Error, Result};
use crate::mesh::geodesic::{Distances, Geodesics};
use crate::mesh::{Mesh, Point, Vec3};
use crate::parallel;

/// A narrower hole, in sizes, is no vein. The narrowest vein that we have seen measures 0.05.
const NARROWEST_VEIN: f64 = 0.03;
/// Below this diameter in sizes, a hole counts as a vein only at the end of a sleeve.
const NARROWEST_WITHOUT_SLEEVE: f64 = 0.08;
/// The wall within one diameter of a rim has half the area on a tube that it has in a plane. Below this share it is a
/// sleeve.
const FLATTEST_SLEEVE: f64 = 0.88;
/// A pouch is at least this deep, in sizes. Bulges of the body reach 0.08, and appendages begin at 0.14.
const SHALLOWEST_POUCH: f64 = 0.11;
/// It has at most this share of the area of a flat disc whose radius is its depth. Bulges have over 0.95.
const WIDEST_POUCH: f64 = 0.88;

/// A landmark means an opening within this distance in sizes, and is a slip if the wall is farther away too.
const LANDMARK_REACH: f64 = 0.15;
/// A landmark of the appendage that lies deeper than this in a pouch means that pouch, even beside an opening.
const LANDMARK_IN_POUCH: f64 = 0.07;
/// With more wide holes than this, the surface is torn or is something else, and none is measured.
const MOST_OPENINGS: usize = 16;

/// An index into [`Shape::openings`].
pub(super) type Index = usize;

/// The largest sheet of a surface.
pub(super) struct Shape<'a> {
    pub(super) size: f64,
    /// Its rims without the stray holes, from the widest down.
    pub(super) openings: Vec<Measured<'a>>,
    mesh: &'a Mesh,
    geodesics: Geodesics<'a>,
    nodes: Vec<u32>,
    /// The area that each node of the mesh stands for.
    areas: Vec<f64>,
}

/// A rim, and the way from it to everywhere else.
pub(super) struct Measured<'a> {
    pub(super) rim: &'a Rim,
    pub(super) distances: Distances,
}

/// A part of the wall that leads to no opening.
#[derive(Clone, Copy)]
pub(super) struct Pouch {
    pub(super) tip: u32,
    pub(super) depth: f64,
    pub(super) centroid: Vec3,
    pub(super) area: f64,
    /// Whether it is too deep and narrow for a mere bulge.
    pub(super) is_distinct: bool,
}

#[derive(Clone, Copy)]
pub(super) enum Appendage {
    Clipped(Index),
    Closed(Pouch),
    Absent,
}

impl Appendage {
    pub(super) fn opening(self) -> Option<Index> {
        if let Self::Clipped(index) = self { Some(index) } else { None }
    }
}

impl Measured<'_> {
    /// Along the wall, from rim to rim.
    pub(super) fn distance_to(&self, other: &Self) -> f64 {
        self.distances.to_closest(&other.rim.nodes)
    }
}

impl<'a> Shape<'a> {
    /// A rim around one of the `stated` points is an opening, however small it is.
    pub(super) fn of(mesh: &'a Mesh, rims: &'a Rims, stated: &[Point]) -> Result<Self> {
        let (areas, (sheet, area)) = (mesh.node_measures(), rims.largest_sheet());
        let size = area.sqrt();
        let is_stated = |rim: &Rim| stated.iter().any(|point| rim.is_at(&point.0));
        let is_wide = |rim: &&Rim| {
            rims.sheet_of(rim.nodes[0]) == sheet && (rim.diameter >= NARROWEST_VEIN * size || is_stated(rim))
        };
        let wide: Vec<&Rim> = rims.rims.iter().filter(is_wide).collect();
        if wide.len() > MOST_OPENINGS {
            return Err(Error::new(format!("the surface has {} wide holes, which no atrium has", wide.len()))
                .cure("fill all but the valve, the veins and the appendage"));
        }
        let geodesics = Geodesics::new(mesh);
        let measured: Vec<Measured> =
            parallel::map_owned(wide, |rim| Measured { rim, distances: geodesics.distances(&rim.nodes) });
        let nodes = rims.nodes_of(sheet).collect();
        let mut shape = Self { size, openings: Vec::new(), mesh, geodesics, nodes, areas };
        shape.openings =
            measured.into_iter().filter(|opening| is_stated(opening.rim) || !shape.is_stray(opening)).collect();
        Ok(shape)
    }

    fn is_stray(&self, opening: &Measured) -> bool {
        opening.rim.diameter < NARROWEST_WITHOUT_SLEEVE * self.size && !self.has_sleeve(opening)
    }

    fn has_sleeve(&self, Measured { rim, distances }: &Measured) -> bool {
        let sleeve: f64 = self.within(distances, rim.diameter).map(|(_, area)| area).sum();
        let in_a_plane = 2.0 * PI * rim.diameter.powi(2);
        sleeve <= FLATTEST_SLEEVE * in_a_plane
    }

    /// The place and the area of each node within a distance.
    fn within(&self, distances: &Distances, reach: f64) -> impl Iterator<Item = (Vec3, f64)> {
        let near = self.nodes.iter().filter(move |&&node| distances.to(node) <= reach);
        near.map(|&node| (self.point(node), self.areas[node as usize]))
    }

    pub(super) fn point(&self, node: u32) -> Vec3 {
        self.mesh.points[node as usize]
    }

    pub(super) fn nodes(&self) -> &[u32] {
        &self.nodes
    }

    pub(super) fn centroid(&self) -> Vec3 {
        self.nodes.iter().map(|&node| self.point(node) * self.areas[node as usize]).sum::<Vec3>() / self.size.powi(2)
    }

    /// The opening that a landmark means, if it is near one.
    fn opening_near(&self, point: &Vec3) -> Option<Index> {
        let gap = |rim: &Rim| {
            let to_nodes = rim.nodes.iter().map(|&node| (self.point(node) - point).norm());
            to_nodes.fold((rim.center - point).norm(), f64::min)
        };
        let gaps = self.openings.iter().map(|opening| gap(opening.rim)).enumerate();
        let (index, gap) = gaps.min_by(|one, other| one.1.total_cmp(&other.1))?;
        (gap <= LANDMARK_REACH * self.size).then_some(index)
    }

    /// The opening of the landmark `key`, if that is given.
    pub(super) fn opening_at(&self, key: &str, landmark: Option<Point>) -> Result<Option<Index>> {
        landmark.map(|point| self.opening_near(&point.0).ok_or_else(|| astray(key, "opening"))).transpose()
    }

    pub(super) fn stated_holes(&self, landmarks: &Landmarks) -> Result<Vec<Index>> {
        landmarks.holes.iter().filter_map(|&hole| self.opening_at("hole", Some(hole)).transpose()).collect()
    }

    pub(super) fn stated_appendage(&self, landmarks: &Landmarks) -> Result<Option<Appendage>> {
        let Some(Point(point)) = landmarks.appendage else {
            return Ok(landmarks.lacks_appendage.then_some(Appendage::Absent));
        };
        let (node, gap) = self.mesh.closest_node(self.nodes.iter().copied(), &point).expect("a sheet has nodes");
        match self.opening_near(&point) {
            Some(index) if self.depths()(node) < LANDMARK_IN_POUCH * self.size => Ok(Some(Appendage::Clipped(index))),
            _ if gap > LANDMARK_REACH * self.size => Err(astray("appendage", "part of the wall")),
            _ => Ok(self.deepest_pouch(|candidate| candidate == node).map(Appendage::Closed)),
        }
    }

    /// A point as a landmark is written, to about a hundredth of the size.
    pub(super) fn place(&self, point: &Vec3) -> String {
        let decimals = (2.5 - self.size.log10()).max(0.0) as usize;
        format!("({:.decimals$},{:.decimals$},{:.decimals$})", point.x, point.y, point.z)
    }

    /// A node's depth: half the least detour by which a way between two openings can visit it. It is small all over the
    /// body and the veins, and at the tip of a pouch it is that pouch's length.
    pub(super) fn depths(&self) -> impl Fn(u32) -> f64 {
        let pairs = (0..self.openings.len()).flat_map(|one| (0..one).map(move |other| [one, other]));
        let ways: Vec<_> =
            pairs.map(|pair| pair.map(|i| &self.openings[i])).map(|[a, b]| (a, b, a.distance_to(b))).collect();
        move |node| {
            let detours = ways.iter().map(|(a, b, direct)| a.distances.to(node) + b.distances.to(node) - direct);
            detours.fold(f64::INFINITY, f64::min).max(0.0) / 2.0
        }
    }

    /// The pouch that ends at the deepest of some nodes.
    pub(super) fn deepest_pouch(&self, is_candidate: impl Fn(u32) -> bool) -> Option<Pouch> {
        let depth_of = self.depths();
        let candidates = self.nodes.iter().filter(|&&node| is_candidate(node)).map(|&node| (node, depth_of(node)));
        let (tip, depth) = candidates.max_by(|one, other| one.1.total_cmp(&other.1))?;
        let from_tip = self.geodesics.distances_within(&[tip], depth);
        let area: f64 = self.within(&from_tip, depth).map(|(_, area)| area).sum();
        let centroid = self.within(&from_tip, depth).map(|(point, area)| point * area).sum::<Vec3>() / area;
        let is_distinct = depth >= SHALLOWEST_POUCH * self.size && area <= WIDEST_POUCH * PI * depth * depth;
        Some(Pouch { tip, depth, centroid, area, is_distinct })
    }
}

fn astray(key: &str, what: &str) -> Error {
    Error::new(format!("the landmark `{key}` lies at no {what}"))
        .cure("give a point in the mesh's unit; `eikomesh info` lists the openings and their centres")
}

/// Refuses landmarks that mean one opening.
pub(super) fn check_distinct(taken: &[Index]) -> Result<()> {
    if (1..taken.len()).any(|count| taken[..count].contains(&taken[count])) {
        return Err(Error::new("two landmarks lie at the same opening").cure("move one of them"));
    }
    Ok(())
}
