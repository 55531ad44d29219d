//! Follows the immediate transitions of one instant to the markings in which time passes again.

use foldhash::HashMap;

use super::candidates::{Bits, Candidates};
use crate::net::PlaceId;
use crate::solve::effort::Effort;
use crate::solve::firing::{Marking, Rules};
use crate::solve::markov::{Sparse, stationary};
use crate::solve::obstacle::Obstacle;
use crate::solve::slice::RuleId;

/// Steps without a choice are simply taken; only after this many is the marking kept, to notice a loop.
const UNWATCHED_STEPS: usize = 1_000;
const MOST_STEPS: usize = 2_000_000;
/// Bounds the memory of one instant, in token counts kept.
const MOST_KEPT: usize = 50_000_000;

/// Counted rules, by their raw ids, each with a number of firings.
pub(super) type Counts = Vec<(u32, f64)>;

/// Plays one instant after another, reusing its buffers.
pub(super) struct Instant<'a> {
    rules: &'a Rules,
    effort: &'a Effort<'a>,
    candidates: Candidates<'a>,
    timer: Option<RuleId>,
    marking: Marking,
    /// Whether the timer that ran before the instant has been enabled throughout.
    timer_survives: bool,
    /// The places that the instant may have changed.
    changed: Vec<PlaceId>,
    rivals: Vec<(RuleId, f64)>,
    steps: usize,
}

/// A tangible marking at which an instant ends.
pub(super) struct Arrival<'a> {
    pub marking: &'a Marking,
    /// If they are known, the only places in which it can differ from the marking before the instant.
    pub changed: Option<&'a [PlaceId]>,
    pub timer_survives: bool,
    pub flow: f64,
}

/// How far an instant has got.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Point {
    marking: Marking,
    timer_survives: bool,
}

/// A point where immediate transitions compete.
#[derive(Default)]
struct Fork {
    point: Point,
    rivals: Vec<(RuleId, f64)>,
    candidates: Bits,
}

/// One way onward from a fork.
struct Branch {
    from: usize,
    rule: RuleId,
    probability: f64,
    counts: Counts,
    end: End,
}

enum End {
    Fork(usize),
    Tangible(Point),
}

impl<'a> Instant<'a> {
    pub fn new(rules: &'a Rules, effort: &'a Effort<'a>) -> Self {
        let (changed, rivals) = Default::default();
        let (candidates, marking) = (Candidates::new(rules), rules.initial.clone());
        Self { rules, effort, candidates, timer: None, marking, timer_survives: false, changed, rivals, steps: 0 }
    }

    /// The first instant, which starts in the initial marking.
    pub fn begin(&mut self, arrive: impl FnMut(Arrival)) -> Result<(), Obstacle> {
        self.candidates.add_all();
        self.settle(1.0, &mut Vec::new(), arrive)
    }

    /// Starts an instant in which `rule` fires in a tangible marking while `timer` runs, and gives the
    /// marking after that.
    #[inline]
    pub fn open(&mut self, tangible: &Marking, rule: RuleId, timer: Option<RuleId>) -> Result<&Marking, Obstacle> {
        self.marking.raw.copy_from_slice(&tangible.raw);
        (self.timer, self.timer_survives, self.steps) = (timer, timer.is_some(), 0);
        self.changed.clear();
        self.fire(rule)?;
        Ok(&self.marking)
    }

    /// Spreads `flow` over the tangible markings that can follow, and adds the firings on the way to `counts`.
    #[inline]
    pub fn settle(&mut self, flow: f64, counts: &mut Counts, mut arrive: impl FnMut(Arrival)) -> Result<(), Obstacle> {
        if self.run(flow, counts)? {
            let changed = Some(&self.changed[..]);
            arrive(Arrival { marking: &self.marking, changed, timer_survives: self.timer_survives, flow });
            return Ok(());
        }
        let (forks, branches) = self.branches()?;
        self.effort.spend((branches.len() * (300 + 2 * self.marking.len())) as f64)?;
        let visits = expected_visits(forks, &branches, self.effort)?;
        for branch in branches {
            let flow = flow * visits[branch.from] * branch.probability;
            counts.extend(branch.counts.iter().map(|(rule, firings)| (*rule, firings * flow)));
            if let End::Tangible(Point { marking, timer_survives }) = branch.end {
                arrive(Arrival { marking: &marking, changed: None, timer_survives, flow });
            }
        }
        Ok(())
    }

