use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;
use wasmweave_pointcut::{Linter, Match, Pointcut, Scope, TypePattern, TypeRef};

use crate::outline::{Model, SHOP, matcher};

type Text = BoxedStrategy<String>;

fn word(words: &'static str) -> Text {
    select(words.split(' ').collect::<Vec<_>>())
        .prop_map(str::to_owned)
        .boxed()
}

/// One of `templates`, with each `#` replaced by the next of `parts`.
fn fill(templates: &'static [&'static str], parts: Vec<Text>) -> Text {
    (select(templates), parts)
        .prop_map(|(template, parts)| {
            parts.iter().fold(template.to_owned(), |text, part| {
                text.replacen('#', part, 1)
            })
        })
        .boxed()
}

fn annotation() -> Text {
    word("Cacheable Secured Secret Sensitive shop.meta.Audited")
}

fn type_pattern() -> Text {
    let names = "* * * Order Entity+ shop..* *.core.*+ shop::api::Orders Repository+ Health String u* () Vec";
    let templates = &[
        "# || #",
        "# or #",
        "# && #",
        "(#)",
        "!(#)",
        "!!#",
        "not #",
        "Option<#>",
        "*<#, ..>",
        "& (#)",
        "&mut #",
        "[#]",
        "(#, #)",
        "(#,)",
        "@Secret (#)",
        "!@Sensitive (#)",
        "@(#) (#)",
        "@Secured !(#)",
        "(@Secured *)",
        "(!Order)+",
    ];
    word(names)
        .prop_recursive(3, 8, 2, |inner| fill(templates, vec![inner.clone(), inner]))
        .boxed()
}

fn clause() -> Text {
    let ty = type_pattern();
    let params = fill(
        &["..", "..", "", "#", "#, ..", ".., #, .., #"],
        vec![ty.clone(), ty.clone()],
    );
    let execution = fill(
        &["execution(# (#) ##(#) #)"],
        vec![
            fill(
                &["", "", "pub", "!async", "@#", "!@# private"],
                vec![annotation()],
            ),
            prop_oneof![word("*"), ty.clone()].boxed(),
            fill(
                &["", "", "shop..", "Orders+.", "!@Secured *..", "(#)."],
                vec![ty.clone()],
            ),
            word("* * find* *o* count or not"),
            params.clone(),
            fill(
                &["", "", "throws #", "throws !#, #"],
                vec![ty.clone(), ty.clone()],
            ),
        ],
    );
    prop_oneof![
        execution,
        fill(&["within(#)", "this(#)", "target(#)"], vec![ty]),
        fill(&["args(#)"], vec![params]),
        fill(&["bean(#)"], vec![word("orders *a* mail-*")]),
        fill(
            &["@annotation(#)", "@within(#)", "@target(#)", "@args(#, ..)"],
            vec![annotation()]
        ),
    ]
    .boxed()
}

fn pointcut() -> Text {
    let templates = &[
        "# && #",
        "# || #",
        "(#) and (#)",
        "(# or #)",
        "!#",
        "!(#)",
        "cflow(#)",
        "cflowbelow(#)",
    ];
    clause()
        .prop_recursive(3, 6, 2, |inner| fill(templates, vec![inner.clone(), inner]))
        .boxed()
}

/// Valid text with a few pieces put in or cut out.
fn damaged() -> Text {
    let piece = prop_oneof![
        word("( ) < > [ ] , . .. :: * + ! @ & | ' \n é 名 not throws self"),
        any::<char>().prop_map(String::from)
    ];
    let edits = vec((any::<prop::sample::Index>(), 0..4_usize, piece), 1..4);
    (prop_oneof![pointcut(), type_pattern()], edits)
        .prop_map(|(mut text, edits)| {
            for (at, cut, piece) in edits {
                let start = text.floor_char_boundary(at.index(text.len() + 1));
                text.replace_range(start..text.floor_char_boundary(start + cut), &piece);
            }
            text
        })
        .boxed()
}

fn callers() -> impl Strategy<Value = Vec<usize>> {
    vec(0..SHOP.methods().count(), 0..4)
}

/// The answer for each method, when it is called below `callers`.
fn answers_of(matcher: &wasmweave_pointcut::Matcher, callers: &[usize]) -> Vec<bool> {
    let methods: Vec<_> = SHOP.methods().collect();
    let stack = |last| {
        callers
            .iter()
            .map(|index| methods[*index])
            .chain([last])
            .collect::<Vec<_>>()
    };
    methods
        .iter()
        .map(|last| SHOP.matches_call(matcher, &stack(*last)))
        .collect()
}

fn answers(source: &str, callers: &[usize]) -> Vec<bool> {
    answers_of(&matcher(source), callers)
}

