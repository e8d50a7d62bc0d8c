//! Conduction that differs from element to element: tensors, sheets, and ratios or velocities from arrays.
//!
//! The mesh's arrays are the only store. A heart remembers which they are, and reads them anew whenever it gets
//! another mesh, so painting, mapping and the cache carry them like any other array.

mod arrays;
mod at_places;
pub(super) mod bands;
mod by_tag;
mod scaling;
mod tensors;
#[cfg(test)]
mod tests;
mod values;
mod velocities;

use std::sync::Arc;

use serde::Serialize;

use super::Myocardium;
use super::fibers::field::FiberField;
use super::metric::ratio;
use super::tissue::{Kind, Ratios, Tissue, TissueId, checked_velocity};
use crate::error::{Error, Result};
use crate::mesh::field::Field;
use crate::mesh::ids::Id;
use crate::mesh::locate::Foot;
use crate::mesh::{Mesh, Vec3};
use crate::parallel;
use crate::units::Speed;
use crate::warning::{Warning, WarningKind};
pub use arrays::{ConductionArrays, VelocityArray};
use scaling::Scaled;
pub use scaling::Scaling;
use tensors::Tensors;
use values::Values;
pub use velocities::Velocities;

/// In cm/s. From the slowest border zone to Purkinje fibers; a tissue's mean outside this suggests a slip in a unit.
const USUAL_VELOCITIES: std::ops::RangeInclusive<f64> = 5.0..=500.0;
/// Tensors whose greatest velocities differ by a smaller factor lose nothing when they are scaled to one velocity.
const NOTABLE_SPREAD: f64 = 1.01;

/// The values of [`ConductionArrays`] on one mesh.
#[derive(Debug, Clone, Serialize)]
pub(crate) struct Conduction {
    pub(crate) arrays: ConductionArrays,
    tensors: Option<Tensors>,
    ratios: Option<Values<f64>>,
    sheets: Option<Values<Vec3>>,
    velocities: Option<LocalVelocities>,
    scaled: Vec<Scaled>,
    /// Empty, or for each cell the factor on its velocity that keeps the delay of [slow bands](bands).
    band_factors: Vec<f64>,
}

#[derive(Debug, Clone, Serialize)]
enum LocalVelocities {
    Stored(Values<f64>),
    OfTensors,
}

fn read_velocities(mesh: &Mesh, name: &str) -> Result<Values<f64>> {
    Values::read(mesh, name, 0.0, |row| match row[0] > 0.0 && row[0].is_finite() {
        true => Ok(row[0]),
        false => Err(("is not a positive velocity", "give one, or make scar of the cells that do not conduct")),
    })
}

impl Conduction {
    /// None if no array is named.
    pub(super) fn read(arrays: &ConductionArrays, mesh: &Mesh) -> Result<Option<Arc<Self>>> {
        if *arrays == ConductionArrays::default() {
            return Ok(None);
        }
        let ratio = |row: &[f64]| match ratio::RANGE.contains(&row[0]) {
            true => Ok(row[0]),
            false => Err(("is not a CV ratio from 0.01 to 100", "give CV_t/CV_l wherever the tissue conducts")),
        };
        let sheet = |row: &[f64]| {
            let unit = Vec3::from_column_slice(row).try_normalize(0.0);
            Ok(unit.filter(|unit| unit.norm().is_finite()).unwrap_or_default())
        };
        let velocities = |array: &VelocityArray| match arrays.tensors() {
            Some(tensors) if tensors.eq_ignore_ascii_case(&array.name) => Ok(LocalVelocities::OfTensors),
            _ => read_velocities(mesh, &array.name).map(LocalVelocities::Stored),
        };
        let sheets = arrays.sheets.as_ref().filter(|_| mesh.is_volume());
        let conduction = Self {
            tensors: arrays.tensors().map(|name| Tensors::read(mesh, name, arrays.metric.is_some())).transpose()?,
            ratios: arrays.cv_ratio_array.as_ref().map(|name| Values::read(mesh, name, 1.0, ratio)).transpose()?,
            sheets: sheets.map(|name| Values::read(mesh, name, Vec3::zeros(), sheet)).transpose()?,
            velocities: arrays.cv_array.as_ref().map(velocities).transpose()?,
            scaled: arrays.scalings.iter().map(|scaling| Scaled::read(scaling, mesh)).collect::<Result<_>>()?,
            arrays: arrays.clone(),
            band_factors: Vec::new(),
        };
        Ok(Some(Arc::new(Self { band_factors: bands::read_factors(&conduction, mesh), ..conduction })))
    }

    #[inline]
    fn shapes_the_metric(&self) -> bool {
        self.tensors.is_some() || self.ratios.is_some() || self.sheets.is_some()
    }

