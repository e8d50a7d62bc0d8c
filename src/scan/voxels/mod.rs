//! Work on grids that hold, for each voxel, the share that a label has of it.

mod alignment;
pub(super) mod distance;
pub(super) mod extend;
pub(super) mod sections;
pub(super) mod smooth;
pub(super) mod stack;
