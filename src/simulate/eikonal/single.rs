//! One activation of rested tissue: the paper's Algorithm 1, from nodes or from places between them.
//!
//! A place within an element starts the nodes around it, each at a time that is blended from short marches out of the
//! element's corners. So all times are continuous in the place, and at a corner they are those of that node.

use std::time::Instant;

use super::Method;
use super::march::March;
use super::node::SolverNode;
use super::paper::Paper;
use super::recovery::Recovery;
use super::stencils::Stencils;
use crate::error::Result;
use crate::heart::Myocardium;
use crate::mesh::ids::NodeId;

/// A place starts the nodes within this many of the longest edges at its corners. The times' gradient in the place
/// is then off by 2 % at the median; with one edge by 10 %, and with six by 1 % at three times the cost.
const ON_TIME_EDGES: f64 = 3.0;
/// Over this many more edges they start ever later. So the front overtakes them, and none jumps as it comes in reach.
const LATE_EDGES: f64 = 1.0;

/// Where and when a wave starts.
pub(in crate::simulate) struct Start {
    /// A node with the weight 1, or corners of one element with positive weights that add up to 1.
    pub(in crate::simulate) corners: Vec<(NodeId, f64)>,
    pub(in crate::simulate) time_ms: f64,
}

/// A heart that is laid out for any number of single activations.
pub(in crate::simulate) struct SingleMarcher {
    stencils: Stencils,
    recoveries: Vec<Recovery>,
}

impl SingleMarcher {
    pub(in crate::simulate) fn new(heart: &Myocardium) -> Result<Self> {
        let recoveries = heart.tissues().iter().map(|_| Recovery::new(None)).collect();
        Ok(Self { stencils: Stencils::new(heart)?, recoveries })
    }

    /// Each node's time or NaN, and the seconds that marching took, with every velocity multiplied by `speed_factor`.
    /// A start within scar starts nothing.
    pub(in crate::simulate) fn arrivals(&self, starts: &[Start], speed_factor: f64, method: Method) -> (Vec<f64>, f64) {
        let stencils = &self.stencils;
        let mut march =
            March::new(stencils, Paper { stencils, recoveries: &self.recoveries, apd_factors: &[] }, method);
        let started = Instant::now();
        let mut pulses = Vec::new();
        for start in starts {
            let corners: Vec<_> =
                start.corners.iter().filter_map(|&(node, weight)| Some((stencils.own(node)?, weight))).collect();
            let around = travel_times_around(&mut march, &corners).into_iter();
            pulses.extend(around.map(|(node, travel_ms)| (node, start.time_ms * speed_factor + travel_ms)));
        }
        pulses.into_iter().for_each(|(node, time)| march.stimulate(node, time, 0));
        march.finish(f64::INFINITY, &mut |_| ());
        let solve_seconds = started.elapsed().as_secs_f64();

        let fired = |node: Option<SolverNode>| node.map(|node| march.nodes[node].fired).filter(|time| time.is_finite());
        let in_ms = |node| fired(node).map_or(f64::NAN, |time| time / speed_factor);
        let mut times_ms: Vec<f64> = stencils.mesh_nodes().map(in_ms).collect();
        // Scaling a delay there and back would round it.
        for Start { corners, time_ms } in starts {
            if let [(node, _)] = corners[..]
                && fired(stencils.own(node)) == Some(time_ms * speed_factor)
            {
                times_ms[node.0 as usize] = *time_ms;
            }
        }
        (times_ms, solve_seconds)
    }
}

/// The nodes that a place starts, each with how long after the place it does. The march is left at rest.
fn travel_times_around(march: &mut March<Paper>, corners: &[(SolverNode, f64)]) -> Vec<(SolverNode, f64)> {
    if corners.len() < 2 {
        return corners.iter().map(|&(node, _)| (node, 0.0)).collect();
    }
    let longest_edge = |node: SolverNode| march.stencils.longest_edge_ms(node);
    let edge_ms: f64 = corners.iter().map(|&(node, weight)| weight * longest_edge(node)).sum();
    let across_element_ms = corners.iter().map(|&(node, _)| longest_edge(node)).fold(0.0, f64::max);
    let on_time_ms = ON_TIME_EDGES * edge_ms;
    let reach_ms = on_time_ms + LATE_EDGES * edge_ms;
    let from_corners: Vec<_> =
        corners.iter().map(|&(node, _)| march.trial_from(node, reach_ms + across_element_ms)).collect();

    // In one metric, the squared distance from a weighted mean of points is the mean of the squared distances from
    // them, less their variance. The variance is half the mean of the squared distances among them.
    let mean_square = |node: SolverNode| {
        let square = |(times, (_, weight)): (&Vec<(SolverNode, f64)>, &(SolverNode, f64))| {
            let found = times.binary_search_by_key(&node, |entry| entry.0).ok()?;
            Some(weight * times[found].1.powi(2))
        };
        from_corners.iter().zip(corners).map(square).sum::<Option<f64>>()
    };
    let among_corners = corners.iter().filter_map(|&(node, weight)| Some(weight * mean_square(node)?));
    let variance = 0.5 * among_corners.sum::<f64>();
    let start_of = |&(node, _): &(SolverNode, f64)| {
        let travel_ms = (mean_square(node)? - variance).max(0.0).sqrt();
        let lateness_ms = (travel_ms - on_time_ms).max(0.0);
        (travel_ms < reach_ms).then_some((node, travel_ms + lateness_ms))
    };
    from_corners[0].iter().filter_map(start_of).collect()
}
