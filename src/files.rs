//! How the library reaches files. It opens none by itself.

use std::collections::HashMap;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use crate::diagnostic::{Code, Diagnostic};
use crate::words::quote;

/// The largest file, and the largest model within an archive, in bytes.
pub(crate) const LARGEST_FILE: u64 = 256 << 20;

pub(crate) const EXPORT_LESS: &str = "export only the package that holds the system, without diagrams";

/// A source of files: the model, the files that it refers to, and the sheet.
pub trait Files {
    /// Opens a file for reading.
    fn open(&self, path: &Path) -> io::Result<Box<dyn Read + '_>>;
}

/// The file system.
#[derive(Clone, Copy, Debug, Default)]
pub struct Disk;

impl Files for Disk {
    fn open(&self, path: &Path) -> io::Result<Box<dyn Read + '_>> {
        Ok(Box::new(std::fs::File::open(path)?))
    }
}

/// Files in memory.
impl<T: AsRef<[u8]>> Files for HashMap<PathBuf, T> {
    fn open(&self, path: &Path) -> io::Result<Box<dyn Read + '_>> {
        Ok(Box::new(self.get(path).ok_or(io::ErrorKind::NotFound)?.as_ref()))
    }
}

/// All the bytes of a file called `name`, unless there are more than `most`.
pub(crate) fn read_bounded(opened: io::Result<impl Read>, name: &str, most: u64) -> Result<Vec<u8>, Diagnostic> {
    let mut bytes = Vec::new();
    if let Err(error) = opened.and_then(|file| file.take(most + 1).read_to_end(&mut bytes)) {
        let reason = match error.kind() {
            io::ErrorKind::NotFound => "there is no such file".to_owned(),
            io::ErrorKind::IsADirectory => {
                "it is a folder; name a file in it, which for a Papyrus project is the `.uml`".to_owned()
            }
            _ => error.to_string(),
        };
        return Err(Diagnostic::new(Code::UnreadableFile, format!("cannot read {}: {reason}", quote(name))));
    }
    if bytes.len() as u64 > most {
        let message = format!("{} takes the input beyond the limit of {} MB", quote(name), LARGEST_FILE >> 20);
        return Err(Diagnostic::new(Code::TooLarge, message).hint(EXPORT_LESS));
    }
    Ok(bytes)
}
