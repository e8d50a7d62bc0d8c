//! Where on a source mesh the elements and nodes of another mesh lie.

use super::sheets::{Original, Sheets};
use crate::mesh::geometry::{Bounds, area_vector};
use crate::mesh::locate::{Foot, Locator, in_runs};
use crate::mesh::topology::NONE;
use crate::mesh::walk::Walker;
use crate::mesh::{Mesh, Vec3};
use crate::parallel;
use crate::sort::SortByNumber;

/// The place of the source under each element's centroid and under each node of a target.
pub(crate) struct Placement<'a> {
    source: &'a Mesh,
    target: &'a Mesh,
    locator: Locator<'a>,
    /// For two volumes.
    walker: Option<Walker<'a>>,
    /// For two surfaces: the source's sheets, the target's sheet of each triangle, and each one's original.
    sheets: Option<(Sheets<'a>, Vec<u32>, Vec<Option<Original>>)>,
}

impl<'a> Placement<'a> {
    pub(crate) fn new(source: &'a Mesh, target: &'a Mesh) -> Self {
        if source.is_volume() || target.is_volume() {
            let walker = || (source.is_volume() && target.is_volume()).then(|| Walker::new(source));
            let (locator, walker) = parallel::join(|| Locator::new(source), walker);
            return Self { source, target, locator, walker, sheets: None };
        }
        let ((locator, own), copy) =
            parallel::join(|| (Locator::new(source), Sheets::new(source)), || Sheets::new(target));
        let originals = own.originals(&locator, &copy);
        Self { source, target, locator, walker: None, sheets: Some((own, copy.of_triangle, originals)) }
    }

    /// The place under a point of one of the target's elements.
    pub(crate) fn under(&self, point: &Vec3, element: usize, hint: u32) -> Foot {
        match &self.sheets {
            Some((sheets, of_triangle, originals)) => {
                let area = area_vector(&self.target.corners(self.target.triangles[element]));
                sheets.under(&self.locator, point, &area, originals[of_triangle[element] as usize], hint)
            }
            None => self.clearly_inside(point).unwrap_or_else(|| self.locator.closest_with(point, hint, |_| 0.0)),
        }
    }

    /// The place in a volume, if a walk finds it. On a face, only the search tree decides between the two elements.
    fn clearly_inside(&self, point: &Vec3) -> Option<Foot> {
        const ROUNDING: f64 = 1e-9;
        let walker = self.walker.as_ref()?;
        let mut element = walker.element_near(point);
        let weights = walker.walk(&mut element, point)?;
        weights.iter().all(|&weight| weight > ROUNDING).then_some(Foot { element, weights, distance: 0.0 })
    }

    /// The closest to a target element's centroid of some of the source's elements, if one is within its size.
    pub(crate) fn closest_among(&self, element: usize, hint: u32, is_among: impl Fn(u32) -> bool) -> Option<u32> {
        let corners = self.target.cell(element).iter().map(|&node| &self.target.points[node as usize]);
        let reach = Bounds::around(corners).size().norm();
        let handicap = |candidate: u32| if is_among(candidate) { 0.0 } else { reach };
        Some(self.locator.closest_with(&self.target.centroid(element), hint, handicap).element)
            .filter(|&one| is_among(one))
    }

    /// The source's elements, sheet by sheet, so that those that follow each other mostly lie close together.
    pub(crate) fn source_in_order(&self) -> Vec<u32> {
        let mut order = self.locator.order().to_vec();
        if let Some((sheets, ..)) = &self.sheets {
            order.sort_by_number(|&triangle| sheets.of_triangle[triangle as usize].into());
        }
        order
    }

    /// Something made from the place under each element's centroid.
    pub(crate) fn of_elements<T: Send>(&self, make: impl Fn(usize, &Foot) -> T + Sync) -> Vec<T> {
        let find = |element, hint| self.under(&self.target.centroid(element), element, hint);
        in_runs(self.target.element_count(), find, make)
    }

    /// The place under each node, as seen from its first element.
    pub(crate) fn of_nodes(&self) -> Vec<Foot> {
        let owners = first_elements(self.target);
        let find = |node: usize, hint| match owners[node] {
            NONE => self.locator.closest_with(&self.target.points[node], hint, |_| 0.0),
            owner => self.under(&self.target.points[node], owner as usize, hint),
        };
        in_runs(self.target.points.len(), find, |_, foot| *foot)
    }

    /// The target's closest element to each of some nodes of the source, on the same sheet. A node that is on no
    /// element has none.
    pub(crate) fn counterparts(&self, nodes: &[u32]) -> Vec<Option<u32>> {
        let (owners, locator) = (first_elements(self.source), Locator::new(self.target));
        let size = (self.target.total_measure() / self.target.element_count() as f64).sqrt();
        let closest = |&node: &u32| {
            let owner = Some(owners[node as usize]).filter(|&owner| owner != NONE)?;
            let handicap = |element: u32| {
                let Some((sheets, of_triangle, originals)) = &self.sheets else { return 0.0 };
                let original = originals[of_triangle[element as usize] as usize];
                let is_same = original.is_none_or(|original| original.sheet == sheets.of_triangle[owner as usize]);
                if is_same { 0.0 } else { size }
            };
            Some(locator.closest_with(&self.source.points[node as usize], 0, handicap).element)
        };
        parallel::map(nodes, closest)
    }
}

/// Each node's element of the lowest index, or [`NONE`].
pub(crate) fn first_elements(mesh: &Mesh) -> Vec<u32> {
    let mut owners = vec![NONE; mesh.points.len()];
    for element in (0..mesh.element_count()).rev() {
        mesh.cell(element).iter().for_each(|&node| owners[node as usize] = element as u32);
    }
    owners
}
