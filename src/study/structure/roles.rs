//! What the structure alone says of each leaf.

use foldhash::HashMap;

use super::Structure;
use super::form::is_coherent;
use super::logic::{Logic, with_deep_stack};
use crate::diagnostic::Diagnostic;
use crate::system::{PartId, System};

/// That of one instance.
pub(crate) struct Role {
    pub importance: f64,
    /// Whether its failure is sure to take the system down.
    pub is_single_point: bool,
}

pub(crate) fn roles(system: &System) -> Result<HashMap<PartId, Role>, Diagnostic> {
    with_deep_stack(|| {
        let structure = Structure::of(system)?;
        let logic = Logic::of(&structure)?;
        let (importance, single_points, is_sure) =
            (logic.structural_importance(), logic.single_points(), is_coherent(system));
        let role = |first| Role { importance: importance[first], is_single_point: single_points[first] && is_sure };
        Ok(system.machines().filter_map(|(part, _)| Some((part, role(structure.instances(part).next()?)))).collect())
    })
}
