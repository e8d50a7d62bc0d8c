//! A heart that is set up for the monodomain model: a surface or a volume, with its tissues, links and scar.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

use super::assembly::Cells;
use super::clock::Clock;
use super::correction::{Change, Correction};
use super::couplings::Mass;
use super::explicit::Explicit;
use super::implicit::Implicit;
use super::paced::TRAINING_REFINEMENT;
use super::recall::Recall;
use super::rows::{Rows, myocyte_of};
use super::stepper::{Scheme, State, Stepper};
use super::{LATENCY_MS, MonodomainSettings, Resolution, needs};
use crate::cell::{LANES, Lanes, UPSTROKE_MS};
use crate::error::{Error, Result};
use crate::heart::tissue::TissueId;
use crate::heart::{Myocardium, Tissue};
use crate::mesh::finite_elements::{Assembly, Matrices};
use crate::mesh::ids::{Id, NodeId};
use crate::mesh::topology::Neighbours;
use crate::parallel;
use crate::simulate::verdict::Judge;
use crate::warning::{Warning, WarningKind};

/// Each set of barriers has a stepper, and so many are kept. A sweep needs one, and a protocol with a block two.
const KEPT_STEPPERS: usize = 3;
/// The share of a tissue's elements, at each end of their range of sizes, for which no wave is timed.
const UNUSUAL_SIZES: f64 = 0.01;

/// Refuses a tissue that conducts and has no cell model.
pub(crate) fn check_tissues(heart: &Myocardium) -> Result<()> {
    if let Some((_, tissue)) = heart.conducting_cells().find(|cell| heart.tissue(cell.1).cells().is_none()) {
        let error = Error::new("the monodomain model needs a cell model, and this tissue has none");
        let place = Tissue::place(heart.tissue(tissue).name());
        return Err(error.at(place).cure("add one, such as model = \"mitchell-schaeffer\""));
    }
    match heart.conducting_cells().next() {
        Some(_) => Ok(()),
        None => Err(Error::new("no element conducts").cure("give a tissue to some of the mesh")),
    }
}

pub(in crate::simulate) struct Domain {
    pub(super) heart: Myocardium,
    pub(in crate::simulate) settings: MonodomainSettings,
    pub(super) rows: Rows,
    pub(super) clock: Clock,
    /// None if diffusion is implicit.
    explicit_mass: Option<Mass>,
    /// Empty, or for each cell the change of its conductivity that gives a wave its converged velocity.
    corrections: Vec<Change>,
    /// By their blocked nodes, with the newest at the end.
    steppers: Mutex<Vec<(Vec<NodeId>, Arc<Stepper>)>>,
    pub(super) neighbours: Neighbours,
    pub(super) judge: Judge,
    pub(super) recall: Recall,
    /// Where the mesh is rather coarse.
    pub(in crate::simulate) warnings: Vec<Warning>,
}

impl Domain {
    pub(in crate::simulate) fn new(heart: &Myocardium, settings: &MonodomainSettings) -> Result<Self> {
        let resolution = Resolution::new(heart, settings)?;
        check_threshold(heart, settings)?;
        let rows = Rows::new(heart);
        let mut domain = Self {
            heart: heart.clone(),
            settings: *settings,
            clock: Clock::of(&rows.populations(heart), settings.refinement),
            rows,
            explicit_mass: None,
            corrections: Vec::new(),
            steppers: Mutex::default(),
            recall: Recall::default(),
            neighbours: heart.neighbours_in(|_| true),
            judge: Judge::new(heart, LATENCY_MS, 0.0),
            warnings: if settings.as_in_paper { Vec::new() } else { resolution.check(heart)? },
        };
        // Where nothing corrects the velocities, steps are as short as in training.
        let fine_clock = Clock::of(&domain.rows.populations(heart), settings.refinement * TRAINING_REFINEMENT);
        let (wanted, mass) =
            if settings.as_in_paper { (fine_clock, Mass::Consistent) } else { (domain.clock, Mass::Corrected) };
        let stable = Explicit::stable_clock(&domain.assemble(&[]), wanted, mass);
        (domain.clock, domain.explicit_mass) = (stable.unwrap_or(fine_clock), stable.and(Some(mass)));
        match domain.explicit_mass {
            Some(Mass::Corrected) => domain.corrections = domain.corrections(&resolution)?,
            None if !settings.as_in_paper => domain.warnings.push(too_thin_warning()),
            _ => {}
        }
        Ok(domain)
    }

