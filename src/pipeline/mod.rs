//! Case files, the order of the stages, and their cache.

mod source;

pub(crate) use source::Source;
