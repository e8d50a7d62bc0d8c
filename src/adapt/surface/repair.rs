//! Removes the last faults by trial: change the mesh at a faulty face, let it settle, and keep it only if it is better.

use smallvec::SmallVec;

use super::patch::Patch;
use crate::mesh::topology::side;

/// How often the faulty faces of a trial are relaxed before it is judged.
const SETTLING_SWEEPS: usize = 4;

/// Something to try at a faulty face.
#[derive(Debug, Clone, Copy)]
enum Remedy {
    Relax,
    Shake,
    Flip([u32; 2]),
    Split([u32; 2]),
    Collapse([u32; 2]),
}

impl Patch<'_> {
    /// Works on the faulty faces, harder with each round, and leaves restless only the vertices of those that remain.
    pub(super) fn repair(&mut self, rounds: std::ops::Range<usize>) {
        for round in rounds {
            self.weight = (super::tune("W0", 3.0) * 1.5f64.powi(round as i32)).min(super::tune("WMAX", 20.0));
            let faulty: Vec<u32> =
                self.living().filter(|(_, rated)| rated.faults > 0).map(|(index, _)| index).collect();
            if faulty.is_empty() {
                break;
            }
            for index in faulty {
                self.mend(index, round);
            }
        }
        self.vertices.iter_mut().for_each(|vertex| vertex.restless = false);
        for rated in self.faces.iter().flatten().filter(|rated| rated.faults > 0) {
            rated.face.nodes.iter().for_each(|&node| self.vertices[node as usize].restless = true);
        }
    }

    fn mend(&mut self, index: u32, round: usize) {
        let Some(rated) = self.faces[index as usize].filter(|rated| rated.faults > 0) else { return };
        let nodes = rated.face.nodes;
        if nodes.iter().any(|&node| self.is_locked(node)) {
            return;
        }
        let mut order = [0, 1, 2];
        order.sort_by(|&a, &b| rated.cotangents[a].total_cmp(&rated.cotangents[b]));
        let [longest, middle, shortest] = order.map(|corner| side(&nodes, corner));
        let reversed = |[a, b]: [u32; 2]| [b, a];
        let mut remedies = SmallVec::<[Remedy; 24]>::from_slice(&[Remedy::Relax]);
        if round > 0 {
            remedies.extend([Remedy::Flip(longest), Remedy::Shake]);
            let resizing = [Remedy::Collapse(shortest), Remedy::Collapse(reversed(shortest)), Remedy::Split(longest)];
            remedies.extend(if rated.size < 0.9 { resizing } else { [resizing[2], resizing[0], resizing[1]] });
        }
        if round > 1 {
            // An angle is often wide because its vertex has too few faces to share the full turn.
            let widest = nodes[order[0]];
            let others = self.star(widest).iter().filter(|&&face| face != index).map(|&face| &self.face(face).face);
            let rim = others.map(|face| side(&face.nodes, face.corner(widest)));
            let mut rest: SmallVec<[Remedy; 24]> =
                rim.flat_map(|edge| [Remedy::Flip(edge), Remedy::Split(edge)]).collect();
            for edge in [middle, shortest] {
                rest.extend([Remedy::Flip(edge), Remedy::Split(edge)]);
            }
            for edge in [middle, longest] {
                rest.extend([Remedy::Collapse(edge), Remedy::Collapse(reversed(edge))]);
            }
            self.random.shuffle(&mut rest);
            remedies.extend(rest.into_iter().take(super::tune("REST", 6.0) as usize));
        }
        // A face that has resisted for long may get a little worse, to leave its dead end.
        let slack = super::tune("TEMP", 0.05) * self.weight * round.saturating_sub(3).min(10) as f64;
        for remedy in remedies {
            let slack = slack * self.random.f64();
            if self.attempt(remedy, nodes, slack)
                && self.faces[index as usize].is_none_or(|now| now.faults == 0 || now.face.nodes != nodes)
            {
                return;
            }
        }
    }

    /// Applies a remedy, and takes it back unless faults fall, or stay while the energy grows by less than `slack`.
    fn attempt(&mut self, remedy: Remedy, nodes: [u32; 3], slack: f64) -> bool {
        self.begin_trial();
        let always = |_: &Patch, _: &[u32], _: &[super::rating::Rated]| true;
        let applied = match remedy {
            Remedy::Relax => nodes.map(|node| self.relax(node, 0.0)).contains(&true),
            Remedy::Shake => nodes.map(|node| self.jiggle(node, 0.5, f64::INFINITY)).contains(&true),
            Remedy::Flip([a, b]) => self.flip(a, b, always),
            Remedy::Split([a, b]) => self.split(a, b).map(|middle| self.relax(middle, 0.0)).is_some(),
            Remedy::Collapse([gone, kept]) => self.collapse(gone, kept, always) && self.relax(kept, 0.0) | true,
        };
        if applied {
            self.settle(matches!(remedy, Remedy::Flip(_)));
        }
        let (mut faults, mut energy) = (0, 0.0);
        for (before, after) in self.changed_faces() {
            for (sign, rated) in [(-1, before), (1, after)].into_iter().filter_map(|(sign, face)| Some((sign, face?))) {
                faults += sign * rated.faults as i32;
                energy += f64::from(sign) * self.energy(rated);
            }
        }
        let keep = applied && (faults < 0 || faults == 0 && energy < slack);
        self.end_trial(keep);
        keep
    }

    /// Relaxes the vertices of the faults that the trial has touched. After a flip, moves come before any more flips.
    fn settle(&mut self, just_flipped: bool) {
        for sweep in 0..SETTLING_SWEEPS {
            let faulty = self.changed_faces().filter_map(|(_, now)| now.filter(|rated| rated.faults > 0));
            let mut vertices: SmallVec<[u32; 32]> = faulty.flat_map(|rated| rated.face.nodes).collect();
            vertices.sort_unstable_by(|a, b| b.cmp(a));
            vertices.dedup();
            let mut changed = false;
            for vertex in vertices {
                if !self.star(vertex).iter().any(|&face| self.face(face).faults > 0) {
                    continue;
                }
                changed |= self.relax(vertex, 0.0) || self.jiggle(vertex, 0.25, 0.0);
                if !just_flipped || sweep > 1 {
                    changed |= self.flip_around(vertex);
                }
            }
            if !changed {
                break;
            }
        }
    }
}
