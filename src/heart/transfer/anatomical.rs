//! Carries fibers, tags and all other fields to another heart, through the anatomical coordinates of both.

use std::sync::Arc;

use nalgebra::Matrix3;

use super::interpolate::{holds_directions, interpolate};
use super::placement::first_elements;
use crate::error::{Error, Result};
use crate::heart::anatomy::Wall;
use crate::heart::coordinates::chart::{Chart, Sheet, frame};
use crate::heart::coordinates::seam::Seam;
use crate::heart::coordinates::{Coordinates, System};
use crate::heart::fibers::field::unit_normal;
use crate::heart::{Myocardium, Side};
use crate::mesh::field::Field;
use crate::mesh::geometry::perpendicular;
use crate::mesh::locate::Foot;
use crate::mesh::topology::NONE;
use crate::mesh::{BATH, FIBER, Mesh, SURFACE, TAG, Vec3};
use crate::parallel;
use crate::warning::{Warning, WarningKind};

/// Searches in a run share their hints; runs go to different threads.
const RUN: usize = 1024;

/// The place of the source that has the coordinates of some place of the target.
#[derive(Clone, Copy)]
struct Counterpart {
    foot: Foot,
    /// It turns a direction there into the one that lies alike in the target's wall.
    turn: Matrix3<f64>,
}

/// One sheet of the target, and the source's sheet that goes with it.
struct Pair<'a> {
    target: &'a Sheet,
    source: &'a Sheet,
    /// Of the target and of the source, at their nodes.
    gradients: [Vec<Matrix3<f64>>; 2],
}

struct Correspondence<'a> {
    source: &'a Chart<'a>,
    target: &'a Chart<'a>,
    pairs: Vec<Pair<'a>>,
    /// The pair of each node of the target.
    pair_of: Vec<usize>,
}

impl<'a> Correspondence<'a> {
    fn new(source: &'a Chart, target: &'a Chart) -> Result<Self> {
        let pair = |(index, own): (usize, &'a Sheet)| {
            let rank = target.sheets[..index].iter().filter(|earlier| earlier.side == own.side).count();
            let lacks = |error: Error| error.at("the source").cure("give a target with only the source's chambers");
            let layers = source.layers(own.side).map_err(lacks)?;
            let other = layers[rank.min(layers.len() - 1)];
            Ok(Pair { target: own, source: other, gradients: [target.gradients(own), source.gradients(other)] })
        };
        let pairs: Vec<Pair> = target.sheets.iter().enumerate().map(pair).collect::<Result<_>>()?;
        let sides = &target.coordinates.sides;
        let first_of_its_side = |side| pairs.iter().position(|pair| pair.target.side == side).unwrap_or(0);
        let mut pair_of: Vec<usize> = sides.iter().map(|&side| first_of_its_side(side)).collect();
        for (index, Pair { target: sheet, .. }) in pairs.iter().enumerate() {
            let own = sheet.flat.elements().flatten().filter(|&&node| sides[node as usize] == sheet.side);
            own.for_each(|&node| pair_of[node as usize] = index);
        }
        Ok(Self { source, target, pairs, pair_of })
    }

    /// That of the middle of some nodes of the target, for each of `count` sets of them.
    fn of_each<N: AsRef<[u32]>>(&self, count: usize, nodes_of: impl Fn(usize) -> N + Sync) -> Vec<Counterpart> {
        let find = |hints: &mut Vec<u32>, index: usize| self.of_middle(nodes_of(index).as_ref(), hints);
        parallel::map_in_runs(0..count, RUN, || vec![0; self.pairs.len()], find)
    }

    fn of_middle(&self, nodes: &[u32], hints: &mut [u32]) -> Counterpart {
        let Coordinates { system, sides, values, .. } = self.target.coordinates;
        // The node that is deepest in its own wall says which ventricle an element of the septum belongs to.
        // Nodes that both atria share count as left, so there any right one decides.
        let rank = |node: usize| (values[node][2], sides[node] == Side::Left);
        let outranks = |best: usize, node: usize| if rank(node) < rank(best) { node } else { best };
        let leader = nodes.iter().map(|&node| node as usize).reduce(outranks).expect("a cell has nodes");
        let (index, Pair { target, source, gradients }) = (self.pair_of[leader], &self.pairs[self.pair_of[leader]]);
        let is_with_leader = |node: &usize| {
            let is_across_seam = Seam::Beta.change(values[leader][1], values[*node][1]).is_none();
            *system == System::Ventricular || sides[*node] == sides[leader] && !is_across_seam
        };
        let own = || nodes.iter().map(|&node| node as usize).filter(is_with_leader);
        let middle = own().map(|node| target.flat.points[node]).sum::<Vec3>() / own().count() as f64;
        let foot = source.find(&middle, &mut hints[index]);
        let corners = self.source.mesh.cell(foot.element as usize).iter().zip(foot.weights);
        let at_source: Matrix3<f64> = corners.map(|(&node, weight)| gradients[1][node as usize] * weight).sum();
        let at_target: Matrix3<f64> = own().map(|node| gradients[0][node]).sum();
        Counterpart { foot, turn: frame(&at_target) * frame(&at_source).transpose() }
    }
}

