//! A heart, and the stages that make one from another.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use eikomesh::adapt::{self, Adapted};
use eikomesh::heart::{ConductionArrays, Extent, Numbering, ReadOptions, SurfaceChoice};
use eikomesh::io::snapshot;
use eikomesh::mesh::{Rows, Tag};
use eikomesh::simulate::Ablation;
use eikomesh::study::spread_sites;
use eikomesh::{Error, Length, Myocardium, Result};
use numpy::IntoPyArray;
use pyo3::prelude::*;
use serde::{Deserialize, Serialize};

use crate::arrays::{self, ArrayIn, ArrayOut, GridIn, GridOut, In, Out};
use crate::tissue::Tissue;
use crate::work::{Listener, in_parallel, on_this_thread, with_progress};
use crate::{json, options};

#[pyclass(frozen, module = "eikomesh._native")]
#[derive(Serialize, Deserialize)]
pub(crate) struct Heart {
    heart: Myocardium,
    /// How its mesh came about, for the report.
    pub(crate) adaptation: Option<Arc<Adaptation>>,
    /// Whether it has fibers, and nothing has said yet how much slower waves are across them.
    lacks_ratio: bool,
    #[serde(skip)]
    numbering: OnceLock<Arc<Numbering>>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Adaptation {
    pub(crate) source: Myocardium,
    /// As JSON.
    pub(crate) settings: String,
    pub(crate) result: Adapted,
}

impl Heart {
    pub(crate) fn of(heart: Myocardium) -> Self {
        Self { heart, adaptation: None, lacks_ratio: false, numbering: OnceLock::new() }
    }

    fn as_read(heart: Myocardium, options: &ReadOptions) -> Self {
        let ConductionArrays { tensor, metric, cv_ratio, .. } = &options.conduction;
        let has_ratio = options.cv_ratio.is_some() || tensor.is_some() || metric.is_some() || cv_ratio.is_some();
        Self { lacks_ratio: heart.has_fibers() && !has_ratio, ..Self::of(heart) }
    }

    fn on_new_mesh(&self, heart: Myocardium) -> Self {
        Self { lacks_ratio: self.lacks_ratio, ..Self::of(heart) }
    }

    fn on_same_mesh(&self, heart: Myocardium) -> Self {
        Self { adaptation: self.adaptation.clone(), ..self.on_new_mesh(heart) }
    }

    /// For work that depends on the metric. Like the command line, it does not guess that the tissue is isotropic.
    pub(crate) fn with_metric(&self) -> Result<&Myocardium> {
        if self.lacks_ratio {
            let cure = "give `cv_ratio` with the mesh, 1 if it is isotropic, or paint tissues on it";
            return Err(Error::new("the heart has fibers and no CV ratio").cure(cure));
        }
        Ok(&self.heart)
    }

    pub(crate) fn numbering(&self) -> &Arc<Numbering> {
        self.numbering.get_or_init(|| self.heart.numbering().into())
    }
}

#[derive(Deserialize)]
struct Painting {
    extents: Vec<Extent>,
    edge_length: Option<Length>,
}

#[derive(Deserialize)]
struct Sites {
    count: usize,
}

#[derive(Deserialize)]
struct Faces {
    #[serde(default)]
    tags: Vec<Tag>,
    array: Option<String>,
}

#[derive(Deserialize)]
pub(crate) struct Ablations {
    pub(crate) ablations: Vec<Ablation>,
}

#[pymethods]
impl Heart {
    /// From [`Self::__getnewargs__`], for pickle.
    #[new]
    fn new(py: Python, state: &[u8]) -> PyResult<Self> {
        in_parallel(py, || snapshot::from_bytes(state))
    }

    fn __getnewargs__(&self, py: Python) -> PyResult<(Vec<u8>,)> {
        on_this_thread(py, || Ok((snapshot::to_bytes(self)?,)))
    }

