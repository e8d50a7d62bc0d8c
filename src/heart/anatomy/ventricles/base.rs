//! Finds the base of the ventricles, where their wall ends.

use std::collections::BTreeMap;

use super::cavities::Cavity;
use super::skin::Skin;
use crate::mesh::Vec3;
use crate::mesh::geometry::Bounds;
use crate::mesh::paths::ShortestPaths;
use crate::mesh::topology::Merges;

/// The cosine of 12 degrees. Faces whose normals are this close to a plane's may lie in it.
const IN_PLANE: f64 = 0.978;
/// The cosine of 50 degrees. A face of a flat base turns away from it by less, even where its edge is bevelled.
const ON_BASE: f64 = 0.64;
/// In sizes of the heart, how far a face of a flat base may be from its plane.
const OFF_PLANE: f64 = 0.012;
/// A base is flat if this share of the faces beside the endocardia lie in one plane.
const FLAT_SHARE: f64 = 0.6;
/// In sizes, the width of the base around an open valve. That is 3 mm in a human heart, as in Cobiveco's example.
const RING_WIDTH: f64 = 0.028;
/// In sizes. A narrower opening is a hole in the wall. An aortic valve measures 0.15 or more.
const NARROWEST_VALVE: f64 = 0.1;
/// In sizes. An atrium's vein measures 0.1 or more, and a gap that voxels leave in a wall mostly less than this.
const NARROWEST_VEIN: f64 = 0.06;

pub(super) struct Base {
    pub(super) faces: Vec<usize>,
    /// The middles of openings that are too narrow for a valve.
    pub(super) holes: Vec<Vec3>,
    /// How many openings are wide enough for a valve or a vein.
    pub(super) openings: usize,
}

impl Base {
    /// `is_outer` is true of the faces that belong to no cavity.
    pub(super) fn find(skin: &Skin, cavities: &[Cavity], is_outer: impl Fn(usize) -> bool + Copy) -> Self {
        let size = skin.mesh.bounds().size().max();
        let (mut is_at_valve, mut holes, mut openings) = (vec![false; skin.mesh.node_count()], Vec::new(), 0);
        for nodes in cavities.iter().flat_map(|cavity| loops(&cavity.rim(skin), skin.mesh.node_count())) {
            let bounds = Bounds::around(nodes.iter().map(|&node| &skin.mesh.points[node as usize]));
            openings += usize::from(bounds.size().max() > NARROWEST_VEIN * size);
            if bounds.size().max() < NARROWEST_VALVE * size {
                holes.push(bounds.min.lerp(&bounds.max, 0.5));
            } else {
                nodes.iter().for_each(|&node| is_at_valve[node as usize] = true);
            }
        }
        let touches_valve = |face: usize| skin.faces[face].iter().any(|&node| is_at_valve[node as usize]);
        let at_valves: Vec<usize> = skin.all().filter(|&face| is_outer(face) && touches_valve(face)).collect();
        let ring = within(skin, &at_valves, RING_WIDTH * size, is_outer);
        // The first faces are tilted if the edge of a flat base is rounded, so those that face up behind them are tried too.
        let upwards: Vec3 = cavities.iter().flat_map(|cavity| &cavity.faces).map(|&face| skin.areas[face]).sum();
        let mut on_top = within(skin, &at_valves, 3.0 * RING_WIDTH * size, is_outer);
        on_top.retain(|&face| skin.areas[face].angle(&upwards).cos() > ON_BASE);
        let plane_of = |faces: &[usize], least_cosine| common_plane(skin, faces, OFF_PLANE * size, least_cosine);
        let Some((point, normal)) = plane_of(&at_valves, IN_PLANE).or_else(|| plane_of(&on_top, ON_BASE)) else {
            return Self { faces: ring, holes, openings };
        };
        let is_flat = |face: usize| {
            let is_near = (skin.centres[face] - point).dot(&normal).abs() < OFF_PLANE * size;
            is_outer(face) && is_near && skin.areas[face].dot(&normal) > ON_BASE * skin.areas[face].norm()
        };
        let is_in_ring = |face: &usize| ring.binary_search(face).is_ok();
        let flat = skin.patches(is_flat).into_iter().filter(|patch| patch.iter().any(is_in_ring));
        // One ventricle may open well below the other's flat base.
        let is_below = |face: &usize| (point - skin.centres[*face]).dot(&normal) > 2.0 * RING_WIDTH * size;
        Self { faces: flat.flatten().chain(ring.iter().copied().filter(is_below)).collect(), holes, openings }
    }
}

/// The nodes of each connected set of edges.
fn loops(edges: &[[u32; 2]], node_count: usize) -> impl Iterator<Item = Vec<u32>> + use<> {
    let (mut merges, mut loops) = (Merges::new(node_count), BTreeMap::<u32, Vec<u32>>::new());
    edges.iter().for_each(|&[from, to]| merges.join(from, to));
    edges.iter().for_each(|&[from, _]| loops.entry(merges.find(from)).or_default().push(from));
    loops.into_values()
}

/// The faces that lie within a width of the rim that the `first` ones line.
fn within(skin: &Skin, first: &[usize], width: f64, is_outer: impl Fn(usize) -> bool + Copy) -> Vec<usize> {
    let mut paths = ShortestPaths::new(skin.faces.len());
    // A face's centre is about half its side from its corners.
    first.iter().for_each(|&face| paths.start_at(face as u32, (skin.areas[face].norm().sqrt() / 2.0).min(width / 2.0)));
    paths.spread(width, |face| {
        let step = move |other: usize| (other as u32, (skin.centres[other] - skin.centres[face as usize]).norm());
        skin.beside(face as usize).filter(move |&other| is_outer(other)).map(step)
    });
    skin.all().filter(|&face| paths.distance(face as u32) <= width).collect()
}

/// A point and the normal of the plane in which most of some faces lie, if there is one.
fn common_plane(skin: &Skin, faces: &[usize], tolerance: f64, least_cosine: f64) -> Option<(Vec3, Vec3)> {
    /// So many of the faces are tried as that plane.
    const TRIES: usize = 64;
    let in_plane_of = |&own: &usize| {
        let normal = skin.areas[own].normalize();
        let is_in = |&face: &usize| {
            let is_near = (skin.centres[face] - skin.centres[own]).dot(&normal).abs() < tolerance;
            is_near && skin.areas[face].dot(&normal) > least_cosine * skin.areas[face].norm()
        };
        faces.iter().copied().filter(is_in).collect::<Vec<_>>()
    };
    let most = faces.iter().step_by(faces.len().div_ceil(TRIES).max(1)).map(in_plane_of).max_by_key(Vec::len)?;
    let normal = most.iter().map(|&face| skin.areas[face]).sum::<Vec3>().try_normalize(0.0)?;
    (skin.area_of(&most) >= FLAT_SHARE * skin.area_of(faces)).then(|| (skin.centre_of(&most), normal))
}
