//! How each language becomes a component.

mod c;
mod javascript;
mod python;
mod rust;

use std::path::PathBuf;

use super::{Project, Tools};

#[derive(Clone, Copy, clap::ValueEnum)]
pub(crate) enum Language {
    Rust,
    Python,
    #[value(name = "javascript", alias = "js")]
    JavaScript,
    C,
}

impl Language {
    pub(super) const ALL: &[Self] = &[Self::Rust, Self::Python, Self::JavaScript, Self::C];

    /// The name of its folders among the assets.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Rust => "rust",
            Self::Python => "python",
            Self::JavaScript => "javascript",
            Self::C => "c",
        }
    }

    pub(super) fn main_file(self) -> &'static str {
        match self {
            Self::Rust => "Cargo.toml",
            Self::Python => "aspect.py",
            Self::JavaScript => "aspect.js",
            Self::C => "aspect.c",
        }
    }

    /// Gives the path of the component, which is somewhere in the project's own build folders.
    pub(super) fn compile(self, project: &Project, tools: &Tools) -> anyhow::Result<PathBuf> {
        match self {
            Self::Rust => rust::compile(project),
            Self::Python => python::compile(project, tools),
            Self::JavaScript => javascript::compile(project, tools),
            Self::C => c::compile(project, tools),
        }
    }
}
