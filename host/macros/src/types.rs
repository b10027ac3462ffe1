//! What can be told about a type from its tokens.

use proc_macro2::{TokenStream, TokenTree};
use quote::ToTokens;
use syn::visit::{self, Visit};
use syn::visit_mut::{self, VisitMut};
use syn::{
    GenericArgument, GenericParam, Generics, Ident, Lifetime, PathArguments, PathSegment, Type,
    TypeParamBound, WherePredicate, parse_quote,
};

/// The generics that a method can name, and what `Self` stands for.
///
/// A method is described by a plain function outside it, where none of these are in scope.
#[derive(Clone, Default)]
pub(crate) struct Scope {
    generics: Vec<Generics>,
    self_type: Option<Type>,
    associated: Vec<(Ident, Type)>,
}

impl Scope {
    pub(crate) fn with(mut self, generics: &Generics) -> Self {
        self.generics.push(generics.clone());
        self
    }

    pub(crate) fn of_impl(block: &syn::ItemImpl) -> Self {
        let associated = block.items.iter().filter_map(|item| match item {
            syn::ImplItem::Type(item) if item.generics.params.is_empty() => {
                Some((item.ident.clone(), item.ty.clone()))
            }
            _ => None,
        });
        Self {
            generics: vec![block.generics.clone()],
            self_type: Some((*block.self_ty).clone()),
            associated: associated.collect(),
        }
    }

