//! Notices when the files that a run has read are saved again.
//!
//! It polls paths, since modelling tools save by writing another file and renaming it.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use sysml2dspn::{Disk, Files};

const PAUSE: Duration = Duration::from_millis(200);

/// What tells one version of a file from the next.
#[derive(Clone, Copy, PartialEq)]
struct Stamp {
    modified: Option<SystemTime>,
    created: Option<SystemTime>,
    bytes: u64,
}

fn stamp(path: &Path) -> Option<Stamp> {
    let file = std::fs::metadata(path).ok()?;
    Some(Stamp { modified: file.modified().ok(), created: file.created().ok(), bytes: file.len() })
}

/// The disk, with a record of each file as it was before it was read, or of its absence.
#[derive(Default)]
pub struct Watched(RefCell<BTreeMap<PathBuf, Option<Stamp>>>);

impl Files for Watched {
    fn open(&self, path: &Path) -> io::Result<Box<dyn Read + '_>> {
        self.add(path);
        Disk.open(path)
    }
}

impl Watched {
    pub fn add(&self, path: &Path) {
        self.0.borrow_mut().entry(path.to_owned()).or_insert_with(|| stamp(path));
    }

    /// Takes a file as it is now, so that a run is not set off by its own output.
    pub fn accept(&self, is_output: impl Fn(&Path) -> bool) {
        self.0
            .borrow_mut()
            .iter_mut()
            .filter(|(path, _)| is_output(path))
            .for_each(|(path, known)| *known = stamp(path));
    }

    /// Returns the path of a file that has changed, once all of them have come to rest.
    pub fn wait(self) -> PathBuf {
        let known = self.0.into_inner();
        let mut last: Vec<_> = known.values().copied().collect();
        loop {
            std::thread::sleep(PAUSE);
            let now: Vec<_> = known.keys().map(|path| stamp(path)).collect();
            // A file that has gone is about to be replaced.
            let changed = known.iter().zip(&now).find(|((_, then), now)| now.is_some() && then != now);
            match changed {
                Some(((path, _), _)) if now == last => return path.clone(),
                _ => last = now,
            }
        }
    }
}
