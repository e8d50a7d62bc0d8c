//! One activation of rested tissue, from points.

use std::sync::Arc;

use super::eikonal::{self, Method, SingleMarcher, Start};
use super::source::{Placer, Source};
use crate::error::{Error, Result};
use crate::heart::{Myocardium, Velocities};
use crate::mesh::ids::Id;
use crate::units::Speed;
use crate::warning::{Warning, WarningKind};

/// A heart with one velocity everywhere is laid out at this one, and its times are scaled. So another velocity needs
/// no new set-up, and the result does not depend on which came first.
const REFERENCE_VELOCITY: Speed = Speed::from_cm_per_s(100.0);

/// How an [`Activator`] works.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct ActivationOptions {
    /// Every tissue that conducts needs one.
    pub velocities: Velocities,
    /// How the wave spreads.
    pub method: Method,
    /// Whether a wave starts from the conducting node closest to its source, as it does by default. If not, it starts
    /// from the closest point of a conducting element, and the times vary continuously with that point.
    pub snap: bool,
}

impl Default for ActivationOptions {
    fn default() -> Self {
        Self { velocities: Velocities::Own, method: Method::default(), snap: true }
    }
}

/// The result of [`activate`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Arrival {
    /// For each node; NaN where the wave never arrives.
    pub times_ms: Vec<f64>,
    /// The node of each source. Of one within an element, the corner with the most weight.
    pub source_nodes: Vec<usize>,
    /// Where each source started its wave, in the mesh's unit.
    pub source_points: Vec<[f64; 3]>,
    /// The nodes that are not within scar.
    pub conducting_nodes: usize,
    /// Those of them that the wave never reaches.
    pub unreached_nodes: usize,
    /// Marching only, without set-up.
    pub solve_seconds: f64,
    /// Sources far from the tissue, elements that are not acute, and tissue that is cut off.
    pub warnings: Vec<Warning>,
}

/// A heart that is set up for any number of single activations, from any number of threads. A clone shares the set-up.
#[derive(Clone)]
pub struct Activator {
    heart: Myocardium,
    options: ActivationOptions,
    placer: Arc<Placer>,
    marcher: Arc<SingleMarcher>,
    /// The velocity of all tissues, if they have the same. The marcher then has [`REFERENCE_VELOCITY`].
    common_velocity: Option<Speed>,
    about_mesh: Option<Warning>,
    about_velocities: Vec<Warning>,
}

impl Activator {
    /// Fails if a tissue that conducts has no velocity.
    pub fn new(heart: &Myocardium, options: &ActivationOptions) -> Result<Self> {
        let with_velocities = heart.with_velocity(options.velocities.clone())?;
        Ok(Self {
            heart: heart.clone(),
            options: options.clone(),
            placer: Placer::new(heart, options.snap).into(),
            marcher: lay_out(&with_velocities)?,
            common_velocity: with_velocities.common_velocity(),
            about_mesh: eikonal::non_acute_warning(heart),
            about_velocities: about_velocities(heart, &with_velocities),
        })
    }

    /// With other velocities in place of the options'. From one velocity everywhere to another this costs nothing and
    /// uses no other thread. Otherwise the travel times are laid out again, which takes longer than an activation.
    pub fn with_velocities(&self, velocities: &Velocities) -> Result<Self> {
        let mut other = self.clone();
        other.options.velocities.clone_from(velocities);
        let heart = self.heart.with_velocity(velocities.clone())?;
        other.common_velocity = heart.common_velocity();
        if self.common_velocity.is_none() || other.common_velocity.is_none() {
            other.marcher = lay_out(&heart)?;
            other.about_velocities = about_velocities(&self.heart, &heart);
        }
        Ok(other)
    }

    /// The options that it works by.
    pub fn options(&self) -> &ActivationOptions {
        &self.options
    }

    /// One activation by the paper's Algorithm 1, on the calling thread.
    pub fn activate(&self, sources: &[Source]) -> Result<Arrival> {
        if sources.is_empty() {
            return Err(Error::new("the wave has no place to start from").cure("give at least one source"));
        }
        if let Some((Source { point, delay }, number)) = sources.iter().zip(1..).find(|entry| !entry.0.is_finite()) {
            let cause = format!("source {number} is at {point:?} with a delay of {delay}");
            return Err(Error::new(cause).cure("give finite numbers"));
        }
        let (mut starts, mut source_nodes, mut source_points, mut warnings) = (vec![], vec![], vec![], vec![]);
        for (Source { point, delay }, number) in sources.iter().zip(1..) {
            let place = self.placer.place(&(*point).into())?;
            source_nodes.push(place.node.index());
            source_points.push(place.point.into());
            warnings.extend(place.warning.map(|warning| warning.about(format!("source {number}"))));
            starts.push(Start { corners: place.corners, time_ms: delay.ms() });
        }
        warnings.extend(self.about_mesh.iter().chain(&self.about_velocities).cloned());
        let speed_factor = self.common_velocity.map_or(1.0, |cv| cv.cm_per_s() / REFERENCE_VELOCITY.cm_per_s());
        let (times_ms, solve_seconds) = self.marcher.arrivals(&starts, speed_factor, self.options.method);
        let conducting_nodes = self.placer.conducting_nodes;
        let unreached_nodes = conducting_nodes - times_ms.iter().filter(|time| !time.is_nan()).count();
        if unreached_nodes > 0 {
            let finding = format!(
                "{unreached_nodes} conducting nodes are cut off from every source; their activation_time is NaN"
            );
            warnings.push(Warning::new(WarningKind::Unreached, finding));
        }
        Ok(Arrival {
            times_ms,
            source_nodes,
            source_points,
            conducting_nodes,
            unreached_nodes,
            solve_seconds,
            warnings,
        })
    }
}

impl std::fmt::Debug for Activator {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Activator").field("options", &self.options).finish_non_exhaustive()
    }
}

/// What giving a heart its velocities added to its warnings.
fn about_velocities(before: &Myocardium, after: &Myocardium) -> Vec<Warning> {
    after.warnings()[before.warnings().len()..].iter().cloned().chain(after.unused_tensor_velocities()).collect()
}

fn lay_out(heart: &Myocardium) -> Result<Arc<SingleMarcher>> {
    if heart.tissues().iter().any(|tissue| tissue.conducts() && tissue.cv_l().is_none()) {
        return Err(Error::new("the heart has no velocity").cure_by("give one as", "cv"));
    }
    let at_reference = heart.common_velocity().map(|_| heart.with_velocity(REFERENCE_VELOCITY)).transpose()?;
    SingleMarcher::new(at_reference.as_ref().unwrap_or(heart)).map(Arc::new)
}

/// One activation of rested tissue from the nodes closest to the sources. Every tissue that conducts needs a velocity.
/// For many on one heart, keep an [`Activator`].
pub fn activate(heart: &Myocardium, sources: &[Source], method: Method) -> Result<Arrival> {
    Activator::new(heart, &ActivationOptions { method, ..ActivationOptions::default() })?.activate(sources)
}

impl Myocardium {
    /// Each node's activation time in ms, or NaN where no wave arrives. The wave starts at 0 ms from the node closest
    /// to each of `sources`, which are in the mesh's unit, and travels at `cv` along the fibers.
    ///
    /// This has no room for warnings, such as that a source is far from the mesh. [`activate()`] returns them.
    pub fn activate(&self, cv: Speed, sources: &[[f64; 3]]) -> Result<Vec<f64>> {
        let sources: Vec<Source> = sources.iter().copied().map(Source::at).collect();
        Ok(activate(&self.with_velocity(cv)?, &sources, Method::FastMarching)?.times_ms)
    }
}
