//! Replaces a time by exponential phases. That is exact for an Erlang time, and for any other an
//! approximation that keeps the mean, and the variance if there are enough phases.

use statrs::function::{erf::erfc, gamma::gamma};

use super::editor::Editor;
use super::timers::{Rivalry, mismatch};
use super::{refuse, sentence};
use crate::diagnostic::{Code, Diagnostic, Diagnostics};
use crate::expr::{Condition, Constant, Family, Number, Parameters};
use crate::net::{Net, Servers, Timing, TransitionId};
use crate::words::{count, list, significant};

const MOST_PHASES: usize = 500_000;

/// Replaces every time that is not exponential by at most `phases` phases.
pub(crate) fn approximate(net: &mut Net, phases: u32, diagnostics: &mut Diagnostics) -> Result<(), Diagnostic> {
    let (mut chains, mut names) = (Vec::new(), Vec::new());
    for (id, transition) in net.transitions.iter_enumerated() {
        let Some(moments) = Moments::of(&transition.timing, &net.parameters) else { continue };
        let chain = Chain::fitting(&moments, phases as usize);
        if moments.erlang_phases != Some(chain.shares.len()) {
            let (wanted, got) = (moments.squared_variation.sqrt(), chain.squared_variation().sqrt());
            let message = format!(
                "the time of {} is approximated by {} with its mean",
                transition.origin.describe(),
                count(chain.shares.len(), "exponential phase"),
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
    unfold(net, chains)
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
    unfold(net, chains)
}

pub(super) fn is_erlang(timing: &Timing, parameters: &Parameters) -> bool {
    Moments::of(timing, parameters).is_some_and(|moments| moments.erlang_phases.is_some())
}

/// The mean of a time that is not exponential.
pub(super) fn mean_time(timing: &Timing, parameters: &Parameters) -> Option<Constant> {
    Moments::of(timing, parameters).map(|moments| moments.mean)
}

struct Moments {
    mean: Constant,
    /// The variance over the square of the mean.
    squared_variation: f64,
    erlang_phases: Option<usize>,
}

impl Moments {
    fn of(timing: &Timing, parameters: &Parameters) -> Option<Self> {
        let distribution = match timing {
            Timing::General { distribution, .. } => distribution,
            Timing::Deterministic { delay, .. } => {
                return Some(Self { mean: delay.clone(), squared_variation: 0.0, erlang_phases: None });
            }
            _ => return None,
        };
        let (arguments, values) = (&distribution.arguments, distribution.values(parameters));
        let average = || Number::sum(arguments.iter().cloned()) / Number::literal(values.len() as f64);
        let (a, b) = (values[0], values[1]);
        let (mean, squared_variation) = match distribution.family {
            Family::Uniform => (average(), ((b - a) / (b + a)).powi(2) / 3.0),
            Family::Triangular => {
                let c = values[2];
                (average(), (a * a + b * b + c * c - a * b - a * c - b * c) / (2.0 * (a + b + c).powi(2)))
            }
            Family::Erlang | Family::Gamma => (arguments[1].clone(), 1.0 / a),
            Family::Lognormal => (arguments[0].clone(), (b / a).powi(2)),
            Family::Weibull => {
                let first = gamma(1.0 + 1.0 / a);
                (Number::literal(first) * arguments[1].clone(), gamma(1.0 + 2.0 / a) / first.powi(2) - 1.0)
            }
            // Cut off below zero.
            Family::Normal => {
                let z = a / b;
                let shift = (2.0 / std::f64::consts::PI).sqrt() * (-z * z / 2.0).exp() / erfc(-z / 2_f64.sqrt());
                let mean = arguments[0].clone() + Number::literal(shift) * arguments[1].clone();
                (mean, (1.0 - z * shift - shift * shift) / (z + shift).powi(2))
            }
        };
        let is_erlang = matches!(distribution.family, Family::Erlang | Family::Gamma) && a.fract() == 0.0;
        Some(Self {
            mean,
            squared_variation,
            erlang_phases: (is_erlang && a <= MOST_PHASES as f64).then_some(a as usize),
        })
    }
}

/// Phases in series. After the first, the time may end early (Cox 1955).
struct Chain {
    mean: Constant,
    /// For each phase, its rate times the mean of the whole.
    shares: Vec<f64>,
    /// The probability of going on after the first phase.
    onward: f64,
}

impl Chain {
    fn erlang(phases: usize, mean: Constant) -> Self {
        Self { mean, shares: vec![phases as f64; phases], onward: 1.0 }
    }

    fn fitting(moments: &Moments, most: usize) -> Self {
        let (mean, variation) = (moments.mean.clone(), moments.squared_variation);
        if variation > 1.0 && variation.is_finite() && most > 1 {
            // Marie (1980).
            return Self { mean, shares: vec![2.0, 1.0 / variation], onward: 0.5 / variation };
        }
        let k = (1.0 / variation - 1e-9).ceil().max(1.0);
        let excess = k * variation - 1.0;
        if k > most as f64 || k == 1.0 || excess < 1e-9 {
            return Self::erlang(k.min(most as f64) as usize, mean);
        }
        // Equal phases and a longer last one.
        let mut shares = vec![k / (1.0 - (excess / (k - 1.0)).sqrt()); k as usize - 1];
        shares.push(k / (1.0 + (excess * (k - 1.0)).sqrt()));
        Self { mean, shares, onward: 1.0 }
    }

    fn squared_variation(&self) -> f64 {
        let rest = || self.shares[1..].iter().map(|share| 1.0 / share);
        let (mean, variance) = (rest().sum::<f64>(), rest().map(|mean| mean * mean).sum::<f64>());
        self.shares[0].powi(-2) + self.onward * (variance + (1.0 - self.onward) * mean * mean)
    }
}

fn unfold(net: &mut Net, chains: Vec<(TransitionId, Chain)>) -> Result<(), Diagnostic> {
    if let Some((id, _)) =
        chains.first().filter(|_| chains.iter().map(|(_, it)| it.shares.len()).sum::<usize>() > MOST_PHASES)
    {
        let reason = format!("and the other times need more than {} in all", count(MOST_PHASES, "phase"));
        return Err(refuse(&net.transitions[*id], &reason).hint("give `--phases` a smaller number"));
    }
    let rivalry = Rivalry::of(net);
    let mut editor = Editor::new(net);
    chains.iter().for_each(|(id, chain)| add_phases(&mut editor, *id, chain, rivalry.can_interrupt(*id)));
    editor.finish();
    Ok(())
}

/// Each running timer is a token that passes through the phases, beside the net's own tokens, and
/// the transition fires when one leaves the last. Urgent transitions start and cancel the timers.
fn add_phases(editor: &mut Editor, id: TransitionId, chain: &Chain, can_cancel: bool) {
    let transition = editor.net.transitions[id].clone();
    let (name, origin, servers) = (&transition.name, &transition.origin, transition.timing.servers());
    let rate = |share: f64| (Number::literal(share) / chain.mean.clone()).widen();
    if let [share] = chain.shares[..] {
        return editor
            .split(id, vec![(Timing::Exponential { rate: rate(share), servers: servers.clone() }, Vec::new())]);
    }
    let servers = if *servers == Servers::SINGLE { Servers::SINGLE } else { Servers::Infinite };
    let passing = |share| Timing::Exponential { rate: rate(share), servers: servers.clone() };
    let running = editor.place(&format!("{name} running"), Number::ZERO, origin);
    let phase = |n| editor.place(&format!("{name} phase {n}"), Number::ZERO, origin);
    let phases: Vec<_> = (1..=chain.shares.len()).map(phase).collect();

    let ([too_few, too_many], priority) = (mismatch(Number::Variable(running), &transition), editor.urgent);
    editor.transition(
        (&format!("{name} start"), origin),
        Timing::immediate(priority),
        too_few,
        [&[], &[running, phases[0]]],
    );
    for (index, (phase, share)) in phases.iter().zip(&chain.shares).enumerate() {
        if let Some(next) = phases.get(index + 1) {
            let timing = passing(share * if index == 0 { chain.onward } else { 1.0 });
            editor.transition(
                (&format!("{name} step {}", index + 1), origin),
                timing,
                Condition::TRUE,
                [&[*phase], &[*next]],
            );
        }
        if can_cancel {
            let weight = if servers == Servers::SINGLE { Number::ONE } else { Number::Variable(*phase) };
            let label = (&*format!("{name} cancel {}", index + 1), origin);
            editor.transition(
                label,
                Timing::Immediate { priority, weight },
                too_many.clone(),
                [&[running, *phase], &[]],
            );
        }
    }
    // No phase holds more timers than the transition's own inputs allow, so it alone sets the degree.
    let ending =
        |index: usize, probability: f64| (passing(chain.shares[index] * probability), vec![running, phases[index]]);
    let early = (chain.onward < 1.0).then(|| ending(0, 1.0 - chain.onward));
    editor.split(id, [ending(phases.len() - 1, 1.0)].into_iter().chain(early).collect());
}
