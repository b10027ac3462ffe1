//! The code of one case: a module for each variant, with the same function and the same caller.

use crate::body::Body;
use crate::signature::{Flavor, Receiver, Signature};

pub(crate) fn case(number: u64, signature: &Signature, body: &Body) -> String {
    let function = function(signature, body);
    let weave = format!("#[wasmweave::weave(name = \"woven{number}\")]");
    let interface = "#[wasmweave::interface]";
    let associated = if signature.is_default {
        "Subject::run"
    } else {
        "self::run"
    };
    let direct = caller("direct", signature, "Subject::new()", associated);

    let mut code = module(
        "plain",
        signature,
        &[&items(signature, "", &function), &direct],
    );
    let mut variants = Vec::new();
    if signature.is_default {
        code += &proxied(
            number,
            signature,
            &(items(signature, interface, &function) + &direct),
        );
        variants.push("(Variant::DefaultMethod, proxied::direct)");
    } else {
        code += &module(
            "woven",
            signature,
            &[&items(signature, &weave, &function), &direct],
        );
        variants.push("(Variant::Woven, woven::direct)");
        if signature.receiver.can_be_proxied() {
            let head = signature.text(false);
            let items = format!(
                "{interface}\n{TRAIT} {{ {head}; }}\nimpl Api for Subject {{\n{function}}}\n"
            );
            code += &proxied(number, signature, &items);
        }
    }
    match signature.receiver {
        Receiver::None => variants.push("(Variant::ProxyWithoutSelf, proxied::through_proxy)"),
        receiver if receiver.can_be_proxied() => {
            variants.push("(Variant::Proxy, proxied::through_proxy)")
        }
        _ => {}
    }

    let (branches, pauses, variants) = (body.branches, body.pauses, variants.join(", "));
    let (is_sync, returns_future) = (
        signature.flavor == Flavor::Sync,
        signature.flavor.returns_future(),
    );
    let source = format!(
        "// The subject has a `Drop`: {}\n{function}",
        signature.drops
    );
    format!(
        "mod case{number} {{
use crate::case::{{Case, Variant}};
pub(super) const CASE: Case = Case {{
    source: {source:?},
    branches: {branches},
    pauses: {pauses},
    is_sync: {is_sync},
    returns_future: {returns_future},
    plain: plain::direct,
    variants: &[{variants}],
}};
{code}}}
"
    )
}

const TRAIT: &str = "trait Api: Debug + Send + Sync + 'static";

fn function(signature: &Signature, body: &Body) -> String {
    let (open, close) = match signature.flavor {
        Flavor::Sync | Flavor::Async => ("{", "}"),
        Flavor::ImplFuture => ("{ async move {", "} }"),
        Flavor::BoxedFuture => ("{ Box::pin(async move {", "}) }"),
    };
    format!(
        "{} {open}\n    {}\n{close}\n",
        signature.text(true),
        body.lines.join("\n    ")
    )
}

/// The function in the item that holds it.
fn items(signature: &Signature, attribute: &str, function: &str) -> String {
    match signature.receiver {
        _ if signature.is_default => {
            format!("{attribute}\n{TRAIT} {{\n{function}}}\nimpl Api for Subject {{}}\n")
        }
        Receiver::None => format!("{attribute}\n{function}"),
        _ => format!("{attribute}\nimpl Subject {{\n{function}}}\n"),
    }
}

fn proxied(number: u64, signature: &Signature, items: &str) -> String {
    let proxy = format!("run.host().proxy(\"proxy{number}\", Api, Subject::new()).unwrap()");
    module(
        "proxied",
        signature,
        &[
            items,
            &caller(
                "through_proxy",
                signature,
                &proxy,
                "<wasmweave::Proxy<Subject>>::run",
            ),
        ],
    )
}

fn module(name: &str, signature: &Signature, parts: &[&str]) -> String {
    let drops = if signature.drops { "Drop" } else { "" };
    format!(
        "mod {name} {{\nuse crate::prelude::*;\nsubject!({drops});\n{}}}\n",
        parts.concat()
    )
}

/// `associated` is the path of the function if it has no receiver.
fn caller(name: &str, signature: &Signature, subject: &str, associated: &str) -> String {
    let (holder, callee) = match signature.receiver {
        Receiver::None => ("subject", associated),
        Receiver::Shared | Receiver::Mutable | Receiver::Owned | Receiver::OwnedMut => {
            ("subject", "subject.run")
        }
        Receiver::Boxed => ("Box::new(subject)", "subject.run"),
        Receiver::LastArc => ("Arc::new(subject)", "subject.run"),
        Receiver::SharedArc => ("Arc::new(subject)", "Arc::clone(&subject).run"),
        Receiver::Pinned => ("subject", "Pin::new(&mut subject).run"),
    };
    let setup: String = signature.params.iter().map(|param| &*param.setup).collect();
    let arguments: Vec<_> = signature
        .params
        .iter()
        .map(|param| &*param.argument)
        .collect();
    let arguments = arguments.join(", ");
    let driver = if signature.flavor == Flavor::Sync {
        "call(|| "
    } else {
        "poll("
    };
    format!(
        "pub(super) fn {name}(run: &Run) {{
    let subject = {subject};
    let mut subject = {holder};
    {setup}
    run.{driver}{callee}({arguments}));
}}
"
    )
}
