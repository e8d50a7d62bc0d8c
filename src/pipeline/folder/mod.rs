//! A case's folder of results, whose files always belong together.
//!
//! It changes only once all new results are written. Earlier results then stay if they were made from the same
//! settings, and else go. A file that is not ours is never replaced, and one that was edited is never removed.

mod manifest;
#[cfg(test)]
mod tests;

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use super::cache::hash_file;
use super::results;
use crate::error::{Error, Result};
use crate::io::atomic;
use crate::warning::{Warning, WarningKind};
use manifest::{Manifest, Part};

/// The parts of a run. Those of simulations and sweeps are named as their folders are.
pub(super) const MESHES: &str = "meshes";
pub(super) const REPORT: &str = "report";
const STAGING: &str = ".eikomesh-partial";
const LOCK: &str = ".lock";
/// ENOLCK, as Linux numbers it. An NFS drive without a lock service gives it.
const NO_LOCKS: i32 = 37;
/// Holds the path of the case file whose results these are, as seen from the folder, so that both can move together.
const OWNER: &str = ".case";

pub(super) struct Folder(pub(super) PathBuf);

impl Folder {
    /// Whether the last run was for `key`, and its `parts` are all there, unchanged.
    pub(super) fn holds(&self, key: &str, parts: &[&str]) -> bool {
        Manifest::read(&self.0).filter(|held| held.key == key).is_some_and(|held| {
            let mut files = held.files.iter().filter(|(file, _)| parts.contains(&held.part_of(file).name.as_str()));
            files.all(|(file, hash)| self.is_intact(file, hash))
        })
    }

    /// Fails if one of the files exists and is someone else's.
    pub(super) fn check_ours(&self, files: impl IntoIterator<Item = impl AsRef<Path>>) -> Result<()> {
        let manifest = Manifest::read(&self.0);
        let unreadable = manifest.is_none().then(|| PathBuf::from(manifest::FILE));
        let manifest = manifest.unwrap_or_else(Manifest::empty);
        for file in files.into_iter().map(|file| file.as_ref().to_owned()).chain(unreadable) {
            let is_unlisted = !manifest.files.contains_key(&file) && self.0.join(&file).symlink_metadata().is_ok();
            if is_unlisted && !file.ancestors().skip(1).any(|above| self.has_unlisted_results(above, &manifest)) {
                return Err(Error::new("the results would replace this file, which is not one of them")
                    .in_file(&self.0.join(file))
                    .cure("move it, or choose another output folder or another `name` for the case"));
            }
        }
        Ok(())
    }

    /// The case file whose results it holds, if that is not `case` and still exists.
    pub(super) fn other_owner(&self, case: &Path) -> Option<PathBuf> {
        let owner = match fs::read_to_string(self.0.join(OWNER)) {
            Ok(path) => self.0.join(path),
            // Version 0.1.0 named it only in the report.
            Err(_) => super::index::read_report(&self.0)?.inputs.into_iter().next()?.path.into(),
        };
        Some(atomic::resolve(&owner)).filter(|owner| owner.exists() && *owner != atomic::resolve(case))
    }

    /// Whether it holds the results of some case.
    pub(super) fn has_owner(&self) -> bool {
        self.0.join(OWNER).exists() || self.0.join(results::REPORT).exists()
    }

    pub(super) fn set_owner(&self, case: &Path) -> Result<()> {
        atomic::write_bytes(&self.0.join(OWNER), path_from(&self.0, case).to_string_lossy().as_bytes())
    }

    /// Begins to change the folder. Another process that wants to waits until this one is done.
    pub(super) fn update(&self) -> Result<Update<'_>> {
        let begin = || {
            fs::create_dir_all(&self.0)?;
            // Windows locks no file that is opened only for appending.
            let lock = File::options().write(true).truncate(false).create(true).open(self.0.join(LOCK))?;
            // Some network drives have no locks, which matters only if one case runs twice at once.
            let has_no_locks = |error: &io::Error| {
                error.kind() == io::ErrorKind::Unsupported || error.raw_os_error() == Some(NO_LOCKS)
            };
            lock.lock().or_else(|error| if has_no_locks(&error) { Ok(()) } else { Err(error) })?;
            let staging = self.0.join(STAGING);
            // A killed run leaves it behind.
            if staging.exists() {
                fs::remove_dir_all(&staging)?;
            }
            fs::create_dir(&staging)?;
            Ok(Update { folder: self, staging, new: Manifest::empty(), _lock: lock })
        };
        begin().map_err(|error| self.failure(&error))
    }

    fn is_intact(&self, file: &Path, hash: &str) -> bool {
        hash_file(&self.0.join(file)).is_ok_and(|found| found.to_hex().as_str() == hash)
    }

    /// Version 0.1.0 did not list what `simulate` and `sweep` wrote, and a copy of a folder may lack the manifest.
    /// Such results are known by the content of their summary.
    fn has_unlisted_results(&self, folder: &Path, manifest: &Manifest) -> bool {
        results::summary_in(&self.0.join(folder)).is_some_and(|name| !manifest.files.contains_key(&folder.join(name)))
    }

    fn failure(&self, error: &io::Error) -> Error {
        Error::io("write results", &self.0, error).cure("check its permissions and free space")
    }
}

/// New results, which lie aside until they are committed. Dropping it discards them.
pub(super) struct Update<'a> {
    folder: &'a Folder,
    staging: PathBuf,
    new: Manifest,
    _lock: File,
}

