//! The keys of a case that make conduction and the edge length differ from place to place.

use super::{Case, refuse};
use crate::adapt::{self, LocalSizes};
use crate::error::Result;
use crate::heart::{ConductionArrays, CvRatio, FiberSpec, Scaling, Tissue};
use crate::units::Length;

impl Case {
    /// The arrays that its `[mesh]` and its `[[scaling]]` name for conduction.
    pub(crate) fn conduction(&self) -> ConductionArrays {
        ConductionArrays { scalings: self.scaling.clone(), ..self.mesh.reading.conduction.clone() }
    }

    /// The local sizes of its `[mesh]`, with the tissues' own edge lengths.
    pub(crate) fn sizes(&self) -> LocalSizes {
        let by_tissue = self.tissues.iter().filter_map(|tissue| Some((tissue.name.clone(), tissue.edge_length?)));
        LocalSizes { tissue_edge_length: by_tissue.collect(), ..self.mesh.adapting.sizes.clone() }
    }

    /// How its meshes are made, with this as the usual edge length.
    pub(crate) fn remeshing(&self, edge_length: Length) -> adapt::Settings {
        let mut settings = adapt::Settings { edge_length, sizes: self.sizes(), ..self.mesh.adapting.clone() };
        settings.mmg.mmg_path = settings.mmg.mmg_path.map(|path| self.resolve(&path));
        settings
    }

    /// Refuses what an array would silently overrule, and sheets without a third velocity.
    pub(super) fn check_conduction(&self) -> Result<()> {
        let arrays = self.conduction();
        // Before the mesh is given as the place.
        self.scaling.iter().try_for_each(Scaling::check)?;
        arrays.check().map_err(|error| error.at("mesh"))?;
        if arrays.tensors().is_some() && self.mesh.reading.fibers != FiberSpec::Usual {
            return refuse("mesh", "the tensors take the place of `fibers`", "keep one of the two");
        }
        for tissue in &self.tissues {
            let place = Tissue::place(&tissue.name);
            if arrays.replace_ratios() && (tissue.spec.cv_ratio.is_some() || tissue.spec.cv_t.is_some()) {
                return refuse(&place, "an array of the mesh gives its CV ratio", "remove its `cv_ratio` or `cv_t`");
            }
            let needs_normal_ratio = arrays.sheets.is_some() && tissue.conducts;
            match tissue.cv_normal_ratio {
                Some(ratio) if needs_normal_ratio => {
                    CvRatio::uniform(ratio).map(drop).map_err(|error| error.at(place))?
                }
                Some(_) => {
                    let cause = "`cv_normal_ratio` is for a tissue that conducts, in a mesh with sheets";
                    return refuse(&place, cause, "remove it, or name the sheets' array in `mesh.sheets`");
                }
                None if needs_normal_ratio => {
                    return refuse(
                        &place,
                        "the mesh has sheets, and it has no third velocity",
                        "add `cv_normal_ratio`",
                    );
                }
                None => {}
            }
        }
        Ok(())
    }

    pub(super) fn check_sizes(&self) -> Result<()> {
        let sizes = self.sizes();
        sizes.check().map_err(|error| error.at("local sizes"))?;
        if !sizes.is_uniform() && self.comparison.is_some() {
            return refuse("comparison", "it compares meshes of one edge length each", "remove the local sizes");
        }
        Ok(())
    }
}
