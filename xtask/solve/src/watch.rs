//! Progress on a terminal, and Ctrl-C.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};
use signal_hook::consts::SIGINT;
use signal_hook::flag;

const REDRAW_EVERY: Duration = Duration::from_millis(100);

/// Observes a solver.
pub struct Watch {
    interrupted: Arc<AtomicBool>,
    /// Hidden unless standard error is a terminal.
    line: ProgressBar,
    drawn_at: Duration,
    draws: bool,
}

impl Watch {
    /// One that draws nothing and leaves Ctrl-C alone.
    pub fn silent() -> Self {
        Self {
            interrupted: Arc::default(),
            line: ProgressBar::hidden(),
            drawn_at: Duration::ZERO,
            draws: false,
        }
    }

    /// From here on, a first Ctrl-C stops the solver and a second one ends the process.
    pub(crate) fn new() -> std::io::Result<Self> {
        let interrupted = Arc::new(AtomicBool::new(false));
        flag::register_conditional_default(SIGINT, Arc::clone(&interrupted))?;
        flag::register(SIGINT, Arc::clone(&interrupted))?;
        Ok(Self { interrupted, line: ProgressBar::hidden(), drawn_at: Duration::ZERO, draws: true })
    }

    pub(crate) fn interrupted(&self) -> bool {
        self.interrupted.load(Ordering::Relaxed)
    }

    /// The body of every observer.
    pub(crate) fn observe(&mut self, elapsed: Duration, state: impl FnOnce() -> String) -> ControlFlow<()> {
        if self.draws && elapsed >= self.drawn_at + REDRAW_EVERY {
            if self.drawn_at.is_zero() {
                let style = ProgressStyle::with_template("{wide_msg}")
                    .unwrap_or_else(|_| ProgressStyle::default_spinner());
                self.line = ProgressBar::new_spinner().with_style(style);
            }
            self.drawn_at = elapsed;
            self.line.set_message(format!("{:.1} s  {}", elapsed.as_secs_f64(), state()));
        }
        if self.interrupted() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    pub(crate) fn clear(&mut self) {
        self.line.finish_and_clear();
        self.drawn_at = Duration::ZERO;
    }
}
