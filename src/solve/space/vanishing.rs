//! Follows the immediate transitions of one instant to the markings in which time passes again.

use foldhash::HashMap;

use super::rules::{Marking, RuleId, Rules};
use crate::solve::failure::Failure;
use crate::solve::markov::{Sparse, stationary};

/// Steps without a choice are simply taken; only after this many is the marking kept, to notice a loop.
const UNWATCHED_STEPS: usize = 1_000;
const MOST_STEPS: usize = 2_000_000;

/// A marking, and whether the timer that ran before the instant has been enabled throughout.
type Point = (Marking, bool);

pub(super) struct Instant<'a> {
    rules: &'a Rules,
    timer: Option<RuleId>,
    marking: Marking,
    timer_survives: bool,
    scratch: Marking,
    rivals: Vec<(RuleId, f64)>,
    steps: usize,
}

/// One way onward from a point where immediate transitions compete.
struct Branch {
    from: usize,
    rule: RuleId,
    probability: f64,
    counts: Vec<(u32, f64)>,
    end: End,
}

enum End {
    Fork(usize),
    Tangible(Point),
}

impl<'a> Instant<'a> {
    pub fn new(rules: &'a Rules) -> Self {
        let (marking, scratch) = (rules.initial.clone(), rules.initial.clone());
        Self { rules, timer: None, marking, timer_survives: false, scratch, rivals: Vec::new(), steps: 0 }
    }

    /// Spreads `flow` from `start` over the tangible markings, telling `arrive` whether `timer` still
    /// runs in each, and adds the firings on the way to `counts`.
    pub fn settle(
        &mut self,
        start: &Marking,
        timer: Option<RuleId>,
        flow: f64,
        counts: &mut Vec<(u32, f64)>,
        mut arrive: impl FnMut(&Marking, bool, f64),
    ) -> Result<(), Failure> {
        self.marking.raw.copy_from_slice(&start.raw);
        (self.timer, self.timer_survives, self.steps) = (timer, timer.is_some(), 0);
        if self.run(flow, counts)? {
            arrive(&self.marking, self.timer_survives, flow);
            return Ok(());
        }
        let (forks, branches) = self.branches()?;
        let visits = expected_visits(forks, &branches)?;
        for branch in branches {
            let flow = flow * visits[branch.from] * branch.probability;
            counts.extend(branch.counts.iter().map(|(rule, firings)| (*rule, firings * flow)));
            if let End::Tangible((marking, timer_survives)) = branch.end {
                arrive(&marking, timer_survives, flow);
            }
        }
        Ok(())
    }

    /// Fires while there is no choice, and says whether that ended in a tangible marking.
    fn run(&mut self, flow: f64, counts: &mut Vec<(u32, f64)>) -> Result<bool, Failure> {
        for step in 0.. {
            self.timer_survives &= self.timer.is_some_and(|timer| self.rules.degree(timer, &self.marking) > 0);
            self.rules.rivals(&self.marking, &mut self.rivals)?;
            match self.rivals[..] {
                [(rule, _)] if step < UNWATCHED_STEPS => self.fire(rule, flow, counts)?,
                _ => break,
            }
        }
        Ok(self.rivals.is_empty())
    }

    fn fire(&mut self, rule: RuleId, flow: f64, counts: &mut Vec<(u32, f64)>) -> Result<(), Failure> {
        self.steps += 1;
        if self.steps > MOST_STEPS {
            return Err(Failure::TimelessLoop(vec![rule]));
        }
        self.rules.fire(rule, &self.marking, &mut self.scratch)?;
        std::mem::swap(&mut self.marking, &mut self.scratch);
        self.rules.count(rule, flow, counts);
        Ok(())
    }

