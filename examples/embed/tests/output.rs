//! Runs the example.

#[test]
fn its_methods_are_cached_retried_redacted_and_logged() {
    let output = std::process::Command::new(env!("CARGO_BIN_EXE_example-embed"))
        .output()
        .unwrap();
    let log = String::from_utf8_lossy(&output.stderr);
    assert_eq!(
        String::from_utf8_lossy(&output.stdout),
        "(counting)\n3 people\n3 people, from the cache\n(looking up guest)\n(looking up guest)\nguest <***>\n",
        "{log}"
    );
    assert!(
        log.contains("directory.find(name=\"guest\") returned"),
        "{log}"
    );
    assert!(!log.contains("example.com"), "{log}");
}
