//! What a mesh is made of, as far as the metric cares.

use serde::{Deserialize, Serialize};

use super::acuteness::{Acuteness, element_angles};
use super::fibers::FiberField;
use crate::mesh::Mesh;

/// The fibers, tags and CV ratios over a source mesh.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Anisotropy {
    pub(crate) fibers: FiberField,
    /// One for each cell: the elements first, then any tagged faces and links.
    pub(crate) tags: Vec<i32>,
    /// CV_t/CV_l of each element. Elements of one tag have one ratio.
    pub(crate) ratios: Vec<f64>,
}

impl Anisotropy {
    /// The acuteness of the source itself.
    pub(crate) fn acuteness(&self, source: &Mesh) -> Acuteness {
        Acuteness::new(source, &element_angles(source, &self.fibers.of_elements(source), &self.ratios), &self.tags)
    }
}
