//! Questions that take many simulations.
//!
//! A [`Sweep`] asks from where and at which coupling intervals re-entry can be induced. A [`Validation`] compares a
//! simulation with the same one in the monodomain model. A [`Mechanism`] says what keeps a re-entry going, and a
//! [`Planner`] finds the lesions that stop those of a sweep. A [`Comparer`] weighs sets of lesions against each other.

pub(crate) mod circuits;
mod comparison;
mod plan;
pub(crate) mod reference;
mod shares;
mod strategies;
mod subject;
pub(crate) mod sweep;
mod validation;

pub use circuits::{Circuit, Core, CoreKind, Mechanism, Passage, Rhythm, RotorSite, TrialGroup, rotor_map};
pub use comparison::Accuracy;
pub(crate) use comparison::{Comparison, compare_methods};
pub use plan::{Lesion, NodeFate, Plan, PlanSettings, PlanVerdict, Planner, Purpose, Round, Tally};
pub use shares::{Difference, Share};
pub use strategies::{Comparer, Contrast, Strategy, StrategyResult, StrategyTable};
pub use sweep::{
    Check, Control, Couplings, Outcome, Pacing, Pulses, Replay, Settings as SweepSettings, Shard, Site, Sites, Sweep,
    Table, Trial, listed_intervals, spread_sites,
};
pub use validation::{FirstBeat, Validation};