    #[staticmethod]
    fn read(py: Python, path: PathBuf, options: &str, arrays: Vec<ArrayIn>) -> PyResult<Self> {
        let arrays = arrays::named(arrays)?;
        in_parallel(py, || {
            let mut options = options::reading(options)?;
            options.arrays = arrays;
            Ok(Self::as_read(Myocardium::open(path, &options)?, &options))
        })
    }

    #[staticmethod]
    fn from_data(py: Python, grid: GridIn, options: &str, arrays: Vec<ArrayIn>) -> PyResult<Self> {
        let mut data = arrays::mesh_data(&grid);
        data.arrays = arrays::named(arrays)?;
        in_parallel(py, || {
            let options = options::reading(options)?;
            Ok(Self::as_read(Myocardium::from_data(&data, &options)?, &options))
        })
    }

    fn to_data<'py>(&self, py: Python<'py>) -> PyResult<(GridOut<'py>, Vec<ArrayOut<'py>>)> {
        Ok(arrays::exported(py, in_parallel(py, || Ok(self.heart.to_data()))?))
    }

    fn write(&self, py: Python, path: PathBuf) -> PyResult<Vec<String>> {
        in_parallel(py, || match &self.adaptation {
            Some(how) => self.heart.write_with_metric(path, options::adapting(&how.settings)?.edge_length),
            None => self.heart.write(path, &[]),
        })
    }

    fn units(&self) -> String {
        self.heart.mesh().unit().to_string()
    }

    fn is_volume(&self) -> bool {
        self.heart.mesh().is_volume()
    }

    fn has_metric(&self) -> bool {
        !self.lacks_ratio
    }

    fn element_count(&self) -> usize {
        self.heart.mesh().element_count()
    }

    fn point_count(&self) -> usize {
        self.numbering().point_count()
    }

    fn warnings(&self) -> Vec<String> {
        self.heart.warnings().to_vec()
    }

    fn tissues(&self) -> Vec<Tissue> {
        self.heart.tissues().iter().cloned().map(Tissue).collect()
    }

    fn tissue_of_tag(&self, tag: i32) -> Option<&str> {
        self.heart.tissue_of_tag(tag).map(|tissue| tissue.name())
    }

    fn scar_tags(&self) -> Vec<i32> {
        let is_scar = |tag: &i32| self.heart.tissue_of_tag(*tag).is_some_and(|tissue| !tissue.conducts());
        BTreeSet::from_iter(self.heart.tags().iter().copied()).into_iter().filter(is_scar).collect()
    }

