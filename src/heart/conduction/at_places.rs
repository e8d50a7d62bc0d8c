//! The fiber, the metric and the velocity at any place of a heart, from its arrays or else from its tissues.
//!
//! Adapters, mapping, the acuteness test and the solvers all ask here, so they cannot disagree.

use nalgebra::Matrix3;

use super::tensors::{self, Ellipse, Tensors};
use super::{Conduction, LocalVelocities};
use crate::heart::Myocardium;
use crate::heart::fibers::field::unit_normal;
use crate::heart::metric::{Metric, TravelMetric};
use crate::heart::tissue::TissueId;
use crate::mesh::geometry::perpendicular;
use crate::mesh::{Mesh, Vec3};
use crate::units::Speed;

/// With less of a unit sheet than this across its fiber, single-precision rounding would choose the normal.
const LEAST_ACROSS: f64 = 1e-4;

/// The weights of a cell's corners at its centroid.
pub(super) fn centroid_weights(mesh: &Mesh, cell: usize) -> [f64; 4] {
    let corners = mesh.cell(cell).len();
    std::array::from_fn(|corner| if corner < corners { (corners as f64).recip() } else { 0.0 })
}

impl Myocardium {
    #[inline]
    fn tensors(&self) -> Option<&Tensors> {
        self.conduction.as_ref()?.tensors.as_ref()
    }

    /// Whether an element's metric needs more than its fiber and its tissue's CV ratio.
    #[inline]
    pub(crate) fn has_local_anisotropy(&self) -> bool {
        self.conduction.as_deref().is_some_and(Conduction::shapes_the_metric)
    }

    #[inline]
    fn ratio_at(&self, element: usize, weights: &[f64]) -> f64 {
        match self.conduction.as_ref().and_then(|conduction| conduction.ratios.as_ref()) {
            Some(ratios) => ratios.at(&self.mesh, element, weights),
            None => self.ratio_of(self.element_tissue(element)),
        }
    }

    /// The unit fiber and CV_t/CV_l of a triangle with the given unit normal that lies over a place.
    #[inline]
    pub(crate) fn anisotropy_on_triangle(&self, element: u32, weights: &[f64], normal: &Vec3) -> (Vec3, f64) {
        if let Some(tensors) = self.tensors() {
            let ellipse = Ellipse::in_plane(&tensors.metric_at(&self.mesh, element as usize, weights), normal);
            return (ellipse.fastest, ellipse.ratio);
        }
        (self.fiber_field.on_triangle(&self.mesh, element, weights, normal), self.ratio_at(element as usize, weights))
    }

    /// The unit fiber at a place of a volume.
    pub(crate) fn fiber_in_tetrahedron(&self, element: u32, weights: &[f64]) -> Vec3 {
        match self.tensors() {
            Some(tensors) => tensors::fastest_direction(&tensors.metric_at(&self.mesh, element as usize, weights)),
            None => self.fiber_field.in_tetrahedron(&self.mesh, element, weights),
        }
    }

    /// Some multiple of D^-1 at a place of a volume.
    pub(crate) fn metric_in_tetrahedron(&self, element: u32, weights: &[f64]) -> Matrix3<f64> {
        match self.tensors() {
            Some(tensors) => tensors.metric_at(&self.mesh, element as usize, weights),
            None => self.metric_of_fiber(element as usize, weights, self.fiber_in_tetrahedron(element, weights)),
        }
    }

    /// D^-1 times CV_l squared, with the sheets if there are any.
    fn metric_of_fiber(&self, element: usize, weights: &[f64], fiber: Vec3) -> Matrix3<f64> {
        let ratio = self.ratio_at(element, weights);
        let metric = Metric::of_travel(fiber, ratio).tensor();
        let Some(normal_ratio) = self.normal_ratio_of(self.element_tissue(element)) else { return metric };
        let normal = self.sheet_normal(element, weights, &fiber).unwrap_or_else(|| perpendicular(&fiber));
        metric + normal * normal.transpose() * (normal_ratio.powi(-2) - ratio.powi(-2))
    }

    /// The unit vector at right angles to fiber and sheet, unless the sheet is missing or along the fiber.
    pub(super) fn sheet_normal(&self, element: usize, weights: &[f64], fiber: &Vec3) -> Option<Vec3> {
        let sheets = self.conduction.as_ref()?.sheets.as_ref()?;
        fiber.cross(&sheets.at(&self.mesh, element, weights)).try_normalize(LEAST_ACROSS)
    }

    /// The metric of one of its own elements. A length in it, over [`Self::velocity_in`] there, is a travel time.
    #[inline]
    pub(crate) fn travel_metric(&self, element: usize) -> TravelMetric {
        if self.has_local_anisotropy() {
            return self.local_travel_metric(element);
        }
        let ratio = self.ratio_of(self.element_tissue(element));
        TravelMetric::Axial(Metric::of_travel(self.element_fibers()[element], ratio))
    }

