//! Gives each region its share of the area again, by shifting its ragged borders a little.
//!
//! Such a border is followed only to within its leeway. The errors mostly cancel, but not for a small region.

use std::collections::BTreeMap;

use super::curve::Firmness;
use super::part::Part;
use super::rating::Criteria;
use super::source::SourceSurface;
use super::tuning::TUNING;
use super::working_mesh::{Face, WorkingMesh};
use crate::adapt::common::ids::{GlobalCellId, GlobalVertexId, SourceElementId, VertexId};
use crate::mesh::Vec3;
use crate::mesh::geometry::area_vector;
use crate::mesh::ids::{IdVec, id_type};
use crate::mesh::topology::{groups, side};

id_type!(
    /// Connected elements of the source with one tag.
    pub(super) RegionId(u32)
);

/// The source's regions.
pub(super) struct Regions {
    of_element: IdVec<SourceElementId, RegionId>,
    areas: IdVec<RegionId, f64>,
    /// The area of all regions with the same tag.
    tag_areas: IdVec<RegionId, f64>,
}

/// How a region of the working mesh differs from the source's.
#[derive(Clone, Copy, Default)]
pub(super) struct Deficit {
    /// Negative if the region is too large.
    area: f64,
    /// The length of its ragged borders.
    border: f64,
}

impl Regions {
    pub(super) fn new(source: &SourceSurface) -> Self {
        let tag = |element: u32| source.tag(SourceElementId(element));
        let (regions, count) = groups(&source.sheets.neighbours, |a, b| tag(a) == tag(b));
        let (mut areas, mut tags) = (vec![0.0; count], vec![0; count]);
        for (element, &region) in regions.iter().enumerate() {
            areas[region as usize] += source.mesh().measure(element);
            tags[region as usize] = tag(element as u32);
        }
        let mut by_tag = BTreeMap::<i32, f64>::new();
        tags.iter().zip(&areas).for_each(|(&tag, area)| *by_tag.entry(tag).or_default() += area);
        let tag_areas = tags.iter().map(|tag| by_tag[tag]).collect();
        Self { of_element: regions.into_iter().map(RegionId).collect(), areas: areas.into(), tag_areas }
    }

    fn under<V>(&self, face: &Face<V>) -> RegionId {
        self.of_element[face.element]
    }

    /// The deficits that a pass works on. Flat faces lose area all over a curved source, which no border can give back.
    pub(super) fn deficits(&self, mesh: &WorkingMesh, criteria: &Criteria, pass: usize) -> IdVec<RegionId, Deficit> {
        let mut areas: IdVec<RegionId, f64> = vec![0.0; self.areas.len()].into();
        let mut deficits: IdVec<RegionId, Deficit> = vec![Deficit::default(); self.areas.len()].into();
        for face in mesh.faces.iter() {
            let corners = face.vertices.map(|vertex| mesh.vertices[vertex].point);
            areas[self.under(face)] += area_vector(&corners).norm();
            for [a, b] in ragged_sides(face, criteria).map(|index| side(&corners, index)) {
                deficits[self.under(face)].border += (b - a).norm();
            }
        }
        let bordered: Vec<RegionId> = deficits.ids().filter(|&region| deficits[region].border > 0.0).collect();
        let total = |areas: &IdVec<RegionId, f64>| bordered.iter().map(|&region| areas[region]).sum::<f64>();
        let share_kept = total(&areas) / total(&self.areas);
        for &region in &bordered {
            let area = share_kept * self.areas[region] - areas[region];
            let tolerated = match pass < TUNING.areas.passes_for_all {
                true => TUNING.areas.tolerance * self.areas[region],
                false => TUNING.areas.tolerance_of_tag * self.tag_areas[region],
            };
            deficits[region].area = if area.abs() > tolerated { area } else { 0.0 };
        }
        deficits
    }

    /// The faces at the vertices of the ragged borders of the regions with a deficit.
    pub(super) fn faces_to_shift(
        &self,
        mesh: &WorkingMesh,
        criteria: &Criteria,
        deficits: &IdVec<RegionId, Deficit>,
    ) -> Vec<GlobalCellId> {
        let mut is_on_border: IdVec<GlobalVertexId, bool> = vec![false; mesh.vertices.len()].into();
        for face in mesh.faces.iter().filter(|face| deficits[self.under(face)].area != 0.0) {
            let ends = ragged_sides(face, criteria).flat_map(|index| side(&face.vertices, index));
            ends.for_each(|end| is_on_border[end] = true);
        }
        mesh.faces_at(&is_on_border)
    }
}

fn ragged_sides<V>(face: &Face<V>, criteria: &Criteria) -> impl Iterator<Item = usize> {
    let is_ragged = |curve| criteria.curves[curve].firmness == Firmness::Ragged;
    (0..3).filter(move |&side| face.curves[side].is_some_and(is_ragged))
}

impl Part<'_> {
    /// Moves each vertex of a ragged border by its part of the regions' deficits, where that makes no fault.
    pub(super) fn shift_borders(&mut self, regions: &Regions, deficits: &IdVec<RegionId, Deficit>) {
        self.penalty_weight = TUNING.areas.penalty_weight;
        for vertex in self.vertices.ids() {
            let Some(shift) = self.border_shift(vertex, regions, deficits) else { continue };
            for share in TUNING.moves.step_shares {
                let attempt = self.begin_attempt();
                let is_moved = self.move_by(vertex, &(shift * share), TUNING.areas.slack);
                if self.change_in_score(&attempt).severity > 0 {
                    self.relax_faults(&attempt, usize::MAX);
                }
                let keep = is_moved && self.change_in_score(&attempt).severity <= 0;
                self.end_attempt(attempt, keep);
                if keep {
                    break;
                }
            }
        }
    }

    /// Each region around a vertex asks for the shift that would remove its deficit if its whole border made it.
    /// A region with a short border has the most say, since it has the fewest other vertices to ask.
    fn border_shift(&self, vertex: VertexId, regions: &Regions, deficits: &IdVec<RegionId, Deficit>) -> Option<Vec3> {
        let (mut sum, mut weights) = (Vec3::zeros(), 0.0);
        for rated in self.faces_around(vertex) {
            let (face, Deficit { area, border }) = (&rated.face, deficits[regions.under(&rated.face)]);
            for index in ragged_sides(face, &self.criteria).filter(|&index| index != face.corner(vertex)) {
                let [a, b] = side(&face.vertices, index).map(|end| self.vertices[end].point);
                if border > 0.0 {
                    let outwards = (b - a).cross(&rated.normal);
                    sum += outwards * (area / border) / border;
                    weights += outwards.norm() / border;
                }
            }
        }
        (sum != Vec3::zeros()).then(|| sum * (TUNING.areas.overshoot / weights))
    }
}
