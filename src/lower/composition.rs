//! «standby» and «hosted»: guards and transitions that tie one part's fragment to another's.

use super::Lowering;
use super::draft::test;

impl Lowering<'_> {
    /// A spare fails over while its active part is unavailable, and back while that is available.
    pub(super) fn follow_active_parts(&mut self) {
        let system = self.system;
        for step in &mut self.draft.steps {
            let needs_active = step.route.and_then(|(part, route)| {
                Some((system.active_for(part)?, system.parts[part].machine()?.routes[route].needs_active?))
            });
            if let Some((active, must_be_available)) = needs_active {
                let is_available = test(&system.is_available(active));
                step.require(if must_be_available { is_available } else { !is_available });
            }
        }
    }

    /// While a host is unavailable, running instances go to the failed state, and nothing else fires.
    pub(super) fn fail_with_hosts(&mut self) {
        let system = self.system;
        for fragment in self.fragments.iter_mut().filter(|fragment| !system.parts[fragment.part].hosts.is_empty()) {
            fragment.fail_while(&mut self.draft, &!test(&system.hosts_are_available(fragment.part)));
        }
        for step in &mut self.draft.steps {
            if let Some(part) = step.hosted {
                step.require(test(&system.hosts_are_available(part)));
            }
        }
    }
}