    fn stored_velocities(&self) -> Option<&Values<f64>> {
        if let Some(LocalVelocities::Stored(values)) = &self.velocities { Some(values) } else { None }
    }

    /// Those of its arrays that another mesh must not just copy; see [`Values::carried`]. The anisotropy goes by the
    /// place, to which the mesh was adapted, and the velocity goes with the tissue.
    pub(super) fn carried(&self, mesh: &Mesh, centroids: &[Foot], rows: &[u32]) -> Vec<Field> {
        let arrays = [
            self.tensors.as_ref().and_then(|own| own.stored.carried(mesh, centroids, rows, tensors::with_size_of)),
            self.ratios.as_ref().and_then(|own| own.carried(mesh, centroids, rows, |at_place, _| at_place)),
            self.sheets.as_ref().and_then(|own| own.carried(mesh, centroids, rows, |at_place, _| at_place)),
            self.stored_velocities().and_then(|own| own.carried(mesh, centroids, rows, |_, in_cell| in_cell)),
        ];
        arrays.into_iter().flatten().collect()
    }
}

impl Myocardium {
    /// Returns the heart with its conduction taken from these arrays of its mesh. Settings that `arrays` leaves out
    /// stay as they were. Call this before adapting, which follows the anisotropy and keeps thin slow bands.
    ///
    /// Values must be valid wherever the tissue conducts, so paint the scar first. With tensors, the fibers become
    /// their fastest directions. Adapting and mapping put an array from the points onto the cells, under its name.
    pub fn with_conduction(&self, arrays: &ConductionArrays) -> Result<Self> {
        let arrays = &arrays.clone().over(self.conduction());
        arrays.check()?;
        if arrays.sheets.is_some() && !self.mesh.is_volume() {
            let cure = "leave it out, and give the velocity across the fibers by the CV ratio";
            return Err(Error::new("a surface has only two velocities").at_option("sheets").cure(cure));
        }
        if self.origin.lacks_fibers && (arrays.cv_ratio_array.is_some() || arrays.sheets.is_some()) {
            return Err(Error::new("the mesh has no fibers").cure_by("read it with", "fibers"));
        }
        arrays.cv_array.iter().filter_map(|array| array.unit).try_for_each(|unit| checked_velocity(unit).map(drop))?;
        let mut heart = self.clone().conducting_by(Conduction::read(arrays, &self.mesh)?);
        for tissue in heart.tissues.iter_mut().filter(|tissue| tissue.kind == Kind::Unknown && arrays.replace_ratios())
        {
            // The arrays' ratios hold, so any will do.
            tissue.kind = Kind::RatiosOnly(Ratios::of(1.0));
        }
        heart.check_conduction()?;
        if arrays.tensors().is_some() {
            let fibers = parallel::map(0..heart.mesh.element_count(), |element| heart.fastest_direction(element));
            heart = heart.with_fiber_field(FiberField::OnElements(fibers.into()));
        }
        let mut warnings = Vec::from_iter(heart.missing_sheets()?);
        if let Some(array) = &arrays.cv_array {
            warnings.extend(heart.take_mean_velocities(array)?);
        }
        warnings.retain(|warning| !heart.warnings.contains(warning));
        heart.warnings.extend(warnings);
        Ok(heart)
    }

    /// The arrays that its conduction follows.
    pub(crate) fn conduction(&self) -> ConductionArrays {
        self.conduction.as_ref().map(|conduction| conduction.arrays.clone()).unwrap_or_default()
    }

    /// With the conduction of a heart whose arrays this one's mesh has inherited.
    pub(crate) fn inheriting_conduction(self, parent: &Self) -> Self {
        let Some(old) = &parent.conduction else { return self };
        let conduction = Conduction::read(&old.arrays, &self.mesh).expect("a new mesh inherits every array");
        self.conducting_by(conduction)
    }

    /// Refuses values that are not valid in tissue that conducts, and a third velocity without sheets.
    pub(super) fn check_conduction(&self) -> Result<()> {
        let has_sheets = self.conduction.as_ref().is_some_and(|conduction| conduction.sheets.is_some());
        if let Some(tissue) =
            self.tissues().iter().find(|tissue| tissue.ratios().is_some_and(|own| own.normal.is_some()) && !has_sheets)
        {
            let error =
                Error::new("it has a normal ratio, and the mesh has no sheets").at(Tissue::place(tissue.name()));
            return Err(error.cure_by("name their array with", "sheets"));
        }
        let Some(conduction) = &self.conduction else { return Ok(()) };
        let cells = || self.conducting_cells().map(|(cell, _)| cell);
        match (&conduction.tensors, &conduction.velocities) {
            // A link takes only its velocity from an array.
            (Some(tensors), Some(LocalVelocities::OfTensors)) => tensors.stored.check(&self.mesh, cells())?,
            (Some(tensors), _) => tensors.stored.check(&self.mesh, self.conducting_elements())?,
            (None, _) => {}
        }
        conduction.scaled.iter().try_for_each(|scaled| scaled.check(&self.mesh, cells()))?;
        conduction.ratios.iter().try_for_each(|ratios| ratios.check(&self.mesh, self.conducting_elements()))?;
        conduction.stored_velocities().map_or(Ok(()), |velocities| velocities.check(&self.mesh, cells()))
    }

