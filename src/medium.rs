//! What a wave travels through: the input of both the eikonal and the monodomain model.

use rayon::prelude::*;

use crate::mesh::{Mesh, Vec3};
use crate::metric::acuteness::Angles;
use crate::tissue::Tissue;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Medium<'a> {
    pub(crate) mesh: &'a Mesh,
    /// The unit fiber of each element.
    pub(crate) fibers: &'a [Vec3],
    /// The tag of each cell.
    pub(crate) tags: &'a [i32],
    pub(crate) tissues: &'a [Tissue],
    /// For each cell an index into `tissues`, or none for scar. A volume's tagged faces are ignored.
    pub(crate) cell_tissues: &'a [Option<u16>],
}

/// The conducting elements that break the acuteness condition.
pub(crate) struct NonAcute {
    pub(crate) count: usize,
    pub(crate) percent: f64,
}

impl NonAcute {
    pub(crate) fn warning(&self) -> Option<String> {
        let Self { count, percent } = self;
        (*count > 0).then(|| {
            format!(
                "{count} conducting elements ({percent:.2} %) are not acute in the metric; \
                 marching is faster and more accurate on a mesh from `eikomesh adapt`"
            )
        })
    }
}

impl Medium<'_> {
    pub(crate) fn non_acute(&self) -> NonAcute {
        let tissues = &self.cell_tissues[..self.mesh.element_count()];
        let fails = |(element, tissue): &(usize, &Option<u16>)| {
            let ratio = tissue.map(|tissue| self.tissues[usize::from(tissue)].cv_ratio);
            ratio.is_some_and(|ratio| !Angles::of_element(self.mesh, *element, self.fibers[*element], ratio).is_acute())
        };
        let count = tissues.par_iter().enumerate().filter(fails).count();
        NonAcute { count, percent: 100.0 * count as f64 / tissues.iter().flatten().count().max(1) as f64 }
    }

    /// The elements and links that conduct, each with its tissue.
    pub(crate) fn conducting_cells(&self) -> impl Iterator<Item = (usize, u16)> + '_ {
        let links = self.mesh.cell_count() - self.mesh.lines.len()..self.mesh.cell_count();
        (0..self.mesh.element_count()).chain(links).filter_map(|cell| Some((cell, self.cell_tissues[cell]?)))
    }

    /// Each node's tissue: that of the conducting cells around it, or none within scar.
    /// On a border the tissue with the longest action potential wins, so that a channel is refractory from wall to wall.
    pub(crate) fn node_tissues(&self) -> Vec<Option<u16>> {
        let apd = |tissue: &Tissue| tissue.restitution.as_ref().map_or(f64::INFINITY, |curves| curves.apd_ms.rested());
        let ranks: Vec<(f64, usize)> = self.tissues.iter().map(apd).zip(0..).collect();
        let mut tissues = vec![None::<u16>; self.mesh.node_count()];
        for (cell, tissue) in self.conducting_cells() {
            for &node in self.mesh.cell(cell) {
                let held = &mut tissues[node as usize];
                if held.is_none_or(|held| ranks[usize::from(held)] < ranks[usize::from(tissue)]) {
                    *held = Some(tissue);
                }
            }
        }
        tissues
    }
}