impl Update<'_> {
    /// Lets `write` add a part to a stand-in for the folder. It will replace all earlier files of the same part.
    /// `key` is a hash of what it is made from.
    pub(super) fn add(&mut self, name: &str, key: &str, write: impl FnOnce(&Path) -> Result<()>) -> Result<()> {
        write(&self.staging)?;
        let mut files = files_under(&self.staging, Path::new("")).map_err(|error| self.folder.failure(&error))?;
        files.retain(|file| !self.new.files.contains_key(file));
        for file in files {
            let hash = hash_file(&self.staging.join(&file))?.to_hex().to_string();
            self.new.insert(file, hash, Part { name: name.to_owned(), key: key.to_owned() });
        }
        Ok(())
    }

    /// Moves the new parts in. Earlier ones stay if their key is among `valid`. `run` is the key for
    /// [`Folder::holds`], if every stage was run. Returns warnings about earlier results.
    pub(super) fn commit(self, valid: &[&str], run: Option<&str>, inputs: &[PathBuf]) -> Result<Vec<Warning>> {
        let root = &self.folder.0;
        for file in self.new.files.keys() {
            atomic::protect(&root.join(file), inputs).map_err(|error| error.cure("choose another output folder"))?;
        }
        self.folder.check_ours(self.new.files.keys())?;

        let old = Manifest::read(root).unwrap_or_else(Manifest::empty);
        let mut manifest = old.clone();
        manifest.key.clear();
        for (file, hash) in &self.new.files {
            manifest.insert(file.clone(), hash.clone(), self.new.part_of(file));
        }
        // Listed before they are moved, the files are known as ours even if this process is killed halfway.
        manifest.write(root)?;
        self.move_in().map_err(|error| self.folder.failure(&error))?;

        let mut warnings = self.remove_outdated(&mut manifest, valid, inputs)?;
        let same_part =
            |file: &PathBuf| manifest.files.contains_key(file) && manifest.part_of(file) == old.part_of(file);
        let earlier_run = old.files.keys().all(same_part).then_some(old.key.as_str());
        manifest.key = run.or(earlier_run).unwrap_or_default().to_owned();
        manifest.write(root)?;
        warnings.extend(self.unlisted_results(&manifest));
        Ok(warnings)
    }

    fn move_in(&self) -> io::Result<()> {
        for file in self.new.files.keys() {
            let target = self.folder.0.join(file);
            target.parent().map_or(Ok(()), fs::create_dir_all)?;
            fs::rename(self.staging.join(file), target)?;
        }
        Ok(())
    }

    /// Earlier files that have no successor and do not fit the new ones would mislead.
    fn remove_outdated(&self, manifest: &mut Manifest, valid: &[&str], inputs: &[PathBuf]) -> Result<Vec<Warning>> {
        let rewritten: BTreeSet<String> = self.new.files.keys().map(|file| self.new.part_of(file).name).collect();
        let (mut removed, mut warnings) = (BTreeSet::new(), Vec::new());
        for (file, hash) in manifest.files.clone() {
            let (part, path) = (manifest.part_of(&file), self.folder.0.join(&file));
            let is_valid = valid.contains(&part.key.as_str()) && !rewritten.contains(&part.name);
            if is_valid || self.new.files.contains_key(&file) || atomic::protect(&path, inputs).is_err() {
                continue;
            }
            manifest.remove(&file);
            if self.folder.is_intact(&file, &hash) {
                fs::remove_file(&path).map_err(|error| self.folder.failure(&error))?;
                // This succeeds only for a folder that is now empty.
                let _ = path.parent().map(fs::remove_dir);
                removed.insert(part.name);
            } else if path.exists() {
                let finding =
                    format!("{} does not belong to the new results, but stays: it was edited", path.display());
                warnings.push(Warning::new(WarningKind::EarlierFiles, finding));
            }
        }
        let lost: Vec<&str> = removed.difference(&rewritten).map(String::as_str).collect();
        if !lost.is_empty() {
            let (folder, lost) = (self.folder.0.display(), lost.join(", "));
            let finding = format!("removed results of other settings or another build from {folder}: {lost}");
            let cure = "to keep such results, give the case another `name`";
            warnings.push(Warning::new(WarningKind::EarlierFiles, finding).with_cure(cure));
        }
        Ok(warnings)
    }

    /// Nothing tells whether these still fit, and they may have taken hours, so they stay with a warning.
    fn unlisted_results(&self, manifest: &Manifest) -> Vec<Warning> {
        let entries = fs::read_dir(&self.folder.0).into_iter().flatten().flatten();
        let unlisted = entries.filter(|entry| self.folder.has_unlisted_results(entry.file_name().as_ref(), manifest));
        let paths: BTreeSet<PathBuf> = unlisted.map(|entry| entry.path()).collect();
        let finding = |path: &PathBuf| format!("{} holds earlier results whose settings are not known", path.display());
        paths.iter().map(|path| Warning::new(WarningKind::EarlierFiles, finding(path))).collect()
    }
}

impl Drop for Update<'_> {
    fn drop(&mut self) {
        // The next run tries again.
        let _ = fs::remove_dir_all(&self.staging);
    }
}

/// The relative path that leads from a folder to a file, or the absolute one if they share no root.
pub(super) fn path_from(folder: &Path, file: &Path) -> PathBuf {
    let (folder, file) = (atomic::resolve(folder), atomic::resolve(file));
    let climbed = |(levels, above): (usize, &Path)| {
        Some(std::iter::repeat_n("..", levels).collect::<PathBuf>().join(file.strip_prefix(above).ok()?))
    };
    folder.ancestors().enumerate().find_map(climbed).unwrap_or(file)
}

fn files_under(root: &Path, folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for entry in fs::read_dir(root.join(folder))? {
        let path = folder.join(entry?.file_name());
        if root.join(&path).is_dir() { files.extend(files_under(root, &path)?) } else { files.push(path) }
    }
    Ok(files)
}
