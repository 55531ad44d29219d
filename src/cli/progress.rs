//! A line on the terminal that shows how long work is getting on.

use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

/// Work that ends sooner shows nothing.
const QUIET_AT_FIRST: Duration = Duration::from_millis(400);

#[derive(Clone)]
pub struct Progress {
    /// Draws nothing unless standard error is a terminal.
    line: ProgressBar,
    began: Instant,
}

impl Progress {
    pub fn new() -> Self {
        let style = ProgressStyle::with_template("{spinner} {elapsed:>3}  {wide_msg}");
        let line = ProgressBar::new_spinner().with_style(style.unwrap_or_else(|_| ProgressStyle::default_spinner()));
        Self { line, began: Instant::now() }
    }

    pub fn show(&self, news: &str) {
        if self.began.elapsed() > QUIET_AT_FIRST && !self.line.is_hidden() {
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
