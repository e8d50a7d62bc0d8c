//! The tissue that an electrode touches.

use std::collections::BTreeSet;

use crate::heart::Myocardium;

/// The first of `contacts`, and those of `within` that conducting edges join to it without leaving `within`.
/// An island that ends there is passed over if any other contact leads on, or no wave would leave the electrode.
pub(super) fn touched(heart: &Myocardium, contacts: &[u32], within: &BTreeSet<u32>) -> Option<BTreeSet<u32>> {
    let mesh = heart.mesh();
    let mut is_near = vec![false; mesh.node_count()];
    contacts.iter().for_each(|&node| is_near[node as usize] = true);
    let neighbours = heart.neighbours_in(|corners| corners.iter().any(|&node| is_near[node as usize]));
    let (mut islands, mut first) = (BTreeSet::<u32>::new(), None);
    for &contact in contacts {
        if islands.contains(&contact) {
            continue;
        }
        let (mut joined, mut open, mut leads_on) = (BTreeSet::from([contact]), vec![contact], false);
        while let Some(node) = open.pop() {
            for &other in neighbours.of(node) {
                leads_on |= !within.contains(&other) && other != contact;
                if within.contains(&other) && joined.insert(other) {
                    open.push(other);
                }
            }
        }
        if leads_on {
            return Some(joined);
        }
        islands.extend(&joined);
        first.get_or_insert(joined);
    }
    first
}
