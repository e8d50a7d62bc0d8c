//! A user's mesh with its fibers and tags found: where every command starts.

use std::path::{Path, PathBuf};

use crate::error::Result;
use crate::io::{self, Loaded};
use crate::mesh::Mesh;
use crate::mesh::repair::Stored;
use crate::metric::anisotropy::Anisotropy;
use crate::metric::fibers::FiberField;
use crate::metric::ratio::CvRatio;
use crate::source::{self, FiberSpec};
use crate::units::LengthUnit;

pub(crate) struct Source {
    pub(crate) mesh: Mesh,
    pub(crate) fibers: FiberField,
    /// One for each cell.
    pub(crate) tags: Vec<i32>,
    /// Every file that was read.
    pub(crate) files: Vec<PathBuf>,
    pub(crate) warnings: Vec<String>,
}

impl Source {
    pub(crate) fn load(path: &Path, unit: Option<LengthUnit>, fibers: &FiberSpec, tags: Option<&str>) -> Result<Self> {
        let Loaded { mesh, stored, files, warnings, .. } = io::load(path, unit)?;
        let found = Self::new(mesh, Some(&stored), fibers, tags).map_err(|error| error.in_file(path))?;
        Ok(Self { files: [files, found.files].concat(), warnings: [warnings, found.warnings].concat(), ..found })
    }

    pub(crate) fn new(mesh: Mesh, stored: Option<&Stored>, spec: &FiberSpec, tags: Option<&str>) -> Result<Self> {
        let (fibers, about_fibers) = spec.resolve(&mesh, stored)?;
        let (tags, about_tags) = source::tags(&mesh, tags)?;
        Ok(Self { mesh, fibers, tags, files: spec.files(), warnings: [about_fibers, about_tags].concat() })
    }

    pub(crate) fn anisotropy(&self, ratio: &CvRatio) -> Result<Anisotropy> {
        let ratios = ratio.of_tags(&self.tags[..self.mesh.element_count()])?;
        Ok(Anisotropy { fibers: self.fibers.clone(), tags: self.tags.clone(), ratios })
    }
}
