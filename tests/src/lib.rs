//! What the end-to-end tests share.

#![expect(
    clippy::unwrap_used,
    reason = "a test should fail where its set-up does"
)]

pub mod chains;
mod logs;
mod project;
pub mod recorded;

use std::time::{Duration, Instant};

pub use self::logs::Logs;
pub use self::project::{Project, component, root, variant};

/// Asserts that the text of `$text` holds each part.
#[macro_export]
macro_rules! assert_contains {
    ($text:expr, $($part:expr),+ $(,)?) => {{
        let text = $text.to_string();
        $(assert!(text.contains(&*$part), "`{}` is not in:\n{text}", $part);)+
    }};
}

/// Waits for something that another thread or process brings about.
#[track_caller]
pub fn eventually(what: &str, mut holds: impl FnMut() -> bool) {
    let deadline = Instant::now() + Duration::from_secs(60);
    while !holds() {
        assert!(Instant::now() < deadline, "it never happened that {what}");
        std::thread::sleep(Duration::from_millis(10));
    }
}