    fn input_cells<'py>(&self, py: Python<'py>) -> Out<'py, i64> {
        let input_cell = |element| self.heart.input_cell(element).map_or(-1, |cell| cell as i64);
        Vec::from_iter((0..self.element_count()).map(input_cell)).into_pyarray(py)
    }

    fn to_input_points<'py>(&self, py: Python<'py>, values: In) -> PyResult<Out<'py>> {
        let values = arrays::copied(&values);
        Ok(in_parallel(py, || self.heart.to_input_nodes(&self.numbering().on_nodes(values, 1)?))?.into_pyarray(py))
    }

    fn acuteness(&self, py: Python) -> PyResult<String> {
        in_parallel(py, || Ok(json::text(self.with_metric()?.acuteness())))
    }

    fn crossings(&self, py: Python) -> PyResult<String> {
        in_parallel(py, || Ok(json::text(&self.heart.mesh().crossings())))
    }

    fn fidelity(&self) -> String {
        json::text(&self.adaptation.as_ref().map(|how| &how.result.fidelity))
    }

    /// With the points of each one's rim.
    fn openings(&self, py: Python) -> PyResult<Vec<(String, Vec<usize>)>> {
        let rim = |nodes: &[u32]| nodes.iter().map(|&node| self.numbering().point_of(node as usize)).collect();
        in_parallel(py, || Ok(self.heart.openings().iter().map(|one| (json::text(one), rim(&one.nodes))).collect()))
    }

    fn spread_sites(&self, py: Python, sites: &str) -> PyResult<String> {
        in_parallel(py, || Ok(json::text(&spread_sites(&self.heart, json::parse::<Sites>(sites)?.count)?)))
    }

    fn check_block(&self, py: Python, ablations: &str) -> PyResult<String> {
        in_parallel(py, || {
            let Ablations { ablations } = json::parse(ablations)?;
            Ok(json::text(&Ablation::check_block(&ablations, &self.heart)?))
        })
    }

    fn adapt(&self, py: Python, settings: String, progress: Listener) -> PyResult<Self> {
        with_progress(py, progress, |progress| {
            let result = adapt::adapt(self.with_metric()?, &options::adapting(&settings)?, progress)?;
            let heart = Self::of(result.heart.clone());
            Ok(Self { adaptation: Some(Adaptation { source: self.heart.clone(), settings, result }.into()), ..heart })
        })
    }

    fn refine(&self, py: Python, settings: &str, progress: Listener) -> PyResult<Self> {
        with_progress(py, progress, |progress| {
            Ok(self.on_new_mesh(adapt::refine_with(&self.heart, &options::adapting(settings)?, progress)?.heart))
        })
    }

    fn map_onto(&self, py: Python, target: &Self) -> PyResult<Self> {
        in_parallel(py, || Ok(self.on_new_mesh(self.heart.map_onto_heart(&target.heart)?)))
    }

    fn map_onto_file(&self, py: Python, path: PathBuf) -> PyResult<Self> {
        in_parallel(py, || Ok(self.on_new_mesh(self.heart.map_onto_file(path)?)))
    }

    fn surface(&self, py: Python, faces: &str) -> PyResult<Self> {
        in_parallel(py, || {
            let mut choice = SurfaceChoice::default();
            Faces { tags: choice.tags, array: choice.array } = json::parse(faces)?;
            Ok(self.on_new_mesh(self.heart.surface(&choice)?))
        })
    }

    fn paint(&self, py: Python, tissues: Vec<PyRef<Tissue>>, painting: &str) -> PyResult<Self> {
        let tissues: Vec<_> = tissues.iter().map(|tissue| tissue.0.clone()).collect();
        in_parallel(py, || {
            let Painting { extents, edge_length } = json::parse(painting)?;
            Ok(Self::of(self.heart.paint(&Vec::from_iter(tissues.into_iter().zip(extents)), edge_length)?))
        })
    }

    fn with_tissue(&self, py: Python, tissue: &Tissue) -> PyResult<Self> {
        in_parallel(py, || {
            Ok(Self { lacks_ratio: false, ..self.on_same_mesh(self.heart.with_tissue(tissue.0.clone())?) })
        })
    }

    fn with_velocities(&self, py: Python, velocities: &str) -> PyResult<Self> {
        in_parallel(py, || Ok(self.on_same_mesh(options::velocities(velocities)?.given_to(&self.heart)?)))
    }

    fn with_conduction(&self, py: Python, arrays: &str) -> PyResult<Self> {
        in_parallel(py, || {
            let arrays = json::parse::<ConductionArrays>(arrays)?.over(self.heart.conduction());
            let lacks_ratio = self.lacks_ratio && arrays.tensors().is_none() && arrays.cv_ratio.is_none();
            Ok(Self { lacks_ratio, ..self.on_same_mesh(self.heart.with_conduction(&arrays)?) })
        })
    }

    fn with_standardized(&self, py: Python, name: &str) -> PyResult<Self> {
        in_parallel(py, || Ok(self.on_same_mesh(self.heart.clone().with_standardized(name)?)))
    }

    /// Those on cells have a row for each element.
    fn with_arrays(&self, py: Python, arrays: Vec<ArrayIn>) -> PyResult<Self> {
        let arrays = arrays::named(arrays)?;
        in_parallel(py, || {
            let mut heart = self.heart.clone();
            for mut array in arrays {
                if array.rows == Rows::Points {
                    let values = self.numbering().on_nodes(array.values, array.components);
                    array.values = values.map_err(|error| Error::new(format!("array `{}`: {error}", array.name)))?;
                }
                heart = heart.with_array(&array)?;
            }
            Ok(self.on_same_mesh(heart))
        })
    }
}
