//! Builds models from the outline notation of the manual.

use std::sync::LazyLock;

use wasmweave_pointcut::{
    Annotations, DataType, Interface, Match, Matcher, Method, ModelError, Param, Pointcut,
    ResolvedMethod, ResolvedService, Scope, Service, Types,
};
use wasmweave_value::Value;

pub(crate) const MANUAL: &str = include_str!("../../../../docs/pointcuts.md");

/// The manual's example model.
pub(crate) static SHOP: LazyLock<Model> = LazyLock::new(|| Model::new(blocks("model")[0]));

/// The manual's code blocks of one language. There is at least one.
pub(crate) fn blocks(language: &str) -> Vec<&'static str> {
    let fenced = MANUAL.split("```").skip(1).step_by(2);
    let found: Vec<_> = fenced
        .filter_map(|block| block.strip_prefix(language)?.strip_prefix('\n'))
        .collect();
    assert!(!found.is_empty(), "the manual has no `{language}` block");
    found
}

pub(crate) fn matcher(source: &str) -> Matcher {
    matcher_in(&Scope::default(), source)
}

pub(crate) fn matcher_in(scope: &Scope, source: &str) -> Matcher {
    let resolved = Pointcut::parse(source).and_then(|pointcut| pointcut.resolve(scope));
    resolved.unwrap_or_else(|error| panic!("{}", error.render(source)))
}

pub(crate) fn scope(definitions: &[(&str, &str)]) -> Scope {
    let mut scope = Scope::default();
    for (name, source) in definitions {
        scope.define(name, source.parse().unwrap());
    }
    scope
}

#[derive(Debug)]
pub(crate) struct Model {
    pub(crate) types: Types,
    pub(crate) services: Vec<ResolvedService>,
}

impl Model {
    pub(crate) fn new(outline: &str) -> Self {
        Self::try_new(outline).unwrap()
    }

    pub(crate) fn try_new(outline: &str) -> Result<Self, ModelError> {
        let mut types = Types::default();
        let mut services = Vec::new();
        let mut lines = outline
            .lines()
            .map(str::trim)
            .filter(|line| !line.is_empty())
            .peekable();
        while let Some(line) = lines.next() {
            let methods = std::iter::from_fn(|| lines.next_if(|it| it.contains('(')))
                .map(method)
                .collect();
            let (annotations, line) = annotated(line);
            let (line, introduced) = with_list(line, " introduced ");
            let (line, parents) = with_list(line, ": ");
            match line.split_once(' ').unwrap() {
                ("type", name) => {
                    let mut it = DataType::new(name);
                    (it.annotations, it.implements) = (annotations, parents);
                    types.add_type(it);
                }
                ("interface", name) => {
                    let mut it = Interface::new(name);
                    (it.annotations, it.extends, it.methods) = (annotations, parents, methods);
                    types.add_interface(it);
                }
                ("service", names) => {
                    let (name, type_name) = names.split_once(" = ").unwrap();
                    let mut it = Service::new(name, type_name);
                    (it.annotations, it.implements, it.methods) = (annotations, parents, methods);
                    it.introduced = introduced;
                    services.push(it);
                }
                _ => panic!("not an outline: {line}"),
            }
        }
        services.sort_by(|a, b| a.name.cmp(&b.name));
        let services = services
            .iter()
            .map(|it| types.resolve(it))
            .collect::<Result<_, _>>()?;
        Ok(Self { types, services })
    }

    pub(crate) fn methods(&self) -> impl Iterator<Item = (&ResolvedService, &ResolvedMethod)> {
        self.services.iter().flat_map(|service| {
            service
                .methods()
                .iter()
                .map(move |method| (service, method))
        })
    }

    pub(crate) fn method(&self, path: &str) -> (&ResolvedService, &ResolvedMethod) {
        self.methods()
            .find(|(service, method)| full_name(service, method) == path)
            .unwrap()
    }

    /// The selected methods in order, with `?` after those that depend on the flow.
    pub(crate) fn select(&self, matcher: &Matcher) -> String {
        let selected = self.methods().filter_map(|(service, method)| {
            match matcher.matches(&self.types, service, method) {
                Match::Never => None,
                Match::Always => Some(full_name(service, method)),
                Match::When(_) => Some(full_name(service, method) + "?"),
            }
        });
        selected.collect::<Vec<_>>().join(" ")
    }

    /// Whether the last call of `stack` matches, with flows tracked as an engine would.
    pub(crate) fn matches_call(
        &self,
        matcher: &Matcher,
        stack: &[(&ResolvedService, &ResolvedMethod)],
    ) -> bool {
        let holds = |answer: Match, open: &[bool]| match answer {
            Match::When(condition) => condition.holds(&|flow| open[flow]),
            known => known == Match::Always,
        };
        let ((service, method), callers) = stack.split_last().unwrap();
        let mut open = vec![false; matcher.flow_count()];
        for (service, method) in callers {
            open = (0..open.len())
                .map(|flow| {
                    open[flow]
                        || holds(
                            matcher.matches_flow(flow, &self.types, service, method),
                            &open[..flow],
                        )
                })
                .collect();
        }
        holds(matcher.matches(&self.types, service, method), &open)
    }
}

pub(crate) fn full_name(service: &ResolvedService, method: &ResolvedMethod) -> String {
    format!("{}.{}", service.service().name, method.method().name)
}

fn method(line: &str) -> Method {
    let (annotations, line) = annotated(line);
    let (line, throws) = with_list(line, " throws ");
    let (line, returns) = line.split_once(" -> ").unwrap_or((line, "void"));
    let (head, params) = line.strip_suffix(')').unwrap().split_once('(').unwrap();
    let mut method = Method::new(head.rsplit(' ').next().unwrap());
    method.annotations = annotations;
    method.is_public = !head.starts_with("private ");
    method.is_async = head.contains("async ");
    method.returns = returns.parse().unwrap();
    method.throws = throws.iter().map(|it| it.parse().unwrap()).collect();
    method.params = params
        .split(", ")
        .filter(|it| !it.is_empty())
        .map(param)
        .collect();
    method
}

fn param(text: &str) -> Param {
    let (annotations, text) = annotated(text);
    let (name, ty) = text.split_once(": ").unwrap();
    let mut param = Param::new(name, ty.parse().unwrap());
    param.annotations = annotations;
    param
}

/// Takes `@Name` and `@Name=1` from the front.
fn annotated(mut text: &str) -> (Annotations, &str) {
    let mut annotations = Annotations::new();
    while let Some((annotation, rest)) = text.strip_prefix('@').and_then(|it| it.split_once(' ')) {
        let (name, value) = annotation.split_once('=').unwrap_or((annotation, ""));
        annotations.insert(
            name.to_owned(),
            value.parse().map_or(Value::Null, Value::Int),
        );
        text = rest;
    }
    (annotations, text)
}

fn with_list<'a>(text: &'a str, marker: &str) -> (&'a str, Vec<String>) {
    match text.split_once(marker) {
        Some((head, list)) => (head, list.split(", ").map(str::to_owned).collect()),
        None => (text, Vec::new()),
    }
}
