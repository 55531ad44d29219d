//! Decides how long a simulation goes on.
//!
//! It runs in rounds of growing size. Each round starts afresh and only the last one counts, so
//! stopping on a lucky streak cannot narrow an interval, and neither can a start that is too short.

use std::time::Instant;

use super::STREAMS;
use crate::solve::obstacle::Obstacle;
use crate::solve::settings::{Settings, Simulation};
use crate::words::count;

/// When to give up, if there is no limit on either the firings or the time.
const MOST_FIRINGS: u64 = 300_000_000;

pub(in crate::solve) struct Rounds<'a> {
    settings: &'a Settings,
    /// Counted from 0.
    pub(super) number: usize,
    /// How many times the size of the last round the next one is.
    pub(super) growth: f64,
    /// Whether the last round did much better than the one before.
    pub(super) is_improving: bool,
    /// The width that the last round reached.
    last_width: f64,
    firings: u64,
    began: Instant,
    round_began: Instant,
}

/// How far a round is from what was asked for.
#[derive(Clone, Copy)]
pub(in crate::solve) struct Verdict {
    /// The widest interval, as a multiple of its target.
    pub width: f64,
    /// Whether something has happened too seldom, or the results still drift.
    pub is_premature: bool,
}

impl<'a> Rounds<'a> {
    pub fn new(settings: &'a Settings) -> Self {
        let (began, last_width) = (Instant::now(), f64::INFINITY);
        Self { settings, number: 0, growth: 1.0, is_improving: true, last_width, firings: 0, began, round_began: began }
    }

    pub(super) fn simulation(&self) -> &'a Simulation {
        &self.settings.simulation
    }

    fn firings_left(&self) -> u64 {
        let Simulation { max_firings, time_limit, .. } = self.simulation();
        max_firings.unwrap_or(if time_limit.is_some() { u64::MAX } else { MOST_FIRINGS }).saturating_sub(self.firings)
    }

    /// Stops a stream whose round turns out far longer than was planned.
    pub(super) fn check(&self, firings_of_stream: u64) -> Result<(), Obstacle> {
        let is_late = || self.simulation().time_limit.is_some_and(|limit| self.began.elapsed() > limit);
        if firings_of_stream / 4 > self.firings_left() / STREAMS as u64 || is_late() {
            Err(Obstacle::TooFewFirings)
        } else {
            Ok(())
        }
    }

    /// Takes in a round of so many firings, and says whether there will be another.
    pub fn go_on(&mut self, firings: u64, Verdict { width, is_premature }: Verdict) -> bool {
        if width <= 1.0 && !is_premature {
            return false;
        }
        self.firings += firings;
        self.settings.progress.tell(|| {
            let reached = (100.0 * width * self.simulation().relative_error).min(100.0);
            let awaited = if width <= 1.0 { ", and waiting for rare events; `--time-limit` bounds that" } else { "" };
            format!("simulating: within {reached:.1} % after {}{awaited}", count(self.firings as usize, "firing"))
        });
        let seconds_left =
            self.simulation().time_limit.map(|limit| limit.saturating_sub(self.began.elapsed()).as_secs_f64());
        let by_time = seconds_left.map_or(f64::INFINITY, |left| 0.8 * left / self.round_began.elapsed().as_secs_f64());
        let affordable = by_time.min(self.firings_left() as f64 / firings.max(1) as f64);
        // An interval narrows with the square root of the firings.
        let wanted = (1.3 * width * width).max(if is_premature { 4.0 } else { 1.5 });
        // The round before the last is kept small, so that most of the work goes into the one that counts.
        let last = wanted.min(affordable);
        let growth = if last <= 16.0 { last } else { (last / 12.0).clamp(2.0, 8.0) };

        self.is_improving = width <= 1.0 || width < self.last_width / self.growth.powf(0.2) || width.is_infinite();
        (self.number, self.growth, self.last_width, self.round_began) =
            (self.number + 1, growth, width, Instant::now());
        growth >= 1.5 && self.number < 60
    }
}
