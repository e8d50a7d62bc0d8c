//! Every tuned number of the adapter for tetrahedra, with its reason.
//!
//! Lengths are in edge lengths, unless they say otherwise. [`energy`](super::energy) defines shape and bluntness. Any
//! change here changes the meshes.

use super::annealing::EditKind::{self, Collapse, FlipEdge, FlipFace, Split};
use super::energy::{FLAT, Penalty};
use super::flips::FlipSearch;
use super::repair::Thoroughness;

crate::adapt::common::tuning! {
    /// Which edges are kept, and how closely. Lengths here are in the *detail*: the edge length, or the thickness of
    /// the wall if that is less.
    features: Features {
        /// The cosine of 40 degrees. A sheet or curve that bends more has a ridge or a corner; no smooth wall does.
        ridge_cosine: f64 = 0.766,
        /// A ridge that is shorter than this is roughness, such as the steps of a voxel mesh.
        shortest_ridge: f64 = 2.0,
        /// The same for a ridge that touches roughness, where a few sharp edges often line up by chance.
        shortest_ridge_amid_roughness: f64 = 4.0,
        /// A ridge is also roughness unless the surface runs on this far on both of its sides.
        ridge_flank: f64 = 0.75,
        /// A spike or a pit of this height keeps its tip. Each that is kept costs about one acute tetrahedron.
        lowest_tip: f64 = 1.05,
        /// A tip's faces cover less than this share of their area, seen from above. At more it is a mere bump.
        bluntest_tip: f64 = 0.6,
        /// How far an edge or face may stray from its feature. This lets those of the ideal size follow a curved wall.
        tolerance: f64 = 0.15,
    }

    /// How a pass cuts the mesh into parts.
    partition: Partition {
        /// The most tetrahedra in a part. So many leave nine in ten of its vertices unlocked.
        largest_part: usize = 80_000,
        /// A smaller mesh is still cut into this many parts, which keeps several threads busy.
        fewest_parts: usize = 8,
        /// A part with no more tetrahedra than this is never cut, since too many of its vertices would be locked.
        smallest_part: usize = 16_000,
        /// A part lists its tetrahedra in clusters of up to about this many, which fit into a core's cache.
        largest_cluster: usize = 2_000,
/// The least share of the vertices on each side of a cut. The share is random, so that passes differ.
        least_share: f64 = 0.45,
        /// The width of the range of that random share, which is centred on a half.
        share_spread: f64 = 0.1,
    }

    /// What a tetrahedron costs.
    energy: Energy {
        /// How much a wrong size costs against a wrong shape, which matters more for acuteness.
        size_weight: f32 = 0.5,
        /// The mean shape in a good mesh. Together with the size's term it is the *baseline*, a usual cost.
        usual_shape: f32 = 1.3,
        /// The share of the penalty that does not saturate, so that a tetrahedron far from acute is not given up.
        unsaturated_share: f32 = 0.03,
    }

    /// The first stage: tetrahedra of the right size and shape.
    sizing: Sizing {
        /// A weak penalty from 74 degrees at the apex of an isosceles face. It only helps to choose the connectivity.
        penalty: Penalty = Penalty { onset: 0.42, weight: 0.1, saturation: 0.1 },
        /// An edge that is longer than this is split.
        too_long: f64 = 1.44,
        /// An edge that is shorter than this is collapsed. The two limits give about the ideal number of tetrahedra.
        too_short: f64 = 0.7,
        /// The factor on the edge length from one level to the next coarser, which about halves the tetrahedra.
        level_step: f64 = 1.25,
        /// Both limits are scaled to steer the number of tetrahedra. This least factor spares shapes that need more.
        least_scale: f64 = 0.9,
        /// The greatest factor on both limits.
        most_scale: f64 = 1.1,
        /// Sizing ends when a pass splits or collapses less than this share of the tetrahedra, since more gain little.
        converged_share: f64 = 0.035,
        /// It goes on while there are this many times the ideal number. On a regular grid, collapses only spread slowly.
        highest_density: f64 = 1.08,
        /// But not if a pass leaves this share of the tetrahedra, as in a wall that is thinner than an edge.
        stalled_share: f64 = 0.995,
        /// Sizing goes on while an edge is this many times too long, as in a small coarse corner of a fine mesh.
        longest_left: f64 = 2.0,
        /// Sizing always ends after this many passes, since splits and collapses can keep undoing each other.
        most_passes: u64 = 24,
        /// A collapse may leave a shape as bad as this, which the flips and moves after it can still mend.
        worst_shape_made: f32 = 6.0,
        /// Fibers are found again once a vertex has moved this far. Until then they are off by a degree or two.
        allowed_drift: f64 = 0.2,
    }

    /// When tetrahedra are flipped.
    flips: Flips {
        /// Sizing tries no flip at a tetrahedron with a better shape than this, as most in a good mesh have.
        good_shape: f32 = 1.6,
        /// At a worse one, nearly every flip that pays is one of the longest edge.
        of_poor_shapes: FlipSearch = FlipSearch { edges: 1, largest_ring: 6, faces: false },
        /// A shape that is even worse than this is on its way to a sliver, which no move can mend.
        poor_shape: f32 = 4.0,
        /// So there every flip is tried.
        of_bad_shapes: FlipSearch = FlipSearch { edges: 6, largest_ring: 7, faces: true },
        /// A smaller gain may be rounding, and could be won back and forth for ever.
        least_gain: f32 = 1e-3,
    }

    /// Moves of one vertex, and the tilt that any change may cause.
    moves: Moves {
        /// The longest step. Newton's method fails farther out.
        longest_step: f64 = 0.3,
        /// The shares of the Newton step that are tried in turn. Each costs one evaluation of the energy.
        step_shares: [f64; 3] = [1.0, 0.4, 0.12],
        /// A step that promises less gain than this is not worth those evaluations.
        least_gain: f64 = 2e-3,
        /// A move that gains this much has changed enough to make its neighbours worth another visit.
        activating_gain: f32 = 0.05,
        /// How much stiffer the directions that leave a sheet or curve are made, so that the step stays tangent to it.
        stiffening: f64 = 1e4,
        /// The most energy that keeping the volume may cost at one vertex. More would make a sliver.
        most_cost_of_offset: f32 = 3.0,
        /// The cosine of 70 degrees. No edit or move may turn a face by more, since that is how folds begin.
        least_alignment: f64 = 0.35,
    }

    /// The second stage: how the objective changes, and how the effort is spent.
    repair: Repair {
        /// With this many passes, hardly a vertex is locked in all the late ones.
        passes: u64 = 4,
        /// This many rounds in each let the penalty change in small steps. Further time is better spent on annealing.
        rounds_per_pass: u64 = 2,
        /// Only this many passes set vertices off their sheets to keep the volume, since that ignores the angles.
        passes_keeping_volume: u64 = 3,
        /// In this many rounds there are too many faults for a thorough search.
        quick_rounds: u64 = 3,
        /// Nine in ten of the attempts that succeed in them are among these, which are a third of all.
        quick: Thoroughness = Thoroughness {
            flips: FlipSearch { edges: 2, largest_ring: 4, faces: false },
            most_loss: 8.0,
            checks_fibers: false,
            allowed_drift: 0.2,
        },
        /// The later rounds leave out only flips that hardly ever pay.
        thorough: Thoroughness = Thoroughness {
            flips: FlipSearch { edges: 6, largest_ring: 5, faces: false },
            most_loss: FLAT,
            checks_fibers: true,
            allowed_drift: 0.06,
        },
        /// A round moves the vertices of faces that are this share of the way from its penalty's onset to a right angle.
        notable_overshoot: f32 = 0.2,
        /// The first round's penalty is wide and soft, from 76 degrees, which finds a good connectivity.
        first_penalty: Penalty = Penalty { onset: 0.43, weight: 0.5, saturation: 0.1 },
        /// The last round's is narrow and steep, from 87.6 degrees, which pulls the remaining angles just under 90.
        last_penalty: Penalty = Penalty { onset: 0.49, weight: 3.0, saturation: 0.3 },
        /// What the penalty adds to a usual tetrahedron. It is added to the baseline, or collapses would gain it.
        usual_penalty: f32 = 0.2,
        /// The baseline also rises by this times the share of the tetrahedra that are lacking. An edit gains the
        /// baseline for each one that it adds, so this steers their number towards the ideal.
        baseline_per_shortfall: f32 = 2.0,
        /// The lacking share counts only up to this either way, since some shapes cannot have the ideal number.
        largest_shortfall: f32 = 0.2,
        /// A face this close to the bluntness of a right angle, about half a degree, is a fault too, which leaves
        /// a margin for files that round coordinates or fibers.
        bluntness_margin: f32 = 0.002,
        /// A shape this bad is also a fault, since a sliver can have four acute faces.
        worst_shape: f32 = 2.5,
    }

    /// One attempt of the repair: an edit, and the moves that follow it.
    attempts: Attempts {
        /// How many of a tetrahedron's best edge flips count as likely. The others seldom pay.
        likely_flips: usize = 3,
        /// Collapsing its shortest edge is likely too, if that is shorter than this.
        short_edge: f64 = 0.8,
        /// How often the vertices around the edit are relaxed at most. Nearly all the gain comes in these.
        relaxing_rounds: usize = 3,
        /// Further rounds are expected to gain this share of the last one. The attempt ends if that is not enough.
        expected_further_gain: f32 = 0.5,
        /// A smaller gain may be rounding, and could be won back and forth for ever.
        least_gain: f32 = 1e-3,
    }

    /// The removal of crossings and folds, which are both called contacts, from the boundary.
    separation: Separation {
        /// The most passes. Each searches the boundary for contacts again, and cuts the mesh into other parts.
        most_passes: u32 = 16,
        /// The separation gives up if two passes leave more than this share of the contacts.
        stalled_share: f64 = 0.8,
        /// It never gives up with only this many contacts, for which passes are cheap.
        contacts_worth_finishing: usize = 30,
        /// The attempts for each contact in the first pass. Each later pass adds as many again.
        attempts_per_contact: usize = 40,
        /// From this pass on, every other attempt makes two changes, since a tangle may first have to get worse.
        first_pass_with_two_changes: u32 = 4,
        /// The share of the attempts that are edits. The others lift a vertex, which is cheaper and mostly enough.
        share_of_edits: f64 = 0.3,
        /// The longest lift along each axis, in tolerances of the features. It can free a vertex that pierced a face.
        longest_lift: f64 = 1.5,
        /// The mean rise in cost that an attempt of the first pass may cause. So little seldom adds a fault.
        first_temperature: f32 = 2.0,
        /// The factor on that rise from pass to pass, since a crossing is worse than a few faults.
        temperature_growth: f32 = 1.4,
        /// The cosine of the 10 degrees to which a fold is opened if it can be.
        open_cosine: f64 = 0.985,
    }

    /// Moving the boundary along its normals until the volume is the source's.
    restoring: Restoring {
        /// The most passes. One is not enough, since it skips vertices that are locked or would make a fault.
        most_passes: u64 = 4,
        /// The share of the boundary that a pass usually moves.
        moving_share: f64 = 0.85,
        /// The error that is left alone, as a share of the volume.
        close_enough: f64 = 4e-5,
        /// How far one pass may move the boundary. A larger loss is one of shape, which should not be hidden.
        furthest: f64 = 0.002,
    }

    /// The third stage: random changes around the last faults. A *visit* to a fault is some moves and one edit.
    annealing: Annealing {
        /// Each pass leaves out the faults at the rims of its parts, so there have to be several.
        passes: u64 = 6,
        /// The visits of one pass for each tetrahedron. The stage then takes at most half as long as the other two.
        visits_per_tetrahedron: f64 = 0.014,
        /// The same on a small mesh. More of its tetrahedra lie at the boundary, and it takes little time anyway.
        visits_per_tetrahedron_if_small: f64 = 0.09,
        /// That gives no more than this many visits, which take about a fifth of a second.
        most_visits_if_small: f64 = 7_000.0,
        /// And no fewer than this many.
        fewest_visits: f64 = 1_300.0,
        /// The most visits to a fault in one pass. Most faults that yield at all have done so by then.
        most_visits_per_fault: f64 = 16.0,
        /// A fault with more locked corners is not visited, since too little around it can change.
        most_locked_corners: usize = 1,
        /// A penalty from 89.3 degrees. Where faults last, nearly every angle up to a right one is needed.
        penalty: Penalty = Penalty { onset: 0.497, weight: 4.0, saturation: 0.1 },
        /// The further cost of a tetrahedron that is not acute, since it is their number that counts.
        price_of_non_acute: f32 = 2.0,
        /// That price is due from this close to the bluntness of a right angle, which is a quarter of a degree.
        priced_margin: f32 = 0.001,
        /// No change may make a worse shape than this, unless it replaces a worse one.
        worst_shape_made: f32 = 3.0,
        /// The cosine of 17 degrees. No change may make a narrower angle, since the penalty would let needles pass.
        narrowest_made: f32 = 0.9563,
        /// The mean rise in cost that a move may cause: enough to shift a fault, and seldom to add one.
        move_temperature: f32 = 3.0,
        /// The mean rise in cost that an edit may cause. It may add a fault or two, which later moves mostly remove.
        edit_temperature: f32 = 35.0,
        /// Both temperatures fall to this share in the last pass, so that it leaves few new faults.
        last_heat: f32 = 0.5,
        /// This many moves take about as long as the visit's one edit.
        moves_per_visit: usize = 16,
        /// The share of the moves that go to a neighbour of the fault's corners, which makes room for them.
        share_of_neighbours: f64 = 0.5,
        /// How far a move may go along each of three axes, in their lengths of about 1.4 edges. Each move draws its own
        /// reach, since a wedged vertex needs short steps and a change of fiber long ones.
        reach: [f64; 2] = [0.01, 0.09],
        /// A move takes the best of this many places. All of them cost less time than finding the fibers for one.
        places_per_move: usize = 16,
        /// A move is dropped if, with the old fibers, it costs this much more than is allowed.
        hopeless_move: f32 = 3.0,
        /// Each edit draws its kind from this list, so each kind is here about as often as it pays.
        edit_kinds: [EditKind; 12] = [
            FlipEdge, FlipEdge, FlipEdge, FlipEdge, FlipEdge, FlipEdge, FlipEdge, Collapse, Collapse, Collapse, FlipFace, Split,
        ],
        /// An edge with more tetrahedra around it is not flipped, since that hardly ever pays.
        largest_ring: usize = 6,
        /// This many edits of that kind are drawn, and only the best is made.
        candidates_per_edit: usize = 10,
        /// From 85.3 degrees. Newton steps cannot find their way under the narrow penalty, so an edit first settles
        /// under this one.
        wide_penalty: Penalty = Penalty { onset: 0.48, weight: 2.0, saturation: 0.0 },
        /// The rounds under the wide penalty. After them it is clear whether the edit has a chance.
        wide_rounds: usize = 3,
        /// An edit is dropped if it then costs this much more than is allowed, as most do.
        hopeless_edit: f32 = 120.0,
        /// The other edits relax under the narrow penalty and have their fibers found again, up to this many times.
        most_fiber_updates: usize = 2,
        /// The rounds of relaxing before each of those updates. A second still gains, and a third hardly does.
        rounds_per_fiber_update: usize = 2,
    }
}