impl Myocardium {
    /// Carries the fibers, tags, tissues and all other arrays to another heart, whose nodes and cells stay as they are.
    /// Each place takes the values of the place that has its [coordinates](Self::with_coordinates), which are computed
    /// for a heart that has none. Fibers and other directions keep their angles in the wall.
    pub fn map_by_anatomy(&self, target: &Self) -> Result<Self> {
        if self.conduction().tensors().is_some() {
            return Err(
                Error::new("tensors cannot be turned into another heart's wall").cure_by("give the source's", "fibers")
            );
        }
        let (of_source, of_target) = parallel::join(|| Coordinates::of(self), || Coordinates::of(target));
        let (of_source, of_target) =
            (of_source.map_err(|error| error.at("the source"))?, of_target.map_err(|error| error.at("the target"))?);
        let (source, mut mesh) = (self.mesh(), target.mesh().clone());
        if of_source.system != of_target.system {
            let [own, other] = [&of_source, &of_target].map(|coordinates| coordinates.system.chamber());
            return Err(Error::new(format!("the source's chamber is the {own}, and the target's the {other}"))
                .cure("give two of a kind"));
        }
        of_source.check_direction().map_err(|error| error.at("the source"))?;
        of_target.check_direction().map_err(|error| error.at("the target"))?;
        if source.is_volume() != mesh.is_volume() {
            return Err(Error::new("one ventricle is a surface, and the other a volume")
                .cure("take a surface out of the volume first"));
        }
        let charts = parallel::join(|| Chart::new(source, &of_source), || Chart::new(target.mesh(), &of_target));
        let correspondence = Correspondence::new(&charts.0, &charts.1)?;
        let of_nodes = correspondence.of_each(mesh.node_count(), |node| [node as u32]);
        let mut of_cells = correspondence.of_each(mesh.element_count(), |element| target.mesh().cell(element));
        let owners = first_elements(&mesh);
        for node in (mesh.element_count()..mesh.cell_count()).map(|cell| mesh.cell(cell)[0] as usize) {
            of_cells.push(if owners[node] == NONE { of_nodes[node] } else { of_cells[owners[node] as usize] });
        }

        self.carry_arrays(&mut mesh, &of_nodes, &of_cells);
        let is_extra = cells_beside_walls(target.mesh(), of_target.system);
        let (tags, lender) = self.tags_for(target, &of_cells, &is_extra);
        let mut fibers = target.element_fibers().to_vec();
        if self.has_fibers() {
            let turned = self.turned_fibers(&mesh, &of_cells).into_iter().enumerate();
            turned
                .filter(|&(element, _)| !(is_extra[element] && target.has_fibers()))
                .for_each(|(element, fiber)| fibers[element] = fiber);
        }
        mesh.set_fibers_and_tags(&fibers, &tags);
        let mut mapped = lender.on_mapped_mesh(mesh);
        let mut origin = Arc::unwrap_or_clone(target.origin.clone());
        origin.files.extend_from_slice(&self.origin.files);
        (origin.lacks_fibers, origin.source) = (!self.has_fibers() && !target.has_fibers(), None);
        if origin.lacks_fibers {
            Arc::make_mut(&mut mapped.mesh).cell_fields.remove(FIBER);
        }
        mapped.origin = origin.into();
        let about = |heart: &Self, coordinates: &Coordinates, which: &str| {
            let new = coordinates.warnings.iter().filter(|warning| !heart.warnings.contains(warning));
            Vec::from_iter(heart.warnings.iter().chain(new).map(|warning| warning.clone().about(which)))
        };
        mapped.warnings = [about(self, &of_source, "source"), about(target, &of_target, "target")].concat();
        mapped.warnings.extend(unturned_tensors(source));
        let count = |marks: &[bool]| marks.iter().filter(|&&is_marked| is_marked).count();
        let of_extras = |count: usize, fate: &str| {
            let finding = format!("{count} links and cells of bundles or loose pieces {fate}");
            (count > 0).then(|| Warning::new(WarningKind::Assumption, finding))
        };
        mapped
            .warnings
            .extend(of_extras(count(&cells_beside_walls(source, of_source.system)), "of the source were not carried"));
        mapped.warnings.extend(of_extras(count(&is_extra), "of the target keep any tags and fibers of their own"));
        Ok(mapped)
    }

