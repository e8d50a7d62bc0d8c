//! Plans on small models whose cure is known.

use super::lesions::PlacedLesions;
use super::*;
use crate::mesh::{Region, Vec3};
use crate::progress::Silent;
use crate::simulate::Model;
use crate::study::Sweep;
use crate::study::circuits::network::Network;
use crate::study::circuits::outline::closest;
use crate::study::circuits::tests::channel;
use crate::units::Length;

fn sweep_settings() -> SweepSettings {
    let text = "points = [[60, 90], [60, 30], [20, 100]]
        s2_from = '200 ms'
        s2_to = '220 ms'
        observe = '1200 ms'";
    toml::from_str(text).unwrap()
}

fn sweep(solver: &Solver, ablations: &[Ablation]) -> Table {
    Sweep::new(solver, &sweep_settings(), ablations).unwrap().run(&Silent).unwrap()
}

fn plan(solver: &Solver, ablations: &[Ablation], settings: &PlanSettings) -> Plan {
    Planner::new(solver, &sweep_settings(), ablations, settings)
        .unwrap()
        .plan(&sweep(solver, ablations), &Silent)
        .unwrap()
}

fn solver(edge_mm: f64, is_volume: bool) -> Solver {
    Solver::new(&channel(edge_mm, is_volume), Model::Paper).unwrap()
}

#[test]
fn trials_are_grouped_by_the_direction_in_which_they_pass_the_channel() {
    let table = sweep(&solver(2.0, false), &[]);
    let sites =
        |group: &crate::study::TrialGroup| Vec::from_iter(group.trials.iter().map(|&trial| table.trials[trial].site));
    let exit_y =
        |group: &crate::study::TrialGroup| group.mechanism.circuits[0].passage.as_ref().unwrap().exit.unwrap()[1];
    let [upwards, downwards] = &table.groups[..] else {
        panic!("{:?}", Vec::from_iter(table.groups.iter().map(sites)))
    };
    assert!(!sites(upwards).contains(&1) && sites(downwards) == [1, 1]);
    assert!(exit_y(upwards) > 75.0 && exit_y(downwards) < 45.0);
    assert_eq!(upwards.trials.len() + downwards.trials.len(), sustained(&table.trials));
}

#[test]
fn one_lesion_across_the_channel_cures_it_on_any_mesh_and_through_a_wall() {
    for (edge_mm, finer_mm, is_volume) in [(4.0, 1.0, false), (4.0, 8.0 / 3.0, true)] {
        let settings = PlanSettings { test_sites: Some(3), ..PlanSettings::default() };
        let plan = plan(&solver(edge_mm, is_volume), &[], &settings);
        assert_eq!((plan.verdict, plan.lesions.len(), plan.test.sustained_after), (PlanVerdict::NothingSustains, 1, 0));
        let is_in_channel = |&[x, y, _]: &[f64; 3]| (56.0..=64.0).contains(&x) && (40.0..=80.0).contains(&y);
        assert!(plan.lesions[0].points.iter().all(is_in_channel) && (0.1..1.0).contains(&plan.lesion_percent));
        let used: Vec<Vec3> = sweep_settings().points().iter().map(|site| site.0).collect();
        assert!(plan.test_after.sites.iter().all(|site| closest(&used, &site.position.into()).unwrap().1 > 20.0));

        let finer = solver(finer_mm, is_volume);
        assert!(sustained(&sweep(&finer, &[]).trials) >= 4 && sustained(&sweep(&finer, &plan.ablations()).trials) == 0);
    }
}

#[test]
fn a_circuit_that_only_the_test_finds_is_cut_too() {
    // From beside the scars a wave enters the channel at both ends.
    let (solver, beside) = (solver(4.0, false), sweep_settings().at_points(vec![[10.0, 60.0, 0.0].into()]));
    let before = Sweep::new(&solver, &beside, &[]).unwrap().run(&Silent).unwrap();
    let settings = PlanSettings { test_sites: Some(6), ..PlanSettings::default() };
    let plan = Planner::new(&solver, &beside, &[], &settings).unwrap().plan(&before, &Silent).unwrap();
    assert_eq!((plan.sweep.sustained_before, plan.verdict), (0, PlanVerdict::NothingSustains));
    assert_eq!(sustained(&sweep(&solver, &plan.ablations()).trials), 0);
}

#[test]
fn a_plan_says_what_remains_and_leaves_a_cured_heart_alone() {
    let solver = solver(4.0, false);
    let poor = plan(&solver, &[], &PlanSettings { budget_percent: 0.01, ..PlanSettings::default() });
    assert_eq!((poor.verdict, poor.lesion_percent, poor.lesions.len()), (PlanVerdict::BudgetSpent, 0.0, 0));
    assert!(
        poor.sweep.sustained_after >= 4
            && poor.warnings()[0].to_string().contains("leaves re-entry")
            && !poor.sweep_after.groups.is_empty()
    );

    let across = Ablation::new(Region::line(&[[52.0, 60.0, 0.0], [68.0, 60.0, 0.0]], None));
    let needless = plan(&solver, &[across], &PlanSettings::default());
    assert_eq!((needless.verdict, needless.lesion_percent), (PlanVerdict::NothingToAblate, 0.0));
    let kinds = Vec::from_iter(needless.warnings().iter().map(crate::Warning::kind));
    assert_eq!(kinds, [crate::WarningKind::UnconfirmedVerdicts]);

    let test = Tally {
        sites: 40,
        trials: 40,
        sustained_before: 20,
        sustained_after: 10,
        reentries_before: None,
        reentries_after: None,
    };
    let fitted = Plan { lesions: vec![line(&[[0.0; 3]; 2])], test, ..needless };
    assert!(fitted.warnings().iter().any(|warning| warning.to_string().contains("holds poorly from other sites")));
}

