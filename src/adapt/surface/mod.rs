//! The built-in adapter for triangle surfaces.
use crate::mesh::Mesh;
use crate::metric::anisotropy::Anisotropy;
use crate::progress::Progress;
pub(super) fn adapt(source: &Mesh, _: &Anisotropy, _: f64, _: &dyn Progress) -> Mesh {
    Mesh::surface(source.unit, source.points.clone(), source.triangles.clone())
}
pub(super) fn refine(source: &Mesh, _: &[i32], _: f64, _: &dyn Progress) -> Mesh {
    Mesh::surface(source.unit, source.points.clone(), source.triangles.clone())
}
pub(super) fn small_pieces(_: &Mesh, _: f64) -> Option<String> {
    None
}
