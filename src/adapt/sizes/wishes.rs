//! The edge lengths that are wished on a heart's elements and at its scar, before any grading.

use std::collections::{BTreeMap, BTreeSet};

use serde::Serialize;

use super::{LengthArray, LocalSizes};
use crate::error::{Error, Result};
use crate::heart::tissue::TissueId;
use crate::heart::{Myocardium, Tissue};
use crate::mesh::Mesh;
use crate::mesh::arrays::{Arrays, Found};
use crate::units::Length;
use crate::warning::{Warning, WarningKind};

/// A side of a triangle or a face of a tetrahedron, or one node. The last node is repeated to make three.
pub(super) type Facet = [u32; 3];

/// The facets of an element, each with its nodes in rising order.
pub(super) fn facets(nodes: &[u32]) -> impl Iterator<Item = Facet> + '_ {
    (1..=nodes.len()).map(|first| {
        let mut facet: Facet = std::array::from_fn(|i| nodes[(first + i.min(nodes.len() - 2)) % nodes.len()]);
        facet.sort_unstable();
        if nodes.len() == 3 { [facet[0], facet[2], facet[2]] } else { facet }
    })
}

/// What [`LocalSizes`] say of a heart's tags.
#[derive(Serialize)]
pub(crate) struct TagWishes {
    lengths: BTreeMap<i32, Length>,
    scar: BTreeSet<i32>,
}

impl LocalSizes {
    /// With the sizes themselves and the heart's mesh and tags, this is all that the local edge length depends on.
    pub(crate) fn on_tags(&self, heart: &Myocardium) -> Result<TagWishes> {
        let mut lengths = heart.by_tag_numbers(&self.tag_edge_length, "edge lengths")?;
        for (name, length) in &self.tissue_edge_length {
            let names: Vec<&str> = heart.tissues().iter().map(Tissue::name).collect();
            let Some(index) = names.iter().position(|own| own == name) else {
                return Err(Error::new(format!("there is no tissue `{name}`")).cure(format!("use one of {names:?}")));
            };
            for tag in heart.tags_of(TissueId(index as u16)) {
                let held = lengths.entry(tag).or_insert(*length);
                *held = Length::from_mm(held.mm().min(length.mm()));
            }
        }
        let listed: BTreeMap<_, _> = self.scar_tags.iter().map(|tag| (tag.clone(), ())).collect();
        let mut scar: BTreeSet<i32> = heart.by_tag_numbers(&listed, "entries")?.into_keys().collect();
        scar.extend(heart.scar_tags());
        Ok(TagWishes { lengths, scar })
    }
}

/// In the mesh's unit.
pub(super) struct Wishes<'a> {
    heart: &'a Myocardium,
    usual: f64,
    tags: TagWishes,
    /// With the length that 1 stands for.
    array: Option<(Found<'a>, f64)>,
}

impl<'a> Wishes<'a> {
    pub(super) fn new(heart: &'a Myocardium, usual: Length, sizes: &LocalSizes) -> Result<Self> {
        let mesh = heart.mesh();
        let array = sizes.edge_length_array.as_ref().map(|array| lengths_of(mesh, array)).transpose()?;
        Ok(Self { heart, usual: usual.in_unit(mesh.unit), tags: sizes.on_tags(heart)?, array })
    }

    /// The length that an element wishes at each corner. A triangle repeats its first.
    pub(super) fn at_corners(&self, element: usize) -> [f64; 4] {
        let (mesh, of_tag) = (self.heart.mesh(), self.tags.lengths.get(&self.heart.tags[element]));
        let (nodes, longest) = (mesh.cell(element), of_tag.map_or(self.usual, |length| length.in_unit(mesh.unit)));
        let Some((Found { field, on_cells }, unit)) = self.array else { return [longest; 4] };
        let row = |corner: usize| if on_cells { element } else { nodes[corner % nodes.len()] as usize };
        std::array::from_fn(|corner| longest.min(unit * field.values[row(corner)]))
    }

    /// A warning if the array asks for longer edges than the usual length allows.
    pub(super) fn cut_off(&self) -> Option<Warning> {
        /// Single precision rounds a length up by less.
        const ROUNDING: f64 = 1e-6;
        let (Found { field, .. }, unit) = self.array?;
        let count = field.values.iter().filter(|&value| value * unit > self.usual * (1.0 + ROUNDING)).count();
        let (name, all) = (&field.name, field.values.len());
        let finding = format!("{count} of {all} lengths in `{name}` exceed the edge length, and were cut off at it");
        (count > 0).then(|| Warning::new(WarningKind::SizesNotMet, finding))
    }

    /// The facets between scar and other tissue. The bath is neither.
    pub(super) fn scar_border(&self) -> Vec<Facet> {
        let (mesh, bath) = (self.heart.mesh(), self.heart.bath_tags());
        let elements = |of_scar: bool| {
            let tags = self.heart.tags().iter().enumerate().filter(|(_, tag)| !bath.contains(tag));
            tags.filter(move |(_, tag)| self.tags.scar.contains(tag) == of_scar).map(|(element, _)| mesh.cell(element))
        };
        let mut touches_scar = vec![false; mesh.node_count()];
        elements(true).flatten().for_each(|&node| touches_scar[node as usize] = true);
        let may_border = |facet: &Facet| facet.iter().all(|&node| touches_scar[node as usize]);
        let of_tissue: BTreeSet<Facet> = elements(false).flat_map(facets).filter(may_border).collect();
        elements(true).flat_map(facets).filter(|facet| of_tissue.contains(facet)).collect()
    }
}

fn lengths_of<'a>(mesh: &'a Mesh, array: &LengthArray) -> Result<(Found<'a>, f64)> {
    let found = Arrays::of(mesh).with_components(&array.name, &[1])?;
    let rows = if found.on_cells { mesh.element_count() } else { mesh.node_count() };
    if let Some(row) = found.field.values[..rows].iter().position(|&length| length <= 0.0 || length.is_nan()) {
        let error = Error::new(format!("{} is not an edge length", found.field.values[row]));
        return Err(error.at(found.place(mesh, row)).cure("give a positive one everywhere"));
    }
    Ok((found, array.unit.in_unit(mesh.unit)))
}
