//! Fills a solid with tetrahedra, by cutting a lattice at its boundary. Images and closed surfaces both give a solid.
//!
//! | file | job |
//! |---|---|
//! | `level.rs`, `shell.rs` | the solid within a level of a grid, and that within triangles |
//! | `holes.rs` | mends or locates the holes in those triangles |
//! | `lattice.rs` | cuts the lattice |
//! | `creases.rs` | restores the sharp edges that this bevels |

mod creases;
mod holes;
mod lattice;
mod level;
mod shell;
mod split;
#[cfg(test)]
mod tests;

use crate::error::{Error, Result};
use crate::mesh::geometry::Bounds;
use crate::mesh::topology::{groups, tet_neighbours};
use crate::mesh::{Mesh, Vec3};
use crate::warning::{Warning, WarningKind};
pub(super) use level::{Level, Plane};
pub(super) use shell::Shell;

/// Pieces that together hold a smaller share of the volume are dropped without a word.
const NEGLIGIBLE_PIECES: f64 = 0.002;

/// A part of space, in millimetres.
pub(super) trait Solid: Sync {
    fn bounds(&self) -> Bounds;

    fn contains(&self, point: &Vec3) -> bool;

    /// Where the segment from a point inside to one outside leaves it.
    fn exit(&self, inside: &Vec3, outside: &Vec3) -> Exit;

    /// From a point near the boundary to that boundary.
    fn distance(&self, point: &Vec3) -> f64;
}

#[derive(Clone, Copy)]
pub(super) struct Exit {
    pub(super) point: Vec3,
    /// The unit normal there, facing outwards.
    pub(super) normal: Vec3,
}

/// The tetrahedra of the solid's largest piece, and a warning if there are others. `side` is that of the lattice's
/// cubes.
pub(super) fn fill(solid: &dyn Solid, side: f64) -> Result<(Mesh, Option<Warning>)> {
    let (mut mesh, normals) = lattice::cut(solid, side)?;
    if !mesh.is_volume() {
        return Err(Error::new("the shape is nowhere thick enough to be meshed").cure("give a heart's wall or pool"));
    }
    creases::restore(&mut mesh, &normals, solid, side);
    let (piece_of, count) = groups(&tet_neighbours(mesh.node_count(), &mesh.tetrahedra), |_, _| true);
    let mut volumes = vec![0.0; count];
    piece_of.iter().enumerate().for_each(|(element, &piece)| volumes[piece as usize] += mesh.measure(element));
    let largest = (0..count).max_by(|&one, &other| volumes[one].total_cmp(&volumes[other])).unwrap_or(0);
    let dropped = volumes.iter().sum::<f64>() - volumes[largest];
    let finding = format!("pieces that are not joined to the largest one were left out: {:.2} mL", dropped / 1e3);
    let warning =
        (dropped > NEGLIGIBLE_PIECES * volumes[largest]).then(|| Warning::new(WarningKind::ShapeChanged, finding));
    Ok((mesh.part(|element| piece_of[element] as usize == largest), warning))
}
