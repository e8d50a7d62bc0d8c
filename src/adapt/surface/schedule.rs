//! The order of the passes: first the right size, from coarse to fine, and then acuteness.

use super::UNIT_AREA;
use super::areas::Regions;
use super::components::components;
use super::constraints::constrained_mesh;
use super::curve::{Curves, Firmness};
use super::effort::{FaultHistory, Faults, SurfaceKind};
use super::features::feature_edges;
use super::part::Part;
use super::rating::{Criteria, RatedFace, Stage};
use super::source::{Search, SheetId, SourceSurface};
use super::tuning::TUNING;
use super::working_mesh::{Face, WorkingMesh};
use crate::adapt::common::ids::{GlobalCellId, GlobalVertexId, SourceElementId};
use crate::adapt::new_contacts::SourceContacts;
use crate::adapt::sizes::Sizes;
use crate::heart::Myocardium;
use crate::heart::transfer::placement::Placement;
use crate::heart::transfer::sheets::Sheets;
use crate::mesh::Mesh;
use crate::mesh::ids::{Id, IdVec};
use crate::mesh::locate::Locator;
use crate::parallel;
use crate::progress::Progress;

pub(super) struct Schedule<'a> {
    pub(super) source: SourceSurface<'a>,
    pub(super) curves: Curves,
    pub(super) mesh: WorkingMesh,
    /// The components that stay as they are.
    unchanged: WorkingMesh,
    /// The longest edge length that keeps each sheet's shape.
    longest_edges: IdVec<SheetId, f64>,
    progress: &'a dyn Progress,
    /// How many passes have run, which seeds the next.
    passes: u64,
    /// Whether a repair has had to lift vertices, so that later ones need not wait long for that.
    has_lifted: bool,
}

impl<'a> Schedule<'a> {
    /// The working mesh begins as `start`, whose own features are then the ones kept, or else as the source.
    pub(super) fn new(
        heart: &'a Myocardium,
        start: Option<&Mesh>,
        edge_length: impl Into<Sizes<'a>>,
        progress: &'a dyn Progress,
    ) -> Self {
        let wishes = edge_length.into();
        let (source, components) =
            parallel::join(|| SourceSurface::new(heart, wishes), || components(heart.mesh(), wishes.shortest()));
        let mut longest_edges: IdVec<SheetId, f64> = vec![0.0; source.sheets.count].into();
        let mut stays_unchanged: IdVec<SheetId, bool> = vec![false; source.sheets.count].into();
        for component in components {
            for sheet in component.elements.iter().map(|&element| source.sheet(element)) {
                longest_edges[sheet] = component.longest_edge;
                stays_unchanged[sheet] = component.stays_unchanged;
            }
        }

        let faces = starting_faces(&source, start);
        let sizes: Vec<f64> =
            faces.iter().map(|face| source.edge_length_in(face.element, longest_edges[face.sheet], 1.0)).collect();
        let tags: Vec<i32> = faces.iter().map(|face| face.tag).collect();
        let features = match start {
            Some(start) => feature_edges(&Sheets::new(start), &Locator::new(start), &tags, &sizes, source.is_planar),
            None => feature_edges(&source.sheets, &source.locator, &tags, &sizes, source.is_planar),
        };
        let (mut mesh, curves) =
            constrained_mesh(start.unwrap_or(heart.mesh()), faces, &features, &sizes, source.is_planar);
        let unchanged = mesh.split_off(|face| stays_unchanged[face.sheet]);
        Self { source, curves, mesh, unchanged, longest_edges, progress, passes: 0, has_lifted: false }
    }

    pub(super) fn into_mesh(mut self) -> Mesh {
        self.mesh.append(self.unchanged);
        self.mesh.into_mesh(self.source.mesh().unit)
    }

    /// The edge length on each sheet, when the mesh is `coarseness` times as coarse as it will be.
    pub(super) fn edge_lengths(&self, coarseness: f64) -> IdVec<SheetId, f64> {
        self.longest_edges.iter().map(|longest| longest.min(coarseness * self.source.sizes.longest())).collect()
    }

    /// How often sizing halves the edges. It begins near the source's own edge length, where little detail is lost.
    fn halvings(&self) -> u32 {
        let source = self.source.mesh();
        let ideal_faces = source.total_measure() / (UNIT_AREA * self.source.sizes.mean * self.source.sizes.mean);
        let refinement = (ideal_faces / source.triangles.len() as f64).sqrt();
        let is_fine_enough = |&halvings: &u32| {
            let coarseness = f64::from(1 << halvings);
            coarseness <= TUNING.sizing.coarsest_over_source * refinement
                && ideal_faces / (coarseness * coarseness) >= TUNING.sizing.fewest_faces
        };
        (1..=TUNING.sizing.most_halvings).take_while(is_fine_enough).last().unwrap_or(0)
    }