    /// Fires while there is no choice, and says whether that ended in a tangible marking.
    #[inline]
    fn run(&mut self, flow: f64, counts: &mut Counts) -> Result<bool, Obstacle> {
        for step in 0.. {
            self.candidates.rivals(&self.marking, &mut self.rivals)?;
            match self.rivals[..] {
                [(rule, _)] if step < UNWATCHED_STEPS => {
                    self.fire(rule)?;
                    counts.extend(self.rules.is_counted(rule).then_some((rule.raw(), flow)));
                }
                _ => break,
            }
        }
        Ok(self.rivals.is_empty())
    }

    #[inline]
    fn fire(&mut self, rule: RuleId) -> Result<(), Obstacle> {
        self.steps += 1;
        if self.steps > MOST_STEPS {
            return Err(Obstacle::TimelessLoop(vec![rule]));
        }
        self.rules.fire(rule, &mut self.marking)?;
        self.rules.changes(rule).iter().for_each(|place| self.changed.push(*place));
        self.candidates.add_readers_of(self.rules.changes(rule));
        self.timer_survives =
            self.timer_survives && self.timer.is_some_and(|timer| self.rules.degree(timer, &self.marking) > 0);
        Ok(())
    }

    fn point(&self) -> Point {
        Point { marking: self.marking.clone(), timer_survives: self.timer_survives }
    }

    fn fork_here(&self) -> Fork {
        Fork { point: self.point(), rivals: self.rivals.clone(), candidates: self.candidates.bits.clone() }
    }

    /// The number of forks that can follow the present one, which is fork 0, and their branches in order.
    fn branches(&mut self) -> Result<(usize, Vec<Branch>), Obstacle> {
        let mut forks = vec![self.fork_here()];
        let mut numbers: HashMap<Point, usize> = HashMap::from_iter([(forks[0].point.clone(), 0)]);
        let mut branches = Vec::new();
        let mut from = 0;
        while from < forks.len() {
            let Fork { point, rivals, candidates } = std::mem::take(&mut forks[from]);
            let total: f64 = rivals.iter().map(|(_, weight)| weight).sum();
            for (rule, weight) in rivals {
                if branches.len() * (self.marking.len() + 50) > MOST_KEPT {
                    return Err(Obstacle::TooManyOrders(rule));
                }
                self.marking.raw.copy_from_slice(&point.marking.raw);
                self.timer_survives = point.timer_survives;
                self.candidates.bits.copy_from_slice(&candidates);
                self.changed.clear();
                let mut counts = Vec::from_iter(self.rules.is_counted(rule).then_some((rule.raw(), 1.0)));
                self.fire(rule)?;
                let tangible = self.run(1.0, &mut counts)?;
                let point = self.point();
                let end = if tangible {
                    End::Tangible(point)
                } else {
                    End::Fork(*numbers.entry(point).or_insert_with(|| {
                        forks.push(self.fork_here());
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
    fn describe_loop<'b>(&mut self, point: Point, first: impl Iterator<Item = &'b Branch>) -> Obstacle {
        let mut rules: Vec<RuleId> = first.map(|branch| branch.rule).collect();
        (self.marking, self.steps) = (point.marking, 0);
        self.candidates.add_all();
        for _ in 0..UNWATCHED_STEPS {
            let _ = self.candidates.rivals(&self.marking, &mut self.rivals);
            let Some(&(rule, _)) = self.rivals.first() else { break };
            rules.push(rule);
            let _ = self.fire(rule);
        }
        Obstacle::TimelessLoop(rules)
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
fn expected_visits(forks: usize, branches: &[Branch], effort: &Effort) -> Result<Vec<f64>, Obstacle> {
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
    let inflows = Sparse::collect(forks + 1, |add| {
        for branch in branches {
            let to = if let End::Fork(to) = branch.end { to } else { forks };
            if to != branch.from {
                add(to, branch.from, branch.probability);
            }
        }
        add(0, forks, 1.0);
    });
    let shares = stationary(&inflows, effort)?;
    Ok(shares[..forks].iter().map(|share| share / shares[forks]).collect())
}
