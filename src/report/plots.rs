//! The SVG plots.

use super::chart::{Axis, Chart};
use super::markup::{Count, Markup, round_step, rounded};
use super::palette::{self, Colour, INK, tissue_line};
use super::site_map::site_number;
use super::tally::Tally;
use crate::heart::metric::acuteness::{Acuteness, BIN_DEGREES};
use crate::heart::restitution::Restitution;
use crate::heart::tissue::Tissue;
use crate::study::sweep::{Outcome, Pacing, Table, Trial};
use crate::study::{Replay, StrategyTable};
use crate::units::Time;

/// The largest angle of a triangle is at least this, which is where a histogram starts.
const EQUILATERAL: f64 = 60.0;

/// The lower edge of each bin, its count, and its share in percent.
fn bins(acuteness: &Acuteness) -> impl Iterator<Item = (f64, usize, f64)> {
    acuteness.largest_angle_histogram.iter().zip(0..).map(|(&count, bin)| {
        (EQUILATERAL + f64::from(bin) * BIN_DEGREES, count, 100.0 * count as f64 / acuteness.elements as f64)
    })
}

/// Histograms of the largest metric angle before and after, on the same axes.
pub(super) fn histograms(before: &Acuteness, after: &Acuteness, titles: [&str; 2]) -> [Markup; 2] {
    let widest = (before.max_angle_degrees.max(after.max_angle_degrees) / 30.0).ceil().max(4.0) * 30.0;
    [(titles[0], before), (titles[1], after)].map(|(title, acuteness)| {
        let x = Axis::exact("largest angle in the metric (degrees)", [EQUILATERAL, widest], 15.0);
        let mut chart = Chart::new(x, Axis::covering("elements (%)", bins(before).chain(bins(after)).map(|bin| bin.2)));
        for (low, count, percent) in bins(acuteness).filter(|bin| bin.1 > 0) {
            let colour = if low < 90.0 { palette::ACUTE } else { palette::NON_ACUTE };
            let tooltip = format!("{low}° to {}°: {}", low + BIN_DEGREES, Count(count));
            chart.bar([low + 0.1, low + BIN_DEGREES - 0.1], [0.0, percent], colour, &tooltip);
        }
        chart.threshold(90.0, INK);
        chart.key("acute", palette::ACUTE);
        chart.key("non-acute", palette::NON_ACUTE);
        let Acuteness { non_acute, elements, non_acute_percent, .. } = *acuteness;
        let count = format!("{} of {} elements", Count(non_acute), Count(elements));
        chart.finish(title, &format!("Non-acute: {count} ({} %)", rounded(non_acute_percent)))
    })
}

/// APD and CV over the diastolic interval, as the solver uses them; none if no tissue recovers.
pub(super) fn restitution<'a>(
    tissues: &'a [Tissue],
    curves_of: impl Fn(&Tissue) -> Option<&'a Restitution>,
) -> Option<[Markup; 2]> {
    let recovering: Vec<(Colour, &Tissue, &Restitution)> = (tissues.iter().enumerate())
        .filter_map(|(rank, tissue)| Some((tissue_line(rank), tissue, curves_of(tissue)?)))
        .collect();
    let sampled =
        recovering.iter().flat_map(|(.., curves)| curves.apd_ms.samples.iter().chain(&curves.cv_cm_s.samples));
    let longest_di =
        sampled.map(|sample| sample[0]).chain(recovering.iter().map(|r| r.2.di_min_ms + 100.0)).reduce(f64::max)?;
    let plot = |title: &str,
                label: &'static str,
                value: &dyn Fn(&Tissue, &Restitution, f64) -> f64,
                samples: fn(&Restitution) -> &[[f64; 2]]| {
        let line = |&(_, tissue, curves): &(Colour, &Tissue, &Restitution)| -> Vec<[f64; 2]> {
            let between = samples(curves).iter().map(|sample| sample[0]).filter(|&di| di > curves.di_min_ms);
            [curves.di_min_ms]
                .into_iter()
                .chain(between)
                .chain([longest_di])
                .map(|di| [di, value(tissue, curves, di)])
                .collect()
        };
        let lines: Vec<Vec<[f64; 2]>> = recovering.iter().map(line).collect();
        let y = Axis::covering(label, lines.iter().flatten().map(|point| point[1]));
        let mut chart = Chart::new(Axis::covering("diastolic interval (ms)", [longest_di]), y);
        for (&(colour, tissue, curves), line) in recovering.iter().zip(&lines) {
            chart.threshold(curves.di_min_ms, colour);
            chart.curve(line, colour);
            chart.key(&tissue.name, colour);
        }
        chart.finish(title, "Dashed: the shortest interval after which a wave can enter the tissue")
    };
    let cv = |tissue: &Tissue, curves: &Restitution, di| {
        tissue.cv_l().unwrap_or(curves.rested_cv()).cm_per_s() * curves.cv_cm_s.at(di) / curves.cv_cm_s.rested()
    };
    Some([
        plot("APD restitution", "APD (ms)", &|_, curves, di| curves.apd_ms.at(di), |curves| &curves.apd_ms.samples),
        plot("CV restitution", "CV along the fiber (cm/s)", &cv, |curves| &curves.cv_cm_s.samples),
    ])
}

