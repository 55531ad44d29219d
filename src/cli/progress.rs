//! Shows how long work is getting on: in one line on a terminal, and now and then in a log.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

use super::output::tell;

const SECONDS_BETWEEN_LOG_LINES: u64 = 30;
/// Work that ends sooner shows nothing.
const QUIET_AT_FIRST: Duration = Duration::from_millis(400);

#[derive(Clone)]
pub struct Progress {
    /// Draws nothing unless standard error is a terminal.
    line: ProgressBar,
    began: Instant,
    /// The last of the stretches of time that has had its line in the log.
    logged: Arc<AtomicU64>,
}

impl Progress {
    pub fn new() -> Self {
        let style = ProgressStyle::with_template("{spinner} {elapsed:>3}  {wide_msg}");
        let line = ProgressBar::new_spinner().with_style(style.unwrap_or_else(|_| ProgressStyle::default_spinner()));
        Self { line, began: Instant::now(), logged: Arc::default() }
    }

    pub fn show(&self, news: &str) {
        let elapsed = self.began.elapsed();
        if self.line.is_hidden() {
            let stretch = elapsed.as_secs() / SECONDS_BETWEEN_LOG_LINES;
            if self.logged.fetch_max(stretch, Ordering::Relaxed) < stretch {
                tell(&format!("After {} s: {news}\n", elapsed.as_secs()));
            }
        } else if elapsed > QUIET_AT_FIRST {
            if self.line.message().is_empty() {
                self.line.enable_steady_tick(Duration::from_millis(120));
            }
            self.line.set_message(news.to_owned());
        }
    }

    pub fn clear(&self) {
        self.line.finish_and_clear();
    }
}
