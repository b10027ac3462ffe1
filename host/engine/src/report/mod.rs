//! What a host can tell about itself: what is woven where, why, and what looks wrong.

mod check;
mod explain;
mod inspect;
mod model;
mod status;
mod why;

pub use self::explain::{AdviceReport, MethodReport};
pub use self::inspect::{ComponentReport, DeclaredAdvice, DeclaredIntroduction, inspect};
pub use self::status::{AspectStatus, Status};
pub use self::why::Verdict;
