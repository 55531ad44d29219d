//! Gathers all that the HTML page shows.

use super::{Error, Project};
use crate::diagnostic::Code;
use crate::net::Net;
use crate::report::{self, Contents, LeftOut};
use crate::solve::{Algorithm, Grounds, How, Settings};
use crate::study::{self, Analysis, Importances, Ranking, Sensitivity, SensitivityRequest};
use crate::words::grouped;

/// The rankings solve a group dozens of times, which a report should not wait long for. These are in states.
const ROUGH_BEYOND: usize = 5_000;
const LEFT_OUT_BEYOND: usize = 200_000;
/// What the simulations for the parts' shares may take together, and each at least.
const MOST_FIRINGS: u64 = 60_000_000;
const FEWEST_FIRINGS: u64 = 200_000;
/// Enough to tell the parts that matter from those that do not.
const ROUGH_ERROR: f64 = 0.02;

impl Project {
    /// One HTML page that needs no other file, with the results and how they came about. `vary`
    /// adds a [`sweep`](Self::sweep). A requirement that is missed is an error among the diagnostics, and not here.
    pub fn report(&mut self, vary: &[(&str, &str)]) -> Result<String, Error> {
        let net = self.timed_net()?;
        let sweep = if vary.is_empty() { None } else { Some(self.sweep(vary)?) };
        let analysis = self.analyze_with_states(&self.system().map(report::drawn_machines).unwrap_or_default())?;
        let unrepaired = self.unrepaired_net()?;
        let curves =
            self.study(|this, notes| study::curves(this.subject(&net), &analysis, unrepaired.as_ref(), notes))?;
        let importances = (!analysis.parts.is_empty()).then(|| self.importances_in_time(&analysis));
        let sensitivity =
            ranked_measure(&net, &analysis).map(|measure| self.sensitivity_in_time(measure, &net, &analysis));
        let page = report::page(&Contents {
            file: &self.name,
            elaborated: self.checked().ok(),
            net: &net,
            analysis: &analysis,
            options: self.options.unusual(),
            importances,
            sensitivity,
            curves,
            sweep,
            diagnostics: &self.diagnostics,
            sources: &self.sources,
        });
        page.map_err(|error| self.fail(error))
    }

    /// The parts' shares of the downtime, unless they would cause a wait. If they fail, the page still stands.
    fn importances_in_time(&mut self, analysis: &Analysis) -> Result<Importances, LeftOut> {
        let left_out =
            |reason: &str| LeftOut(format!("The parts' shares of the downtime are left out, because {reason}."));
        if heaviest_group(analysis) > LEFT_OUT_BEYOND {
            let reason =
                "a large group would be solved again for each; `sysml2dspn importance` does so, in minutes or more";
            return Err(left_out(reason));
        }
        let settings = self.rough_simulation(analysis).map_err(|runs| {
            let reason = format!(
                "they take {} more simulations like this one; `sysml2dspn importance` runs them",
                grouped(runs)
            );
            left_out(&reason)
        })?;
        let (said, mut notes) = (self.diagnostics.clone(), Vec::new());
        let holdable = self.holdable(true);
        self.diagnostics = said;
        let holdable = holdable.map_err(|_| left_out("they cannot be worked out; `sysml2dspn importance` says why"))?;
        let importances = study::importances(&holdable, &settings, None, &mut notes);
        // Each simulated share shows its own interval, and nobody asked for a narrower one.
        let is_simulated = analysis.interval("unavailability").is_some();
        self.diagnostics.extend(notes.into_iter().filter(|note| !is_simulated || note.code != Code::Imprecise));
        importances.map_err(|error| left_out(&error.message))
    }

    /// Settings under which the simulations for the parts' shares are brief, or else how many they are.
    fn rough_simulation(&self, analysis: &Analysis) -> Result<Settings, usize> {
        let mut settings = self.options.solver.clone();
        let firings = analysis.groups.values().filter_map(|group| match group.how {
            How::BySimulation { firings, .. } => Some(firings),
            How::Numerically { .. } => None,
        });
        let Some(firings) = firings.max().filter(|_| analysis.interval("unavailability").is_some()) else {
            return Ok(settings);
        };
        let runs = self.system().map_or(1, study::most_solutions);
        let (each, simulation) = (MOST_FIRINGS / runs as u64, &mut settings.simulation);
        // A simulation grows with the square of its precision.
        let needed = firings as f64 * (simulation.relative_error / ROUGH_ERROR).min(1.0).powi(2);
        if needed.max(FEWEST_FIRINGS as f64) > each as f64 {
            return Err(runs);
        }
        simulation.relative_error = simulation.relative_error.max(ROUGH_ERROR);
        simulation.max_firings = Some((2 * firings).clamp(FEWEST_FIRINGS, each));
        Ok(settings)
    }

    /// The ranking of the parameters, unless it would cause a wait.
    fn sensitivity_in_time(&mut self, measure: &str, net: &Net, analysis: &Analysis) -> Result<Sensitivity, LeftOut> {
        let left_out = |reason: &str| LeftOut(format!("The ranking of the parameters is left out, because {reason}."));
        if analysis.interval(measure).is_some() {
            return Err(left_out(
                "the results were simulated. If a plain time such as `2 h` is meant as a mean, write `exp(2 h)`, which may \
                 spare the simulation. `sysml2dspn sensitivity --index range` ranks by 11 simulations for each parameter, \
                 which takes minutes or more",
            ));
        }
        let states = heaviest_group(analysis);
        if states > LEFT_OUT_BEYOND {
            let reason =
                "a large group would be solved again for each; `sysml2dspn sensitivity` does so, in minutes or more";
            return Err(left_out(reason));
        }
        let (ranking, time_unit, is_rough) = (&Ranking::default(), self.choices.time_unit, states > ROUGH_BEYOND);
        let (request, mut notes) =
            (SensitivityRequest { ranking, measure, ranges: &[], time_unit, is_rough }, Vec::new());
        let sensitivity = study::sensitivity(self.subject(net), &request, &mut notes);
        let mut sensitivity = sensitivity.map_err(|error| left_out(&error.message))?;
        sensitivity.drop_negligible();
        // The analysis has said what is assumed, with the figures of its own tolerance.
        self.diagnostics.extend(notes.into_iter().filter(|note| note.code != Code::Assumption));
        Ok(sensitivity)
    }
}

/// The availability, or else the response time or the first measure; of a system that gets stuck, the time until
/// its first outage. None if there is nothing to rank.
fn ranked_measure<'n>(net: &'n Net, analysis: &Analysis) -> Option<&'n str> {
    let names = || net.measures.iter().filter(|measure| measure.exported).map(|measure| measure.name.as_str());
    let usual = ["availability", "response_time"].into_iter().find(|wanted| names().any(|name| name == *wanted));
    let lifetime =
        (analysis.gets_stuck() && analysis.is_repaired && analysis.value("mttf") > Some(0.0)).then_some("mttf");
    lifetime.or(usual).or(names().next()).filter(|_| !net.parameters.is_empty())
}

/// The work of solving the hardest group, in states of a Markov chain.
fn heaviest_group(analysis: &Analysis) -> usize {
    let weight = |group: &Grounds| match group.how {
        How::Numerically { states, algorithm: Algorithm::Regenerative, .. } => 20 * states,
        How::Numerically { states, .. } => states,
        How::BySimulation { .. } => 0,
    };
    analysis.groups.values().map(weight).max().unwrap_or(0)
}
