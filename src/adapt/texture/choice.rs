//! Gives each mixed element one tag, by error diffusion: what a tag gets too little of here, it gets more of next.

use std::collections::BTreeMap;

use smallvec::SmallVec;

use super::shares::{Mixture, Share};
use crate::mesh::Mesh;

/// How much more of each tag is due.
type Debts = SmallVec<[(i32, f64); 2]>;

fn add(debts: &mut Debts, tag: i32, measure: f64) {
    match debts.iter_mut().find(|debt| debt.0 == tag) {
        Some(debt) => debt.1 += measure,
        None => debts.push((tag, measure)),
    }
}

/// An element takes the allowed tag that is owed most, among those whose tissue leaves it acute if there are any.
/// What is then owed goes to its neighbours that have yet to choose, or else to the next element that does.
pub(super) fn keep_shares(mixture: &mut Mixture, target: &Mesh, is_acute: &impl Fn(usize, u32) -> bool) {
    let incidence = target.element_incidence();
    let mut is_waiting: Vec<bool> = (0..mixture.tags.len()).map(|element| mixture.is_mixed(element)).collect();
    let (mut inherited, mut owed) = (vec![Debts::new(); is_waiting.len()], Debts::new());
    for position in 0..mixture.order.len() {
        let element = mixture.order[position] as usize;
        if !std::mem::replace(&mut is_waiting[element], false) {
            continue;
        }
        let shares = &mixture.shares[element];
        inherited[element].drain(..).for_each(|(tag, measure)| add(&mut owed, tag, measure));
        shares.iter().for_each(|share| add(&mut owed, share.tag, share.measure));
        let due = |tag: i32| owed.iter().find(|debt| debt.0 == tag).map(|debt| debt.1);
        let merit = |share: &Share| (is_acute(element, share.cell), due(share.tag));
        let allowed = shares.iter().filter(|share| share.is_allowed).map(|share| (merit(share), *share));
        let best = allowed.reduce(|best, next| if next.0 > best.0 { next } else { best });
        let (_, chosen) = best.expect("every element is allowed a tag");
        add(&mut owed, chosen.tag, -target.measure(element));
        mixture.take(element, chosen);

        // A neighbour comes once for each corner that it shares, so the closer ones get more.
        let around = target.cell(element).iter().flat_map(|&node| incidence.of(node));
        let heirs: SmallVec<[u32; 32]> = around.copied().filter(|&other| is_waiting[other as usize]).collect();
        if !heirs.is_empty() {
            for (tag, measure) in owed.drain(..) {
                heirs.iter().for_each(|&heir| add(&mut inherited[heir as usize], tag, measure / heirs.len() as f64));
            }
        }
    }
    settle(mixture, target, is_acute);
}

/// What is still owed at the end, as after a thin scar that had to be widened, is paid by the last elements.
fn settle(mixture: &mut Mixture, target: &Mesh, is_acute: &impl Fn(usize, u32) -> bool) {
    let mut owed = BTreeMap::<i32, f64>::new();
    for element in (0..mixture.tags.len()).filter(|&element| mixture.is_mixed(element)) {
        mixture.shares[element].iter().for_each(|share| *owed.entry(share.tag).or_default() += share.measure);
        *owed.entry(mixture.tags[element]).or_default() -= target.measure(element);
    }
    for position in (0..mixture.order.len()).rev() {
        let element = mixture.order[position] as usize;
        if !mixture.is_mixed(element) {
            continue;
        }
        let (tag, measure) = (mixture.tags[element], target.measure(element));
        let evens_out = |share: &&Share| owed[&share.tag] - owed[&tag] > 2.0 * measure;
        let mut better = mixture.shares[element].iter().filter(|share| share.is_allowed).filter(evens_out);
        if let Some(&share) = better.find(|share| is_acute(element, share.cell)) {
            *owed.entry(tag).or_default() += measure;
            *owed.entry(share.tag).or_default() -= measure;
            mixture.take(element, share);
        }
    }
}
