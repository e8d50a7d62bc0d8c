//! From a region to the conducting nodes of a mesh.

use std::collections::{BTreeMap, BTreeSet};

use kiddo::{ImmutableKdTree, SquaredEuclidean};

use super::layers::Layers;
use super::lesion::Anatomy;
use super::pieces::parts_of_mesh;
use super::{Point, Region, chain};
use crate::error::{Error, Result};
use crate::heart::Myocardium;
use crate::heart::coordinates::places::Condition;
use crate::mesh::ids::NodeId;
use crate::mesh::locate::Locator;
use crate::mesh::topology::Incidence;
use crate::mesh::{Interval, Vec3};
use crate::sort::SortByNumber;
use crate::warning::{Warning, WarningKind};

/// A node this close to a shape, as a share of the mean edge, is inside: a side of a box often runs through nodes.
const ROUNDING_IN_EDGES: f64 = 1e-6;
/// A point farther from the tissue than this many edges was probably meant for another place or unit.
const FAR_IN_EDGES: f64 = 5.0;

pub(crate) struct Selector {
    heart: Myocardium,
    conducts: Vec<bool>,
    mean_edge: f64,
}

impl Selector {
    pub(crate) fn new(heart: &Myocardium) -> Self {
        let mesh = heart.mesh();
        let first_edge = |element: usize| {
            let nodes = mesh.cell(element);
            (mesh.points[nodes[0] as usize] - mesh.points[nodes[1] as usize]).norm()
        };
        let mean_edge = (0..mesh.element_count()).map(first_edge).sum::<f64>() / mesh.element_count().max(1) as f64;
        Self { conducts: heart.live_nodes([]), heart: heart.clone(), mean_edge }
    }

