//! The answers that were recorded from Spring AOP.

use std::path::PathBuf;

use serde::de::DeserializeOwned;

/// The path of a data file, in `CONFORMANCE_DIR` or else in the project's own copy.
pub fn data(file: &str) -> PathBuf {
    let own = || crate::root().join("tests/conformance/data");
    // Tests run in their package's folder, and people give paths from the repository's.
    std::env::var_os("CONFORMANCE_DIR")
        .map_or_else(own, |dir| crate::root().join(dir))
        .join(file)
}

/// The lines of a data file.
pub fn cases<T: DeserializeOwned>(file: &str) -> Vec<T> {
    let text = std::fs::read_to_string(data(file)).expect("the data file is readable");
    let lines = text.lines().filter(|line| !line.trim().is_empty());
    let cases: Vec<T> = lines
        .map(|line| serde_json::from_str(line).expect("a line is one case"))
        .collect();
    assert!(!cases.is_empty(), "{file} has no cases");
    cases
}

/// Fails with all of `failures` at once.
pub fn assert_none_failed(failures: &[String], total: usize) {
    assert!(
        failures.is_empty(),
        "{} of {total} cases fail:\n{}",
        failures.len(),
        failures.join("\n")
    );
    println!("all {total} cases pass");
}
