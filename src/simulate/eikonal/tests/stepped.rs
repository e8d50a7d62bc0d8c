//! The paper's Algorithm 2 as printed, with its sweeps over all nodes at every time step, as an oracle.
//! It shares no code with the solver: even the local problem is solved another way, by a search.

use super::*;
use crate::mesh::topology::Incidence;

#[derive(Clone, Copy, PartialEq)]
enum State {
    Far,
    Considered,
    Accepted,
}

struct Stepped<'a> {
    model: &'a Model,
    incidence: Incidence,
    tissues: Vec<Option<u16>>,
    state: Vec<State>,
    phi: Vec<f64>,
    temporary: Vec<f64>,
    apd: Vec<f64>,
    di: Vec<f64>,
    /// CV_l of each triangle towards each of its corners; 0 until a neighbour fires while that corner is excitable.
    cv: Vec<[f64; 3]>,
    history: Vec<Vec<f64>>,
}

impl Stepped<'_> {
    fn curves(&self, node: usize) -> &Restitution {
        self.model.tissues[usize::from(self.tissues[node].unwrap())].restitution().unwrap()
    }

    /// The conducting triangles at a node, each with the node's corner.
    fn around(&self, node: usize) -> Vec<(usize, usize)> {
        let corner = |t: usize| self.model.mesh.triangles[t].iter().position(|&n| n as usize == node).unwrap();
        let triangles = self.incidence.of(node as u32).iter().map(|&t| t as usize);
        triangles.filter(|&t| self.model.cell_tissues[t].is_some()).map(|t| (t, corner(t))).collect()
    }

    fn accept(&mut self, node: usize, time: f64) {
        (self.state[node], self.phi[node]) = (State::Accepted, time);
        self.apd[node] = self.curves(node).apd_ms.at(self.di[node]);
        self.around(node).into_iter().for_each(|(t, corner)| self.cv[t][corner] = 0.0);
        self.di[node] = 0.0;
        self.history[node].push(time);
    }

    fn update_neighbours(&mut self, node: usize) {
        for (t, _) in self.around(node) {
            for (corner, neighbour) in self.model.mesh.triangles[t].map(|n| n as usize).into_iter().enumerate() {
                if self.state[neighbour] != State::Accepted {
                    self.state[neighbour] = State::Considered;
                    let curve = &self.curves(neighbour).cv_cm_s;
                    let rested =
                        self.model.tissues[usize::from(self.tissues[neighbour].unwrap())].cv_l().unwrap().cm_per_s()
                            / 100.0;
                    self.cv[t][corner] = rested * curve.at(self.di[neighbour]) / curve.rested();
                    // The printed algorithm also leaves open that no node may fire before the one just accepted.
                    self.temporary[neighbour] = self.hopf_lax(neighbour).max(self.phi[node]);
                }
            }
        }
    }

    fn hopf_lax(&self, node: usize) -> f64 {
        let (mesh, mut best) = (&self.model.mesh, f64::INFINITY);
        // The printed algorithm leaves this open: a neighbour counts only if it fired while the node was excitable.
        let excitable =
            self.history[node].last().map_or(0.0, |last| last + self.apd[node] + self.curves(node).di_min_ms);
        for (t, corner) in self.around(node).into_iter().filter(|&(t, corner)| self.cv[t][corner] > 0.0) {
            let ends = [1, 2].map(|step| mesh.triangles[t][(corner + step) % 3] as usize);
            let known: Vec<usize> =
                ends.into_iter().filter(|&end| (excitable..f64::INFINITY).contains(&self.phi[end])).collect();
            let (Some(&a), Some(&b)) = (known.first(), known.last()) else { continue };
            let ratio = self.model.tissues[usize::from(self.model.cell_tissues[t].unwrap())].cv_ratio().unwrap();
            let via = |share: f64| {
                let path = mesh.points[node] - mesh.points[a].lerp(&mesh.points[b], share);
                let (along, across) =
                    (path.dot(&self.model.fibers[t]), path.cross(&self.model.fibers[t]).norm() / ratio);
                self.phi[a]
                    + share * (self.phi[b] - self.phi[a])
                    + (along * along + across * across).sqrt() / self.cv[t][corner]
            };
            let (mut low, mut high) = (0.0, 1.0);
            while a != b && high - low > 1e-4 {
                let third = (high - low) / 3.0;
                if via(low + third) < via(high - third) { high -= third } else { low += third }
            }
            best = best.min(via(low)).min(via(high));
        }
        best
    }

    fn step(&mut self, schedule: &Schedule, time: f64, step: f64) {
        for pulse in schedule.pulses.iter().filter(|pulse| (time..time + step).contains(&pulse.time_ms)) {
            let site = schedule.sites[pulse.site].iter().map(|node| node.index());
            let captured: Vec<usize> = site.filter(|&node| self.state[node] != State::Accepted).collect();
            captured.iter().for_each(|&node| self.accept(node, pulse.time_ms));
            captured.iter().for_each(|&node| self.update_neighbours(node));
        }
        let nodes = 0..self.state.len();
        loop {
            let considered = nodes.clone().filter(|&node| self.state[node] == State::Considered);
            let earliest = considered.min_by(|&a, &b| self.temporary[a].total_cmp(&self.temporary[b]));
            let Some(node) = earliest.filter(|&node| self.temporary[node] < time + step) else { break };
            self.accept(node, self.temporary[node]);
            self.update_neighbours(node);
        }
        for node in nodes {
            if self.state[node] != State::Accepted {
                self.di[node] += step;
            } else if self.phi[node] + self.apd[node] < time + step {
                self.di[node] = time + step - (self.phi[node] + self.apd[node]);
                if self.di[node] >= self.curves(node).di_min_ms {
                    (self.state[node], self.phi[node]) = (State::Far, f64::INFINITY);
                }
            }
        }
    }
}

