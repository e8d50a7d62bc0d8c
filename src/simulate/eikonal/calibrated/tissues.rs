//! The tissues' calibrations, laid out for marching.

use super::super::node::SolverNode;
use super::super::recovery::Recovery;
use super::super::rules::Limits;
use super::super::stencils::Stencils;
use crate::error::Result;
use crate::heart::{Calibration, Myocardium};
use crate::mesh::ids::{Id, IdVec};
use crate::simulate::monodomain::{Smoothed, smooth};

/// No front waits for more than this share of a node's cycle, or it could be the one that the node itself sent out.
pub(super) const LONGEST_WAIT_IN_CYCLES: f64 = 0.5;
/// An APD curve that rises by less has no shape to follow.
const FLAT_MS: f64 = 1.0;
/// Such a tissue follows its neighbours as if they were half rested this long after DI_min, as most curves are.
const HALF_RESTED_MS: f64 = 75.0;

/// A node whose APD and DI_min differ by less from its tissue's is out of reach of any other tissue.
const NOTABLE_SHIFT_MS: f32 = 1.0;

/// What all marches on one heart share.
pub(in super::super) struct CalibratedTissues {
    pub(super) tissues: Vec<TissueRules>,
    pub(super) nodes: IdVec<SolverNode, NodeRules>,
    pub(super) limits: Limits,
}

/// A [`Calibration`], with its length as a rested travel time.
pub(super) struct TissueRules {
    pub(super) recovery: Recovery,
    /// The APD at DI_min, and one over its rise from there to rest; 0 if it is flat.
    short_apd_ms: f64,
    per_apd_rise: f64,
    /// The factor on a rested travel time of the slowest wave.
    pub(super) slowest: f64,
    pub(super) wait_ms: f64,
    pub(super) di_capture_ms: f64,
    pub(super) failed_apd_ms: [f64; 2],
    pub(super) block_coupling_ms: f64,
}

/// How a node differs from its tissue.
#[derive(Clone, Copy)]
pub(super) struct NodeRules {
    /// What a scaling and other tissues nearby add to the APD at DI_min, to the rested APD, and to DI_min.
    shifts_ms: [f32; 3],
    /// A neighbour that fires earlier than this before the node has recovered cannot excite it.
    pub(super) lead_ms: f32,
}

impl NodeRules {
    /// From the tissue's own APD at the same DI.
    #[inline(always)]
    pub(super) fn apd_ms(&self, tissue: &TissueRules, di_ms: f64, own_apd_ms: f64) -> f64 {
        let [when_short, when_rested, _] = self.shifts_ms.map(f64::from);
        let rested = match tissue.per_apd_rise > 0.0 {
            true => ((own_apd_ms - tissue.short_apd_ms) * tissue.per_apd_rise).clamp(0.0, 1.0),
            false => 1.0 - HALF_RESTED_MS / (HALF_RESTED_MS + (di_ms - tissue.recovery.di_min_ms).max(0.0)),
        };
        (own_apd_ms + when_short + (when_rested - when_short) * rested).max(0.0)
    }

    /// Whether another tissue nearby, or a scaling, changes when it recovers.
    pub(super) fn is_in_uneven_tissue(&self) -> bool {
        self.shifts_ms.iter().any(|shift_ms| shift_ms.abs() > NOTABLE_SHIFT_MS)
    }

    #[inline(always)]
    pub(super) fn di_min_shift_ms(&self) -> f64 {
        self.shifts_ms[2].into()
    }
}

impl TissueRules {
    /// A tissue without a calibration fires once, or is scar.
    fn new(calibration: Option<&Calibration>, cv_l_mm_ms: f64, least_apd_factor: f64) -> Self {
        let [short_apd_ms, rested_apd_ms, _] = calibration.map_or([0.0; 3], coupled_values);
        let rise_ms = rested_apd_ms - short_apd_ms;
        let number = |of: fn(&Calibration) -> f64| calibration.map_or(0.0, of);
        Self {
            recovery: Recovery::new(calibration.map(|calibration| &calibration.curves)).allowing_for(least_apd_factor),
            short_apd_ms,
            per_apd_rise: if rise_ms > FLAT_MS { rise_ms.recip() } else { 0.0 },
            slowest: calibration.map_or(Calibration::USUAL_SLOWEST, |calibration| calibration.slowest),
            wait_ms: number(|calibration| calibration.wait_ms),
            di_capture_ms: number(|calibration| calibration.di_capture_ms),
            failed_apd_ms: calibration.map_or([0.0; 2], |calibration| calibration.failed_apd_ms),
            block_coupling_ms: number(|calibration| calibration.block_length_mm) / cv_l_mm_ms,
        }
    }

    /// The wait at the rim of an electrode that only just captures.
    pub(super) fn capture_wait_ms(&self) -> f64 {
        self.recovery.di_min_ms - self.di_capture_ms
    }
}

/// What spreads between tissues, in the order of [`NodeRules::shifts_ms`].
fn coupled_values(Calibration { curves, .. }: &Calibration) -> [f64; 3] {
    [curves.apd_ms.at(curves.di_min_ms), curves.apd_ms.rested(), curves.di_min_ms]
}

impl CalibratedTissues {
    /// The longest that a living front can stand still.
    pub(in super::super) fn longest_wait_ms(&self) -> f64 {
        self.tissues.iter().map(|tissue| tissue.wait_ms.max(tissue.capture_wait_ms())).fold(0.0, f64::max)
    }

    pub(in super::super) fn new(heart: &Myocardium, stencils: &Stencils) -> Result<Self> {
        let calibrations = heart.tissues().iter().map(Calibration::of).collect::<Result<Vec<_>>>()?;
        let speeds = heart.tissues().iter().map(|tissue| tissue.cv_l().map_or(1.0, |cv_l| cv_l.cm_per_s() / 100.0));
        let tissues: Vec<_> = calibrations
            .iter()
            .zip(speeds)
            .map(|(own, cv_l)| TissueRules::new(own.as_ref(), cv_l, heart.least_apd_factor()))
            .collect();
        let smoothed = |calibration: &Calibration| Smoothed {
            values: coupled_values(calibration),
            length_mm: calibration.coupling_length_mm,
        };
        let sources: Vec<_> = calibrations.iter().map(|calibration| calibration.as_ref().map(smoothed)).collect();
        let factors = |cell| {
            let on_apd = heart.apd_factor(cell);
            [on_apd, on_apd, 1.0]
        };
        let coupled = smooth(heart, &sources, factors);
        let of_node = |node: SolverNode| {
            let (tissue, own) = (&tissues[stencils.tissue_of(node)], sources[stencils.tissue_of(node)]);
            let values = own.map(|own| own.values).zip(coupled[stencils.in_mesh[node].index()]);
            let shifts_ms = values.map_or([0.0; 3], |(own, coupled)| [0, 1, 2].map(|i| (coupled[i] - own[i]) as f32));
            let lead_ms =
                tissue.wait_ms.max(tissue.capture_wait_ms()) + stencils.longest_edge_ms(node) * tissue.slowest;
            NodeRules { shifts_ms, lead_ms: lead_ms as f32 }
        };
        let nodes = stencils.nodes().map(of_node).collect();
        let limits = Recovery::limits(tissues.iter().map(|tissue| &tissue.recovery));
        let shortest_cycle_ms = (1.0 - LONGEST_WAIT_IN_CYCLES) * limits.shortest_cycle_ms;
        Ok(Self { tissues, nodes, limits: Limits { shortest_cycle_ms, ..limits } })
    }
}
