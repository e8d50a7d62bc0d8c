//! The source surface: its closest point to a point of the working mesh, and the metric there.

use super::tuning::TUNING;
use crate::adapt::common::ids::SourceElementId;
use crate::adapt::sizes::Sizes;
use crate::heart::Myocardium;
use crate::heart::metric::Metric;
use crate::heart::transfer::sheets::{Original, Sheets};
use crate::mesh::each::Each;
use crate::mesh::ids::{IdVec, id_type};
use crate::mesh::locate::{Foot, Locator};
use crate::mesh::topology::NONE;
use crate::mesh::{Mesh, Vec3};
use crate::parallel;

/// Nearer to a side than this weight, rounding decides between two elements, and it must decide as in mapping.
const ROUNDING: f64 = 1e-7;
/// Normals closer than this, in radians, differ by the rounding of single precision.
const PARALLEL: f64 = 1e-3;

id_type!(
    /// One of the source's [`Sheets`].
    pub(super) SheetId(u32)
);

/// How sure a search must be of its answer.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Search {
    /// Any element that the point lies over.
    Near,
    /// The closest of that element and its neighbours, which is nearly always what mapping will find.
    Closest,
    /// The very search that mapping makes.
    AsMapped,
}

/// Where a search begins, and what it accepts.
#[derive(Clone, Copy)]
pub(super) struct Query<'a> {
    /// The area vector of the face that the point is on. The element should face the same way.
    pub(super) area: &'a Vec3,
    pub(super) sheet: SheetId,
    /// An element near the point.
    pub(super) start: SourceElementId,
    /// The edge length there.
    pub(super) edge_length: f64,
    pub(super) search: Search,
}

/// All that a walk and a rating ask of an element, in two cache lines. Two dot products give barycentric weights.
#[repr(align(64))]
struct Element {
    origin: Vec3,
    /// The gradients of the second and third weights.
    gradients: [Vec3; 2],
    normal: Vec3,
    /// Each corner's distance from its opposite side.
    altitudes: [f32; 3],
    neighbours: [u32; 3],
    sheet: SheetId,
    tag: i32,
}

impl Element {
    fn new(sheets: &Sheets, index: usize, tag: i32) -> Self {
        let [a, b, c] = sheets.mesh.corners(sheets.mesh.triangles[index]);
        let area = (b - a).cross(&(c - a));
        let gradients = [c - b, a - c, b - a].each(|side| area.cross(&side) / area.norm_squared());
        Self {
            origin: a,
            gradients: [gradients[1], gradients[2]],
            normal: sheets.normals[index],
            altitudes: gradients.each(|gradient| gradient.norm().recip() as f32),
            neighbours: sheets.neighbours[index],
            sheet: SheetId(sheets.of_triangle[index]),
            tag,
        }
    }
}

pub(super) struct SourceSurface<'a> {
    heart: &'a Myocardium,
    pub(super) sizes: Sizes<'a>,
    pub(super) sheets: Sheets<'a>,
    pub(super) locator: Locator<'a>,
    /// Whether all elements are parallel.
    pub(super) is_planar: bool,
    /// Where tissues of different CV ratios are finely mixed, the one that sizing shapes the faces for.
    pub(super) mixed_ratios: Option<&'a [f64]>,
    elements: IdVec<SourceElementId, Element>,
}

impl<'a> SourceSurface<'a> {
    pub(super) fn new(heart: &'a Myocardium, sizes: Sizes<'a>) -> Self {
        let mesh = heart.mesh();
        let (locator, sheets) = parallel::join(|| Locator::new(mesh), || Sheets::new(mesh));
        let is_planar = sheets.normals.iter().all(|normal| normal.cross(&sheets.normals[0]).norm() < PARALLEL);
        let element = |index: usize| Element::new(&sheets, index, heart.tags[index]);
        let elements: Vec<Element> = parallel::map(0..mesh.triangles.len(), element);
        Self { heart, sizes, sheets, locator, is_planar, mixed_ratios: None, elements: elements.into() }
    }

