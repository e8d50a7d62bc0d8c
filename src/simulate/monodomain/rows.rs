//! Renumbers a heart's conducting nodes as rows, so that each block of them has one kind of cell and lies close together.

use super::couplings::HALF;
use super::stepper::Population;
use crate::cell::{LANES, Myocyte};
use crate::heart::Myocardium;
use crate::heart::tissue::TissueId;
use crate::mesh::Vec3;
use crate::mesh::ids::{Id, NodeId};
use crate::parallel;

pub(super) struct Rows {
    /// The node of each row. Rows without one fill the last block of each kind of cell.
    pub(super) nodes: Vec<Option<NodeId>>,
    /// The row of each conducting node.
    pub(super) of_nodes: Vec<u32>,
    pub(super) node_tissues: Vec<Option<TissueId>>,
    /// For each kind of cell, the first tissue that has it, and its number of nodes.
    kinds: Vec<(TissueId, usize)>,
    /// For each tissue, the first one with the same cells.
    first_alike: Vec<usize>,
}

impl Rows {
    pub(super) fn new(heart: &Myocardium) -> Self {
        let node_tissues = largest_tissues(heart);
        let first_alike = |own: usize| {
            let myocyte = |tissue: usize| heart.tissues()[tissue].cells().map(|cells| &cells.myocyte);
            (0..own).find(|&other| myocyte(other) == myocyte(own)).unwrap_or(own)
        };
        let first_alike: Vec<usize> = (0..heart.tissues().len()).map(first_alike).collect();
        let mut by_kind = vec![Vec::new(); heart.tissues().len()];
        for (node, tissue) in (0..).map(NodeId).zip(&node_tissues) {
            tissue.iter().for_each(|tissue| by_kind[first_alike[tissue.index()]].push(node));
        }
        let (mut nodes, mut kinds, mut of_nodes) = (Vec::new(), Vec::new(), vec![u32::MAX; node_tissues.len()]);
        for (tissue, mut own) in (0..).map(TissueId).zip(by_kind).filter(|(_, own)| !own.is_empty()) {
            arrange(&mut own, &heart.mesh().points);
            (nodes.len() as u32..).zip(&own).for_each(|(row, node)| of_nodes[node.index()] = row);
            nodes.extend((0..own.len().next_multiple_of(LANES)).map(|index| own.get(index).copied()));
            kinds.push((tissue, own.len()));
        }
        Self { nodes, of_nodes, node_tissues, kinds, first_alike }
    }

    /// The first tissue with the same cells.
    pub(super) fn kind_of(&self, tissue: TissueId) -> TissueId {
        TissueId(self.first_alike[tissue.index()] as u16)
    }

    pub(super) fn populations<'a>(&self, heart: &'a Myocardium) -> Vec<Population<'a>> {
        self.kinds.iter().map(|&(tissue, count)| Population { myocyte: myocyte_of(heart, tissue), count }).collect()
    }

    pub(super) fn tissue_of(&self, row: usize) -> Option<TissueId> {
        self.node_tissues[(*self.nodes.get(row)?)?.index()]
    }
}

pub(super) fn myocyte_of(heart: &Myocardium, tissue: TissueId) -> &Myocyte {
    &heart.tissue(tissue).cells().expect("every tissue that conducts has cells").myocyte
}

/// For each node, the conducting tissue that has the most of it. So a border favours neither side.
fn largest_tissues(heart: &Myocardium) -> Vec<Option<TissueId>> {
    let mesh = heart.mesh();
    let mut shares = vec![smallvec::SmallVec::<[(TissueId, f32); 2]>::new(); mesh.node_count()];
    for (cell, tissue) in heart.conducting_cells() {
        let size = if cell < mesh.element_count() { mesh.measure(cell) as f32 } else { 0.0 };
        for &node in mesh.cell(cell) {
            let own = &mut shares[node as usize];
            match own.iter_mut().find(|share| share.0 == tissue) {
                Some(share) => share.1 += size,
                None => own.push((tissue, size)),
            }
        }
    }
    shares.iter().map(|own| own.iter().max_by(|one, other| one.1.total_cmp(&other.1)).map(|share| share.0)).collect()
}

/// Orders nodes so that each block of them and its halves are compact, by halving them across their longest extent.
fn arrange(nodes: &mut [NodeId], points: &[Vec3]) {
    if nodes.len() <= HALF {
        return;
    }
    let point = |node: &NodeId| points[node.index()];
    let first = point(&nodes[0]);
    let (low, high) = nodes.iter().map(point).fold((first, first), |(low, high), p| (low.inf(&p), high.sup(&p)));
    let (axis, half) = ((high - low).imax(), HALF.max(nodes.len().div_ceil(LANES) / 2 * LANES));
    nodes.select_nth_unstable_by(half, |a, b| point(a)[axis].total_cmp(&point(b)[axis]).then(a.cmp(b)));
    let (lower, upper) = nodes.split_at_mut(half);
    parallel::join(|| arrange(lower, points), || arrange(upper, points));
}