    /// The number of forks that can follow the present one, which is fork 0, and their branches in order.
    fn branches(&mut self) -> Result<(usize, Vec<Branch>), Failure> {
        let mut forks = vec![((self.marking.clone(), self.timer_survives), self.rivals.clone())];
        let mut numbers: HashMap<Point, usize> = HashMap::from_iter([(forks[0].0.clone(), 0)]);
        let mut branches = Vec::new();
        let mut from = 0;
        while from < forks.len() {
            let (point, rivals) = std::mem::take(&mut forks[from]);
            let total: f64 = rivals.iter().map(|(_, weight)| weight).sum();
            for (rule, weight) in rivals {
                self.marking.raw.copy_from_slice(&point.0.raw);
                self.timer_survives = point.1;
                let mut counts = Vec::new();
                self.fire(rule, 1.0, &mut counts)?;
                let tangible = self.run(1.0, &mut counts)?;
                let point = (self.marking.clone(), self.timer_survives);
                let end = if tangible {
                    End::Tangible(point)
                } else {
                    End::Fork(*numbers.entry(point).or_insert_with_key(|point| {
                        forks.push((point.clone(), self.rivals.clone()));
                        forks.len() - 1
                    }))
                };
                branches.push(Branch { from, rule, probability: weight / total, counts, end });
            }
            from += 1;
        }
        if let Some(trapped) = trapped_fork(forks.len(), &branches) {
            let (point, _) = numbers.into_iter().find(|(_, fork)| *fork == trapped).unwrap_or_default();
            return Err(self.describe_loop(point, branches.iter().filter(|branch| branch.from == trapped)));
        }
        Ok((forks.len(), branches))
    }

    /// Names the rules of an endless loop by walking some way around it.
    fn describe_loop<'b>(&mut self, point: Point, first: impl Iterator<Item = &'b Branch>) -> Failure {
        let mut rules: Vec<RuleId> = first.map(|branch| branch.rule).collect();
        (self.marking, self.steps) = (point.0, 0);
        for _ in 0..UNWATCHED_STEPS {
            let _ = self.rules.rivals(&self.marking, &mut self.rivals);
            let Some(&(rule, _)) = self.rivals.first() else { break };
            rules.push(rule);
            let _ = self.fire(rule, 0.0, &mut Vec::new());
        }
        rules.sort_unstable();
        rules.dedup();
        Failure::TimelessLoop(rules)
    }
}

/// The last fork from which no tangible marking can be reached.
fn trapped_fork(forks: usize, branches: &[Branch]) -> Option<usize> {
    let mut escapes = vec![false; forks];
    loop {
        let mut changed = false;
        for branch in branches.iter().rev() {
            let leads_out = match branch.end {
                End::Fork(to) => escapes[to],
                End::Tangible(_) => true,
            };
            changed |= leads_out && !std::mem::replace(&mut escapes[branch.from], true);
        }
        if !changed {
            return escapes.iter().rposition(|escapes| !escapes);
        }
    }
}

/// How often each fork is passed on the way from fork 0 to a tangible marking.
fn expected_visits(forks: usize, branches: &[Branch]) -> Result<Vec<f64>, Failure> {
    if branches.iter().all(|branch| !matches!(branch.end, End::Fork(to) if to <= branch.from)) {
        let mut visits = vec![0.0; forks];
        visits[0] = 1.0;
        for branch in branches {
            if let End::Fork(to) = branch.end {
                visits[to] += visits[branch.from] * branch.probability;
            }
        }
        return Ok(visits);
    }
    // With one more state that starts the instant again, visits are ratios of long-run probabilities.
    let mut chain = Sparse::default();
    for fork in branches.chunk_by(|a, b| a.from == b.from) {
        let target = |branch: &Branch| if let End::Fork(to) = branch.end { to as u32 } else { forks as u32 };
        chain.push_row(&mut fork.iter().map(|branch| (target(branch), branch.probability)).collect());
    }
    chain.push_row(&mut vec![(0, 1.0)]);
    let shares = stationary(&chain)?.probabilities;
    Ok(shares[..forks].iter().map(|share| share / shares[forks]).collect())
}
