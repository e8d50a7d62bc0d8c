//! Every tuned number of fine texture, with its reason.
//!
//! Lengths are in edge lengths. A *measure* is an area or a volume, in squares or cubes of the edge length.

crate::adapt::common::tuning! {
    /// Where the tags are too finely mixed for their borders to be traced.
    zone: Zone {
        /// A region of one tag is a *speck* up to this measure, which is that of two triangles.
        largest_speck: f64 = 0.87,
        /// A region that is longer than this is a line and no speck, however thin it is.
        longest_speck: f64 = 8.0,
        /// A speck that holds this share of its tag is traced after all, or a small electrode's tag could vanish.
        notable_share: f64 = 0.1,
        /// A speck below this measure is never traced, since only needles could follow it.
        smallest_traced: f64 = 0.02,
        /// Two specks belong to one patch of texture if their surroundings of this radius touch.
        speck_reach: f64 = 3.0,
        /// A patch needs this many specks, so that a few beside a clean border leave that border traced.
        fewest_specks: usize = 5,
        /// Within a patch, a tissue is *solid* and still traced where it has room for a ball of this radius.
        solid_radius: f64 = 1.0,
        /// How far from that ball's centre the tissue is solid. It exceeds the radius, since steps between cells zigzag.
        solid_reach: f64 = 1.3,
        /// Solid tissue that texture encloses is traced only above this measure: a disc 7 edge lengths across.
        largest_enclosed: f64 = 40.0,
    }

    /// How the elements in that zone get their tags.
    shares: Shares {
        /// Up to this factor between two CV ratios, most triangles that are shaped for one are acute in the other too.
        like_ratios: f64 = 1.4,
        /// The source is measured in pieces whose edges are at most this long, so that every element gets several.
        longest_piece: f64 = 0.55,
        /// Opening a channel upsets the shares, and restoring those may close another. This many rounds settle it.
        rounds: usize = 4,
    }

    /// Where a wave can pass.
    passages: Passages {
        /// Tissue that is cut off and has a smaller measure than this carries no wave that matters.
        largest_island: f64 = 6.0,
        /// An obstacle blocks if a wave has to leave a ball of this radius to get around it. Chance clusters are shorter.
        detour: f64 = 4.0,
    }
}