    /// Elements of one size differ by chance in how they carry a wave, so each goes by the mean size around its corners.
    fn corrections(&self, resolution: &Resolution) -> Result<Vec<Change>> {
        let (heart, mesh, cells) = (&self.heart, self.heart.mesh(), Cells::new(&self.heart));
        let size_of = |cell: usize| {
            let element = cells.element(cell, heart.tissue(heart.conducting_tissue(cell)?).conductivities()?)?;
            element.carries_waves.then(|| element.size())
        };
        let mut sizes: Vec<Option<f64>> = parallel::map(0..mesh.cell_count(), size_of);
        let dimension = |cell: usize| mesh.cell(cell).len() - 1;
        let mut around = vec![[0.0; 2]; mesh.node_count()];
        for (nodes, size) in mesh.elements().zip(&sizes).filter_map(|(nodes, size)| Some((nodes, (*size)?))) {
            for &node in nodes {
                let [measure, count] = &mut around[node as usize];
                (*measure, *count) = (*measure + size.powi(nodes.len() as i32 - 1), *count + 1.0);
            }
        }
        for (nodes, size) in mesh.elements().zip(&mut sizes).filter(|(_, size)| size.is_some()) {
            let means = nodes.iter().map(|&node| around[node as usize][0] / around[node as usize][1]);
            *size = Some((means.sum::<f64>() / nodes.len() as f64).powf(((nodes.len() - 1) as f64).recip()));
        }

        let kind_of = |cell: usize| Some((self.rows.kind_of(heart.conducting_tissue(cell)?), dimension(cell)));
        let mut by_kind: BTreeMap<(TissueId, usize), Vec<f64>> = BTreeMap::new();
        for (kind, size) in (0..mesh.cell_count()).filter_map(|cell| kind_of(cell).zip(sizes[cell])) {
            by_kind.entry(kind).or_default().push(size);
        }
        let measure = |(kind @ (tissue, dimension), mut sizes): ((TissueId, usize), Vec<f64>)| {
            let quantile = |share: f64| {
                let rank = (share * sizes.len() as f64) as usize;
                *sizes.select_nth_unstable_by(rank, f64::total_cmp).1
            };
            let range = [UNUSUAL_SIZES, 1.0 - UNUSUAL_SIZES].map(quantile);
            let correction =
                Correction::measure(myocyte_of(heart, tissue), resolution.speed(tissue), dimension, range, self.clock);
            Ok((kind, correction.map_err(|error| error.at(Tissue::place(heart.tissue(tissue).name())))?))
        };
        let curves = by_kind.into_iter().map(measure).collect::<Result<BTreeMap<_, _>>>()?;
        let change = |cell: usize| Some(curves.get(&kind_of(cell)?)?.change(sizes[cell]?));
        Ok(parallel::map(0..mesh.cell_count(), |cell| change(cell).unwrap_or(Change::NONE)))
    }

    /// A barrier is an insulator: the cells that touch a blocked node are left out. `blocked` rises.
    fn assemble(&self, blocked: &[NodeId]) -> Matrices {
        let (cells, mut assembly) = (Cells::new(&self.heart), Assembly::new(self.rows.nodes.len()));
        for (cell, tissue) in self.heart.conducting_cells() {
            let is_open =
                self.heart.mesh().cell(cell).iter().all(|&node| blocked.binary_search(&NodeId(node)).is_err());
            if let Some(sigma) = self.heart.tissue(tissue).conductivities().filter(|_| is_open) {
                let change = self.corrections.get(cell).copied().unwrap_or(Change::NONE);
                cells.add(&mut assembly, cell, &self.rows.of_nodes, sigma, change);
            }
        }
        assembly.finish()
    }

