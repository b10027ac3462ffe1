//! What the attributes accept is tested with the engine, in the repository's `tests/engine`.

#[test]
fn what_is_unsupported_is_a_compile_error_with_a_way_out() {
    trybuild::TestCases::new().compile_fail("tests/ui/*.rs");
}
