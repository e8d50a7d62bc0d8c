//! Tissue texture that is finer than an element, such as diffuse fibrosis. It is neither traced nor erased.
//!
//! [`zone`] finds it, and gives the adapter plain tags there. On the new mesh, [`shares`] measures how much of each
//! tag lies under each element. [`choice`] then gives each element one tag so that the shares are kept nearby, within
//! what [`passages`] demands: thin scar must not leak, and thin channels must not close.

mod choice;
mod passages;
mod shares;
#[cfg(test)]
mod tests;
mod tuning;
mod zone;

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use crate::heart::Myocardium;
use crate::heart::transfer::Placed;
use crate::mesh::{Mesh, Vec3};
use crate::parallel;
use passages::Passages;
use tuning::TUNING;
use zone::Zone;

/// How much of a source has tissue texture that is finer than an element.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FineTexture {
    /// The number of islands and holes that are too small to trace.
    pub specks: usize,
    /// The share of the source's area or volume where tags keep their shares, and not their borders.
    pub percent: f64,
    /// Where a channel between thin scars could not be kept open without a leak, in the mesh's unit.
    pub closed_channels: Vec<[f64; 3]>,
}

/// The fine texture of a source.
pub(super) struct Texture<'a> {
    source: &'a Myocardium,
    /// The new mesh's edge length on each of the source's elements.
    sizes: Vec<f64>,
    zone: Zone,
}

impl<'a> Texture<'a> {
    /// `size` gives the new mesh's edge length on each element.
    pub(super) fn find(source: &'a Myocardium, size: impl Fn(usize) -> f64) -> Option<Self> {
        let tags = source.tags();
        if tags.iter().all(|&tag| tag == tags[0]) {
            return None;
        }
        let sizes: Vec<f64> = (0..tags.len()).map(size).collect();
        let zone = Zone::find(source.mesh(), tags, &sizes)?;
        Some(Self { source, sizes, zone })
    }

    /// The source without its texture, for an adapter to trace.
    pub(super) fn plain_source(&self) -> Myocardium {
        self.source.with_cells_like(&self.zone.plain_cells)
    }

    /// The tags of [`Self::plain_source`].
    pub(super) fn plain_tags(&self) -> Vec<i32> {
        self.zone.plain_cells.iter().map(|&cell| self.source.tags()[cell as usize]).collect()
    }

    /// The CV ratio to shape new elements for, over each of the source's. In the texture it lies midway between those
    /// of the tissues there, so that many elements are acute in each. None if those differ too little to matter.
    pub(super) fn mixed_ratios(&self) -> Option<Vec<f64>> {
        if self.source.has_local_anisotropy() {
            return None;
        }
        let ratio = |cell: usize| self.source.ratio(cell);
        let plain_ratio = |cell: usize| ratio(self.zone.plain_cells[cell] as usize);
        let differs = |&cell: &usize| {
            (ratio(cell) / plain_ratio(cell)).max(plain_ratio(cell) / ratio(cell)) > TUNING.shares.like_ratios
        };
        let unlike: Vec<usize> = self.zone.elements().filter(differs).collect();
        if unlike.is_empty() {
            return None;
        }
        let nearest_unlike = self.zone.nearest_of(self.source.mesh(), &unlike, self.source.tags(), &self.sizes);
        let mixed = |(cell, unlike): (usize, Option<u32>)| match unlike {
            Some(unlike) => (plain_ratio(cell) * ratio(unlike as usize)).sqrt(),
            None => plain_ratio(cell),
        };
        Some(nearest_unlike.into_iter().enumerate().map(mixed).collect())
    }

    /// Chooses the source's element for each of the target's, so that the tags keep their shares.
    pub(super) fn distribute(&self, Placed { target, placement, fibers, cells }: Placed) -> FineTexture {
        let is_acute = |element: usize, cell: u32| self.source.is_acute_like(cell, target, element, fibers[element]);
        cells.iter_mut().for_each(|cell| *cell = self.zone.plain_cells[*cell as usize]);
        let mut mixture = shares::measure(self, target, cells);
        // Where nothing is known to be scar, no element gives up its acuteness for a tag that may well conduct.
        let has_scar = !self.source.scar_tags().is_empty();
        let plain_cells: &[u32] = cells;
        let may_force =
            |element: usize, cell: u32| has_scar || is_acute(element, cell) || !is_acute(element, plain_cells[element]);

        let passages: Vec<Passages> = parallel::map_owned(self.obstacles(), |tags| {
            Passages::new(self, target, placement, &mixture, tags, &may_force)
        });
        passages.iter().for_each(|passages| passages.close_leaks(&mut mixture));

        let mut closed_channels = Vec::new();
        for _ in 0..TUNING.shares.rounds {
            choice::keep_shares(&mut mixture, target, &is_acute);
            let outcomes: Vec<_> = passages.iter().map(|passages| passages.open_channels(&mut mixture)).collect();
            closed_channels = outcomes.iter().flat_map(|outcome| &outcome.closed).map(|&at: &Vec3| at.into()).collect();
            if outcomes.iter().all(|outcome| outcome.opened == 0) {
                break;
            }
        }
        drop(passages);
        cells.copy_from_slice(&mixture.cells);

        let mesh = self.source.mesh();
        let measure: f64 = self.zone.elements().map(|element| mesh.measure(element)).sum();
        FineTexture { specks: self.zone.specks, percent: 100.0 * measure / mesh.total_measure(), closed_channels }
    }

    /// The sets of tags that may block a wave: the scar if any is known, and else each tag but the mesh's commonest.
    fn obstacles(&self) -> Vec<BTreeSet<i32>> {
        let scar = self.source.scar_tags();
        if !scar.is_empty() {
            return vec![scar];
        }
        let (mesh, tags) = (self.source.mesh(), self.source.tags());
        let commonest = commonest_tag(mesh, tags, 0..mesh.element_count());
        let others: BTreeSet<i32> = self.zone.elements().map(|element| tags[element]).collect();
        others.into_iter().filter(|&tag| tag != commonest).map(|tag| [tag].into()).collect()
    }
}

fn measures_by_tag(mesh: &Mesh, tags: &[i32], elements: impl Iterator<Item = usize>) -> BTreeMap<i32, f64> {
    let mut measures = BTreeMap::new();
    elements.for_each(|element| *measures.entry(tags[element]).or_default() += mesh.measure(element));
    measures
}

/// Among at least one element.
fn commonest_tag(mesh: &Mesh, tags: &[i32], elements: impl Iterator<Item = usize>) -> i32 {
    let measures = measures_by_tag(mesh, tags, elements);
    measures.into_iter().max_by(|a, b| a.1.total_cmp(&b.1)).expect("a zone has elements").0
}

/// An element's area or volume, in squares or cubes of an edge length.
fn relative_measure(mesh: &Mesh, element: usize, size: f64) -> f64 {
    mesh.measure(element) / size.powi(if mesh.is_volume() { 3 } else { 2 })
}
