//! The tuned numbers of fine texture. Lengths are in edge lengths, and measures in their squares or cubes.

pub(super) struct Tuning {
    /// A region of one tag is a speck up to this measure, which is that of two triangles. Tracing a smaller one
    /// takes elements far below the edge length.
    pub(super) largest_speck: f64,
    /// A longer sliver is a line, and is traced.
    pub(super) longest_speck: f64,
    /// A region with this share of its tag is traced after all, or a small electrode's tag could vanish.
    pub(super) notable_share: f64,
    /// Unless it is below this measure, where only needles could trace it.
    pub(super) smallest_traced: f64,
    /// Specks whose surroundings of this radius touch belong to one patch of texture.
    pub(super) speck_reach: f64,
    /// Fewer specks make no patch, so that a few beside a clean border leave that traced.
    pub(super) fewest_specks: usize,
    /// In a patch, a tissue is still traced where it has room for a ball of this radius.
    pub(super) solid_radius: f64,
    /// How far from that ball's centre it counts as solid. Steps between cells' centres zigzag, so it is more.
    pub(super) solid_reach: f64,
    /// A solid patch in texture is traced only above this measure: on a surface, a disc 7 edge lengths across.
    pub(super) largest_enclosed: f64,
    /// Up to this factor between two CV ratios, most triangles that are shaped for one are acute in the other too.
    pub(super) like_ratios: f64,
    /// The source is measured in pieces with no longer edge, so that every element gets several.
    pub(super) longest_piece: f64,
    /// Tissue that is cut off and has a smaller measure carries no wave that matters.
    pub(super) largest_island: f64,
    /// A wave that has to leave a ball of this radius to get around an obstacle is blocked by it. Chance clusters of
    /// fibrosis are mostly shorter.
    pub(super) detour: f64,
    /// Opening a channel upsets the shares, and restoring those may close another. It settles within a few rounds.
    pub(super) rounds: usize,
}

pub(super) const TUNING: Tuning = Tuning {
    largest_speck: 0.87,
    longest_speck: 8.0,
    notable_share: 0.1,
    smallest_traced: 0.02,
    speck_reach: 3.0,
    fewest_specks: 5,
    solid_radius: 1.0,
    solid_reach: 1.3,
    largest_enclosed: 40.0,
    like_ratios: 1.4,
    longest_piece: 0.55,
    largest_island: 6.0,
    detour: 4.0,
    rounds: 4,
};
