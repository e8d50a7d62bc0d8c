//! Every stage of a case in order, and the files that come of them.

use std::path::Path;

use super::clips::Replays;
use super::folder::{self, Folder};
use super::index::{INDEX, is_foreign, read_report};
use super::keys::Keys;
use super::{Case, OutputFolder, Stages, SweepPart, Swept, describe, flat, needs, results};
use crate::error::{Error, Result};
use crate::heart::Myocardium;
use crate::io::{self, atomic};
use crate::parallel;
use crate::progress::Progress;
use crate::report::{self, Artifact, Report, Scene};
use crate::simulate::{Model, Protocol, Simulation, Solver};
use crate::study::{Comparison, Mechanism, compare_methods};
use crate::training::curves;
use crate::warning::Warning;

/// What [`OutputFolder::run`] found.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Finished {
    /// As it was written.
    pub report: Report,
    /// Whether the folder already held these results.
    pub up_to_date: bool,
    /// What became of the folder's earlier files. The report leaves that out, as it says nothing of the case.
    earlier_files: Vec<Warning>,
}

impl Finished {
    /// Those in the report, and then those about the folder's earlier files.
    pub fn warnings(&self) -> impl Iterator<Item = Warning> {
        self.report.warnings.iter().chain(&self.earlier_files).cloned()
    }
}

impl OutputFolder {
    /// Runs every stage of a case, and writes its meshes, its simulation and its report.
    pub fn run(&self, case: &Case, progress: &dyn Progress) -> Result<Finished> {
        Run::begin(self, case, progress)
            .and_then(|run| run.finish_unless_done())
            .map_err(|error| error.in_file(&case.path))
    }

    /// A case's heart as its solver gets it: read, painted, trained and adapted. Only the cache is written.
    pub fn prepare(&self, case: &Case, progress: &dyn Progress) -> Result<Myocardium> {
        let adapted = Stages::begin(case, &self.cache, progress).and_then(|stages| stages.mesh_for(case.model()));
        adapted.map(|adapted| adapted.heart).map_err(|error| error.in_file(&case.path))
    }
}

/// A case on its way into its folder.
pub(super) struct Run<'a> {
    pub(super) stages: Stages<'a>,
    pub(super) keys: Keys,
    pub(super) folder: Folder,
}

/// What the stages made.
struct Products<'a> {
    isotropic: &'a Myocardium,
    adapted: &'a Myocardium,
    simulation: Option<Simulation>,
    /// That of the sweep and the plan.
    solver: Option<Solver>,
    comparisons: Vec<Comparison<'a>>,
}

impl<'a> Run<'a> {
    pub(super) fn begin(output: &'a OutputFolder, case: &'a Case, progress: &'a dyn Progress) -> Result<Self> {
        let folder = Folder(output.folder_of(case));
        if let Some(owner) = folder.other_owner(&case.path).filter(|_| !output.cache.is_forced()) {
            let cause = format!("its results would replace those of {} in {}", owner.display(), folder.0.display());
            return Err(Error::new(cause).cure_by("give each case its own `name`, or replace them with", "force"));
        }
        let stages = Stages::begin(case, &output.cache, progress)?;
        Ok(Self { keys: Keys::of(case, &stages.files)?, stages, folder })
    }

    /// The folder's report, if all results of this very case are there.
    fn earlier_report(&self) -> Option<Report> {
        let parts = [folder::MESHES, results::FOLDER, results::sweep::FOLDER, results::plan::FOLDER, folder::REPORT];
        self.folder.holds(&self.keys.run, &parts).then(|| read_report(&self.folder.0))?
    }

    pub(super) fn finish_unless_done(&self) -> Result<Finished> {
        match self.earlier_report().filter(|_| !self.stages.log.cache.is_forced()) {
            Some(report) => Ok(Finished { report, up_to_date: true, earlier_files: Vec::new() }),
            None => Ok(self.finish(SweepPart::Whole)?.0),
        }
    }