    /// With the bounds that a trait puts on its associated types.
    pub(crate) fn of_trait(item: &syn::ItemTrait) -> Self {
        let mut generics = item.generics.clone();
        for member in &item.items {
            if let syn::TraitItem::Type(syn::TraitItemType { ident, bounds, .. }) = member {
                let predicates = &mut generics.make_where_clause().predicates;
                let futures = bounds
                    .iter()
                    .filter(|bound| mentions(bound.to_token_stream(), &|name| name == "Future"));
                predicates.push(parse_quote!(Self::#ident: #(#futures)+*));
            }
        }
        Self::default().with(&generics)
    }

    pub(crate) fn self_type(&self) -> Option<&Type> {
        self.self_type.as_ref()
    }

    /// The names of its type and const parameters, outermost first.
    pub(crate) fn generic_names(&self) -> impl Iterator<Item = &Ident> {
        self.generics.iter().flat_map(generic_names)
    }

    /// Whether each generic that `ty` depends on is declared to outlive something.
    pub(crate) fn outlives_calls(&self, ty: &Type) -> bool {
        let ty = self.expanded(ty);
        let types = || {
            self.generics
                .iter()
                .flat_map(Generics::type_params)
                .map(|param| &param.ident)
        };
        // What `S::Error` is can depend on any parameter of its trait.
        let projects = parts(&ty).iter().chain([&ty]).any(|part| {
            matches!(part, Type::Path(path) if path.qself.is_some()
                || (path.path.segments.len() > 1 && types().any(|name| path.path.segments[0].ident == *name)))
        });
        let mut needed = types()
            .filter(|name| projects || mentions(ty.to_token_stream(), &|word| word == *name));
        !mentions(ty.to_token_stream(), &|word| word == "Self")
            && needed.all(|name| {
                let param = parse_quote!(#name);
                self.bounds_of(&param)
                    .any(|bound| matches!(bound, TypeParamBound::Lifetime(_)))
            })
    }

    fn params(&self) -> impl Iterator<Item = &GenericParam> {
        self.generics.iter().flat_map(|generics| &generics.params)
    }

    /// `ty` with `Self` and its associated types spelt out, where they are known.
    pub(crate) fn expanded(&self, ty: &Type) -> Type {
        replace(ty, &|ty| {
            let Type::Path(path) = ty else { return None };
            let segments: Vec<&Ident> = path
                .path
                .segments
                .iter()
                .map(|segment| &segment.ident)
                .collect();
            match segments[..] {
                [only] if only == "Self" => self.self_type.clone(),
                [first, name] if first == "Self" => self
                    .associated
                    .iter()
                    .find(|(known, _)| known == name)
                    .map(|(_, ty)| self.expanded(ty)),
                _ => None,
            }
        })
    }

    /// Whether `ty` has no name outside the method.
    pub(crate) fn is_abstract(&self, ty: &Type) -> bool {
        mentions(self.expanded(ty).to_token_stream(), &|ident| {
            ident == "Self"
                || ident == "impl"
                || self.params().any(|param| match param {
                    GenericParam::Type(param) => param.ident == *ident,
                    GenericParam::Const(param) => param.ident == *ident,
                    GenericParam::Lifetime(_) => false,
                })
        })
    }

    /// How a type that is not abstract is written outside the method.
    pub(crate) fn outside(&self, ty: &Type) -> Type {
        self.with_lifetimes_as(ty, parse_quote!('static))
    }

    pub(crate) fn with_lifetimes_as(&self, ty: &Type, other: Lifetime) -> Type {
        struct Erase<'a>(&'a Scope, Lifetime);

        impl VisitMut for Erase<'_> {
            fn visit_lifetime_mut(&mut self, lifetime: &mut Lifetime) {
                if self.0.params().any(|param| matches!(param, GenericParam::Lifetime(own) if own.lifetime == *lifetime)) {
                    *lifetime = self.1.clone();
                }
            }
        }

        let mut ty = self.expanded(ty);
        Erase(self, other).visit_type_mut(&mut ty);
        ty
    }

    /// Whether an abstract type surely has one of `traits`, going by the bounds as they are written.
    pub(crate) fn promises(&self, ty: &Type, traits: &[&str]) -> bool {
        let all = |types: Vec<&Type>| types.into_iter().all(|ty| self.promises(ty, traits));
        let cloning = traits.contains(&"Clone");
        match ty {
            Type::Reference(reference) if cloning => reference.mutability.is_none(),
            Type::Reference(reference) => all(vec![&reference.elem]),
            Type::Slice(slice) => all(vec![&slice.elem]),
            Type::Tuple(tuple) => all(tuple.elems.iter().collect()),
            _ if cloning && is_named(ty, &["Arc", "Rc"]) => true,
            _ if is_named(ty, &["Vec", "Option", "Box"]) => all(arguments(ty)),
            _ => self.promises_itself(ty, traits),
        }
    }

    /// Whether one of `traits` is among the bounds of just this type.
    pub(crate) fn promises_itself(&self, ty: &Type, traits: &[&str]) -> bool {
        let is_wanted = |bound: &TypeParamBound| {
            matches!(bound, TypeParamBound::Trait(bound)
                if bound.path.segments.last().is_some_and(|last| traits.iter().any(|name| last.ident == name)))
        };
        match ty {
            Type::ImplTrait(opaque) => opaque.bounds.iter().any(is_wanted),
            _ => self.bounds_of(ty).any(is_wanted),
        }
    }

    fn bounds_of<'a>(&'a self, ty: &'a Type) -> impl Iterator<Item = &'a TypeParamBound> {
        let is = move |other: &dyn ToTokens| {
            other.to_token_stream().to_string() == ty.to_token_stream().to_string()
        };
        let declared = self
            .generics
            .iter()
            .flat_map(Generics::type_params)
            .filter(move |param| is(&param.ident));
        let clauses = self
            .generics
            .iter()
            .flat_map(|generics| &generics.where_clause);
        let required = clauses
            .flat_map(|clause| &clause.predicates)
            .filter_map(move |predicate| match predicate {
                WherePredicate::Type(predicate) if is(&predicate.bounded_ty) => {
                    Some(&predicate.bounds)
                }
                _ => None,
            });
        declared
            .map(|param| &param.bounds)
            .chain(required)
            .flatten()
    }
}

pub(crate) fn generic_names(generics: &Generics) -> impl Iterator<Item = &Ident> {
    generics.params.iter().filter_map(|param| match param {
        GenericParam::Type(param) => Some(&param.ident),
        GenericParam::Const(param) => Some(&param.ident),
        GenericParam::Lifetime(_) => None,
    })
}

/// What stands between `::<` and `>` to pass `generics` on.
pub(crate) fn turbofish(generics: &Generics) -> TokenStream {
    let names = generic_names(generics);
    quote::quote!(#(#names),*)
}

/// The types that `ty` is put together from, at any depth. A constant may be among them, as its
/// tokens are those of a type.
pub(crate) fn parts(ty: &Type) -> Vec<Type> {
    descend(ty, &arguments)
}

/// Those [`parts`] that are surely types: the items of the usual containers.
pub(crate) fn items(ty: &Type) -> Vec<Type> {
    const OF_ONE: [&str; 9] = [
        "Arc", "BTreeSet", "Box", "Cow", "HashSet", "Option", "Rc", "Vec", "VecDeque",
    ];
    descend(ty, &|ty| {
        let count = usize::from(is_named(ty, &OF_ONE))
            + 2 * usize::from(is_named(ty, &["BTreeMap", "HashMap"]));
        arguments(ty).into_iter().take(count).collect()
    })
}

fn descend(ty: &Type, of_path: &dyn Fn(&Type) -> Vec<&Type>) -> Vec<Type> {
    let inner: Vec<&Type> = match bare(ty) {
        Type::Reference(syn::TypeReference { elem, .. })
        | Type::Slice(syn::TypeSlice { elem, .. })
        | Type::Array(syn::TypeArray { elem, .. }) => vec![elem],
        Type::Tuple(tuple) => tuple.elems.iter().collect(),
        other => of_path(other),
    };
    let with_own = |part: &Type| [vec![part.clone()], descend(part, of_path)].concat();
    inner.into_iter().flat_map(with_own).collect()
}

/// Whether no lifetime in `ty` may be shorter than another.
pub(crate) fn has_one_lifetime(ty: &Type) -> bool {
    let name =
        |lifetime: Option<Lifetime>| lifetime.map_or("_".to_owned(), |it| it.ident.to_string());
    let names: Vec<_> = lifetimes(ty).into_iter().map(name).collect();
    names.windows(2).all(|pair| pair[0] == pair[1])
}

pub(crate) fn mentions(tokens: TokenStream, is_wanted: &dyn Fn(&Ident) -> bool) -> bool {
    tokens.into_iter().any(|token| match token {
        TokenTree::Ident(ident) => is_wanted(&ident),
        TokenTree::Group(group) => mentions(group.stream(), is_wanted),
        _ => false,
    })
}

/// Serialising a lock takes it, and the caller may be holding it.
pub(crate) fn has_lock(ty: &Type) -> bool {
    mentions(ty.to_token_stream(), &|ident| {
        ident == "Mutex" || ident == "RwLock"
    })
}

pub(crate) fn has_impl(ty: &Type) -> bool {
    mentions(ty.to_token_stream(), &|ident| ident == "impl")
}

/// The lifetimes in `ty`; `None` for an elided one.
pub(crate) fn lifetimes(ty: &Type) -> Vec<Option<Lifetime>> {
    struct Collect(Vec<Option<Lifetime>>);

    impl Visit<'_> for Collect {
        fn visit_lifetime(&mut self, lifetime: &Lifetime) {
            self.0.push(Some(lifetime.clone()));
        }

        /// The one type that is often written without its lifetime.
        fn visit_path_segment(&mut self, segment: &PathSegment) {
            let before = self.0.len();
            visit::visit_path_segment(self, segment);
            if segment.ident == "Cow" && self.0.len() == before {
                self.0.push(None);
            }
        }

        fn visit_type_reference(&mut self, reference: &syn::TypeReference) {
            self.0.push(reference.lifetime.clone());
            visit::visit_type(self, &reference.elem);
        }
    }

    let mut found = Collect(Vec::new());
    found.visit_type(ty);
    found.0
}

/// Whether a value of `ty` may borrow from something that does not live for ever.
pub(crate) fn borrows(ty: &Type) -> bool {
    has_impl(ty)
        || lifetimes(ty).iter().any(|lifetime| {
            lifetime
                .as_ref()
                .is_none_or(|named| named.ident != "static")
        })
}

/// `ty` with each part that `substitute` has an answer for replaced by that.
pub(crate) fn replace(ty: &Type, substitute: &dyn Fn(&Type) -> Option<Type>) -> Type {
    struct Replace<'a>(&'a dyn Fn(&Type) -> Option<Type>);

    impl VisitMut for Replace<'_> {
        fn visit_type_mut(&mut self, ty: &mut Type) {
            match self.0(ty) {
                Some(other) => *ty = other,
                None => visit_mut::visit_type_mut(self, ty),
            }
        }
    }

    let mut ty = ty.clone();
    Replace(substitute).visit_type_mut(&mut ty);
    ty
}

/// `ty` without the parentheses, visible or from a `macro_rules!`, around it.
pub(crate) fn bare(ty: &Type) -> &Type {
    match ty {
        Type::Group(group) => bare(&group.elem),
        Type::Paren(paren) => bare(&paren.elem),
        other => other,
    }
}

pub(crate) fn last_segment(ty: &Type) -> Option<&PathSegment> {
    match bare(ty) {
        Type::Path(path) => path.path.segments.last(),
        _ => None,
    }
}

pub(crate) fn is_named(ty: &Type, names: &[&str]) -> bool {
    last_segment(ty).is_some_and(|segment| names.iter().any(|name| segment.ident == name))
}

pub(crate) fn is_self(ty: &Type) -> bool {
    matches!(bare(ty), Type::Path(path) if path.qself.is_none() && path.path.is_ident("Self"))
}

/// The types between the angle brackets of `ty`.
pub(crate) fn arguments(ty: &Type) -> Vec<&Type> {
    let Some(PathArguments::AngleBracketed(list)) =
        last_segment(ty).map(|segment| &segment.arguments)
    else {
        return Vec::new();
    };
    let types = list.args.iter().filter_map(|argument| match argument {
        GenericArgument::Type(ty) => Some(ty),
        _ => None,
    });
    types.collect()
}

/// The `T` of a `Future<Output = T>` among `bounds`.
pub(crate) fn future_output<'a>(
    bounds: impl IntoIterator<Item = &'a TypeParamBound>,
) -> Option<&'a Type> {
    bounds.into_iter().find_map(|bound| {
        let TypeParamBound::Trait(bound) = bound else {
            return None;
        };
        let segment = bound
            .path
            .segments
            .last()
            .filter(|segment| segment.ident == "Future")?;
        let PathArguments::AngleBracketed(list) = &segment.arguments else {
            return None;
        };
        list.args.iter().find_map(|argument| match argument {
            GenericArgument::AssocType(output) => Some(&output.ty),
            _ => None,
        })
    })
}
