/// Why a service does not fit the known types.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ModelError {
    /// A service or interface names an interface that is not declared.
    #[error("`{used_by}` names the unknown interface `{name}`{}", hint(.suggestion.as_deref()))]
    #[non_exhaustive]
    UnknownInterface {
        /// The name as written.
        name: String,
        /// The service or interface that names it.
        used_by: String,
        /// A known interface with a similar name.
        suggestion: Option<String>,
    },
    /// An interface extends itself.
    #[error("interfaces extend each other in a cycle: {}", .path.join(" -> "))]
    #[non_exhaustive]
    Cycle {
        /// The interfaces on the cycle, with the first repeated at the end.
        path: Vec<String>,
    },
    /// Two unrelated interfaces give one method name different signatures.
    #[error(
        "`{service}` inherits the method `{method}` from `{first}` and `{second}` with different signatures"
    )]
    #[non_exhaustive]
    ConflictingSignatures {
        /// The service that implements both.
        service: String,
        /// The method's name.
        method: String,
        /// One of the interfaces.
        first: String,
        /// The other.
        second: String,
    },
    /// An introduced interface would replace a method of the service.
    #[error("cannot introduce `{interface}`: `{service}` already has a method `{method}`")]
    #[non_exhaustive]
    IntroductionClash {
        /// The service.
        service: String,
        /// The method's name.
        method: String,
        /// The introduced interface.
        interface: String,
    },
}

fn hint(suggestion: Option<&str>) -> String {
    suggestion
        .map(|name| format!("; {}", crate::diagnostic::did_you_mean(name)))
        .unwrap_or_default()
}
