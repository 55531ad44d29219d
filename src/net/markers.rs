//! The words by which a reader knows what a writer has put in a file.

/// How our own files name themselves. The version rises when a file may mean something that the
/// releases before could not read.
pub(crate) const OWN_FORMAT: &str = "sysml2dspn-net";
pub(crate) const OWN_TOOL: &str = "sysml2dspn";
pub(crate) const OWN_VERSION: u32 = 1;
/// How a comment begins that holds one of the net's remarks.
pub(crate) const REMARK: &str = "Note: ";
/// How the name begins of a GreatSPN text box that holds a measure.
pub(crate) const MEASURE_BOX: &str = "__measure";
