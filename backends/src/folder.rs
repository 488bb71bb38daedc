//! Writes a build's files so that the folder has all of the earlier build, or all of this one.

use std::fs;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use crate::hdl::{File, NOTICE};

/// The one file whose name is not the core's own. A folder may have another already, which stays.
pub(crate) const MAKEFILE: &str = "Makefile";

#[derive(Debug, thiserror::Error)]
pub enum WriteError {
    #[error("{} is in the way, and Pegmatite did not write it; move it, or choose another folder with -o", .0.display())]
    Foreign(PathBuf),
    #[error("cannot write {}: {}", .0.display(), .1)]
    Io(PathBuf, io::Error),
}

/// A file on its way into the folder.
struct Change {
    path: PathBuf,
    new: PathBuf,
    /// A copy of what it replaces.
    old: Option<PathBuf>,
}

/// Writes `files` into `folder`. It deletes nothing, and replaces only what a build wrote: if any
/// other file is in the way, it writes nothing.
pub fn write(folder: &Path, files: &[File]) -> Result<(), WriteError> {
    let failed = |error| WriteError::Io(folder.into(), error);
    fs::create_dir_all(folder).map_err(failed)?;
    let mut changed = Vec::new();
    for file in files {
        let path = folder.join(&file.name);
        if path.is_symlink() || path.exists() && !is_generated(&path) {
            if file.name != MAKEFILE {
                return Err(WriteError::Foreign(path));
            }
        // An unchanged file keeps its date, so that a flow built on `make` does no needless work.
        } else if fs::read(&path).ok().as_deref() != Some(file.text.as_bytes()) {
            changed.push((path, &file.text));
        }
    }
    if changed.is_empty() {
        return Ok(());
    }
    // All that takes time or space happens here, on the same file system, before the first rename.
    let stage = tempfile::TempDir::with_prefix_in(".pegmatite", folder).map_err(failed)?;
    let mut changes = Vec::new();
    for (number, (path, text)) in changed.into_iter().enumerate() {
        let staged = Change::stage(&path, text, &stage.path().join(number.to_string()));
        changes.push(staged.map_err(|error| WriteError::Io(path, error))?);
    }
    apply(&changes)
}

impl Change {
    fn stage(path: &Path, text: &str, stem: &Path) -> io::Result<Self> {
        let (new, old) =
            (stem.with_extension("new"), path.exists().then(|| stem.with_extension("old")));
        fs::write(&new, text)?;
        if let Some(old) = &old {
            fs::set_permissions(&new, fs::metadata(path)?.permissions())?;
            fs::hard_link(path, old).or_else(|_| fs::copy(path, old).map(drop))?;
        }
        Ok(Self { path: path.into(), new, old })
    }

    fn undo(&self) -> io::Result<()> {
        match &self.old {
            Some(old) => fs::rename(old, &self.path),
            None => fs::remove_file(&self.path),
        }
    }
}

/// All of them, or none.
fn apply(changes: &[Change]) -> Result<(), WriteError> {
    for (done, change) in changes.iter().enumerate() {
        if let Err(error) = fs::rename(&change.new, &change.path) {
            // The first error is the one that names the cause.
            changes[..done].iter().for_each(|change| _ = change.undo());
            return Err(WriteError::Io(change.path.clone(), error));
        }
    }
    Ok(())
}

fn is_generated(path: &Path) -> bool {
    let mut start = Vec::new();
    path.is_file()
        && fs::File::open(path).and_then(|file| file.take(120).read_to_end(&mut start)).is_ok()
        && String::from_utf8_lossy(&start).contains(NOTICE)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rename_that_fails_undoes_the_earlier_ones() {
        let folder = tempfile::TempDir::new().unwrap();
        let path = |name: &str| folder.path().join(name);
        fs::write(path("replaced"), "earlier").unwrap();
        let stage = |(name, stem)| Change::stage(&path(name), "later", &path(stem)).unwrap();
        let changes = [("replaced", "0"), ("added", "1"), ("no/folder", "2")].map(stage);
        assert!(matches!(apply(&changes), Err(WriteError::Io(at, _)) if at == path("no/folder")));
        assert_eq!(fs::read_to_string(path("replaced")).unwrap(), "earlier");
        assert!(!path("added").exists());
    }
}
