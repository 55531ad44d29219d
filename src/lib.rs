//! Compiles SysML models with MARTE annotations to deterministic and stochastic Petri nets, and
//! solves them for availability and performance.
//!
//! ```
//! use sysml2dspn::{Disk, Options, Project};
//!
//! let options = Options::default().set("interval", "60 h");
//! let mut project = Project::open("fixtures/eucalyptus.uml", options, &Disk);
//! match project.analyze() {
//!     Ok(analysis) => assert!(analysis.value("downtime") < Some(115.0)),
//!     Err(_) => panic!("{}", project.diagnostics(false)),
//! }
//! ```
//!
//! `docs/architecture.md` describes the stages.

#![cfg_attr(not(test), deny(clippy::unwrap_used, clippy::expect_used, clippy::print_stdout, clippy::print_stderr))]

// What the stages share.
mod beat;
mod clusters;
mod decode;
mod diagnostic;
mod expr;
mod files;
mod ids;
mod spreadsheet;
mod syntax;
mod words;
mod xml;

// The three representations.
mod model;
mod net;
mod system;

// The stages between them.
mod annotate;
mod elaborate;
mod lower;
mod outages;
mod properties;
mod read;
mod reduce;
mod report;
mod rewrite;
mod sheet;
mod solve;
mod study;
mod write;
mod xmi;

// The interface.
mod options;
mod project;

#[cfg(test)]
mod stages;

pub use files::{Disk, Files};
pub use options::Options;
pub use project::{Cuts, Error, Log, Project};
pub use properties::Properties;
pub use report::Findings;
#[cfg(feature = "benchmarks")]
#[doc(hidden)]
pub use solve::BareProcess;
pub use solve::Method;
pub use study::{Aim, Analysis, Candidate, Index, Ranking};
pub use write::Format;

/// The configuration of every property test: the same cases on each run.
#[cfg(test)]
fn seeded(cases: u32) -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(2014);
    proptest::test_runner::Config { cases, rng_seed, failure_persistence: None, ..Default::default() }
}
