//! A heart through serde, for a [snapshot](crate::io::snapshot). What can be computed again is left out.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::conduction::Conduction;
use super::fibers::field::FiberField;
use super::origin::Origin;
use super::tissue::TissueId;
use super::{ConductionArrays, Myocardium, Tissue};
use crate::mesh::Mesh;
use crate::units::Length;
use crate::warning::Warning;

#[derive(Serialize, Deserialize)]
struct Parts {
    mesh: Arc<Mesh>,
    fiber_field: Arc<FiberField>,
    conduction: ConductionArrays,
    tags: Vec<i32>,
    origin: Arc<Origin>,
    warnings: Vec<Warning>,
    is_mapped: bool,
    adapted_to: Option<Length>,
    tissues: Vec<Tissue>,
    tissue_of_tag: BTreeMap<i32, TissueId>,
}

impl Serialize for Myocardium {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let parts = Parts {
            mesh: self.mesh.clone(),
            fiber_field: self.fiber_field.clone(),
            conduction: self.conduction(),
            tags: self.tags.to_vec(),
            origin: self.origin.clone(),
            warnings: self.warnings.clone(),
            is_mapped: self.is_mapped,
            adapted_to: self.adapted_to,
            tissues: self.tissues.clone(),
            tissue_of_tag: self.tissue_of_tag.clone(),
        };
        parts.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Myocardium {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let parts = Parts::deserialize(deserializer)?;
        let conduction = Conduction::read(&parts.conduction, &parts.mesh).map_err(D::Error::custom)?;
        let mut heart = Self::new(parts.mesh, Arc::unwrap_or_clone(parts.fiber_field), parts.tags)
            .made_of(parts.tissues, parts.tissue_of_tag)
            .conducting_by(conduction);
        (heart.origin, heart.warnings, heart.is_mapped) = (parts.origin, parts.warnings, parts.is_mapped);
        heart.adapted_to = parts.adapted_to;
        Ok(heart)
    }
}
