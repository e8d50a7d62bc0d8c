//! One round of lesions: those cuts first that stop the most re-entries for their length.

use super::lesions::PlacedLesions;
use super::{Lesion, PlanSettings, Purpose};
use crate::error::Result;
use crate::mesh::Vec3;
use crate::simulate::Simulation;
use crate::study::Core;
use crate::study::circuits::network::Network;
use crate::study::circuits::outline::{distance, length, simplified};
use crate::study::circuits::targets::Target;

/// A lesion's line passes within this share of its half width of all that it cuts. The rest is a margin for the
/// differences between meshes.
const REACH_IN_HALF_WIDTHS: f64 = 0.65;
/// Each cut counts as this much longer than it is, so that one long line is preferred to many short ones.
const COST_OF_A_CUT_MM: f64 = 10.0;

/// The lines that stop one trial's re-entry.
pub(super) struct Cut {
    lines: Vec<Vec<Vec3>>,
    /// The barrier that the re-entry circles, if it lasts and does.
    core: Option<Core>,
    /// The turn that the lines cross.
    path: Vec<Vec3>,
}

pub(super) struct Cutter<'a> {
    pub(super) network: &'a Network,
    pub(super) settings: &'a PlanSettings,
    /// A first turn is cut only if the cut lies across those of so many trials. Fewer are an accident of their pacing.
    pub(super) fewest_trials: usize,
}

impl Cutter<'_> {
    /// None if no wave came back, or if no cut was found.
    pub(super) fn cut_for(&self, simulation: &Simulation) -> Option<Cut> {
        let Target { sections, core, path } = Target::of(self.network, simulation)?;
        let reach = self.network.mm(REACH_IN_HALF_WIDTHS * self.width_mm() / 2.0);
        Some(Cut { lines: sections.iter().map(|section| section.line(self.network, reach)).collect(), core, path })
    }

    /// Whether any of the cuts is worth a lesion.
    pub(super) fn has_work(&self, cuts: &[&Cut]) -> bool {
        cuts.iter().any(|cut| self.is_worthwhile(cut, self.stopped_by(cut, cuts).len()))
    }

    /// Adds lesions until no cut is worth one. Returns whether any was left out for the budget.
    pub(super) fn add_lesions(&self, cuts: &[&Cut], round: u32, placed: &mut PlacedLesions) -> Result<bool> {
        let mut candidates: Vec<(&Cut, Vec<usize>)> =
            cuts.iter().map(|&cut| (cut, self.stopped_by(cut, cuts))).collect();
        let mut is_budget_spent = false;
        loop {
            candidates.retain(|(cut, stopped)| self.is_worthwhile(cut, stopped.len()));
            let worth = |index: &usize| candidates[*index].1.len() as f64 / self.cost_mm(candidates[*index].0);
            let Some(best) = (0..candidates.len()).max_by(|one, other| worth(one).total_cmp(&worth(other))) else {
                return Ok(is_budget_spent);
            };
            let (cut, stopped) = candidates.remove(best);
            let with_cut = self.with_cut(placed, cut, round)?;
            let percent = with_cut.cost().percent;
            if percent > self.settings.budget_percent || with_cut.lesions.len() > self.settings.most_lesions {
                is_budget_spent = true;
            } else if percent > placed.cost().percent {
                *placed = with_cut;
                candidates.iter_mut().for_each(|(_, own)| own.retain(|trial| stopped.binary_search(trial).is_err()));
            }
        }
    }

    /// A lasting circuit around a barrier belongs to the heart, however few trials found it.
    fn is_worthwhile(&self, cut: &Cut, stopped_trials: usize) -> bool {
        stopped_trials >= if cut.core.is_some() { 1 } else { self.fewest_trials }
    }

    /// The indices of those of `all` whose turns its lesions would lie across, rising. Its own is among them.
    fn stopped_by(&self, cut: &Cut, all: &[&Cut]) -> Vec<usize> {
        // The points of a path are up to an edge apart.
        let reach = self.network.mm(self.width_mm() / 2.0).max(self.network.mean_edge);
        let is_ablated = |point: &Vec3| cut.lines.iter().any(|line| distance(point, line) <= reach);
        (0..all.len())
            .filter(|&other| std::ptr::eq(cut, all[other]) || all[other].path.iter().any(is_ablated))
            .collect()
    }

    fn cost_mm(&self, cut: &Cut) -> f64 {
        cut.lines.iter().map(|line| length(line) / self.network.mm(1.0) + COST_OF_A_CUT_MM).sum()
    }

    fn with_cut<'l>(&self, placed: &PlacedLesions<'l>, cut: &Cut, round: u32) -> Result<PlacedLesions<'l>> {
        let lesion = |line: &[Vec3], purpose: Purpose, core: Option<Core>| {
            let points = line.iter().map(|&point| self.network.rounded(point)).collect();
            Lesion { round, purpose, core, width_mm: self.width_mm(), points }
        };
        let (mut placed, is_volume) = (placed.clone(), self.network.heart.mesh().is_volume());
        for line in &cut.lines {
            placed.add(lesion(
                line,
                if cut.core.is_some() { Purpose::Circuit } else { Purpose::FirstTurn },
                cut.core.clone(),
            ))?;
            // In a volume a line joins nothing. If a wave circles the lesion, the next cut is the sheet that does.
            if let Some(way) = (!is_volume).then(|| placed.way_to_barrier()).flatten() {
                let line: Vec<Vec3> =
                    simplified(&way, self.network.mean_edge).into_iter().map(|index| way[index]).collect();
                placed.add(lesion(&line, Purpose::Join, None))?;
            }
        }
        Ok(placed)
    }

    fn width_mm(&self) -> f64 {
        self.settings.width_mm(self.network.heart.mesh())
    }
}
