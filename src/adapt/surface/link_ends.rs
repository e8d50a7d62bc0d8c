//! Brings vertices of linked sheets opposite each other, so that a link between them is as long as the source's.
//!
//! Each sheet is remeshed for its own fibers. A link between the nearest vertices would slant, so it would be longer
//! and couple less, and a wave could use it as a short cut across the fibers.

use std::collections::BTreeSet;

use super::part::Part;
use super::rating::Criteria;
use super::source::SourceSurface;
use super::tuning::TUNING;
use super::working_mesh::WorkingMesh;
use crate::adapt::common::ids::{GlobalCellId, GlobalVertexId, SourceElementId, VertexId};
use crate::heart::transfer::placement::first_elements;
use crate::mesh::Vec3;
use crate::mesh::locate::Locator;
use crate::mesh::topology::NONE;
use crate::parallel;
use crate::sort::SortByNumber;

/// Two vertices that could become the ends of one of the source's links.
struct Pair {
    link: usize,
    ends: [VertexId; 2],
    /// From the first end of the source's link to its second.
    span: Vec3,
    /// How far the vertices are from having that span, in edge lengths.
    misfit: f64,
    edge_length: f64,
}

impl WorkingMesh {
    /// Aligns a pair of vertices for as many links as it can without making a fault. The best fits come first.
    pub(super) fn align_link_ends(&mut self, criteria: Criteria) {
        let mut pairs = self.pairs_near_links(&criteria);
        pairs.sort_by_number(|pair| pair.misfit);
        let faces = self.faces.iter().map(|face| face.renumbered(|vertex| VertexId(vertex.0)));
        let mut part = Part::new(criteria, self.vertices.iter().copied().collect(), VertexId(0), faces, 0);
        part.penalty_weight = TUNING.repair.full_penalty_weight;
        let mut has_pair = vec![false; criteria.source.mesh().lines.len()];
        let mut tried = BTreeSet::new();
        for pair in pairs {
            let is_free = !pair.ends.iter().any(|end| part.held.contains(end));
            if is_free && !has_pair[pair.link] && tried.insert(pair.ends) {
                has_pair[pair.link] = part.align(&pair);
            }
        }
        self.vertices = part.vertices.iter().copied().collect();
        self.faces = part.living().map(|rated| rated.face.renumbered(|vertex| GlobalVertexId(vertex.0))).collect();
    }

    /// For each link between two sheets, the pairs among the corners of the faces at its ends.
    fn pairs_near_links(&self, criteria: &Criteria) -> Vec<Pair> {
        let source: &SourceSurface = criteria.source;
        let (points, triangles, owners) = (self.points(), self.triangles(), first_elements(source.mesh()));
        let locator = Locator::of_triangles(&points, &triangles);
        let face_at = |node: u32| {
            let owner = Some(owners[node as usize]).filter(|&owner| owner != NONE)?;
            let sheet = source.sheet(SourceElementId(owner));
            let is_on_sheet = |face: u32| self.faces[GlobalCellId(face)].sheet == sheet;
            let handicap = |face| if is_on_sheet(face) { 0.0 } else { criteria.edge_lengths[sheet] };
            let face = locator.closest_with(&source.mesh().points[node as usize], 0, handicap).element;
            is_on_sheet(face).then(|| self.faces[GlobalCellId(face)].renumbered(|vertex| VertexId(vertex.0)))
        };
        let pairs_of = |(link, &nodes): (usize, &[u32; 2])| {
            let (first, second, [from, to]) = (face_at(nodes[0])?, face_at(nodes[1])?, source.mesh().corners(nodes));
            let (span, edge_length) = (to - from, criteria.edge_length_near(&first));
            let pair = |ends: [VertexId; 2]| {
                let misfit = (points[ends[1].0 as usize] - points[ends[0].0 as usize] - span).norm() / edge_length;
                Pair { link, ends, span, misfit, edge_length }
            };
            let all = first.vertices.into_iter().flat_map(|a| second.vertices.map(|b| pair([a, b])));
            let is_promising = |pair: &Pair| pair.ends[0] != pair.ends[1] && pair.misfit < TUNING.links.largest_misfit;
            Some(Vec::from_iter(all.filter(is_promising)))
        };
        parallel::flat_map(parallel::numbered(&source.mesh().lines), |link| pairs_of(link).unwrap_or_default())
    }
}

impl Part<'_> {
    /// Moves both ends, holds them there and relaxes the vertices around them. Returns whether that was kept.
    fn align(&mut self, &Pair { ends: [a, b], span, edge_length, .. }: &Pair) -> bool {
        let misfit = |part: &Self| part.vertices[b].point - part.vertices[a].point - span;
        let tolerance = (TUNING.links.tolerance * span.norm()).max(TUNING.links.least_tolerance * edge_length);
        let attempt = self.begin_attempt();
        // They meet halfway. Where a curve or a corner holds one back, the other goes the rest of the way.
        for (end, share) in [(a, 0.5), (b, -1.0), (a, 1.0), (b, -1.0)] {
            if misfit(self).norm() > TUNING.links.least_tolerance * edge_length {
                self.move_by(end, &(misfit(self) * share), f64::INFINITY);
            }
        }
        let is_aligned = misfit(self).norm() <= tolerance;
        self.held.extend([a, b]);
        if is_aligned && self.change_in_score(&attempt).severity > 0 {
            self.relax_faults(&attempt, 0);
        }
        let keep = is_aligned && self.change_in_score(&attempt).severity <= 0;
        self.end_attempt(attempt, keep);
        if !keep {
            self.held.remove(&a);
            self.held.remove(&b);
        }
        keep
    }
}
