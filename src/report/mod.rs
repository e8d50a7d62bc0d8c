//! What a run has to show.

pub(crate) mod data;
