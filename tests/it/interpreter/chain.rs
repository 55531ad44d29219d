//! The long-run behaviour of a machine, from the chain of the moments at which it forgets its past.

use std::collections::BTreeMap;

use super::diagram::Diagram;
use super::run::{Configuration, Course, Interpreter};

/// Keeps the test quick. The net of two instances has up to the square of this.
const MOST_CONFIGURATIONS: usize = 250;
/// Starting over at this rate makes every chain irreducible, and changes no result by more than a hair.
const RESTART: f64 = 1e-18;

pub struct LongRun {
    shares: Vec<(Configuration, f64)>,
    /// Per hour, for each transition.
    pub firings: Vec<f64>,
}

impl LongRun {
    pub fn share(&self, holds: impl Fn(&Configuration) -> bool) -> f64 {
        self.shares.iter().filter(|(now, _)| holds(now)).map(|(_, share)| share).sum()
    }
}

/// Courses, each with the number of the configuration in which it ends.
type Steps = Vec<(usize, Course)>;

struct Node {
    random: Steps,
    timer: Option<(f64, Steps)>,
}

/// What is expected between one moment without a past and the next.
struct Period {
    time: Vec<f64>,
    firings: Vec<f64>,
    next: Vec<f64>,
}

pub fn long_run(diagram: &Diagram) -> Option<LongRun> {
    let (configurations, nodes, start) = explore(&Interpreter(diagram))?;
    let transitions = diagram.transitions.len();
    let mut periods: Vec<_> = (0..nodes.len()).map(|first| period(&nodes, first, transitions)).collect();
    let length = |period: &Period| period.time.iter().sum::<f64>();
    for period in &mut periods {
        let restarts = RESTART * length(period);
        start.iter().for_each(|(to, course)| period.next[*to] += restarts * course.weight);
    }
    let visits = stationary(periods.iter().map(|period| period.next.clone()).collect());
    let total =
        |of: &dyn Fn(&Period) -> f64| periods.iter().zip(&visits).map(|(each, visits)| of(each) * visits).sum::<f64>();
    let hours = total(&length);
    let shares = (0..nodes.len()).map(|node| total(&|period| period.time[node]) / hours);
    Some(LongRun {
        shares: configurations.into_iter().zip(shares).collect(),
        firings: (0..transitions).map(|id| total(&|period| period.firings[id]) / hours).collect(),
    })
}

fn explore(interpreter: &Interpreter) -> Option<(Vec<Configuration>, Vec<Node>, Steps)> {
    let (mut configurations, mut numbers, mut nodes) = (Vec::new(), BTreeMap::new(), Vec::new());
    let mut number = |configurations: &mut Vec<Configuration>, courses: Vec<Course>| -> Steps {
        let mut add = |now: &Configuration| {
            configurations.push(now.clone());
            configurations.len() - 1
        };
        courses
            .into_iter()
            .map(|course| (*numbers.entry(course.now.clone()).or_insert_with_key(&mut add), course))
            .collect()
    };
    let start = number(&mut configurations, interpreter.start()?);
    while let Some(now) = configurations.get(nodes.len()).cloned() {
        let random = number(&mut configurations, interpreter.after_random_times(&now)?);
        let timer = match interpreter.timer(&now) {
            Some((_, time)) => Some((time, number(&mut configurations, interpreter.after_timer(&now)?))),
            None => None,
        };
        nodes.push(Node { random, timer });
        if configurations.len() > MOST_CONFIGURATIONS / (interpreter.0.instances as usize).pow(2) {
            return None;
        }
    }
    Some((configurations, nodes, start))
}

fn period(nodes: &[Node], first: usize, transitions: usize) -> Period {
    let (mut time, mut at_expiry) = (vec![0.0; nodes.len()], vec![0.0; nodes.len()]);
    match nodes[first].timer {
        None => time[first] = 1.0 / rate(&nodes[first]),
        Some((delay, _)) => (time, at_expiry) = while_timer_runs(nodes, first, delay),
    }
    let (mut firings, mut next) = (vec![0.0; transitions], vec![0.0; nodes.len()]);
    for (from, node) in nodes.iter().enumerate() {
        let random = node.random.iter().map(|step| (step, time[from]));
        let timed = node.timer.iter().flat_map(|(_, steps)| steps).map(|step| (step, at_expiry[from]));
        for ((to, course), exposure) in random.chain(timed) {
            course.fired.iter().for_each(|id| firings[*id] += exposure * course.weight);
            next[*to] += if course.keeps_timer { 0.0 } else { exposure * course.weight };
        }
    }
    Period { time, firings, next }
}

fn rate(node: &Node) -> f64 {
    node.random.iter().map(|(_, course)| course.weight).sum()
}

/// The time in each configuration, and the chance to be there when the timer runs out: uniformization (Jensen 1953).
fn while_timer_runs(nodes: &[Node], first: usize, delay: f64) -> (Vec<f64>, Vec<f64>) {
    let fastest = nodes.iter().map(rate).fold(0.0, f64::max);
    let [mut now, mut time, mut at_expiry] = [(); 3].map(|()| vec![0.0; nodes.len()]);
    let (mut poisson, mut tail) = ((-fastest * delay).exp(), 1.0);
    now[first] = 1.0;
    for jumps in 1..(2.0 * fastest * delay) as u32 + 30 {
        tail -= poisson;
        let mut then = now.clone();
        for (from, chance) in now.into_iter().enumerate().filter(|(_, chance)| *chance > 0.0) {
            at_expiry[from] += poisson * chance;
            time[from] += tail.max(0.0) * chance / fastest;
            for (to, course) in &nodes[from].random {
                let moved = chance * course.weight / fastest;
                then[from] -= moved;
                then[*to] += if course.keeps_timer { moved } else { 0.0 };
            }
        }
        (now, poisson) = (then, poisson * fastest * delay / f64::from(jumps));
    }
    (time, at_expiry)
}

/// Unnormalized, by the elimination of Grassmann, Taksar and Heyman (1985), which never subtracts.
fn stationary(mut chain: Vec<Vec<f64>>) -> Vec<f64> {
    for last in (1..chain.len()).rev() {
        let (rest, gone) = chain.split_at_mut(last);
        let out: f64 = gone[0][..last].iter().sum();
        for row in rest.iter_mut().filter(|row| row[last] > 0.0) {
            row[last] /= out;
            let through = row[last];
            row[..last].iter_mut().zip(&gone[0]).for_each(|(cell, onward)| *cell += through * onward);
        }
    }
    let mut visits = vec![1.0];
    for state in 1..chain.len() {
        visits.push(visits.iter().zip(&chain).map(|(visits, row)| visits * row[state]).sum());
    }
    visits
}
