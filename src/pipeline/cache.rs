//! Results of stages, stored under a hash of everything that they depend on.
//!
//! An entry is a file that starts with the hash of the rest. Entries are never changed, so processes can share them.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::SystemTime;

use postcard::ser_flavors::Size;
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::error::{Error, Result};
use crate::identity;
use crate::io::atomic;
use crate::memory;
use crate::training::Memo;

/// The entries that were used longest ago are removed beyond this size: about a hundred meshes of a chamber.
const MOST_BYTES: u64 = 4_000_000_000;
/// Memory in multiples of an entry's size: its bytes, and the lists made of them, which double as they grow.
const READING_TAKES: f64 = 3.0;

pub(crate) fn hash_file(path: &Path) -> Result<blake3::Hash> {
    let hash = |file| Ok(blake3::Hasher::new().update_reader(file)?.finalize());
    File::open(path).and_then(hash).map_err(|error| Error::io("read the file", path, &error))
}

pub(crate) struct Cache {
    folder: PathBuf,
    /// Trusts only what this process stored, so that cases still share their work.
    force: bool,
    stored: Mutex<BTreeSet<String>>,
    misses: AtomicUsize,
}

/// A sweep's table leaves out the keys that say nothing, which the cache's own format cannot do. So it is kept as JSON.
pub(super) fn as_json(value: &impl Serialize) -> String {
    serde_json::to_string(value).expect("a result is text and numbers")
}

pub(super) fn from_json<T: DeserializeOwned>(json: &str) -> Result<T> {
    serde_json::from_slice(json.as_bytes()).map_err(|error| Error::new(format!("cannot read a stored result: {error}")))
}

impl Cache {
    /// The cache of all cases that write into the folder `out`.
    pub(crate) fn new(out: &Path, force: bool) -> Self {
        Self { folder: out.join(".cache"), force, stored: Mutex::default(), misses: AtomicUsize::new(0) }
    }

    /// The stored result for these inputs, or else a fresh one, which is stored.
    pub(crate) fn result<T: Serialize + DeserializeOwned>(
        &self,
        kind: &str,
        inputs: &impl Serialize,
        compute: impl FnOnce() -> Result<T>,
    ) -> Result<T> {
        let key = identity::key(kind, inputs);
        if let Some(value) = self.read(&key).and_then(|bytes| postcard::from_bytes(&bytes).ok()) {
            return Ok(value);
        }
        let value = compute()?;
        let size = postcard::serialize_with_flavor(&value, Size::default()).expect("results are plain data");
        // A result that just fits into memory is worth more than its entry.
        if memory::fits(size as f64) {
            self.write(&key, &postcard::to_extend(&value, Vec::with_capacity(size)).expect("results are plain data"))?;
        }
        Ok(value)
    }

    pub(crate) fn is_forced(&self) -> bool {
        self.force
    }

    /// How many entries were asked for in vain so far.
    pub(crate) fn misses(&self) -> usize {
        self.misses.load(Ordering::Relaxed)
    }

    fn read(&self, key: &str) -> Option<Vec<u8>> {
        let path = self.folder.join(key);
        let trusted = !self.force || self.stored.lock().expect("no holder panics").contains(key);
        let intact = |mut bytes: Vec<u8>| {
            let (hash, value) = bytes.split_first_chunk()?;
            let is_intact = blake3::hash(value) == *hash;
            bytes.drain(..blake3::OUT_LEN);
            is_intact.then_some(bytes)
        };
        let fits = || fs::metadata(&path).is_ok_and(|entry| memory::fits(READING_TAKES * entry.len() as f64));
        let value = (trusted && fits()).then(|| fs::read(&path).ok()).flatten().and_then(intact);
        match value {
            // A read-only cache only loses track of what was used last.
            Some(_) => drop(File::options().append(true).open(&path).and_then(|f| f.set_modified(SystemTime::now()))),
            None => drop(self.misses.fetch_add(1, Ordering::Relaxed)),
        }
        value
    }

    fn write(&self, key: &str, value: &[u8]) -> Result<()> {
        atomic::write(&self.folder.join(key), |out| {
            out.write_all(blake3::hash(value).as_bytes())?;
            out.write_all(value)
        })?;
        self.stored.lock().expect("no holder panics").insert(key.to_owned());
        Ok(())
    }

    pub(crate) fn trim(&self) {
        self.trim_to(MOST_BYTES);
    }

    fn trim_to(&self, mut room: u64) {
        let describe = |entry: std::io::Result<fs::DirEntry>| {
            let (path, metadata) = entry.and_then(|entry| Ok((entry.path(), entry.metadata()?))).ok()?;
            // The folder may be a link to one that holds other things.
            blake3::Hash::from_hex(path.file_name()?.to_str()?.rsplit_once('-')?.1).ok()?;
            Some((metadata.modified().ok()?, metadata.len(), path))
        };
        let mut entries: Vec<_> = fs::read_dir(&self.folder).into_iter().flatten().filter_map(describe).collect();
        entries.sort();
        for (_, bytes, path) in entries.into_iter().rev() {
            if room == 0 {
                // Another process may have been first.
                let _ = fs::remove_file(path);
            }
            room = room.saturating_sub(bytes);
        }
    }
}

impl Memo for Cache {
    fn get(&self, key: &str) -> Option<Vec<u8>> {
        self.read(key)
    }

    fn put(&self, key: &str, value: &[u8]) {
        // The next stage's own entry will report a folder that cannot be written.
        let _ = self.write(key, value);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_an_intact_entry_for_the_same_inputs_is_used() {
        let out = tempfile::tempdir().unwrap();
        let ask = |cache: &Cache, input: u8, fresh: u8| cache.result("stage", &input, || Ok(fresh)).unwrap();
        let cache = Cache::new(out.path(), false);
        assert_eq!([ask(&cache, 1, 10), ask(&cache, 1, 11), ask(&cache, 2, 12)], [10, 10, 12]);

        let entry = cache.folder.join(identity::key("stage", &1u8));
        let mut bytes = fs::read(&entry).unwrap();
        *bytes.last_mut().unwrap() ^= 1;
        for (damaged, fresh) in [(&bytes[..], 13), (&bytes[..5], 14)] {
            fs::write(&entry, damaged).unwrap();
            assert_eq!([ask(&cache, 1, fresh), ask(&cache, 1, 0)], [fresh; 2]);
        }

        let forced = Cache::new(out.path(), true);
        assert_eq!([ask(&forced, 1, 15), ask(&forced, 1, 16)], [15, 15]);
    }

    #[test]
    fn trimming_keeps_what_was_used_last_and_what_is_not_ours() {
        let out = tempfile::tempdir().unwrap();
        let cache = Cache::new(out.path(), false);
        let keys = [1, 2].map(|input| identity::key("stage", &input));
        for key in [&keys[0], &keys[1], "my-notes"] {
            cache.write(key, b"value").unwrap();
            File::options()
                .append(true)
                .open(cache.folder.join(key))
                .unwrap()
                .set_modified(SystemTime::UNIX_EPOCH)
                .unwrap();
        }
        cache.read(&keys[0]).unwrap();
        cache.trim_to(1);
        assert_eq!([&keys[0], &keys[1], "my-notes"].map(|key| cache.read(key).is_some()), [true, false, true]);
    }
}
