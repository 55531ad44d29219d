//! Replaces a time by exponential phases. That is exact for an Erlang time, and for any other an
//! approximation that keeps the mean, and the variance if there are enough phases.

use super::editor::Editor;
use super::moments::Moments;
use super::running::{interruptible, mismatch};
use super::{refuse, sentence};
use crate::diagnostic::{Code, Diagnostic, Diagnostics};
use crate::expr::{Condition, Constant, Number};
use crate::net::{Net, Servers, Timing, TransitionId};
use crate::words::{count, list, significant};

const MOST_PHASES: usize = 500_000;

/// Replaces every time that is not exponential by at most `phases` phases.
pub(crate) fn approximate(net: &mut Net, phases: u32, diagnostics: &mut Diagnostics) -> Result<(), Diagnostic> {
    let (mut chains, mut names) = (Vec::new(), Vec::new());
    for (id, transition) in net.transitions.iter_enumerated() {
        let Some(moments) = Moments::of(&transition.timing, &net.parameters) else { continue };
        let chain = Chain::fitting(&moments, phases as usize);
        if moments.erlang_phases != Some(chain.phases) {
            let (wanted, got) = (moments.squared_variation.sqrt(), chain.squared_variation().sqrt());
            let message = format!(
                "the time of {} is approximated by {} with its mean",
                transition.origin.describe(),
                count(chain.phases, "exponential phase"),
            );
            let [wanted, got] = [wanted, got].map(|variation| significant(100.0 * variation, 3));
            let hint = format!("its standard deviation is now {got} % of the mean, and was {wanted} %");
            diagnostics.push(Diagnostic::new(Code::Approximated, message).at(transition.origin.span).hint(hint));
            names.push(&transition.name);
        }
        chains.push((id, chain));
    }
    if !names.is_empty() {
        let most = count(phases as usize, "exponential phase");
        net.remarks.push(sentence(&format!(
            "this net is an approximation: at most {most} stand for the time of {}",
            list(names)
        )));
    }
    unfold(net, chains, "give `--phases` a smaller number")
}

/// Replaces the Erlang times by their phases.
pub(super) fn unfold_erlangs(net: &mut Net) -> Result<(), Diagnostic> {
    let chains = net.transitions.iter_enumerated().filter_map(|(id, transition)| {
        let moments = Moments::of(&transition.timing, &net.parameters)?;
        Some((id, Chain::erlang(moments.erlang_phases?, moments.mean)))
    });
    let chains: Vec<_> = chains.collect();
    if !chains.is_empty() {
        let names = list(chains.iter().map(|(id, _)| &net.transitions[*id].name));
        net.remarks.push(format!("The Erlang time of {names} is written as its phases, whose number is fixed."));
    }
    unfold(net, chains, "`--phases 20` approximates an Erlang time by fewer")
}

/// Phases in series, all alike but for the last. After the first, the time may end early (Cox 1955).
struct Chain {
    mean: Constant,
    phases: usize,
    /// The rate of each phase but the last, and that of the last, times the mean of the whole.
    speed: f64,
    last_speed: f64,
    /// The probability of going on after the first phase.
    onward: f64,
}

impl Chain {
    fn erlang(phases: usize, mean: Constant) -> Self {
        Self { mean, phases, speed: phases as f64, last_speed: phases as f64, onward: 1.0 }
    }

    fn fitting(moments: &Moments, most: usize) -> Self {
        let (mean, variation) = (moments.mean.clone(), moments.squared_variation);
        if variation > 1.0 && variation.is_finite() && most > 1 {
            // Marie (1980).
            return Self { mean, phases: 2, speed: 2.0, last_speed: 1.0 / variation, onward: 0.5 / variation };
        }
        let k = (1.0 / variation - 1e-9).ceil().max(1.0);
        let excess = k * variation - 1.0;
        if k > most as f64 || k == 1.0 || excess < 1e-9 {
            return Self::erlang(k.min(most as f64) as usize, mean);
        }
        let (speed, last_speed) = (k / (1.0 - (excess / (k - 1.0)).sqrt()), k / (1.0 + (excess * (k - 1.0)).sqrt()));
        Self { mean, phases: k as usize, speed, last_speed, onward: 1.0 }
    }

    fn squared_variation(&self) -> f64 {
        if self.phases == 1 {
            return 1.0;
        }
        // The mean and the variance of what follows the first phase.
        let between = (self.phases - 2) as f64;
        let mean = between / self.speed + 1.0 / self.last_speed;
        let variance = between * self.speed.powi(-2) + self.last_speed.powi(-2);
        self.speed.powi(-2) + self.onward * (variance + (1.0 - self.onward) * mean * mean)
    }
}

fn unfold(net: &mut Net, chains: Vec<(TransitionId, Chain)>, remedy: &str) -> Result<(), Diagnostic> {
    let mut phases = 0_usize;
    for (id, chain) in &chains {
        phases = phases.saturating_add(chain.phases);
        if phases > MOST_PHASES {
            let reason = format!("and the other times need more than {} in all", count(MOST_PHASES, "phase"));
            return Err(refuse(&net.transitions[*id], &reason).hint(remedy));
        }
    }
    let interruptible = interruptible(net);
    let mut editor = Editor::new(net);
    chains.iter().for_each(|(id, chain)| add_phases(&mut editor, *id, chain, interruptible[*id]));
    editor.finish();
    Ok(())
}

/// Each running timer is a token that passes through the phases, beside the net's own tokens, and
/// the transition fires when one leaves the last. Urgent transitions start and cancel the timers.
fn add_phases(editor: &mut Editor, id: TransitionId, chain: &Chain, can_cancel: bool) {
    let transition = editor.turn_to(id);
    let (name, is_single) = (&transition.name, *transition.timing.servers() == Servers::SINGLE);
    let exponential = |speed: f64, servers| Timing::Exponential {
        rate: (Number::literal(speed) / chain.mean.clone()).widen(),
        servers,
    };
    if chain.phases == 1 {
        editor.net.transitions[id].timing = exponential(chain.last_speed, transition.timing.servers().clone());
        return;
    }
    let passing = |speed| exponential(speed, if is_single { Servers::SINGLE } else { Servers::Infinite });
    let running = editor.place(&format!("{name} running"), Number::ZERO);
    let phases: Vec<_> = (1..=chain.phases).map(|n| editor.place(&format!("{name} phase {n}"), Number::ZERO)).collect();

    let ([too_few, too_many], priority) = (mismatch(Number::Variable(running), &transition), editor.urgent);
    editor.transition(&format!("{name} start"), Timing::immediate(priority), too_few, &[], &[running, phases[0]]);
    for (n, &phase) in (1..).zip(&phases) {
        if let Some(&next) = phases.get(n) {
            let timing = passing(chain.speed * if n == 1 { chain.onward } else { 1.0 });
            editor.transition(&format!("{name} step {n}"), timing, Condition::TRUE, &[phase], &[next]);
        }
        if can_cancel {
            let timing =
                Timing::Immediate { priority, weight: if is_single { Number::ONE } else { Number::Variable(phase) } };
            editor.transition(&format!("{name} cancel {n}"), timing, too_many.clone(), &[running, phase], &[]);
        }
    }
    // No phase holds more timers than the transition's own inputs allow, so it alone sets the degree.
    let last = (passing(chain.last_speed), vec![running, phases[chain.phases - 1]]);
    let early = (chain.onward < 1.0).then(|| (passing(chain.speed * (1.0 - chain.onward)), vec![running, phases[0]]));
    editor.split(id, [last].into_iter().chain(early).collect());
}
