//! Any of our values as bytes, to pass between processes of one build. It is no format for keeping results.

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::error::{Error, Result};
use crate::identity;

/// The length of a fingerprint.
const HASH_BYTES: usize = 2 * blake3::OUT_LEN;

/// The value, after a hash of itself and of this build.
pub fn to_bytes(value: &impl Serialize) -> Result<Vec<u8>> {
    let content = postcard::to_stdvec(value).map_err(|error| Error::new(format!("cannot store the value: {error}")))?;
    Ok([fingerprint(&content).as_bytes(), &content].concat())
}

/// Refuses bytes that are damaged, or that another build of eikomesh made.
pub fn from_bytes<T: DeserializeOwned>(bytes: &[u8]) -> Result<T> {
    let checked = bytes.split_at_checked(HASH_BYTES).filter(|(hash, content)| *hash == fingerprint(content).as_bytes());
    checked.and_then(|(_, content)| postcard::from_bytes(content).ok()).ok_or_else(|| {
        Error::new("the stored object is damaged, or comes from another build of eikomesh")
            .cure("make it again; to keep results, write them as files")
    })
}

fn fingerprint(content: &[u8]) -> String {
    identity::fingerprint(blake3::hash(content).as_bytes())
}