/// The definition of a wildcard, which tries every split.
fn wildcard_matches(pattern: &[u8], text: &[u8]) -> bool {
    match pattern.split_first() {
        None => text.is_empty(),
        Some((b'*', rest)) => (0..=text.len()).any(|skip| wildcard_matches(rest, &text[skip..])),
        Some((first, rest)) => text.first() == Some(first) && wildcard_matches(rest, &text[1..]),
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn printing_then_parsing_gives_the_same_tree(source in pointcut(), callers in callers()) {
        let parsed = Pointcut::parse(&source).unwrap();
        let printed = parsed.to_string();
        prop_assert_eq!(Pointcut::parse(&printed), Ok(parsed), "{}", printed);
        prop_assert_eq!(answers(&printed, &callers), answers(&source, &callers));
    }

    #[test]
    fn not_is_the_complement(p in pointcut(), callers in callers()) {
        let complement: Vec<bool> = answers(&p, &callers).iter().map(|it| !it).collect();
        prop_assert_eq!(answers(&format!("!({p})"), &callers), complement);
    }

    #[test]
    fn de_morgan_holds(p in pointcut(), q in pointcut(), callers in callers()) {
        for (inner, outer) in [("&&", "||"), ("||", "&&")] {
            prop_assert_eq!(
                answers(&format!("!(({p}) {inner} ({q}))"), &callers),
                answers(&format!("!({p}) {outer} !({q})"), &callers)
            );
        }
    }

    #[test]
    fn and_is_the_intersection(p in pointcut(), q in pointcut(), callers in callers()) {
        let both: Vec<bool> = answers(&p, &callers).iter().zip(answers(&q, &callers)).map(|(p, q)| *p && q).collect();
        prop_assert_eq!(answers_of(&matcher(&p).and(&matcher(&q)), &callers), both);
    }

    #[test]
    fn cflowbelow_means_that_some_caller_matched(p in pointcut(), callers in callers()) {
        let some_caller = (0..callers.len()).any(|depth| answers(&p, &callers[..depth])[callers[depth]]);
        let below = answers(&format!("cflowbelow({p})"), &callers);
        prop_assert!(below.iter().all(|it| *it == some_caller));
    }

    #[test]
    fn the_service_filter_loses_nothing_and_every_answer_has_a_reason(source in pointcut()) {
        let matcher = matcher(&source);
        for (service, method) in SHOP.methods() {
            let answer = matcher.matches(&SHOP.types, service, method);
            prop_assert!(answer == Match::Never || matcher.could_apply(&SHOP.types, service));
            let reasons = matcher.why(&SHOP.types, service, method);
            prop_assert!(!reasons.is_empty());
            prop_assert!(reasons.iter().all(|it| source.get(it.span()).is_some_and(|text| !text.is_empty())));
        }
    }

    #[test]
    fn a_pointcut_without_work_is_always_reported(source in pointcut()) {
        let matcher = matcher(&source);
        let lints = Linter::new(&SHOP.types, &SHOP.services).lint(&matcher);
        prop_assert!(!lints.is_empty() || !SHOP.select(&matcher).is_empty());
    }

    #[test]
    fn wildcards_agree_with_their_definition(pattern in "[ab*]{1,7}", text in "[ab]{1,7}") {
        let expected = wildcard_matches(pattern.as_bytes(), text.as_bytes());
        let params: Vec<String> = text.chars().map(|c| format!("x: {c}")).collect();
        let model = Model::new(&format!("service s = S\n {text}({})", params.join(", ")));
        let list: Vec<String> = pattern.chars().map(|c| c.to_string().replace('*', "..")).collect();
        for source in [format!("execution(* {pattern}(..))"), format!("args({})", list.join(","))] {
            prop_assert_eq!(!model.select(&matcher(&source)).is_empty(), expected, "{}", source);
        }
    }

    #[test]
    fn no_text_makes_a_parser_panic(texts in vec(prop_oneof![4 => damaged(), 1 => any::<String>()], 8)) {
        for text in texts {
            let pointcut = Pointcut::parse(&text);
            if let Ok(parsed) = &pointcut {
                prop_assert_eq!(&Pointcut::parse(&parsed.to_string()), &pointcut);
            }
            let errors = [
                pointcut.and_then(|it| it.resolve(&Scope::default())).err(),
                TypePattern::parse(&text).err(),
                text.parse::<TypeRef>().err(),
            ];
            for error in errors.into_iter().flatten() {
                prop_assert!(text.get(error.span()).is_some());
                prop_assert!(!error.message().contains(char::is_control));
                prop_assert!(error.render(&text).contains('^'));
            }
            TypeRef::from_rust(&text);
        }
    }
}
