//! Runs the example.

#[test]
fn the_librarys_method_never_runs_unguarded() {
    let output = std::process::Command::new(env!("CARGO_BIN_EXE_example-library"))
        .output()
        .unwrap();
    assert_eq!(
        String::from_utf8_lossy(&output.stdout),
        "before the host: NoHost\nas nobody: Unauthenticated\nas an accountant: closed at 500\n",
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
}