/// Each trial's outcome, by site and coupling interval.
pub(super) fn inducibility(table: &Table) -> Markup {
    const MOST_TICKS: usize = 12;
    let style = |outcome| match outcome {
        Outcome::Sustained => ("sustained", palette::SUSTAINED),
        Outcome::Isolated => ("only in isolated tissue", palette::ISOLATED_REENTRY),
        Outcome::DiedOut => ("died out", palette::DIED_OUT),
        Outcome::NoReentry => ("no re-entry", palette::NOT_INDUCIBLE),
        Outcome::NoCapture => ("no capture", palette::NO_CAPTURE),
    };
    let (first, last) = (table.coupling_ms[0], table.coupling_ms[table.coupling_ms.len() - 1]);
    let step = table.coupling_ms.get(1).map_or(1.0, |second| second - first);
    let x_range = [first - step / 2.0, last + step / 2.0];
    let labelled = table.coupling_ms.iter().copied().step_by(table.coupling_ms.len().div_ceil(MOST_TICKS));
    let (x_label, swept_interval) = match table.pacing {
        Pacing::Premature => ("S1–S2 coupling interval (ms)", "S2 after"),
        Pacing::Burst => ("cycle length of the burst (ms)", "a burst at"),
        Pacing::Ramp => ("last interval of the ramp (ms)", "a ramp down to"),
        Pacing::Refractory => ("margin after the refractory period (ms)", "a margin of"),
    };
    let x =
        if table.has_window() { Axis::at(x_label, x_range, labelled) } else { Axis::at("", x_range, [].into_iter()) };
    let sites = table.sites.len() as f64;
    let mut chart =
        Chart::new(x, Axis::exact("pacing site", [0.5, sites + 0.5], round_step(sites, MOST_TICKS).max(1.0)));
    for trial in &table.trials {
        let (coupling, site) = (table.coupling_ms[trial.coupling], site_number(trial.site) as f64);
        let (outcome, mut colour) = style(trial.outcome);
        let cycle = trial.cycle_length_ms.map_or(String::new(), |cycle| format!(", cycle length {cycle:.0} ms"));
        let interval =
            if table.has_window() { format!(", {swept_interval} {} ms", coupling as f32) } else { String::new() };
        let model = trial.eikonal_outcome.map_or("", |_| " in the monodomain model");
        let mut tooltip = format!("site {site}{interval}: {outcome}{model}{cycle}");
        let mut label = String::new();
        if table.repeats > 1 {
            let sustained = trial.sustained_runs(table.repeats);
            tooltip += &format!(" when undisturbed; {sustained} of {} runs sustain", table.repeats);
            if sustained > 0 {
                colour = palette::ramp(&palette::INDUCIBLE, (sustained - 1) as f32 / (table.repeats - 1) as f32);
                label = format!("{sustained}/{}", table.repeats);
            }
        }
        let cell = [[coupling - 0.47 * step, coupling + 0.47 * step], [site - 0.45, site + 0.45]];
        chart.trial(&replay_of(trial, table).to_string(), cell, colour, &tooltip, &label);
    }
    match table.repeats {
        1 => chart.key("sustained", palette::SUSTAINED),
        repeats => {
            chart.key(&format!("all {repeats} runs sustain"), palette::SUSTAINED);
            chart.key("one does", palette::INDUCIBLE[0]);
        }
    }
    let isolated = (Tally::of(table).isolated > 0).then_some(Outcome::Isolated);
    for (name, colour) in
        isolated.into_iter().chain([Outcome::DiedOut, Outcome::NoReentry, Outcome::NoCapture]).map(style)
    {
        chart.key(name, colour);
    }
    let subtitle = match table.has_window() {
        true => format!("Vulnerable window: {}", window(table.vulnerable_window_ms)),
        false => "Paced at the end of the refractory period".to_owned(),
    };
    chart.finish("Inducibility", &subtitle)
}

/// Each strategy's two shares as bars with their intervals, under its cost.
pub(super) fn strategies(table: &StrategyTable) -> Markup {
    let names = table.results.iter().map(|result| result.name.as_str());
    // There is room for the cost above a bar of 100 %.
    let mut chart = Chart::new(Axis::named("lesions", names), Axis::exact("trials (%)", [0.0, 112.0], 20.0));
    let kinds = [("any re-entry", palette::DIED_OUT, -0.2), ("sustained", palette::SUSTAINED, 0.2)];
    for (place, result) in (0..).map(f64::from).zip(&table.results) {
        for ((kind, colour, offset), share) in kinds.into_iter().zip([result.reentry, result.inducibility]) {
            let (middle, tooltip) = (place + offset, format!("{}, {kind}: {share}", result.name));
            chart.bar([middle - 0.17, middle + 0.17], [0.0, 100.0 * share.share], colour, &tooltip);
            chart.interval(middle, [100.0 * share.low, 100.0 * share.high]);
        }
        chart.note(place, &format!("{:.1} % lost", result.lesion_percent));
    }
    kinds.into_iter().for_each(|(kind, colour, _)| chart.key(kind, colour));
    chart.finish("Re-entry with each set of lesions", &format!("In {}, with 95 % intervals", table.models_in_words()))
}

/// The name under which a trial's undisturbed run is replayed.
pub(super) fn replay_of(trial: &Trial, table: &Table) -> Replay {
    Replay::new(site_number(trial.site), Time::from_ms(table.coupling_ms[trial.coupling]))
}

pub(super) fn window(window_ms: Option<[f64; 2]>) -> String {
    match window_ms {
        Some([from, to]) if from == to => format!("{from} ms"),
        Some([from, to]) => format!("{from} to {to} ms"),
        None => "none".to_owned(),
    }
}