    /// Runs the remaining stages and writes the folder. `trials` says how a sweep gets all of its own.
    pub(super) fn finish(&self, trials: SweepPart) -> Result<(Finished, Option<Swept>)> {
        let (stages, case, model) = (&self.stages, self.stages.case, self.stages.case.model());
        // Every file is checked in the end. These show a stranger's folder before any long work.
        self.folder.check_ours([results::REPORT, report::PAGE])?;
        needs::check_memory_for_run(stages)?;

        let (isotropic, adapted) = (stages.isotropic(stages.edge_length)?, stages.mesh_for(model)?);
        let mut report = describe::report(stages, &isotropic.heart, &adapted, self.keys.inputs.clone());
        let (isotropic, adapted) = (&isotropic.heart, &adapted.heart);
        let mut products = Products { isotropic, adapted, simulation: None, solver: None, comparisons: Vec::new() };
        if let Some(protocol) = self.protocol() {
            results::film::check_space(&self.folder.0, adapted.mesh(), protocol)?;
            let simulation = stages.simulate(adapted, model, protocol)?;
            report.simulation = Some(simulation.summary.clone());
            report.mechanism = Mechanism::of(adapted, model, &simulation)?;
            report.warnings.extend(simulation.warnings.clone());
            products.simulation = Some(simulation);
        }
        products.solver = case.sweep.is_some().then(|| stages.solver(adapted, model)).transpose()?;
        let swept = products.solver.as_ref().map(|solver| self.sweep_into(&mut report, solver, trials)).transpose()?;
        if let (Some(settings), Some(before), Some(solver)) = (&case.plan, &report.sweep, &products.solver) {
            let plan = stages.plan(solver, settings, before)?;
            report.warnings.extend(plan.warnings());
            report.plan = Some(plan);
        }
        if let Some(section) = &case.comparison {
            let (accuracy, comparisons) = compare_methods(section.source.0, stages.edge_length, adapted, isotropic)?;
            (report.comparison, products.comparisons) = (vec![accuracy], comparisons);
            for &length in &section.edge_lengths {
                let (adapted, isotropic) = (stages.adapted(length)?.heart, stages.isotropic(length)?.heart);
                report.comparison.push(compare_methods(section.source.0, length, &adapted, &isotropic)?.0);
            }
        }

        let earlier_files = self.write(&products, &mut report)?;
        self.folder.set_owner(&case.path)?;
        Ok((Finished { report, up_to_date: false, earlier_files }, swept))
    }

    /// Runs the case's sweep in a model that is not its own. All its files, with a report, go into a folder beside the
    /// case's own results, which stay.
    pub(super) fn finish_aside(&self, model: Model, trials: SweepPart) -> Result<Swept> {
        let (Self { stages, keys, folder }, name) = (self, self.sweep_folder(model));
        folder.check_ours([results::REPORT, report::PAGE].map(|file| Path::new(&name).join(file)))?;
        let (adapted, isotropic) = (stages.mesh_for(model)?, stages.isotropic(stages.edge_length)?.heart);
        let mut report =
            Report { solver: model, ..describe::report(stages, &isotropic, &adapted, keys.inputs.clone()) };
        let solver = stages.solver(&adapted.heart, model)?;
        let swept = self.sweep_into(&mut report, &solver, trials)?;

        stages.progress.begin("writing", 1);
        report.stages = stages.log.entries.take();
        let products = Products {
            isotropic: &isotropic,
            adapted: &adapted.heart,
            simulation: None,
            solver: Some(solver),
            comparisons: Vec::new(),
        };
        let pages = render(stages, &products, &report, None)?;
        let mut update = folder.update()?;
        update.add(&name, &keys.trials, |to| {
            let to = to.join(&name);
            report.sweep.iter().try_for_each(|table| results::sweep::write(&to, adapted.heart.mesh(), table))?;
            write_report(&report, &pages, &to)
        })?;
        let earlier_files = update.commit(&keys.of_results(), None, &stages.files)?;
        folder.set_owner(&stages.case.path)?;
        Ok(Swept {
            warnings: [report.warnings, earlier_files].concat(),
            report: Some(folder.0.join(name).join(report::PAGE)),
            ..swept
        })
    }

    /// Adds the sweep and its warnings to the report.
    fn sweep_into(&self, report: &mut Report, solver: &Solver, trials: SweepPart) -> Result<Swept> {
        let swept = self.stages.log.time("sweep", false, || self.sweep(solver, trials))?;
        report.sweep = swept.table.clone();
        let new: Vec<Warning> = swept.warnings.iter().filter(|new| !report.warnings.contains(new)).cloned().collect();
        report.warnings.extend(new);
        Ok(Swept { report: Some(self.folder.0.join(report::PAGE)), ..swept })
    }

    /// The protocol to simulate. One without a stimulus may be there only to give a sweep its ablations.
    fn protocol(&self) -> Option<&Protocol> {
        let case = self.stages.case;
        let is_for_sweep =
            |own: &Protocol| own.stimuli.is_empty() && (case.sweep.is_some() || own.duration.ms() == 0.0);
        case.simulation.as_ref().filter(|own| !is_for_sweep(own))
    }

