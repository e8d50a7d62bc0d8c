//! A line from one opening to another, by the shortest way over the wall.

use std::collections::BTreeSet;

use super::{Anatomy, Course, Lesion};
use crate::error::{Error, Result};

impl Anatomy<'_> {
    /// It runs from rim to rim, so it needs no ring at either end to block.
    pub(super) fn line(&self, from: &str, to: &str) -> Result<Lesion> {
        let (start, end) = (self.named(from)?, self.named(to)?);
        if let Some(&both) = start.iter().find(|index| end.contains(index)) {
            let cause = format!("both ends of the line are at `{}`", self.structures[both].name);
            return Err(Error::new(cause).cure("name two different openings"));
        }
        let chains = self.chains(&self.nodes_of(&start), &self.nodes_of(&end));
        if chains.is_empty() {
            let cause = format!("`{from}` and `{to}` lie on separate sheets of the mesh");
            return Err(Error::new(cause).cure("name two openings of one sheet"));
        }
        let mut nodes: BTreeSet<u32> = chains.iter().flatten().copied().collect();
        if let Some(layers) = &self.layers {
            layers.cut_beside(&chains, &mut nodes)?;
        }
        Ok(Lesion { nodes, description: format!("the line from {from} to {to}"), course: Course::Line { chains } })
    }
}
