//! Work on grids that hold, for each voxel, the share that a label has of it.

pub(super) mod distance;
pub(super) mod extend;
pub(super) mod smooth;
pub(super) mod stack;