    fn local_travel_metric(&self, element: usize) -> TravelMetric {
        let (mesh, weights) = (self.mesh(), centroid_weights(&self.mesh, element));
        if !mesh.is_volume() {
            let (fiber, ratio) = self.anisotropy_on_triangle(element as u32, &weights, &self.normal_of(element));
            return TravelMetric::Axial(Metric::of_travel(fiber, ratio));
        }
        TravelMetric::Full(match self.tensors() {
            Some(tensors) => {
                tensors.metric_at(mesh, element, &weights) * self.tensor_velocity(tensors, element).powi(2)
            }
            None => self.metric_of_fiber(element, &weights, self.element_fibers()[element]),
        })
    }

    /// CV_t/CV_l of an element. Of three velocities it takes the sheet's, which in a tensor is the middle one.
    pub(crate) fn ratio(&self, element: usize) -> f64 {
        let weights = centroid_weights(&self.mesh, element);
        match self.tensors() {
            None => self.ratio_at(element, &weights),
            Some(tensors) if self.mesh.is_volume() => {
                let [fastest, middle, _] = tensors::velocities(&tensors.metric_at(&self.mesh, element, &weights));
                middle / fastest
            }
            Some(_) => self.anisotropy_on_triangle(element as u32, &weights, &self.normal_of(element)).1,
        }
    }

    /// The fastest direction of the tensor in one of its own elements.
    pub(super) fn fastest_direction(&self, element: usize) -> Vec3 {
        let weights = centroid_weights(&self.mesh, element);
        match self.mesh.is_volume() {
            true => self.fiber_in_tetrahedron(element as u32, &weights),
            false => self.anisotropy_on_triangle(element as u32, &weights, &self.normal_of(element)).0,
        }
    }

    fn normal_of(&self, triangle: usize) -> Vec3 {
        unit_normal(&self.mesh.corners(self.mesh.triangles[triangle]))
    }

    /// A tensor's greatest velocity within a surface's triangle, and else in any direction.
    pub(super) fn tensor_velocity(&self, tensors: &Tensors, cell: usize) -> f64 {
        let metric = tensors.metric_at(&self.mesh, cell, &centroid_weights(&self.mesh, cell));
        match !self.mesh.is_volume() && cell < self.mesh.element_count() {
            true => Ellipse::in_plane(&metric, &self.normal_of(cell)).velocity,
            false => tensors::velocities(&metric)[0],
        }
    }

    /// The rested velocity along the fiber of an element or a link of a tissue, unless that has none yet.
    #[inline]
    pub(crate) fn velocity_in(&self, cell: usize, tissue: TissueId) -> Option<Speed> {
        let band_factor = self.conduction.as_ref().and_then(|own| own.band_factors.get(cell)).unwrap_or(&1.0);
        let factor = self.cv_factor(cell) * band_factor;
        Some(Speed::from_cm_per_s(self.unscaled_velocity_in(cell, tissue)?.cm_per_s() * factor))
    }

    /// The same before any [`Scaling`](super::Scaling).
    #[inline]
    pub(super) fn unscaled_velocity_in(&self, cell: usize, tissue: TissueId) -> Option<Speed> {
        let own = self.tissue(tissue).cv_l();
        let Some(conduction) = &self.conduction else { return own };
        let (Some(velocities), Some(array)) = (&conduction.velocities, &conduction.arrays.cv_array) else { return own };
        let value = match velocities {
            LocalVelocities::Stored(values) => values.at(&self.mesh, cell, &centroid_weights(&self.mesh, cell)),
            LocalVelocities::OfTensors => self.tensor_velocity(self.tensors()?, cell),
        };
        Some(Speed::from_cm_per_s(value * array.unit.or(own)?.cm_per_s()))
    }

    /// The time in ms that a rested wave takes for a vector within a cell of a tissue that has its velocity. A link
    /// runs along its own fiber.
    #[inline]
    pub(crate) fn rested_travel(&self, cell: usize, tissue: TissueId) -> impl Fn(&Vec3) -> f64 + use<> {
        let cv_l = self.velocity_in(cell, tissue).expect("checked for every tissue that conducts");
        let metric = if cell < self.mesh.element_count() {
            self.travel_metric(cell)
        } else {
            TravelMetric::Axial(Metric::of_travel(Vec3::x(), 1.0))
        };
        let slowness = cv_l.in_unit_per_ms(self.mesh.unit).recip();
        move |vector| metric.squared_length(vector).max(0.0).sqrt() * slowness
    }

    /// The velocity in a cell over that of its tissue: 1 unless an array gives it.
    pub(crate) fn relative_velocity(&self, cell: usize) -> f64 {
        let of_tissue = |id| Some(self.velocity_in(cell, id)?.cm_per_s() / self.tissue(id).cv_l()?.cm_per_s());
        self.conducting_tissue(cell).and_then(of_tissue).unwrap_or(1.0)
    }
}
