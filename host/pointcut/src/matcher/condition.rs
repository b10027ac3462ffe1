//! What is left of a pointcut once the method is known.

use std::fmt;
use std::sync::Arc;

use crate::syntax::ast::Expr;
use crate::syntax::write_separated;

/// Whether a pointcut selects the calls of one method.
#[derive(Clone, Debug, PartialEq)]
pub enum Match {
    /// No call.
    Never,
    /// Every call.
    Always,
    /// The calls for which the condition holds. Only `cflow` and `cflowbelow` lead to this.
    When(Condition),
}

/// A test of the calls that enclose a call. It displays as a pointcut made of `cflowbelow`.
#[derive(Clone, Debug, PartialEq)]
pub struct Condition(Test);

#[derive(Clone, Debug, PartialEq)]
enum Test {
    Below { flow: usize, written: Arc<Expr> },
    Not(Box<Test>),
    All(Vec<Test>),
    Any(Vec<Test>),
}

impl Condition {
    /// Tests one call. `below(i)` says whether a call that encloses it, not the call itself, has
    /// opened flow `i` of the [`Matcher`](crate::Matcher).
    pub fn holds(&self, below: &dyn Fn(usize) -> bool) -> bool {
        self.0.holds(below)
    }
}

impl Test {
    fn holds(&self, below: &dyn Fn(usize) -> bool) -> bool {
        match self {
            Self::Below { flow, .. } => below(*flow),
            Self::Not(test) => !test.holds(below),
            Self::All(tests) => tests.iter().all(|test| test.holds(below)),
            Self::Any(tests) => tests.iter().any(|test| test.holds(below)),
        }
    }

    fn as_operand(&self) -> impl fmt::Display {
        fmt::from_fn(move |f| match self {
            Self::All(_) | Self::Any(_) => write!(f, "({self})"),
            _ => write!(f, "{self}"),
        })
    }
}

impl fmt::Display for Test {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Below { written, .. } => write!(f, "cflowbelow({written})"),
            Self::Not(test) => write!(f, "!{}", test.as_operand()),
            Self::All(tests) => write_separated(f, tests.iter().map(Self::as_operand), " && "),
            Self::Any(tests) => write_separated(f, tests.iter().map(Self::as_operand), " || "),
        }
    }
}

impl fmt::Display for Condition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl Match {
    pub(super) fn known(matches: bool) -> Self {
        if matches { Self::Always } else { Self::Never }
    }

    pub(super) fn below(flow: usize, written: &Arc<Expr>) -> Self {
        Self::When(Condition(Test::Below {
            flow,
            written: Arc::clone(written),
        }))
    }

    pub(super) fn negated(self) -> Self {
        match self {
            Self::Never => Self::Always,
            Self::Always => Self::Never,
            Self::When(Condition(Test::Not(test))) => Self::When(Condition(*test)),
            Self::When(Condition(test)) => Self::When(Condition(Test::Not(Box::new(test)))),
        }
    }

    pub(super) fn all(operands: impl IntoIterator<Item = Self>) -> Self {
        Self::combine(operands, Self::Never, Test::All)
    }

    pub(super) fn any(operands: impl IntoIterator<Item = Self>) -> Self {
        Self::combine(operands, Self::Always, Test::Any)
    }

    /// Stops at the first operand that is `decisive`.
    fn combine(
        operands: impl IntoIterator<Item = Self>,
        decisive: Self,
        join: fn(Vec<Test>) -> Test,
    ) -> Self {
        let mut open = Vec::new();
        for operand in operands {
            match operand {
                Self::When(Condition(test)) => open.push(test),
                _ if operand == decisive => return decisive,
                _ => {}
            }
        }
        match open.len() {
            0 => decisive.negated(),
            1 => Self::When(Condition(open.remove(0))),
            _ => Self::When(Condition(join(open))),
        }
    }
}
