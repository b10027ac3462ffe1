//! Where a problem is, with an excerpt that is safe to show.

use std::fmt;
use std::ops::Range;
use std::path::{Path, PathBuf};

use super::secrets::secrets_in;
use crate::text::printable;

/// A stretch of one line of a file or an expression.
#[derive(Clone, Debug, PartialEq)]
pub struct Place {
    pub(super) file: Option<PathBuf>,
    pub(super) line: usize,
    column: usize,
    excerpt: String,
    underline: Range<usize>,
}

impl Place {
    pub fn new(file: Option<&Path>, text: &str, span: Range<usize>) -> Self {
        const CONTEXT: usize = 100;
        let start = text.floor_char_boundary(span.start);
        let line_start = text[..start].rfind('\n').map_or(0, |at| at + 1);
        let line_end = text[start..]
            .find(['\r', '\n'])
            .map_or(text.len(), |at| start + at);
        let end = text.floor_char_boundary(span.end.clamp(start, line_end.min(start + CONTEXT)));
        let from = text
            .floor_char_boundary(start.saturating_sub(CONTEXT))
            .max(line_start);
        // The output of `check` ends up in the logs of builds.
        let secrets = secrets_in(&text[line_start..line_end]);
        let shown = |part: Range<usize>| {
            let offset = part.start - line_start;
            let masked = text[part].char_indices().map(|(at, c)| match c {
                _ if secrets.iter().any(|secret| secret.contains(&(offset + at))) => '*',
                '\t' => ' ',
                c => c,
            });
            printable(&masked.collect::<String>()).into_owned()
        };
        let to = text.floor_char_boundary(line_end.min(end + CONTEXT));
        let (before, marked) = (shown(from..start), shown(start..end));
        let after = shown(end..to) + if to < line_end { "…" } else { "" };
        let indent = before.chars().count();
        Self {
            file: file.map(Path::to_owned),
            line: text[..start].matches('\n').count() + 1,
            column: text[line_start..start].chars().count() + 1,
            underline: indent..indent + marked.chars().count().max(1),
            excerpt: before + &marked + &after,
        }
    }

    pub fn is_in_file(&self) -> bool {
        self.file.is_some()
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let number = self
            .file
            .as_ref()
            .map_or(String::new(), |_| self.line.to_string());
        let gutter = " ".repeat(number.len());
        if let Some(file) = &self.file {
            let file = file.to_string_lossy();
            writeln!(
                f,
                " {gutter}--> {}:{}:{}",
                printable(&file),
                self.line,
                self.column
            )?;
        }
        writeln!(f, " {number} | {}", self.excerpt)?;
        let (indent, marks) = (
            " ".repeat(self.underline.start),
            "^".repeat(self.underline.len()),
        );
        write!(f, " {gutter} | {indent}{marks}")
    }
}