    pub(crate) fn conducting_nodes(&self) -> impl Iterator<Item = u32> + '_ {
        (0..).zip(&self.conducts).filter(|node| *node.1).map(|node| node.0)
    }

    /// The conducting nodes of a stimulus's region, in rising order. There is at least one.
    pub(crate) fn nodes(&self, region: &Region, ablated: &BTreeSet<NodeId>) -> Result<Vec<NodeId>> {
        if let Region::Near { place, radius } = region {
            let center = self.heart.points_at(std::slice::from_ref(place))?[0];
            return self.nodes(&Region::Electrode { center, radius: *radius }, ablated);
        }
        let region = &*self.heart.placed(region)?;
        let mut nodes = self.inside(region)?;
        if let Region::Electrode { center, radius } = region {
            let is_open = |node: &u32| self.conducts[*node as usize] && !ablated.contains(&NodeId(*node));
            // On a coarse mesh, or beside an ablation, the closest node may lie outside the sphere.
            let reach = radius.in_unit(self.heart.mesh().unit) + FAR_IN_EDGES * self.mean_edge;
            let within: BTreeSet<u32> = nodes.iter().copied().filter(is_open).collect();
            let gap = |node: &u32| (self.heart.mesh().points[*node as usize] - center.0).norm();
            let mut contacts: Vec<u32> =
                self.conducting_nodes().filter(|node| is_open(node) && gap(node) <= reach).collect();
            contacts.sort_by_number(gap);
            // Deep within an ablation it keeps its sphere, and captures nothing.
            nodes = super::electrode::touched(&self.heart, &contacts, &within).unwrap_or(nodes);
        }
        self.conducting(region, nodes)
    }

    pub(crate) fn heart(&self) -> &Myocardium {
        &self.heart
    }

    pub(super) fn anatomy(&self) -> Result<Anatomy<'_>> {
        Anatomy::of(&self.heart, self.mean_edge)
    }

    /// There may be none.
    pub(super) fn outside_scar(&self, nodes: &BTreeSet<u32>) -> Vec<NodeId> {
        nodes.iter().copied().filter(|&node| self.conducts[node as usize]).map(NodeId).collect()
    }

    /// Enough nodes to stop a wave: those of the region, and an end of each edge that passes through it.
    pub(crate) fn wall(&self, region: &Region) -> Result<Vec<NodeId>> {
        if region.is_named_lesion() {
            return Ok(self.outside_scar(&self.anatomy()?.place(region)?.nodes));
        }
        let (mesh, region) = (self.heart.mesh(), &*self.heart.placed(region)?);
        let mut nodes = self.inside(region)?;
        if let Region::Within(intervals) = region {
            nodes.extend(self.beside_crossings(&self.conditions(intervals)?, &nodes));
        }
        let distances: Option<Vec<f64>> = mesh.points.iter().map(|point| region.distance(point, mesh.unit)).collect();
        let Some(distances) = distances else { return self.conducting(region, nodes) };
        if let Region::Line { points, .. } = region
            && let Some(layers) = Layers::of(mesh, self.mean_edge)
        {
            layers.cut_beside(&[self.chain(points)?], &mut nodes)?;
        }
        // On a surface a bare line is its chain, which needs no second row.
        if matches!(region, Region::Line { width: None, .. }) && !mesh.is_volume() {
            return self.conducting(region, nodes);
        }
        for (cell, _) in self.heart.conducting_cells() {
            let corners = mesh.cell(cell);
            for (index, &one) in corners.iter().enumerate() {
                for &other in &corners[..index] {
                    let gaps = [distances[one as usize], distances[other as usize]];
                    if gaps[0].min(gaps[1]) > self.rounding() && self.crosses(region, mesh.corners([one, other]), gaps)
                    {
                        nodes.insert(if gaps[0] < gaps[1] { one } else { other });
                    }
                }
            }
        }
        self.conducting(region, nodes)
    }

    fn conditions(&self, intervals: &BTreeMap<String, Interval>) -> Result<Vec<Condition>> {
        intervals.iter().map(|(array, &interval)| Condition::new(self.heart.mesh(), array, interval)).collect()
    }

    /// The nearer end of each edge that passes through a region of conditions with neither end `inside`.
    fn beside_crossings(&self, conditions: &[Condition], inside: &BTreeSet<u32>) -> Vec<u32> {
        let mut nodes = Vec::new();
        for corners in self.heart.conducting_cells().map(|(cell, _)| self.heart.mesh().cell(cell)) {
            for ends in (0..corners.len()).flat_map(|one| (0..one).map(move |other| [corners[one], corners[other]])) {
                let parts = conditions.iter().map(|condition| condition.holds_along(ends.map(|end| end as usize)));
                let [from, to] = parts.fold([0.0f64, 1.0f64], |[from, to], part| [from.max(part[0]), to.min(part[1])]);
                if from <= to && !ends.iter().any(|end| inside.contains(end)) {
                    nodes.push(ends[usize::from(from + to > 1.0)]);
                }
            }
        }
        nodes
    }

    /// The conducting node closest to a point, with a warning if that is not close.
    pub(crate) fn snap(&self, point: &Vec3) -> Result<(NodeId, Option<Warning>)> {
        let (node, distance) = self.heart.mesh().closest_node(self.conducting_nodes(), point).ok_or_else(|| {
            Error::new("no part of the mesh conducts").cure("give at least one of its tags a conducting tissue")
        })?;
        let unit = self.heart.mesh().unit;
        let warning = (distance > FAR_IN_EDGES * self.mean_edge)
            .then(|| self.too_far(&format!("the closest conducting node is {distance:.3} {unit} away")));
        Ok((NodeId(node), warning))
    }

    /// The same warning for a point that an optimizer moves. Its words do not change, so they need be shown only once.
    pub(crate) fn far_warning(&self, distance: f64) -> Option<Warning> {
        let (far, unit) = (FAR_IN_EDGES * self.mean_edge, self.heart.mesh().unit);
        (distance > far).then(|| self.too_far(&format!("it is over {far:.3} {unit} from the conducting tissue")))
    }

    fn too_far(&self, finding: &str) -> Warning {
        Warning::new(WarningKind::FarPoint, format!("{finding}; {}", self.extent()))
    }

    fn rounding(&self) -> f64 {
        ROUNDING_IN_EDGES * self.mean_edge
    }

    fn extent(&self) -> String {
        let (bounds, unit) = (self.heart.mesh().bounds(), self.heart.mesh().unit);
        let (min, max) = (bounds.min.as_slice(), bounds.max.as_slice());
        format!("coordinates are in {unit}, and the mesh spans {min:.3?} to {max:.3?}")
    }

    fn conducting(&self, region: &Region, nodes: BTreeSet<u32>) -> Result<Vec<NodeId>> {
        let conducting = self.outside_scar(&nodes);
        if !conducting.is_empty() {
            return Ok(conducting);
        }
        if !nodes.is_empty() {
            return Err(Error::new("the region selects no node outside scar").cure("move it onto conducting tissue"));
        }
        let cure = match region {
            Region::Tag(_) => format!("use one of the tags {:?}", self.heart.tags.iter().collect::<BTreeSet<_>>()),
            Region::Within(_) => "widen its intervals".to_owned(),
            Region::Nodes(_) | Region::Vtx(_) => "list at least one".to_owned(),
            _ => format!("move or enlarge it: {}, with edges of about {:.3}", self.extent(), self.mean_edge),
        };
        Err(Error::new("the region selects no node").cure(cure))
    }

    fn inside(&self, region: &Region) -> Result<BTreeSet<u32>> {
        let mesh = self.heart.mesh();
        let within = |node: &u32| {
            region.distance(&mesh.points[*node as usize], mesh.unit).is_some_and(|gap| gap <= self.rounding())
        };
        let in_shape = (0..mesh.node_count() as u32).filter(within);
        match region {
            Region::Line { points, .. } if !mesh.is_volume() => Ok(in_shape.chain(self.chain(points)?).collect()),
            Region::Line { width: None, .. } => {
                Err(Error::new("a line without a width holds nothing of a volume")
                    .cure("give it one as thick as the wall"))
            }
            Region::Box { .. } | Region::Sphere { .. } | Region::Electrode { .. } | Region::Line { .. } => {
                Ok(in_shape.collect())
            }
            Region::Tag(tag) => {
                let cells = mesh.cells_with_tag(&self.heart.tags, tag)?.into_iter();
                Ok(cells.flat_map(|cell| mesh.cell(cell)).copied().collect())
            }
            Region::Near { .. } | Region::Through { .. } => self.inside(&*self.heart.placed(region)?),
            Region::Within(intervals) => {
                let conditions = self.conditions(intervals)?;
                let is_inside = |&node: &u32| conditions.iter().all(|condition| condition.excess(node as usize) <= 0.0);
                Ok((0..mesh.node_count() as u32).filter(is_inside).collect())
            }
            Region::Nodes(listed) => self.listed(listed),
            Region::Vtx(path) => self.listed(&crate::io::vtx::read(path)?),
            Region::Opening(name) => self.anatomy()?.beside(name),
            Region::Around { .. } | Region::Between { .. } => {
                Err(Error::new("`around` and `between` only place an ablation or a block")
                    .cure("use an `opening` or an `electrode`"))
            }
        }
    }

    /// Whether a segment meets a shape, by steps as long as the distance left to it.
    fn crosses(&self, region: &Region, [from, to]: [Vec3; 2], gaps: [f64; 2]) -> bool {
        // A segment that stays this close to the shape for so many steps grazes it, and may count.
        const STEPS: usize = 1000;
        let length = (to - from).norm();
        let mut along = gaps[0];
        for _ in 0..STEPS {
            if along > length - gaps[1] + self.rounding() {
                return false;
            }
            match region.distance(&from.lerp(&to, along / length), self.heart.mesh().unit) {
                Some(gap) if gap > self.rounding() => along += gap,
                _ => break,
            }
        }
        true
    }

    /// An unbroken chain of nodes through those closest to the points. It may cross scar.
    fn chain(&self, points: &[Point]) -> Result<Vec<u32>> {
        let mesh = self.heart.mesh();
        let incidence = Incidence::new(mesh.node_count(), &mesh.triangles);
        let length: f64 = points.windows(2).map(|ends| (ends[1].0 - ends[0].0).norm()).sum();
        let on_surface = || (0..mesh.node_count() as u32).filter(|&node| !incidence.of(node).is_empty());
        let stop = |point: &Point| match mesh.closest_node(on_surface(), &point.0) {
            Some((node, distance)) if distance <= length.max(FAR_IN_EDGES * self.mean_edge) => Ok(node),
            _ => Err(Error::new(format!("the line's point {:?} is far from the mesh", point.0.as_slice()))
                .cure(format!("move it: {}", self.extent()))),
        };
        let stops = points.iter().map(stop).collect::<Result<Vec<u32>>>()?;
        let places: Vec<Vec3> = points.iter().map(|point| point.0).collect();
        let stops = match Layers::of(mesh, self.mean_edge) {
            Some(layers) => layers.stops(&places),
            None => self.stops_on_one_part(&places),
        }
        .unwrap_or(stops);
        let leg = |ends: &[u32]| {
            chain::between(mesh, &incidence, [ends[0], ends[1]], self.mean_edge).ok_or_else(|| {
                Error::new("the line's points lie on separate sheets of the mesh")
                    .cure("draw one line on each sheet, or use a box, which cuts through all")
            })
        };
        Ok(stops.windows(2).map(leg).collect::<Result<Vec<_>>>()?.concat())
    }

    /// On a mesh of several parts, the closest nodes on that part which the points lie on. Where two sheets are closer
    /// than an edge is long, the very closest nodes belong to either.
    fn stops_on_one_part(&self, points: &[Vec3]) -> Option<Vec<u32>> {
        let (mesh, parts) = (self.heart.mesh(), parts_of_mesh(&self.heart));
        if parts.iter().all(|&part| part == parts[0]) {
            return None;
        }
        let (locator, part_of) = (Locator::new(mesh), |element: u32| parts[mesh.cell(element as usize)[0] as usize]);
        let feet: Vec<_> = points.iter().map(|point| locator.closest(point)).collect();
        // How much farther the points are from the part of one element than from the mesh, at most.
        let detour = |element: u32| {
            let unless_on_part = |other: u32| if part_of(other) == part_of(element) { 0.0 } else { f64::INFINITY };
            let on_part = points.iter().map(|point| locator.closest_with(point, element, unless_on_part).distance);
            on_part.zip(&feet).map(|(distance, foot)| distance - foot.distance).fold(0.0, f64::max)
        };
        let touched: BTreeMap<u32, u32> = feet.iter().map(|foot| (part_of(foot.element), foot.element)).collect();
        let detours = touched.into_iter().map(|(part, element)| (part, detour(element)));
        let (part, _) =
            detours.filter(|part| part.1 <= self.mean_edge).min_by(|one, other| one.1.total_cmp(&other.1))?;
        let on_part = || (0..mesh.node_count() as u32).filter(|&node| parts[node as usize] == part);
        points.iter().map(|point| mesh.closest_node(on_part(), point).map(|(node, _)| node)).collect()
    }

    /// Carries a list of the input's nodes onto this mesh: every node whose closest input node is listed, and the
    /// closest node to each listed one, so that neither refining nor coarsening opens gaps.
    fn listed(&self, listed: &[u32]) -> Result<BTreeSet<u32>> {
        let (points, count) = (&self.heart.mesh().points, self.heart.input_points().len());
        if let Some(node) = listed.iter().find(|&&node| node as usize >= count) {
            return Err(Error::new(format!("node {node} is not among the input's {count} nodes"))
                .cure("count the nodes of the case's input mesh, from 0"));
        }
        if points == self.heart.input_points() || listed.is_empty() {
            return Ok(listed.iter().copied().collect());
        }
        let positions: Vec<Vec3> = listed.iter().map(|&node| self.heart.input_points()[node as usize]).collect();
        let (to_listed, to_input, to_mesh) =
            (nearest(&positions)?, nearest(self.heart.input_points())?, nearest(points)?);
        // Comparing distances, not indices, lets a listed node stand for its duplicates.
        let covered = (0..).zip(points).filter(|(_, point)| to_listed(point).1 <= to_input(point).1).map(|node| node.0);
        Ok(covered.chain(positions.iter().map(|position| to_mesh(position).0)).collect())
    }
}

/// Finds the closest of some points, and the squared distance to it.
pub(crate) fn nearest(points: &[Vec3]) -> Result<impl Fn(&Vec3) -> (u32, f64) + use<>> {
    let coordinates: Vec<[f64; 3]> = points.iter().map(|&point| point.into()).collect();
    let tree = ImmutableKdTree::<f64, 3>::new_from_slice(&coordinates)
        .map_err(|error| Error::new(format!("cannot search the nodes: {error}")))?;
    Ok(move |point: &Vec3| {
        let found = tree.query(&(*point).into()).nearest_one::<SquaredEuclidean<f64>>().execute();
        (found.item, found.distance)
    })
}
