//! What a heart was painted and remeshed from. Whatever must not depend on the edge length is placed on that.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Extent, Myocardium, Tissue};
use crate::error::Result;
use crate::units::Length;

/// Painting cuts cells to suit an edge length. For the source it takes one that fits this often into the mesh.
const EDGES_ACROSS: f64 = 200.0;

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Source {
    /// Before any of its cells were cut or remeshed.
    heart: Myocardium,
    /// What is still to be painted on it. Empty if it has its tissues.
    #[serde(with = "as_json")]
    tissues: Vec<(Tissue, Extent)>,
}

impl Myocardium {
    /// This heart as it is for every edge length: its tissues on the mesh from before any remeshing.
    pub(crate) fn source(&self) -> Result<Self> {
        let Some(Source { heart, tissues }) = self.origin.source.as_deref() else { return Ok(self.clone()) };
        let edge_length = Length::from_mm(heart.mesh.bounds().size().max() * heart.mesh.unit.mm() / EDGES_ACROSS);
        let source = if tissues.is_empty() { heart.clone() } else { heart.paint(tissues, Some(edge_length))? };
        // A tissue may have been turned into scar since.
        Ok(if source.scar_names() == self.scar_names() { source } else { self.clone() })
    }

    /// This heart before it was painted or remeshed, unless it got its coordinates only later. Places on it do not
    /// depend on the edge length.
    pub(crate) fn with_first_coordinates(&self) -> &Self {
        let original = self.origin.source.as_deref().map_or(self, |source| &source.heart);
        if self.has_coordinates() && !original.has_coordinates() { self } else { original }
    }

    fn scar_names(&self) -> Vec<&str> {
        self.tissues.iter().filter(|tissue| !tissue.conducts()).map(Tissue::name).collect()
    }

    /// Notes that this heart is `unpainted` with `tissues`, for which its cells may have been cut.
    pub(super) fn note_painting(&mut self, unpainted: &Self, tissues: &[(Tissue, Extent)], has_cut: bool) {
        let source = has_cut.then(|| {
            let mut heart = unpainted.clone();
            heart.set_source(None);
            Arc::new(Source { heart, tissues: tissues.to_vec() })
        });
        self.set_source(source);
    }

    /// Notes that this heart is `before` on another mesh.
    pub(crate) fn note_remeshing(&mut self, before: &Self) {
        let of_itself = || Arc::new(Source { heart: before.clone(), tissues: Vec::new() });
        self.set_source(Some(before.origin.source.clone().unwrap_or_else(of_itself)));
    }

    fn set_source(&mut self, source: Option<Arc<Source>>) {
        if source.is_some() || self.origin.source.is_some() {
            Arc::make_mut(&mut self.origin).source = source;
        }
    }

    /// The same heart with its edges halved until none is longer than `longest`, in the mesh's unit.
    pub(crate) fn with_edges_up_to(&self, longest: f64) -> Self {
        let (mut finer, whole_cells) = self.subdivided(|_, [from, to]| (to - from).norm() > longest);
        finer.origin = self.origin.cut(&whole_cells).into();
        finer
    }
}

/// A tag is a number or a name, which only a format that describes itself can tell apart. A snapshot's does not.
mod as_json {
    use serde::{Deserialize, Deserializer, Serialize, Serializer, de, ser};

    use super::{Extent, Tissue};

    pub(super) fn serialize<S: Serializer>(tissues: &[(Tissue, Extent)], serializer: S) -> Result<S::Ok, S::Error> {
        let (tissues, extents): (Vec<_>, Vec<_>) = tissues.iter().cloned().unzip();
        (tissues, serde_json::to_string(&extents).map_err(ser::Error::custom)?).serialize(serializer)
    }

    pub(super) fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<(Tissue, Extent)>, D::Error> {
        let (tissues, extents) = <(Vec<Tissue>, String)>::deserialize(deserializer)?;
        let extents: Vec<Extent> = serde_json::from_slice(extents.as_bytes()).map_err(de::Error::custom)?;
        Ok(tissues.into_iter().zip(extents).collect())
    }
}
