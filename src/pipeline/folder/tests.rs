use super::*;
use crate::warning::Warning;

/// Writes one part whose files hold its key, as a whole run.
fn write(folder: &Folder, part: &str, key: &str, names: &[&str], inputs: &[PathBuf]) -> Result<Vec<Warning>> {
    let mut update = folder.update()?;
    update.add(part, key, |to| names.iter().try_for_each(|name| atomic::write_bytes(&to.join(name), key)))?;
    update.commit(&[key], Some(key), inputs)
}

#[test]
fn a_failed_run_changes_nothing_and_a_good_one_removes_only_its_own_leftovers() {
    let out = tempfile::tempdir().unwrap();
    let folder = Folder(out.path().join("case"));
    let write = |key: &str, names: &[&str], inputs: &[PathBuf]| write(&folder, MESHES, key, names, inputs);
    write("first", &["a", "deep/stale", "edited", "input"], &[]).unwrap();
    assert!(write("second", &["a", "a/cannot be"], &[]).is_err());
    assert!(write("second", &["a"], &[folder.0.join("a")]).is_err());
    assert!(folder.holds("first", &[MESHES]) && !folder.holds("second", &[MESHES]));

    fs::write(folder.0.join("edited"), "mine").unwrap();
    assert!(!folder.holds("first", &[MESHES]));
    let warnings = write("second", &["a"], &[folder.0.join("input")]).unwrap();
    assert!(matches!(&warnings[..], [only] if only.to_string().contains("it was edited")), "{warnings:?}");
    let exists = ["a", "deep", "edited", "input", STAGING].map(|name| folder.0.join(name).exists());
    assert_eq!(exists, [true, false, true, true, false]);

    assert!(write("third", &["edited"], &[]).unwrap_err().to_string().contains("not one of them"));
    write("third", &["input"], &[]).unwrap();
}

#[test]
fn another_part_stays_only_while_its_key_is_valid() {
    let out = tempfile::tempdir().unwrap();
    let folder = Folder(out.path().to_owned());
    write(&folder, REPORT, "same", &["page"], &[]).unwrap();
    assert!(write(&folder, "simulation", "same", &["beats"], &[]).unwrap().is_empty());
    assert!(folder.0.join("page").exists());
    let warnings = write(&folder, "simulation", "other", &["beats"], &[]).unwrap();
    assert!(warnings[0].to_string().contains(": report;") && !folder.0.join("page").exists(), "{warnings:?}");
}

#[test]
fn another_programs_manifest_is_not_replaced() {
    let out = tempfile::tempdir().unwrap();
    fs::write(out.path().join(manifest::FILE), "{}").unwrap();
    let refusal = write(&Folder(out.path().to_owned()), REPORT, "key", &["page"], &[]).unwrap_err();
    assert_eq!(refusal.file(), Some(&*out.path().join(manifest::FILE)));
}
