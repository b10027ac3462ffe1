use std::ops::Range;

use unicode_width::UnicodeWidthStr;

/// The most characters shown before the place, of it, and after it.
const WINDOW: usize = 80;

/// Shows the line of `source` on which `range` starts, with the range underlined.
pub(super) fn render(
    source: &str,
    range: Range<usize>,
    message: &str,
    help: Option<&str>,
) -> String {
    let start = source.floor_char_boundary(range.start);
    let line_start = source[..start].rfind('\n').map_or(0, |at| at + 1);
    let line_end = source[start..]
        .find('\n')
        .map_or(source.len(), |at| start + at);
    let end = source.floor_char_boundary(range.end).clamp(start, line_end);

    let gutter = if source.trim_end().contains('\n') {
        format!("  {} | ", source[..start].matches('\n').count() + 1)
    } else {
        "  ".to_owned()
    };
    let before: String = clip(source[line_start..start].chars().rev())
        .chars()
        .rev()
        .collect();
    let marked = clip(source[start..end].chars());
    let after = clip(source[end..line_end].chars());

    let line = format!("{gutter}{before}{marked}{after}");
    let indent = " ".repeat(gutter.len() + before.width());
    let carets = "^".repeat(marked.width().max(1));
    let help = help
        .map(|help| format!("\nhelp: {help}"))
        .unwrap_or_default();
    format!("{message}\n{}\n{indent}{carets}{help}", line.trim_end())
}

/// The first characters, made safe for a terminal.
fn clip(mut chars: impl Iterator<Item = char>) -> String {
    let printable = |c: char| match c {
        _ if c.is_whitespace() => ' ',
        _ if c.is_control() => char::REPLACEMENT_CHARACTER,
        _ => c,
    };
    let mut shown: String = chars.by_ref().take(WINDOW).map(printable).collect();
    shown.extend(chars.next().map(|_| '…'));
    shown
}
