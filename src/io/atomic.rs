//! Writes that either finish or leave earlier files as they were.

use std::fs;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use crate::error::{Error, Result};

const BUFFER_BYTES: usize = 1 << 18;

/// What writes a file's contents. It is boxed so that the rest is compiled only once.
type Fill<'a> = Box<dyn FnOnce(&mut dyn Write) -> io::Result<()> + 'a>;

/// Writes a file under a temporary name and renames it. Missing folders are made.
pub(crate) fn write(path: &Path, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let mut batch = Batch::default();
    batch.add(path, fill)?;
    batch.commit()
}

/// [`write`] for contents that are already in memory.
pub(crate) fn write_bytes(path: &Path, bytes: impl AsRef<[u8]>) -> Result<()> {
    write(path, |out| out.write_all(bytes.as_ref()))
}

/// Files that belong together: none is renamed until all are written. Dropping the batch removes them.
#[derive(Default)]
pub(crate) struct Batch(Vec<(TempPath, PathBuf)>);

impl Batch {
    pub(crate) fn add(&mut self, path: &Path, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        self.add_boxed(path, Box::new(fill))
    }

    fn add_boxed(&mut self, path: &Path, fill: Fill) -> Result<()> {
        // Renaming onto a link would replace the link and not the file.
        let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
        if target.exists() && !target.is_file() {
            return Err(Error::new("this exists and is not a regular file").in_file(path).cure("choose another name"));
        }
        let temporary = write_beside(&target, fill).map_err(|error| {
            Error::io("write the file", path, &error).cure("check the folder's permissions and free space")
        })?;
        self.0.push((temporary, target));
        Ok(())
    }

    pub(crate) fn commit(self) -> Result<()> {
        self.0.into_iter().try_for_each(|(temporary, target)| {
            temporary.persist(&target).map_err(|failure| Error::io("replace the file", &target, &failure.error))
        })
    }
}

fn write_beside(target: &Path, fill: Fill) -> io::Result<TempPath> {
    let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    fs::create_dir_all(folder)?;
    // Opening it ourselves gives a result the usual permissions, not a temporary file's private ones.
    let (file, temporary) = tempfile::Builder::new()
        .prefix(".eikomesh-")
        .suffix(".tmp")
        .make_in(folder, |path| fs::File::create_new(path))?
        .into_parts();
    let mut out = BufWriter::with_capacity(BUFFER_BYTES, &file);
    fill(&mut out)?;
    out.flush()?;
    // A network drive may report a full disk only now. Waiting is worth it when an earlier result is at stake.
    if target.exists() {
        file.sync_data()?;
    }
    Ok(temporary)
}

/// Refuses an output that is one of the inputs, under any spelling or symbolic link.
pub fn protect(output: &Path, inputs: &[PathBuf]) -> Result<()> {
    let target = resolve(output);
    if inputs.iter().any(|input| resolve(input) == target) {
        return Err(Error::new("the output would overwrite an input").in_file(output).cure("choose another name"));
    }
    Ok(())
}

/// Where a path leads once its missing folders are made.
pub(crate) fn resolve(path: &Path) -> PathBuf {
    let mut resolved = PathBuf::new();
    for part in std::path::absolute(path).unwrap_or_else(|_| path.to_owned()).components() {
        if part == std::path::Component::ParentDir {
            resolved.pop();
        } else {
            resolved.push(part);
            resolved = fs::canonicalize(&resolved).unwrap_or(resolved);
        }
    }
    resolved
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_full_disk_leaves_every_earlier_file_and_no_other() {
        let folder = tempfile::tempdir().unwrap();
        let [first, second] = ["a.pts", "a.elem"].map(|name| folder.path().join(name));
        write_bytes(&first, "earlier").unwrap();
        let mut batch = Batch::default();
        batch.add(&first, |out| out.write_all(b"later")).unwrap();
        let error = batch.add(&second, |out| out.write_all(b"half").and(Err(io::ErrorKind::StorageFull.into())));
        assert!(error.unwrap_err().to_string().contains("a.elem: cannot write"));
        drop(batch);
        assert_eq!(fs::read_to_string(&first).unwrap(), "earlier");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }

    #[test]
    fn an_input_is_recognized_under_another_spelling() {
        let folder = tempfile::tempdir().unwrap();
        let inputs = [folder.path().join("a.vtk")];
        write_bytes(&inputs[0], "input").unwrap();
        assert!(protect(&folder.path().join("new/.././a.vtk"), &inputs).is_err());
        assert!(protect(&folder.path().join("new/a.vtk"), &inputs).is_ok());
    }
}
