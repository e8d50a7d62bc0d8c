//! Joins the pieces into which a parallel program cuts one mesh.

use super::allowance::Allowance;
use crate::error::Result;
use crate::mesh::dataset::Dataset;
use crate::mesh::field::Fields;
use crate::mesh::notes::Space;
use crate::mesh::repair::first_coincident;
use crate::warning::{Warning, WarningKind};

/// The cell arrays that mark copies of another piece's cells: by the lowest bit, and in old files by any.
const GHOST_ARRAYS: [(&str, u8); 2] = [("vtkGhostType", 1), ("vtkGhostLevels", u8::MAX)];
/// Pieces of a surface that share more of their nodes than this are layers on top of each other.
const MOST_SHARED: f64 = 0.9;

#[derive(Default)]
pub(super) struct Pieces {
    whole: Dataset,
    /// The first node of each piece.
    starts: Vec<u32>,
    /// For the rows that stand in for arrays which only some pieces have.
    padding: Allowance,
}

impl Pieces {
    pub(super) fn add(&mut self, piece: Dataset) -> Result<()> {
        if piece.points.is_empty() && piece.cells.len() == 0 {
            return Ok(());
        }
        // A node that is out of range must not come to mean one of the next piece.
        piece.validate()?;
        let (before, added) = (numbers(&self.whole), numbers(&piece));
        self.starts.push(self.whole.points.len() as u32);
        self.whole.append(piece)?;
        self.padding.take(numbers(&self.whole).saturating_sub(before + added))
    }

    /// Adds what a file says of the whole mesh.
    pub(super) fn describe(&mut self, global_fields: Fields, space: Option<Space>, warnings: Vec<Warning>) {
        global_fields.iter().for_each(|field| self.whole.global_fields.set(field.clone()));
        self.whole.notes.space = self.whole.notes.space.or(space);
        warnings.into_iter().for_each(|warning| self.whole.warn(warning));
    }

    /// One mesh, whose cells use the first of the nodes that several pieces have at one place.
    pub(super) fn join(mut self) -> Dataset {
        if self.starts.len() > 1 {
            self.remove_ghosts();
            self.share_nodes();
        }
        self.whole
    }

    fn remove_ghosts(&mut self) {
        for (name, bits) in GHOST_ARRAYS {
            if let Some(ghosts) = self.whole.cell_fields.get(name).cloned() {
                self.whole.retain_cells(|cell| ghosts.row(cell)[0] as u8 & bits == 0);
            }
        }
    }

    fn share_nodes(&mut self) {
        let mut is_used = vec![false; self.whole.points.len()];
        self.whole.cells.iter().flat_map(|cell| cell.1).for_each(|&node| is_used[node as usize] = true);
        let places = first_coincident(&self.whole.points);
        let mut nodes: Vec<u32> = (0..places.len() as u32).filter(|&node| is_used[node as usize]).collect();
        nodes.sort_by_key(|&node| places[node as usize]);

        let piece = |node: u32| self.starts.partition_point(|&start| start <= node);
        let mut numbers: Vec<u32> = (0..places.len() as u32).collect();
        let (mut joined, mut shared) = (0, 0);
        for twins in nodes.chunk_by(|&a, &b| places[a as usize] == places[b as usize]) {
            // Where one piece has two nodes, the mesh is split on purpose, and nothing says which is whose.
            if twins.len() > 1 && twins.windows(2).all(|pair| piece(pair[0]) != piece(pair[1])) {
                twins.iter().for_each(|&node| numbers[node as usize] = twins[0]);
                joined += twins.len() - 1;
                shared += twins.len();
            }
        }
        let are_layers = self.whole.dimension() < 3 && shared as f64 > MOST_SHARED * nodes.len() as f64;
        if joined > 0 && !are_layers {
            self.whole.cells.renumber(&numbers);
            let finding = format!("{} pieces are joined, which leaves {joined} nodes unused", self.starts.len());
            self.whole.warn(Warning::new(WarningKind::Repair, finding));
        }
    }
}

fn numbers(dataset: &Dataset) -> usize {
    dataset.arrays().iter().map(|found| found.field.values.len()).sum()
}
