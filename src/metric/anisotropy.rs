//! What a mesh is made of, as far as the metric cares.

use serde::{Deserialize, Serialize};

use super::fibers::FiberField;

/// The fibers, tags and CV ratios over a source mesh.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Anisotropy {
    pub(crate) fibers: FiberField,
    /// One for each cell: the elements first, then any tagged faces and links.
    pub(crate) tags: Vec<i32>,
    /// CV_t/CV_l of each element. Elements of one tag have one ratio.
    pub(crate) ratios: Vec<f64>,
}