    /// A warning if some elements have no sheet across their fiber, and an error if most have none.
    fn missing_sheets(&self) -> Result<Option<Warning>> {
        let Some(sheets) = self.conduction.as_ref().and_then(|own| own.sheets.as_ref()) else { return Ok(None) };
        let (mut missing, mut all) = (0, 0);
        for element in self.conducting_elements() {
            let normal = self.sheet_normal(element, &[0.25; 4], &self.element_fibers()[element]);
            (missing, all) = (missing + usize::from(normal.is_none()), all + 1);
        }
        let finding = format!("{missing} of {all} sheets in `{}` are zero, NaN or along their fiber", sheets.name);
        if 2 * missing > all {
            return Err(Error::new(finding).cure("name the array of sheet directions"));
        }
        let finding = finding + ", and now have any direction across it";
        Ok((missing > 0).then(|| Warning::new(WarningKind::MissingSheets, finding)))
    }

    /// Gives each tissue without a velocity the array's mean, and warns of means that look like a slip in the unit.
    fn take_mean_velocities(&mut self, array: &VelocityArray) -> Result<Vec<Warning>> {
        let mut warnings = Vec::new();
        for id in (0..self.tissues().len() as u16).map(TissueId) {
            if !self.tissue(id).conducts() {
                continue;
            }
            let mean = self.mean_velocity(id);
            if let Some(mean) = mean.filter(|mean| !USUAL_VELOCITIES.contains(&mean.cm_per_s())) {
                let (place, name) = (Tissue::place(self.tissue(id).name()), &array.name);
                let finding = format!("array `{name}` gives an unusual mean velocity of {:.3} cm/s", mean.cm_per_s());
                warnings.push(
                    Warning::new(WarningKind::DoubtfulVelocities, finding).about(place).with_cure("check its unit"),
                );
            }
            // Any will do for a tissue without elements.
            if let (Kind::RatiosOnly(_), Some(cv_l)) = (&self.tissue(id).kind, mean.or(array.unit)) {
                self.tissues[id.index()] = self.tissue(id).clone().with_velocity(cv_l)?;
            }
        }
        Ok(warnings)
    }

    /// Over a tissue's elements by their size, if it has any and they all have a value.
    fn mean_over(&self, tissue: TissueId, value: impl Fn(usize) -> Option<f64>) -> Option<f64> {
        let (mut sum, mut total) = (0.0, 0.0);
        for element in (0..self.mesh.element_count()).filter(|&element| self.element_tissue(element) == tissue) {
            let measure = self.mesh.measure(element);
            (sum, total) = (sum + measure * value(element)?, total + measure);
        }
        (total > 0.0).then(|| sum / total)
    }

    /// A tissue's mean velocity along the fibers, if an array gives it.
    pub(crate) fn mean_velocity(&self, tissue: TissueId) -> Option<Speed> {
        self.conduction.as_ref()?.velocities.as_ref()?;
        self.mean_over(tissue, |element| Some(self.unscaled_velocity_in(element, tissue)?.cm_per_s()))
            .map(Speed::from_cm_per_s)
    }

    /// A tissue's mean CV ratio, if an array gives it.
    pub(crate) fn mean_ratio(&self, tissue: TissueId) -> Option<f64> {
        self.conduction.as_ref().filter(|conduction| conduction.arrays.replace_ratios())?;
        self.mean_over(tissue, |element| Some(self.ratio(element)))
    }

    /// A warning for a solver's user if the tensors have velocities of their own that it will not use.
    pub(crate) fn unused_tensor_velocities(&self) -> Option<Warning> {
        let conduction = self.conduction.as_ref().filter(|conduction| conduction.velocities.is_none())?;
        let tensors = conduction.tensors.as_ref()?;
        let velocities = self.conducting_elements().map(|element| self.tensor_velocity(tensors, element));
        let (least, most) = velocities.fold((f64::MAX, 0.0f64), |(least, most), own| (least.min(own), most.max(own)));
        let name = &tensors.stored.name;
        (most > NOTABLE_SPREAD * least).then(|| {
            let finding = format!(
                "the tensors in `{name}` give only the anisotropy, although their own velocities differ by a factor of {:.2}",
                most / least
            );
            let cure = format!("to use those, give `{name}:m/s` as");
Warning::new(WarningKind::UnusedTensorVelocities, finding).with_cure_by(cure, "cv_array")
        })
    }
}
