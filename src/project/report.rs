//! Gathers all that the HTML page shows.

use super::{Error, Project};
use crate::net::Net;
use crate::report::{self, Contents, LeftOut};
use crate::solve::{Algorithm, Grounds, How};
use crate::study::{self, Analysis, Importances, Ranking, Sensitivity};

/// The rankings solve a group dozens of times, which a report should not wait long for.
const ROUGH_BEYOND: usize = 5_000;
const LEFT_OUT_BEYOND: usize = 200_000;

impl Project {
    /// One HTML page that needs no other file, with the results and how they came about. `vary`
    /// adds a [`sweep`](Self::sweep). A requirement that is missed is an error among the diagnostics, and not here.
    pub fn report(&mut self, vary: &[(&str, &str)]) -> Result<String, Error> {
        let net = self.timed_net()?;
        let sweep = if vary.is_empty() { None } else { Some(self.sweep(vary)?) };
        let analysis = self.analyze_with_states()?;
        let unrepaired = if self.options.repair { None } else { Some(self.unrepaired_net()?) };
        let mut curves =
            study::curves(self.subject(&net), &analysis, unrepaired.as_ref()).map_err(|error| self.fail(error))?;
        let shares = self.rank_parts(&analysis);
        let mut sensitivity = self.rank_parameters(&net, &analysis);
        let notes =
            curves.iter_mut().map(|it| &mut it.notes).chain(sensitivity.iter_mut().flatten().map(|it| &mut it.notes));
        notes.flat_map(std::mem::take).for_each(|note| self.diagnostics.push(note));

        sensitivity.iter_mut().flatten().for_each(Sensitivity::drop_negligible);
        let page = report::page(&Contents {
            file: &self.name,
            design: self.checked().ok(),
            net: &net,
            analysis: &analysis,
            requirements: &self.options.requirements,
            is_repaired: self.options.repair,
            shares,
            sensitivity,
            curves,
            sweep,
            diagnostics: &self.diagnostics,
            sources: &self.sources,
        });
        page.map_err(|error| self.fail(error))
    }

    /// The analysis, with the share of time in each state of the machines that the page draws.
    fn analyze_with_states(&mut self) -> Result<Analysis, Error> {
        let Some(Ok(system)) = &mut self.system else { return self.analyze() };
        let own = system.measures.len();
        system.measure_states(&report::drawn_machines(system));
        let analysis = self.analyze();
        self.system.iter_mut().flatten().for_each(|system| system.measures.truncate(own));
        analysis
    }

    /// None if there are no parts that can fail.
    fn rank_parts(&mut self, analysis: &Analysis) -> Option<Result<Importances, LeftOut>> {
        analysis.parts.first()?;
        if let Some(reason) = too_slow(analysis, "unavailability") {
            let instead = "`sysml2dspn importance` works them out.";
            return Some(Err(LeftOut(format!(
                "The parts' shares of the downtime are left out, because {reason}. {instead}"
            ))));
        }
        // If this fails, the page still stands.
        let said = self.diagnostics.clone();
        Some(self.ranking(None).map_err(|_| {
            self.diagnostics = said;
            LeftOut(
                "The parts' shares of the downtime could not be worked out; `sysml2dspn importance` says why."
                    .to_owned(),
            )
        }))
    }

    /// By the availability, or else by the response time or the first measure. None if there is nothing to rank.
    fn rank_parameters(&self, net: &Net, analysis: &Analysis) -> Option<Result<Sensitivity, LeftOut>> {
        let names = || net.measures.iter().filter(|measure| measure.exported).map(|measure| measure.name.as_str());
        let measure = ["availability", "response_time"].into_iter().find(|wanted| names().any(|name| name == *wanted));
        let measure = measure.or(names().next()).filter(|_| !net.parameters.is_empty())?;
        let left_out = |reason: &str| LeftOut(format!("The ranking of the parameters is left out, because {reason}."));
        if let Some(reason) = too_slow(analysis, measure) {
            let index = if analysis.interval(measure).is_some() { " --index range" } else { "" };
            return Some(Err(left_out(&format!("{reason}. `sysml2dspn sensitivity{index}` works it out"))));
        }
        let ranking = Ranking { is_rough: heaviest_group(analysis) > ROUGH_BEYOND, ..Ranking::default() };
        Some(study::sensitivity(self.subject(net), &ranking, measure, &[]).map_err(|error| left_out(&error.message)))
    }
}

/// Why the measure is not worked out again for each part and parameter, if it is not.
fn too_slow(analysis: &Analysis, measure: &str) -> Option<&'static str> {
    match analysis.interval(measure) {
        Some(_) => Some("each would take a simulation of its own"),
        None => (heaviest_group(analysis) > LEFT_OUT_BEYOND).then_some("a large group would be solved again for each"),
    }
}

/// The work of solving the hardest group, in states of a Markov chain.
fn heaviest_group(analysis: &Analysis) -> usize {
    let weight = |group: &Grounds| match group.how {
        How::Numerically { states, algorithm: Algorithm::Regenerative, .. } => 20 * states,
        How::Numerically { states, .. } => states,
        How::BySimulation { .. } => 0,
    };
    analysis.groups.iter().flatten().map(weight).max().unwrap_or(0)
}