    /// The tags of the target's cells, and this heart with a tissue for each of them. A mesh without tags has only 0.
    fn tags_for(&self, target: &Self, of_cells: &[Counterpart], is_extra: &[bool]) -> (Vec<i32>, Self) {
        let [source_has_tags, target_has_tags] = [self, target].map(|heart| heart.tags.iter().any(|&tag| tag != 0));
        let (mut tags, mut lender) = (Vec::new(), self.clone());
        for (cell, counterpart) in of_cells.iter().enumerate() {
            let element = counterpart.foot.element as usize;
            let keeps_own = target_has_tags && (is_extra[cell] || !source_has_tags);
            tags.push(if keeps_own { target.tags[cell] } else { self.tags[element] });
            lender.tissue_of_tag.entry(tags[cell]).or_insert(self.element_tissue(element));
        }
        (tags, lender)
    }

    /// All but the fibers, the tags, and what describes the source's own shape.
    fn carry_arrays(&self, target: &mut Mesh, of_nodes: &[Counterpart], of_cells: &[Counterpart]) {
        let source = self.mesh();
        let places: Vec<Foot> = of_nodes.iter().map(|node| node.foot).collect();
        let of_anatomy = [self.coordinate_arrays(), Vec::from_iter(source.is_volume().then_some(SURFACE))].concat();
        for field in source.point_fields.iter().filter(|field| !of_anatomy.contains(&field.name.as_str())) {
            target.point_fields.set(turned(field, interpolate(field, source, &places), of_nodes));
        }

        let rows: Vec<u32> = of_cells.iter().map(|cell| cell.foot.element).collect();
        target.cell_fields.remove(BATH);
        for field in source.cell_fields.iter().filter(|field| ![FIBER, TAG].contains(&field.name.as_str())) {
            target.cell_fields.set(turned(field, field.select(&rows), of_cells));
        }
    }

    fn turned_fibers(&self, target: &Mesh, of_cells: &[Counterpart]) -> Vec<Vec3> {
        let fiber_of = |(element, Counterpart { foot, turn }): (usize, &Counterpart)| {
            if target.is_volume() {
                return turn * self.fiber_in_tetrahedron(foot.element, &foot.weights);
            }
            let normal_of = |mesh: &Mesh, triangle: usize| unit_normal(&mesh.corners(mesh.triangles[triangle]));
            let (own, normal) = (normal_of(self.mesh(), foot.element as usize), normal_of(target, element));
            let fiber = turn * self.anisotropy_on_triangle(foot.element, &foot.weights, &own).0;
            (fiber - normal * fiber.dot(&normal)).try_normalize(0.0).unwrap_or_else(|| perpendicular(&normal))
        };
        parallel::map(parallel::numbered(&of_cells[..target.element_count()]), fiber_of)
    }
}

/// Whether each cell is no part of a chamber's wall, as the bundles and the links of a bilayer are not.
fn cells_beside_walls(mesh: &Mesh, system: System) -> Vec<bool> {
    let mut is_extra =
        Vec::from_iter((0..mesh.cell_count()).map(|cell| system == System::Atrial || cell >= mesh.first_link()));
    if system == System::Atrial {
        Wall::all(mesh)
            .iter()
            .flat_map(|wall| &wall.triangles)
            .for_each(|&triangle| is_extra[triangle as usize] = false);
    }
    is_extra
}

/// The `carried` rows of a field, which are turned if they are directions. Other vectors, such as positions, stay.
fn turned(field: &Field, mut carried: Field, counterparts: &[Counterpart]) -> Field {
    if holds_directions(field) {
        for (row, counterpart) in carried.values.chunks_exact_mut(3).zip(counterparts) {
            row.copy_from_slice((counterpart.turn * Vec3::from_row_slice(row)).as_slice());
        }
    }
    carried
}

fn unturned_tensors(source: &Mesh) -> Option<Warning> {
    let tensor =
        source.point_fields.iter().chain(source.cell_fields.iter()).find(|field| [6, 9].contains(&field.components))?;
    let finding =
        format!("the array `{}` was carried as numbers, so any tensor in it still has the source's axes", tensor.name);
    Some(Warning::new(WarningKind::DoubtfulFibers, finding))
}
