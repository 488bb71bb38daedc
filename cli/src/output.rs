//! Puts a build's files into its folder, whatever the target.

use std::path::{Path, PathBuf};

use pegmatite_backends::folder;
use pegmatite_backends::hdl::File;

use crate::arguments::BuildArguments;
use crate::failure::Failure;
use crate::interrupt;

/// Gives the folder.
pub fn write(arguments: &BuildArguments, name: &str, files: &[File]) -> Result<PathBuf, Failure> {
    let path = arguments.output.clone().unwrap_or_else(|| Path::new("build").join(name));
    interrupt::deferred(|| folder::write(&path, files)).map_err(Failure::new)?;
    Ok(path)
}