    #[inline]
    pub(super) fn mesh(&self) -> &'a Mesh {
        self.sheets.mesh
    }

    #[inline]
    pub(super) fn sheet(&self, element: SourceElementId) -> SheetId {
        self.elements[element].sheet
    }

    #[inline]
    pub(super) fn tag(&self, element: SourceElementId) -> i32 {
        self.elements[element].tag
    }

    #[inline]
    pub(super) fn normal(&self, element: SourceElementId) -> &Vec3 {
        &self.elements[element].normal
    }

    /// The metric that mapping gives a face with this unit normal, whose centroid has this closest point. Sizing
    /// takes the mixed ratio, if there is one.
    #[inline]
    pub(super) fn metric_at(&self, foot: &Foot, normal: &Vec3, is_sizing: bool) -> Metric {
        let (fiber, ratio) = self.heart.anisotropy_on_triangle(foot.element, &foot.weights, normal);
        let mixed = self.mixed_ratios.filter(|_| is_sizing);
        Metric::on_surface(fiber, mixed.map_or(ratio, |ratios| ratios[foot.element as usize]))
    }

    /// The edge length at a place, given the longest on its sheet, in a mesh `coarseness` times as coarse as it will be.
    #[inline]
    pub(super) fn edge_length_at(&self, foot: &Foot, longest: f64, coarseness: f64) -> f64 {
        self.sizes.field.map_or(longest, |field| longest.min(coarseness * field.at(foot.element, &foot.weights)))
    }

    /// The same for the shortest within an element, for limits that need no more.
    #[inline]
    pub(super) fn edge_length_in(&self, element: SourceElementId, longest: f64, coarseness: f64) -> f64 {
        longest.min(coarseness * self.sizes.shortest_in(element.0))
    }

    /// The place that a search from a point has found.
    #[inline]
    pub(super) fn point_at(&self, foot: &Foot, from: &Vec3) -> Vec3 {
        if foot.weights[..3].iter().all(|&weight| weight > 0.0) && !self.is_planar {
            // This needs no more memory than the search did.
            let Element { origin, normal, .. } = &self.elements[SourceElementId(foot.element)];
            return from - normal * (from - origin).dot(normal);
        }
        let [a, b, c] = self.mesh().corners(self.mesh().triangles[foot.element as usize]);
        a + (b - a) * foot.weights[1] + (c - a) * foot.weights[2]
    }

    pub(super) fn closest_on_element(&self, element: SourceElementId, point: &Vec3) -> Vec3 {
        self.point_at(&self.locator.foot_on(element.0, point), point)
    }

    /// The closest point of a sheet: by a walk if that ends somewhere plausible, and else by the search tree.
    #[inline]
    pub(super) fn closest(&self, point: &Vec3, Query { area, sheet, start, edge_length, search }: Query) -> Foot {
        let walked = if search == Search::AsMapped { Err(start) } else { self.walk(point, start, search) };
        let hint = match walked {
            Ok(foot) => {
                let element = SourceElementId(foot.element);
                if foot.distance < TUNING.search.furthest_result * edge_length
                    && area.dot(self.normal(element)) > 0.0
                    && self.sheet(element) == sheet
                {
                    return foot;
                }
                element
            }
            Err(reached) => reached,
        };
        self.sheets.under(&self.locator, point, area, Some(Original { sheet: sheet.0, facing: 1.0 }), hint.0)
    }

    /// Steps from element to element towards the point. Fails with the last one if that does not answer the search.
    #[inline]
    fn walk(&self, point: &Vec3, start: SourceElementId, search: Search) -> Result<Foot, SourceElementId> {
        let (mut previous, mut element) = (start, start);
        for _ in 0..TUNING.search.longest_walk {
            let Element { origin, gradients, normal, altitudes, neighbours, .. } = &self.elements[element];
            let offset = point - origin;
            let (second, third) = (gradients[0].dot(&offset), gradients[1].dot(&offset));
            let weights = [1.0 - second - third, second, third, 0.0];
            // The distances inside each side, and the side with the least.
            let gaps = [0, 1, 2].each(|side| weights[side] * f64::from(altitudes[side]));
            let side = if gaps[0] < gaps[1] { 0 } else { 1 };
            let side = if gaps[side] < gaps[2] { side } else { 2 };
            if gaps[side] >= 0.0 {
                let distance = offset.dot(normal).abs();
                let foot = Foot { element: element.0, weights, distance };
                if search == Search::Closest && weights[side] < ROUNDING {
                    return Err(element);
                }
                let clearance = TUNING.search.clearance * distance;
                if search == Search::Near || gaps[side] > clearance {
                    return Ok(foot);
                }
                let beside = neighbours.iter().copied().zip(gaps);
                let near_enough = beside.filter(|&(neighbour, gap)| neighbour != NONE && gap <= clearance);
                return Ok(near_enough.map(|(neighbour, _)| self.locator.foot_on(neighbour, point)).fold(foot, closer));
            }
            let next = neighbours[side];
            if next == NONE && search == Search::Closest {
                break;
            }
            if next == NONE || next == previous.0 {
                // The point lies off the rim, or over a crease.
                return Ok(closer(self.locator.foot_on(element.0, point), self.locator.foot_on(previous.0, point)));
            }
            (previous, element) = (element, SourceElementId(next));
        }
        Err(element)
    }
}

fn closer(one: Foot, other: Foot) -> Foot {
    if other.distance < one.distance { other } else { one }
}