    /// Gives the mesh near-equilateral faces of the right size.
    pub(super) fn resize(&mut self) {
        let halvings = self.halvings();
        self.progress.begin("shaping the mesh", u64::from(halvings) + 1);
        for halvings_left in (0..=halvings).rev() {
            if self.progress.is_cancelled() {
                return;
            }
            self.resize_level(f64::from(1 << halvings_left), halvings_left == halvings);
            self.progress.advance(1);
        }
    }

    fn resize_level(&mut self, coarseness: f64, is_first: bool) {
        let edge_lengths = &self.edge_lengths(coarseness);
        let criteria =
            Criteria { source: &self.source, curves: &self.curves, edge_lengths, coarseness, stage: Stage::Sizing };
        let level = if is_first { TUNING.sizing.first_level } else { TUNING.sizing.later_levels };
        if !is_first {
            self.mesh.subdivide(&criteria);
        }
        let resize = |part: &mut Part| (part.resize(level), part.living().any(RatedFace::is_far_too_long));
        let mut has_long_faces = false;
        for pass in 0..TUNING.sizing.most_passes {
            self.passes += 1;
            let outcomes = self.mesh.in_parts(criteria, self.mesh.all_faces(), self.passes, &resize);
            let changes: usize = outcomes.iter().map(|&(changes, _)| changes).sum();
            has_long_faces = outcomes.iter().any(|&(_, has_long_faces)| has_long_faces);
            // The second pass reaches the vertices that were locked in the first.
            let has_converged =
                pass > 0 && (changes as f64) < TUNING.sizing.converged_share * self.mesh.faces.len() as f64;
            if has_converged || self.progress.is_cancelled() {
                break;
            }
        }
        // A face of a coarse source can span the cuts of every pass, and so stay locked. Those get parts of their own.
        for _ in 0..TUNING.sizing.most_passes {
            if !has_long_faces || self.progress.is_cancelled() {
                break;
            }
            self.passes += 1;
            self.mesh.activate(&criteria, RatedFace::is_far_too_long);
            let chosen = self.mesh.faces_near_active_vertices(TUNING.repair.rings_around_faults);
            let outcomes = self.mesh.in_parts(criteria, chosen, self.passes, &resize);
            has_long_faces = outcomes.iter().any(|&(changes, has_long_faces)| changes > 0 && has_long_faces);
        }
    }

    /// Removes the folds and slivers of an isotropic mesh.
    pub(super) fn repair_briefly(&mut self) {
        self.pin_missed_nodes(TUNING.missed_nodes.furthest_before_repair);
        self.remove_faults(self.mesh.all_faces(), Search::Closest, TUNING.repair.passes_if_isotropic);
        self.restore_areas();
        self.align_link_ends();
        self.separate();
    }

    /// Makes every face acute, brings back what sizing cut off the source, and parts the faces that cross.
    pub(super) fn repair(&mut self) {
        self.progress.begin("making it acute", 3);
        self.pin_missed_nodes(TUNING.missed_nodes.furthest_before_repair);
        self.remove_faults(self.mesh.all_faces(), Search::Closest, TUNING.repair.most_passes);
        self.restore_areas();
        self.progress.advance(1);
        // On a plane the quick search is exact, and nothing can be cut off.
        if !self.source.is_planar {
            let edge_lengths = &self.edge_lengths(1.0);
            let criteria = Criteria::of_repair(&self.source, &self.curves, edge_lengths, Search::AsMapped);
            self.mesh.activate(&criteria, |rated| rated.needs_repair(TUNING.severity.serious));
            let faults = self.remove_active_faults(TUNING.repair.most_passes_per_check);
            if faults.all <= TUNING.repair.few_faults {
                self.restore_missed_nodes(faults);
            }
        }
        self.progress.advance(1);
        self.align_link_ends();
        self.separate();
        self.progress.advance(1);
    }

    fn align_link_ends(&mut self) {
        if !self.source.mesh().lines.is_empty() && !self.mesh.faces.as_slice().is_empty() {
            let edge_lengths = &self.edge_lengths(1.0);
            self.mesh.align_link_ends(Criteria::of_repair(&self.source, &self.curves, edge_lengths, Search::AsMapped));
        }
    }

    fn pin_missed_nodes(&mut self, limit: f64) -> usize {
        if self.source.is_planar { 0 } else { self.mesh.pin_missed_nodes(&self.source, &self.edge_lengths(1.0), limit) }
    }

    /// Repairs cut off new tips. Acuteness comes first, so new vertices stay only if they add nothing to the faults.
    fn restore_missed_nodes(&mut self, mut faults: Faults) {
        for _ in 0..TUNING.missed_nodes.most_checks {
            let before = self.mesh.clone();
            if self.pin_missed_nodes(TUNING.missed_nodes.furthest_after_repair) == 0 {
                break;
            }
            match self.remove_active_faults(TUNING.repair.most_passes_per_check) {
                now if now <= faults => faults = now,
                _ => self.mesh = before,
            }
        }
    }

    fn has_ragged_borders(&self) -> bool {
        self.curves.iter().any(|curve| curve.firmness == Firmness::Ragged)
    }

