//! What each kind of result is made from, as a hash.
//!
//! Only what the user gave is hashed, with the build: settings and the bytes of files. A computed number may differ in
//! its last bit from one processor to another, and the nodes of a cluster have to agree on these keys.

use std::path::PathBuf;

use super::Case;
use super::cache::hash_file;
use crate::adapt::Adapter;
use crate::error::Result;
use crate::identity::fingerprint;
use crate::report::data::Input;
use crate::simulate::Model;

/// The top-level keys of a case that change neither its meshes, nor its tissues, nor its solver.
const BESIDE_THE_HEART: [&str; 9] =
    ["name", "description", "published", "comparison", "simulation", "sweep", "control", "plan", "strategies"];

pub(super) struct Keys {
    /// Of the meshes and tissues.
    pub(super) heart: String,
    /// Of the heart and the `[simulation]`.
    pub(super) simulation: String,
    /// Of the heart and its ablations, which is what a sweep paces.
    pub(super) ablated: String,
    /// Of the ablated heart and the `[sweep]`.
    pub(super) trials: String,
    /// Of those trials, the `[plan]`, and the monodomain model that may judge it.
    pub(super) plan: String,
    /// Of that plan and the `[[strategies]]`.
    pub(super) strategies: String,
    /// Of all that the report says, the paths of the inputs too.
    pub(super) run: String,
    /// The hash of each input file.
    pub(super) inputs: Vec<Input>,
}

impl Keys {
    /// `files` are all that the case reads, the case file first.
    pub(super) fn of(case: &Case, files: &[PathBuf]) -> Result<Self> {
        let input =
            |path: &PathBuf| Ok(Input { path: path.display().to_string(), blake3: hash_file(path)?.to_string() });
        let inputs = files.iter().map(input).collect::<Result<Vec<_>>>()?;
        let contents: Vec<&str> = inputs[1..].iter().map(|input| input.blake3.as_str()).collect();
        let all = case.settings();
        let mut of_heart = all.as_object().cloned().unwrap_or_default();
        of_heart.retain(|key, _| !BESIDE_THE_HEART.contains(&key.as_str()));
        if case.model() != Model::Monodomain {
            of_heart.remove("monodomain");
        }
        let heart = fingerprint(&(serde_json::Value::from(of_heart).to_string(), contents, mmg_installation(case)));

        let ablated = fingerprint(&("ablated", &heart, case.ablations()));
        let trials = fingerprint(&(&ablated, case.sweep.clone().unwrap_or_default()));
        let plan = fingerprint(&(&trials, case.plan.clone().unwrap_or_default(), case.monodomain));
        Ok(Self {
            simulation: fingerprint(&("simulation", &heart, &case.simulation)),
            strategies: fingerprint(&(&plan, &case.strategies)),
            plan,
            trials,
            run: fingerprint(&(&heart, &inputs, all.to_string())),
            heart,
            ablated,
            inputs,
        })
    }

    /// Those of every result that belongs to this case.
    pub(super) fn of_results(&self) -> [&str; 6] {
        [&self.heart, &self.simulation, &self.ablated, &self.trials, &self.plan, &self.strategies]
    }
}

/// Which Mmg adapts the case's mesh, if one does.
pub(super) fn mmg_installation(case: &Case) -> Option<String> {
    let settings = case.remeshing(case.mesh.adapting.edge_length);
    (case.mesh.adapt && settings.adapter != Adapter::Builtin).then(|| settings.mmg.installation())
}