    /// For the heart with some nodes blocked, which are in rising order.
    pub(super) fn stepper(&self, blocked: Vec<NodeId>) -> Result<Arc<Stepper>> {
        let kept = || self.steppers.lock().expect("nothing panics while it is locked");
        if let Some((_, stepper)) = kept().iter().find(|(own, _)| *own == blocked) {
            return Ok(stepper.clone());
        }
        // The estimate of a run's memory counts on one stepper.
        if !needs::has_room_for_another_run(self.heart.mesh()) {
            kept().clear();
        }
        // No lock is held meanwhile: a thread that waits for rayon takes up other work, which may ask for a stepper too.
        let matrices = self.assemble(&blocked);
        let scheme = match self.explicit_mass {
            Some(mass) => Scheme::Explicit(Explicit::new(&matrices, self.clock, mass)),
            None => Scheme::Implicit(Implicit::new(&matrices, self.clock)?.into()),
        };
        let stepper = Arc::new(Stepper::new(&self.rows.populations(&self.heart), self.clock, scheme));
        let mut kept = kept();
        kept.retain(|(own, _)| *own != blocked);
        let outdated = (kept.len() + 1).saturating_sub(KEPT_STEPPERS);
        kept.drain(..outdated);
        kept.push((blocked, stepper.clone()));
        Ok(stepper)
    }

    pub(super) fn state_at_rest(&self) -> State {
        State::at_rest(
            &self.rows.populations(&self.heart),
            self.clock,
            &self.speeds_in_beat(),
            self.settings.threshold_mv,
        )
    }

    /// Empty, or the speed of each row's time after its upstroke that gives it the factor on its APD.
    fn speeds_in_beat(&self) -> Vec<Lanes> {
        let Some(factors) = self.heart.node_apd_factors() else { return Vec::new() };
        let speed = |row: usize| {
            let apd_ms = self.heart.tissue(self.rows.tissue_of(row)?).restitution()?.apd_ms.rested() as f32;
            let after_upstroke = |apd_ms: f32| (apd_ms - UPSTROKE_MS).max(UPSTROKE_MS);
            Some(after_upstroke(apd_ms) / after_upstroke(apd_ms * factors[self.rows.nodes[row]?] as f32))
        };
        (0..self.rows.nodes.len() / LANES)
            .map(|block| Lanes::of(|lane| speed(block * LANES + lane).unwrap_or(1.0)))
            .collect()
    }

    /// Each node with its voltage above rest. Tissues differ in that, which a recording's baseline hides.
    pub(super) fn above_rest(&self, state: &State) -> impl Iterator<Item = (usize, f64)> {
        (0..self.rows.nodes.len()).filter_map(|row| {
            let rest_mv = myocyte_of(&self.heart, self.rows.tissue_of(row)?).rest.potential;
            Some((self.rows.nodes[row]?.index(), state.potential(row) - rest_mv))
        })
    }
}

fn too_thin_warning() -> Warning {
    let finding = "the mesh has too many tiny or flat elements for explicit steps, so the monodomain run is slow, and its \
                   velocities are not corrected for the length of its edges";
    Warning::new(WarningKind::CoarseMonodomain, finding).with_cure("let the model make its own mesh")
}

/// Refuses a threshold that a tissue's beats do not pass, since none of them would be recorded.
fn check_threshold(heart: &Myocardium, settings: &MonodomainSettings) -> Result<()> {
    let Some(threshold_mv) = settings.threshold_mv else { return Ok(()) };
    for (tissue, cells) in heart.tissues().iter().filter_map(|tissue| Some((tissue, tissue.cells()?))) {
        let Some(range_mv) =
            cells.action_potentials.as_ref().map(|beats| beats.range_mv(super::recorder::SHORTEST_BEAT_MS.into()))
        else {
            continue;
        };
        if !range_mv.contains(&threshold_mv) {
            let cause = format!("its beats do not pass the `threshold_mv` of {threshold_mv} for long enough");
            let cure = format!("give one from {:.0} to {:.0}, or none", range_mv.start.ceil(), range_mv.end.floor());
            return Err(Error::new(cause).at(Tissue::place(tissue.name())).cure(cure));
        }
    }
    Ok(())
}
