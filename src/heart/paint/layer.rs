//! A tissue that lines some surfaces of a volume, such as a fast endocardium.

use serde::{Deserialize, Serialize};

use super::THINNEST_SHAPE;
use super::canvas::Canvas;
use crate::error::{Error, Result};
use crate::heart::Surfaces;
use crate::mesh::locate::Locator;
use crate::mesh::{Mesh, Tag, Vec3};
use crate::parallel;
use crate::units::Length;

/// All of a volume that lies within a depth of some of its surfaces.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Layer {
    /// The tags of those surfaces.
    pub surfaces: Vec<Tag>,
    /// How far the layer reaches from them.
    pub depth: Length,
    /// The array that holds those tags, on triangles or on points. By default, one with a usual name.
    pub field: Option<String>,
}

impl Layer {
    /// Selects it, cutting the cells for an edge length `h` if there is one.
    pub(super) fn select(&self, canvas: &mut Canvas, source: &Mesh, h: Option<f64>) -> Result<()> {
        let depth = self.depth.in_unit(source.unit);
        if !source.is_volume() {
            return Err(Error::new("a surface has no layers").cure("say where it lies by `tags`, or use a volume"));
        }
        if self.surfaces.is_empty() {
            return Err(Error::new("the layer has no surface").cure("list at least one tag in `surfaces`"));
        }
        if !depth.is_finite() || depth <= THINNEST_SHAPE * h.unwrap_or(0.0) {
            let cure = format!("give more than {THINNEST_SHAPE} edge lengths");
            return Err(Error::new(format!("the layer's depth is {}", self.depth)).cure(cure));
        }
        let surfaces = Surfaces::find(source, self.field.as_deref())?;
        let faces = surfaces.select(&surfaces.numbers(&self.surfaces)?)?;
        let triangles: Vec<[u32; 3]> = faces.iter().map(|face| face.nodes).collect();
        let locator = Locator::of_triangles(&source.points, &triangles);
        let beyond = |point: &Vec3| locator.closest(point).distance - depth;
        canvas.select_cells(|_| true);
        // Away from a smooth surface the distance rises evenly, so its values at the nodes place the border.
        let levels: Vec<f64> = parallel::map(&source.points[..], beyond);
        canvas.clip_by_values(|node| levels[node]);
        Ok(())
    }
}