    /// Gives the regions with ragged borders their areas again.
    fn restore_areas(&mut self) {
        if !self.has_ragged_borders() {
            return;
        }
        let (regions, edge_lengths) = (Regions::new(&self.source), &self.edge_lengths(1.0));
        let criteria = Criteria::of_repair(&self.source, &self.curves, edge_lengths, Search::Closest);
        for pass in 0..TUNING.areas.most_passes {
            let deficits = regions.deficits(&self.mesh, &criteria, pass);
            let chosen = regions.faces_to_shift(&self.mesh, &criteria, &deficits);
            if chosen.is_empty() {
                break;
            }
            self.passes += 1;
            self.mesh.in_parts(criteria, chosen, self.passes, &|part| part.shift_borders(&regions, &deficits));
        }
    }

    /// Removes the crossings and folds that the source does not have.
    fn separate(&mut self) {
        if self.source.is_planar {
            return;
        }
        let (source, edge_lengths) = (self.source.mesh(), &self.edge_lengths(1.0));
        let criteria = Criteria::of_repair(&self.source, &self.curves, edge_lengths, Search::AsMapped);
        let (known, mut before) = (SourceContacts::new(&source.points, &source.triangles), usize::MAX);
        // The faces from this one on are searched. A pass leaves those of its parts at the end of the list.
        let mut first = 0;
        for pass in (0..TUNING.separation.most_passes).take_while(|_| !self.progress.is_cancelled()) {
            let mut found = self.mesh.find_new_contacts(first, &known);
            if found.count == 0 && first > 0 {
                found = self.mesh.find_new_contacts(0, &known);
            }
            let has_stalled = found.count > TUNING.separation.contacts_worth_finishing
                && found.count as f64 > TUNING.separation.stalled_share * before as f64;
            if found.count == 0 || has_stalled {
                break;
            }
            before = found.count;
            first = self.mesh.faces.len() - found.faces_nearby.len();
            self.passes += 1;
            self.mesh.in_parts(criteria, found.faces_nearby, self.passes, &|part| part.separate(pass));
        }
    }

    fn remove_active_faults(&mut self, most_passes: usize) -> Faults {
        let chosen = self.mesh.faces_near_active_vertices(TUNING.repair.rings_around_faults);
        self.remove_faults(chosen, Search::AsMapped, most_passes)
    }

    /// Works around the faults among the chosen faces until none is left or the effort allowed is spent.
    /// Returns what is left for a later repair to try. Only the vertices of faults stay active.
    fn remove_faults(&mut self, mut chosen: Vec<GlobalCellId>, search: Search, most_passes: usize) -> Faults {
        let edge_lengths = &self.edge_lengths(1.0);
        let criteria = Criteria::of_repair(&self.source, &self.curves, edge_lengths, search);
        let kind = match (self.source.is_planar, self.has_ragged_borders()) {
            (true, _) => SurfaceKind::Planar,
            (false, false) => SurfaceKind::Curved,
            (false, true) => SurfaceKind::CurvedAndRagged,
        };
        let mut history = FaultHistory::new(self.mesh.faces.len(), kind, self.has_lifted);
        for pass in 0..most_passes {
            if chosen.is_empty() || self.progress.is_cancelled() {
                break;
            }
            self.passes += 1;
            let may_lift = history.may_lift();
            self.has_lifted |= may_lift;
            let budget_per_face = history.ratings_left() / TUNING.repair.budget_divisor / chosen.len();
            let outcomes = self.mesh.in_patches(criteria, chosen, self.passes, &|part| {
                (part.repair(pass, may_lift, budget_per_face * part.face_ids().len()), part.ratings)
            });
            let (faults, ratings): (Vec<Faults>, Vec<usize>) = outcomes.into_iter().unzip();
            history.push(faults.into_iter().sum(), ratings.into_iter().sum());
            if history.last().all == 0 {
                break;
            }
            if budget_per_face == 0 || history.has_stalled() {
                if kind != SurfaceKind::CurvedAndRagged {
                    break;
                }
                self.mesh.mark_active_faces_as_resisting();
                return Faults { all: history.last().severe, ..history.last() };
            }
            chosen = self.mesh.faces_near_active_vertices(TUNING.repair.rings_around_faults);
        }
        history.last()
    }
}

/// The triangles of `start` or else of the source, each with what it takes from the source's element at its centroid.
fn starting_faces(source: &SourceSurface, start: Option<&Mesh>) -> Vec<Face<GlobalVertexId>> {
    let elements: Vec<SourceElementId> = match start {
        Some(start) => Placement::new(source.mesh(), start).of_elements(|_, foot| SourceElementId(foot.element)),
        None => (0..source.mesh().triangles.len()).map(SourceElementId::from_index).collect(),
    };
    let face = |(nodes, element): (&[u32; 3], SourceElementId)| Face {
        vertices: nodes.map(GlobalVertexId),
        curves: [None; 3],
        sheet: source.sheet(element),
        tag: source.tag(element),
        element,
        has_resisted: false,
    };
    start.unwrap_or(source.mesh()).triangles.iter().zip(elements).map(face).collect()
}
