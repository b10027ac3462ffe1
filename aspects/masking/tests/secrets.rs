//! What counts as a secret, and that no spelling of one survives.

use masking::Secrets;
use wasmweave_aspect::{Map, Value};

fn knowing(values: impl IntoIterator<Item = Value>) -> Secrets<'static> {
    let mut secrets = Secrets::new(&[], "***");
    values
        .into_iter()
        .for_each(|mut value| secrets.hide(&mut value));
    secrets
}

fn record(key: &str, value: impl Into<Value>) -> Value {
    Value::Map(Map::from_iter([(key.to_owned(), value.into())]))
}

#[test]
fn fields_are_masked_at_any_depth_and_wherever_they_are_repeated() {
    let fields = ["Email".to_owned()];
    let mut secrets = Secrets::new(&fields, "#");
    let mut value = Value::List(vec![record("to", record("email", "a@b")), "for a@b".into()]);
    secrets.hide_fields(&mut value);
    assert_eq!(
        secrets.scrub(&value, 99),
        r##"[{"to":{"email":"#"}},"for #"]"##
    );
}

#[test]
fn escaped_and_overlapping_secrets_are_masked() {
    let secret = "a\"\u{1}b";
    let secrets = knowing([
        secret.into(),
        "wxy".into(),
        "xyz".into(),
        vec![1_u8, 2].into(),
    ]);
    assert_eq!(secrets.scrub(&Value::from(secret), 99), "\"***\"");
    assert_eq!(
        secrets.scrub(&format!("{secret:?} wxyz [1, 2] 0x0102"), 99),
        "\"***\" *** *** 0x***"
    );
}

#[test]
fn a_cut_never_shows_the_start_of_a_secret() {
    let secrets = knowing(["hunter2".into()]);
    for limit in 4..10 {
        assert_eq!(secrets.scrub(&"is hunter2 or not", limit), "is ***…");
    }
    assert_eq!(knowing([]).scrub(&"éé", 3), "é…");
    assert_eq!(knowing([]).scrub(&"éé", 4), "éé");
}

#[test]
fn a_short_number_is_masked_only_on_its_own() {
    assert_eq!(
        knowing([7.into(), 1234.into()]).scrub(&"7 in 1970, 01234", 99),
        "*** in 1970, 0***"
    );
}

#[test]
fn a_message_is_masked_from_where_it_gives_a_field() {
    let fields = ["Email".to_owned()];
    let secrets = Secrets::new(&fields, "***");
    for (message, shown) in [
        ("Key (email)=(a@b) exists", "Key (email)=***"),
        (r#"User { Email: "a@b" }"#, "User { Email: ***"),
        ("not unique: Customer.Email", "not unique: Customer.Email"),
    ] {
        assert_eq!(secrets.scrub_message(message, usize::MAX), shown);
    }
    assert_eq!(
        knowing([Value::Opaque("Key".into())]).scrub_message("bad key 17", 99),
        "***"
    );
}

#[test]
fn text_that_is_too_much_to_search_is_masked_whole() {
    let secrets = knowing((10_000..20_000).map(Value::from));
    assert_eq!(secrets.scrub(&"is 12345", usize::MAX), "is ***");
    assert_eq!(secrets.scrub(&"x".repeat(1000), usize::MAX), "***");
}
