//! What counts as a secret, and that no spelling of one survives.

use masking::{Fields, Secrets, StandIn};
use wasmweave_aspect::{Error, Map, Value};

fn knowing(values: impl IntoIterator<Item = Value>) -> Secrets<'static> {
    let mut secrets = Secrets::new(Box::leak(Box::default()), "***");
    values
        .into_iter()
        .for_each(|mut value| secrets.hide(&mut value));
    secrets
}

fn masked(name: &str) -> Fields {
    let mut fields = Fields::default();
    fields
        .add(&[name.to_owned()], StandIn::Mask)
        .expect("a name");
    fields
}

fn record(key: &str, value: impl Into<Value>) -> Value {
    Value::Map(Map::from_iter([(key.to_owned(), value.into())]))
}

#[test]
fn fields_are_masked_at_any_depth_and_wherever_they_are_repeated() {
    let fields = masked("Email");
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
    let fields = masked("Email");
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

#[test]
fn a_name_matches_in_every_case_style_in_keys_and_messages() {
    let styles = [
        "card_number",
        "cardNumber",
        "card-number",
        "CardNumber",
        "CARD_NUMBER",
    ];
    for fields in styles.map(masked) {
        for style in styles {
            assert!(fields.has(style));
            let message = Secrets::new(&fields, "#").scrub_message(&format!("é: {style} = 41"), 99);
            assert_eq!(message, format!("é: {style} = #"));
        }
        assert!(!fields.has("card") && !fields.has("card_numbers"));
    }
}

#[test]
fn error_data_loses_the_secrets_and_keeps_the_rest() {
    let fields = masked("email");
    let mut secrets = Secrets::new(&fields, "[gone]");
    for secret in ["on".into(), 4111.into(), 7.into()] {
        secrets.hide(&mut Value::List(vec![secret]));
    }
    let error = Error::new("Wrong", "no user with email: 'a@b'");
    let texts = ["Wrong", "[gone]", "not on", "a@b", "Email=c@d", "fine"].map(Value::from);
    let mut data = Value::List([&texts[..], &[4111.into(), 7.into()]].concat());
    secrets.scrub_data(&mut data, &error);
    assert_eq!(
        data.to_string(),
        r#"["Wrong","[gone]","not [gone]","[gone]","Email=[gone]","fine","[gone]",7]"#
    );
}

#[test]
fn error_data_that_is_too_much_to_search_is_masked_throughout() {
    let mut data = Value::List(vec!["x".into(); 1000]);
    knowing((10_000..20_000).map(Value::from)).scrub_data(&mut data, &Error::new("No", ""));
    assert_eq!(data, Value::List(vec!["***".into(); 1000]));
}