/// The activation times of each node.
fn algorithm_2(model: &Model, schedule: &Schedule, step_ms: f64) -> Vec<Vec<f64>> {
    let (mesh, count) = (&model.mesh, model.mesh.node_count());
    let mut run = Stepped {
        model,
        incidence: Incidence::new(count, &mesh.triangles),
        tissues: model.heart().node_tissues().iter().map(|tissue| tissue.map(|id| id.0)).collect(),
        state: vec![State::Far; count],
        phi: vec![f64::INFINITY; count],
        temporary: vec![f64::INFINITY; count],
        apd: vec![0.0; count],
        di: vec![f64::INFINITY; count],
        cv: vec![[0.0; 3]; mesh.triangles.len()],
        history: vec![Vec::new(); count],
    };
    (0..(schedule.duration_ms / step_ms) as u32)
        .for_each(|index| run.step(schedule, f64::from(index) * step_ms, step_ms));
    run.history
}

#[test]
fn the_stepped_algorithm_converges_to_the_event_driven_one_during_reentry() {
    let model = super::reentry::scar_square(5.0);
    let schedule = model.schedule(&super::reentry::s1_s2("coupling = ['230 ms']", "")).unwrap();
    let simulation = Marcher::paper(&model.heart()).unwrap().simulate(schedule.clone(), &Silent).unwrap();
    assert!(simulation.summary.reentry);
    let mean_errors = [4.0, 1.0, 0.25, 0.0625].map(|step_ms| {
        let stepped = algorithm_2(&model, &schedule, step_ms);
        let pairs = simulation.activations.by_node().zip(&stepped).flat_map(|(beats, times)| beats.iter().zip(times));
        let errors: Vec<f64> = pairs.map(|(beat, time)| (f64::from(beat.activation_ms) - time).abs()).collect();
        assert!(errors.len() as f64 > 0.97 * simulation.summary.activations as f64);
        errors.iter().sum::<f64>() / errors.len() as f64
    });
    println!("mean errors {mean_errors:?}");
    assert!(mean_errors.windows(2).all(|pair| pair[1] < 0.5 * pair[0]) && mean_errors[3] < 0.02, "{mean_errors:?}");
}