    /// Completes the report with the stages' times. Returns warnings about the folder's earlier files.
    fn write(&self, products: &Products, report: &mut Report) -> Result<Vec<Warning>> {
        let Self { stages, keys, folder } = self;
        let mesh = products.adapted.mesh();
        stages.progress.begin("writing", 1);
        let mut update = folder.update()?;
        stages.log.time("write", false, || {
            update.add(folder::MESHES, &keys.heart, |to| write_meshes(stages, products, to))?;
            let Some((simulation, protocol)) = products.simulation.as_ref().zip(self.protocol()) else { return Ok(()) };
            update.add(results::FOLDER, &keys.simulation, |to| {
                results::write(
                    &to.join(results::FOLDER),
                    products.adapted,
                    simulation,
                    report.mechanism.as_ref(),
                    protocol,
                )
            })
        })?;
        report.stages = stages.log.entries.take();
        let pages = stages.log.time("report", false, || render(stages, products, report, Some(folder)))?;
        report.stages.extend(stages.log.entries.take());
        if let Some(table) = &report.sweep {
            update.add(results::sweep::FOLDER, &keys.ablated, |to| {
                let to = to.join(results::sweep::FOLDER);
                results::sweep::write(&to, mesh, table)?;
                write_pages(pages.iter().filter(|page| report::INDUCIBILITY.contains(&page.name)), &to)
            })?;
        }
        if let Some(plan) = &report.plan {
            update.add(results::plan::FOLDER, &keys.plan, |to| {
                results::plan::write(&to.join(results::plan::FOLDER), products.adapted, stages.case.ablations(), plan)
            })?;
        }
        // Whatever changes the sweep writes a new report, so only another heart or protocol outdates this one.
        update.add(folder::REPORT, &keys.simulation, |to| write_report(report, &pages, to))?;
        // The same protocol in another model or on another mesh still belongs here.
        update.commit(&[&keys.simulation, &keys.trials, &keys.plan, &keys.strategies], Some(&keys.run), &stages.files)
    }
}

fn write_meshes(stages: &Stages, products: &Products, to: &Path) -> Result<()> {
    // The VTU has the arrays that openCARP's files cannot hold, so no warning is due.
    let files = [
        ("adapted.pts", products.adapted),
        ("adapted.vtu", products.adapted),
        ("source.vtu", &stages.source),
        ("isotropic.pts", products.isotropic),
        ("isotropic.vtu", products.isotropic),
    ];
    parallel::try_map(&files[..], |(name, heart)| io::save(&to.join(name), heart.mesh()))?;
    for tissue in stages.source.tissues() {
        let path = to.join("curves").join(curves::file_name(tissue.name()));
        tissue.restitution().map_or(Ok(()), |restitution| curves::write(&path, restitution))?;
    }
    Ok(())
}

/// `folder` is the case's, if the page lies among all its files.
fn render(stages: &Stages, products: &Products, report: &Report, folder: Option<&Folder>) -> Result<Vec<Artifact>> {
    let (case, progress) = (stages.case, stages.progress);
    let ecg = case.simulation.as_ref().and_then(|protocol| protocol.ecg.as_ref());
    let replays = Replays {
        solver: products.solver.as_ref(),
        settings: case.sweep.as_ref(),
        ablations: case.ablations(),
        ecg,
        progress,
    };
    let (heart, simulation, arrays) = (products.adapted, products.simulation.as_ref(), case.measured_arrays());
    let (clips, flat_maps) =
        parallel::join(|| replays.clips(heart, report, simulation), || flat::of_results(heart, &arrays, simulation));
    let fates =
        report.plan.as_ref().map(|plan| plan.node_fates(products.adapted, stages.case.ablations())).transpose()?;

    let scene = Scene {
        flat_maps: &flat_maps,
        heart: products.adapted,
        before: report.is_adapted().then_some(products.isotropic),
        simulation: products.simulation.as_ref(),
        sweep_ablations: &replays.placed_ablations(products.adapted)?,
        clips: &clips?,
        fates: fates.as_deref().unwrap_or_default(),
        comparisons: &products.comparisons,
        slices: stages.scan.as_ref().map_or(&[], |scan| &scan.slices),
        has_folder: folder.is_some(),
        has_index: folder.is_some_and(|folder| !is_foreign(&folder.0.with_file_name(INDEX))),
    };
    let mut files = report::render(report, &scene);
    files.extend((!flat_maps.is_empty()).then(|| Artifact { name: flat::TABLE, bytes: flat::table(&flat_maps) }));
    Ok(files)
}

fn write_report(report: &Report, pages: &[Artifact], to: &Path) -> Result<()> {
    write_pages(pages, to)?;
    atomic::write(&to.join(results::REPORT), |out| Ok(serde_json::to_writer_pretty(out, report)?))
}

fn write_pages<'a>(pages: impl IntoIterator<Item = &'a Artifact>, to: &Path) -> Result<()> {
    pages.into_iter().try_for_each(|page| atomic::write_bytes(&to.join(page.name), &page.bytes))
}
