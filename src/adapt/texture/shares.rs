//! How much of each tag lies under each element of the new mesh.

use smallvec::{SmallVec, smallvec};

use super::Texture;
use super::tuning::TUNING;
use crate::heart::transfer::placement::Placement;
use crate::mesh::{Mesh, Vec3};
use crate::parallel;

/// A tag that an element may take.
#[derive(Debug, Clone, Copy)]
pub(super) struct Share {
    pub(super) tag: i32,
    /// An element of the source with that tag, from which the other cell arrays come too.
    pub(super) cell: u32,
    /// The area or volume of that tag under the element. It is measured in pieces, and can be a little negative.
    pub(super) measure: f64,
    /// False where it would make a leak or close a channel.
    pub(super) is_allowed: bool,
}

/// The elements of the new mesh, each with the tags that it may take.
pub(super) struct Mixture {
    /// The first share of each is that of the plain source. At least one is allowed.
    pub(super) shares: Vec<SmallVec<[Share; 2]>>,
    /// The tag that each has at present, and the source's element that gives it.
    pub(super) tags: Vec<i32>,
    pub(super) cells: Vec<u32>,
    /// All elements, so that those that follow each other lie close together on one sheet.
    pub(super) order: Vec<u32>,
}

impl Mixture {
    pub(super) fn is_mixed(&self, element: usize) -> bool {
        self.shares[element].len() > 1
    }

    pub(super) fn take(&mut self, element: usize, share: Share) {
        (self.tags[element], self.cells[element]) = (share.tag, share.cell);
    }

    /// Adds to an element's share of a tag, which `cell` stands for if it has none yet.
    pub(super) fn add(&mut self, element: usize, tag: i32, cell: u32, measure: f64) {
        let shares = &mut self.shares[element];
        match shares.iter_mut().find(|share| share.tag == tag) {
            Some(share) => share.measure += measure,
            None => shares.push(Share { tag, cell, measure, is_allowed: true }),
        }
    }
}

/// Starts from the plain source's tags, which `plain_cells` gives. Wherever the true source has another, its measure
/// moves from the one tag to the other. So no tag gains or loses by the coarseness of the pieces.
pub(super) fn measure(texture: &Texture, target: &Mesh, plain_cells: &[u32]) -> Mixture {
    let (source, source_tags) = (texture.source.mesh(), texture.source.tags());
    let onto_target = Placement::new(target, source);
    let tags: Vec<i32> = plain_cells.iter().map(|&cell| source_tags[cell as usize]).collect();
    let whole = |element: usize| {
        smallvec![Share {
            tag: tags[element],
            cell: plain_cells[element],
            measure: target.measure(element),
            is_allowed: true
        }]
    };
    let shares = (0..tags.len()).map(whole).collect();
    let mut mixture = Mixture { shares, tags, cells: plain_cells.to_vec(), order: onto_target.source_in_order() };

    let plain_of = |cell: usize| texture.zone.plain_cells[cell];
    let differs = |&cell: &usize| source_tags[cell] != source_tags[plain_of(cell) as usize];
    let differing: Vec<usize> = texture.zone.elements().filter(differs).collect();
    let place_pieces = |hint: &mut u32, &cell: &usize| {
        let mut placed = Vec::new();
        let corners = source.cell(cell).iter().map(|&node| source.points[node as usize]).collect();
        pieces(
            corners,
            source.measure(cell),
            TUNING.shares.longest_piece * texture.sizes[cell],
            &mut |centre, measure| {
                *hint = onto_target.under(&centre, cell, *hint).element;
                placed.push((*hint as usize, measure));
            },
        );
        placed
    };
    let placed: Vec<Vec<(usize, f64)>> =
        parallel::map_in_runs(&differing[..], parallel::run_length(differing.len()), || 0, place_pieces);
    for (cell, pieces) in differing.into_iter().zip(placed) {
        for (element, measure) in pieces {
            mixture.add(element, source_tags[cell], cell as u32, measure);
            mixture.add(element, source_tags[plain_of(cell) as usize], plain_of(cell), -measure);
        }
    }
    mixture
}

/// Halves a simplex across its longest edge until that is short enough, and gives each piece's centre and measure.
fn pieces(corners: SmallVec<[Vec3; 4]>, measure: f64, longest: f64, give: &mut impl FnMut(Vec3, f64)) {
    let length = |[a, b]: [usize; 2]| (corners[a] - corners[b]).norm_squared();
    let edges = (1..corners.len()).flat_map(|b| (0..b).map(move |a| [a, b]));
    let edge = edges.max_by(|&one, &other| length(one).total_cmp(&length(other))).expect("a simplex has edges");
    if length(edge) <= longest * longest {
        return give(corners.iter().sum::<Vec3>() / corners.len() as f64, measure);
    }
    let middle = (corners[edge[0]] + corners[edge[1]]) / 2.0;
    for end in edge {
        let mut half = corners.clone();
        half[end] = middle;
        pieces(half, measure / 2.0, longest, give);
    }
}
