//! Every tuned number of the adapter for tetrahedra, with its reason.
//!
//! Lengths are in edge lengths, unless they say otherwise. [`energy`](super::energy) defines shape and bluntness. Any
//! change here changes the meshes.

use super::annealing::EditKind::{self, Collapse, FlipEdge, FlipFace, Split};
use super::energy::Penalty;

crate::adapt::common::tuning! {
    /// Which edges are kept, and how closely. Lengths here are in the *detail*: the edge length, or the thickness of
    /// the wall if that is less.
    features: Features {
        /// The cosine of 40 degrees. A sheet or curve that bends by more, as no smooth wall does, has a ridge or a
        /// corner.
        ridge_cosine: f64 = 0.766,
        /// A shorter ridge is roughness, such as the steps of a voxel mesh.
        shortest_ridge: f64 = 2.0,
        /// So is one from which the surface does not run on this far on both sides.
        ridge_flank: f64 = 0.75,
        /// How far an edge or face may leave its feature, which lets those of the ideal size follow a curved wall.
        tolerance: f64 = 0.15,
    }

    /// The search for the source's element at a centroid.
    search: Search {
        /// In steps. A longer walk is going in circles, or is slower than the tree.
        longest_walk: usize = 24,
    }

    /// The parts of a pass.
    partition: Partition {
        /// In tetrahedra: few enough to stay in a core's cache, and enough for most vertices not to be locked.
        largest_part: usize = 16_000,
        /// The least share of the tetrahedra on each side of a cut. Above it the cut is random, so passes differ.
        least_share: f64 = 0.45,
        /// The width of that random range, which is centred on a half.
        share_spread: f64 = 0.1,
    }

    /// What a tetrahedron costs.
    energy: Energy {
        /// How much a wrong size costs against a wrong shape, which matters more for acuteness.
        size_weight: f32 = 0.5,
        /// The mean shape in a good mesh. With the size's term it is the baseline: what a usual tetrahedron costs.
        usual_shape: f32 = 1.3,
        /// The share of the penalty that does not saturate, so that a tetrahedron far from acute is not given up.
        unsaturated_share: f32 = 0.03,
    }

    /// The first stage: tetrahedra of the right size and shape.
    sizing: Sizing {
        /// Weak, and from 74 degrees at the apex of an isosceles face: here it only helps to choose the connectivity.
        penalty: Penalty = Penalty { onset: 0.42, weight: 0.1, saturation: 0.1 },
        /// A longer edge is split.
        too_long: f64 = 1.5,
        /// A shorter one is collapsed. Together these give about the ideal number of tetrahedra.
        too_short: f64 = 0.7,
        /// The factor on the edge length from one level to the next coarser, which about halves the tetrahedra.
        level_step: f64 = 1.25,
        /// Both lengths are scaled to steer that number, but by no less than this: some shapes cannot do with it.
        least_scale: f64 = 0.9,
        /// And by no more than this.
        most_scale: f64 = 1.1,
        /// Sizing ends when a pass splits or collapses less than this share of the tetrahedra, since more gain little.
        converged_share: f64 = 0.02,
        /// Unless an edge is this many times too long, as in a small coarse corner of a fine mesh.
        longest_left: f64 = 2.0,
        /// Or after this many passes, where splits and collapses keep undoing each other.
        most_passes: u64 = 24,
        /// A collapse may leave a shape as bad as this, which the flips and moves after it can still mend.
        worst_shape_made: f32 = 6.0,
    }

    /// When tetrahedra are flipped.
    flips: Flips {
        /// Sizing seeks no flip for a better shape than this, which most tetrahedra of a good mesh have.
        good_shape: f32 = 1.5,
        /// Joining a larger ring of vertices around an edge to one of them hardly ever pays.
        largest_ring: usize = 6,
        /// A smaller gain may be rounding, and could be won back and forth for ever.
        least_gain: f32 = 1e-3,
    }

    /// Moves of one vertex, and the tilt that any change may cause.
    moves: Moves {
        /// The quadratic model means little farther out.
        longest_step: f64 = 0.3,
        /// The shares of the Newton step that are tried in turn. Each costs one evaluation of the energy.
        step_shares: [f64; 3] = [1.0, 0.4, 0.12],
        /// A step that promises less than this is not worth those.
        least_gain: f64 = 2e-3,
        /// A move that gains this much has changed enough to make its neighbours worth another visit.
        activating_gain: f32 = 0.05,
        /// How much stiffer the directions that leave a sheet or curve are made, so that the step stays tangent to it.
        stiffening: f64 = 1e4,
        /// The most energy that keeping the volume may cost at one vertex. More would make a sliver.
        most_cost_of_offset: f32 = 3.0,
        /// The cosine of the most that one edit or move may turn a face, about 70 degrees. Folds begin so.
        least_alignment: f64 = 0.35,
    }

    /// The second stage: how the objective changes, and how the effort is spent.
    repair: Repair {
        /// Enough for the penalty to change in small steps. Annealing gains more from the time of further ones.
        passes: u64 = 7,
        /// Only the first ones set vertices off their sheets to keep the volume, since that ignores the angles.
        passes_keeping_volume: u64 = 4,
        /// From 76 degrees at the apex of an isosceles face. A wide and soft penalty finds a good connectivity.
        first_penalty: Penalty = Penalty { onset: 0.43, weight: 0.5, saturation: 0.1 },
        /// From 87.6 degrees. A narrow and steep one then pulls the remaining angles just under 90.
        last_penalty: Penalty = Penalty { onset: 0.49, weight: 3.0, saturation: 0.3 },
        /// What the penalty adds to a usual tetrahedron's energy. The baseline rises by it, or collapses would gain it.
        usual_penalty: f32 = 0.2,
        /// The baseline also rises by this times the share of the tetrahedra that are lacking. An edit gains the
        /// baseline for each one that it adds, so this steers their number towards the ideal.
        baseline_per_shortfall: f32 = 2.0,
        /// That share counts only up to this either way, since some shapes cannot do with the ideal number.
        largest_shortfall: f32 = 0.2,
        /// A face this close to the bluntness of a right angle, about half a degree, is a fault too, which leaves
        /// a margin for files that round coordinates or fibers.
        bluntness_margin: f32 = 0.002,
        /// So is a shape this bad, since a sliver can have four acute faces.
        worst_shape: f32 = 2.5,
    }

    /// One trial of the repair: an edit, and the moves that follow it.
    trials: Trials {
        /// How many of a tetrahedron's best edge flips count as likely. The others seldom pay.
        likely_flips: usize = 3,
        /// Collapsing its shortest edge is likely too, if that is shorter than this.
        short_edge: f64 = 0.8,
        /// How often the vertices around the edit are relaxed at most. Nearly all the gain comes in these.
        relaxing_sweeps: usize = 3,
        /// Further sweeps are expected to gain this share of the last one. If that is not enough, the trial ends early.
        expected_further_gain: f32 = 0.5,
        /// A smaller gain may be rounding, and could be won back and forth for ever.
        least_gain: f32 = 1e-3,
    }

    /// The removal of crossings and folds from the boundary.
    separation: Separation {
        /// Each searches the boundary for contacts again, and cuts the mesh elsewhere.
        most_passes: u32 = 16,
        /// It has stalled if two passes leave more than this share of the contacts.
        stalled_share: f64 = 0.8,
        /// Unless there are only this many, for which passes are cheap.
        contacts_worth_finishing: usize = 30,
        /// In the first pass, and as many more in each later one.
        trials_per_contact: usize = 40,
        /// From here on, every other trial makes two changes.
        first_pass_with_two_changes: u32 = 4,
        /// The other trials lift a vertex, which is far cheaper and mostly enough.
        share_of_edits: f64 = 0.3,
        /// Along each axis, in tolerances of the features: enough to leave a face that the vertex has pierced.
        longest_lift: f64 = 1.5,
        /// The mean rise in cost that a trial of the first pass may cause. It seldom adds a fault.
        first_temperature: f32 = 2.0,
        /// The factor on that from pass to pass, since a crossing is worse than a few faults.
        temperature_growth: f32 = 1.4,
        /// The cosine of the 10 degrees to which a fold is opened if it can be.
        open_cosine: f64 = 0.985,
    }

    /// Moving the boundary along its normals until the volume is the source's.
    restoring: Restoring {
        /// Each misses the vertices that are locked, or that would make a fault.
        most_passes: u64 = 4,
        /// As a share of the volume.
        close_enough: f64 = 3e-5,
        /// In edge lengths, for each pass. A larger loss is one of shape, which this should not hide.
        furthest: f64 = 0.002,
    }

    /// The third stage: random changes around the last faults. A *visit* to a fault is some moves and one edit.
    annealing: Annealing {
        /// Each cuts the parts elsewhere, and leaves out the faults at their rims. Many short ones do best.
        passes: u64 = 14,
        /// The visits of one pass for each tetrahedron of the mesh. At most, the stage then takes as long as the others.
        visits_per_tetrahedron: f64 = 0.015,
        /// A small mesh gets this many all the same, which take little time.
        fewest_visits: f64 = 300.0,
        /// In one pass. Most faults that yield at all have done so by then.
        most_visits_per_fault: f64 = 8.0,
        /// With more, too little around a fault can change.
        most_locked_corners: usize = 1,
        /// From 89.3 degrees. Where faults last, nearly every angle up to a right one is needed.
        penalty: Penalty = Penalty { onset: 0.497, weight: 4.0, saturation: 0.1 },
        /// What a tetrahedron that is not acute costs beyond that, since it is their number that counts.
        price_of_non_acute: f32 = 6.0,
        /// That is due from this close to the bluntness of a right angle, a quarter of a degree.
        priced_margin: f32 = 0.001,
        /// No change may make a worse shape than this, unless it replaces a worse one.
        worst_shape_made: f32 = 3.0,
        /// Nor an angle narrower than this cosine, of 17 degrees. The narrow penalty lets needles pass.
        narrowest_made: f32 = 0.9563,
        /// The mean rise in cost that a move may cause: enough to shift a fault, and seldom to add one.
        move_temperature: f32 = 3.0,
        /// The same for an edit, which may add a fault or two. Later moves mostly remove them.
        edit_temperature: f32 = 35.0,
        /// Both fall to this share in the last pass, so that it leaves few new faults.
        last_heat: f32 = 0.5,
        /// These take about as long as the one edit.
        moves_per_visit: usize = 12,
        /// The share of the moves that go to a neighbour of the fault's corners, which makes room for them.
        share_of_neighbours: f64 = 0.3,
        /// How far a move may go along each of three axes, in their lengths of about 1.4 edges. Each move draws its own
        /// reach, since a wedged vertex needs short steps and a change of fiber long ones.
        reach: [f64; 2] = [0.014, 0.14],
        /// A move takes the best of so many places. All of them cost less than finding the fibers for one.
        places_per_move: usize = 12,
        /// The fibers are not even found for a move that costs this much too much without them.
        hopeless_move: f32 = 20.0,
        /// One is drawn for each edit, so each kind is here about as often as it pays.
        edit_kinds: [EditKind; 12] = [
            FlipEdge, FlipEdge, FlipEdge, FlipEdge, FlipEdge, FlipEdge, Collapse, Collapse, Collapse, Collapse, FlipFace, Split,
        ],
        /// So many of that kind are drawn, and only the best is made.
        candidates_per_edit: usize = 10,
        /// From 85.3 degrees. Newton steps cannot find their way under the narrow penalty, so an edit first settles
        /// under this one.
        wide_penalty: Penalty = Penalty { onset: 0.48, weight: 2.0, saturation: 0.0 },
        /// By then it is clear whether the edit has a chance.
        wide_sweeps: usize = 3,
        /// It has none if it still costs this much too much, as most do.
        hopeless_edit: f32 = 120.0,
        /// The others relax under the narrow penalty, and have their fibers found again, up to so many times.
        rounds_with_own_fibers: usize = 2,
        /// The second sweep of a round still gains, and a third hardly does.
        sweeps_per_round: usize = 2,
    }
}