#[test]
fn sham_lesions_take_as_much_tissue_as_the_plan_and_do_not_cure() {
    for (edge_mm, is_volume) in [(2.0, false), (4.0, true)] {
        let settings = PlanSettings { test_sites: Some(8), ..PlanSettings::default() };
        let test = plan(&solver(edge_mm, is_volume), &[], &settings).against_sham.unwrap();
        let [none, sham, planned] = &test.results[..] else { panic!("{test:?}") };
        assert!((0.7..1.06).contains(&(sham.lesion_percent / planned.lesion_percent)), "{test:?}");
        assert!(none.inducibility.count > 0 && sham.inducibility.count > 0 && planned.reentry.count == 0, "{test:?}");
        assert!(!shows_no_benefit(&test));

        let mut swapped = test.clone();
        swapped.results.swap(1, 2);
        assert!(shows_no_benefit(&swapped));
    }
}

#[test]
fn a_reentry_that_dies_out_is_cut_too() {
    // No wave has time to come round twice, and a later ablation then ends it.
    let mut late = Ablation::new(Region::line(&[[52.0, 44.0, 0.0], [68.0, 44.0, 0.0]], None));
    late.start = crate::units::Time::from_ms(900.0);
    let plan = plan(&solver(2.0, false), &[late], &PlanSettings::default());
    assert!(plan.sweep.sustained_before == 0 && plan.sweep.reentries_before > Some(0), "{:?}", plan.sweep);
    assert_eq!((plan.sweep.reentries_after, plan.lesions.is_empty()), (Some(0), false));
}

fn line(points: &[[f64; 3]]) -> Lesion {
    Lesion { round: 1, purpose: Purpose::Circuit, core: None, width_mm: 3.0, points: points.to_vec() }
}

#[test]
fn the_cost_counts_what_is_cut_off_but_not_what_was_ablated_before() {
    let network = Network::new(&channel(1.0, false), Model::Paper);
    let percent_of = |area_mm2: f64| 100.0 * area_mm2 / (120.0 * 120.0 - 48.0 * 40.0);
    let earlier = [Ablation::new(Region::line(&[[0.0, 10.0, 0.0], [120.0, 10.0, 0.0]], Some(Length::from_mm(3.0))))];
    let mut placed = PlacedLesions::new(&network, &earlier).unwrap();
    placed.add(line(&[[0.0, 10.0, 0.0], [120.0, 10.0, 0.0]])).unwrap();
    assert_eq!(placed.cost().percent, 0.0);
    placed.add(line(&[[0.0, 100.0, 0.0], [120.0, 100.0, 0.0]])).unwrap();
    let cost = placed.cost();
    assert!((cost.percent - percent_of(120.0 * 21.5)).abs() < 0.01, "{}", cost.percent);
    assert!((cost.cut_off_percent - percent_of(120.0 * 18.5)).abs() < 0.01);
}

#[test]
fn a_lesion_that_touches_nothing_is_joined_to_the_nearest_barrier() {
    let network = Network::new(&channel(2.0, false), Model::Paper);
    let mut placed = PlacedLesions::new(&network, &[]).unwrap();
    placed.add(line(&[[40.0, 92.0, 0.0], [40.0, 100.0, 0.0]])).unwrap();
    let way: Vec<[f64; 3]> = placed.way_to_barrier().unwrap().into_iter().map(Into::into).collect();
    // Straight from the scar to the lesion, which ends at 90.5 mm and takes an end of each edge that it meets.
    assert!(way[0][1] == 80.0 && way[way.len() - 1][1] >= 90.0 && way.iter().all(|point| point[0] == 40.0), "{way:?}");
    placed.add(line(&way)).unwrap();
    assert_eq!(placed.way_to_barrier(), None);
}

#[test]
fn a_lesion_is_joined_to_a_large_earlier_ablation_but_not_to_a_small_one() {
    let network = Network::new(&channel(2.0, false), Model::Paper);
    let joined_at_y = |half_length: f64| {
        let earlier = [line(&[[40.0 - half_length, 104.0, 0.0], [40.0 + half_length, 104.0, 0.0]]).ablation()];
        let mut placed = PlacedLesions::new(&network, &earlier).unwrap();
        placed.add(line(&[[40.0, 92.0, 0.0], [40.0, 96.0, 0.0]])).unwrap();
        placed.way_to_barrier().unwrap()[0].y
    };
    assert!((100.0..=104.0).contains(&joined_at_y(10.0)));
    assert_eq!(joined_at_y(0.1), 80.0);
}
