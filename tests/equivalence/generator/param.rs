//! A parameter: its type, its pattern, and what the caller passes.

use crate::places::{Access, Kind, Places};
use crate::random::Random;

pub(crate) struct Param {
    pub(crate) pattern: String,
    pub(crate) ty: &'static str,
    pub(crate) argument: String,
    /// The caller's statement that makes what it lends.
    pub(crate) setup: String,
}

impl Param {
    /// `may_ref` is off where the body outlives the parameters that it would borrow.
    pub(crate) fn new(name: &str, may_ref: bool, places: &mut Places, random: &mut Random) -> Self {
        let noisy = |suffix: &str| format!("Noisy::new(\"{name}{suffix}\")");
        let mut binder = Binder {
            may_ref,
            places,
            random,
        };
        let mut setup = String::new();
        let (ty, pattern, argument) = match binder.random.below(10) {
            0 => ("u32", binder.number(name), "7".to_owned()),
            1..=3 => ("Noisy", binder.noisy(name), noisy("")),
            4 => ("impl Debug + Send + 'static", binder.other(name), noisy("")),
            5 | 6 => {
                let parts = ["a", "b", "c"].map(noisy);
                (
                    "(Noisy, Noisy, Noisy)",
                    binder.tuple(name),
                    format!("({})", parts.join(", ")),
                )
            }
            7 | 8 => ("Pair", binder.pair(name), format!("Pair::new(\"{name}\")")),
            _ => {
                setup = format!("let mut {name} = {};", noisy(""));
                let (ty, sigil, access) = binder.random.pick(&[
                    ("&Noisy", "&", Access::READ),
                    ("&mut Noisy", "&mut ", Access::WRITE),
                ]);
                binder.places.add_noisy(name, access);
                (ty, name.to_owned(), format!("{sigil}{name}"))
            }
        };
        Self {
            pattern,
            ty,
            argument,
            setup,
        }
    }
}

/// Makes patterns, and notes the places that they bind.
struct Binder<'a> {
    may_ref: bool,
    places: &'a mut Places,
    random: &'a mut Random,
}

impl Binder<'_> {
    /// The pattern, and its access unless the body is to leave it alone.
    fn binding(&mut self, name: &str) -> (String, Option<Access>) {
        match self.random.below(8) {
            0 | 1 => ("_".to_owned(), None),
            2 => (format!("_{name}"), None),
            3 | 4 => (format!("mut {name}"), Some(Access::ALL)),
            5 if self.may_ref => {
                let (mode, access) = self
                    .random
                    .pick(&[("ref", Access::READ), ("ref mut", Access::WRITE)]);
                (format!("{mode} {name}"), Some(access))
            }
            _ => (name.to_owned(), Some(Access::MOVE)),
        }
    }

    fn bind(&mut self, name: &str, add: impl FnOnce(&mut Places, Access)) -> String {
        let (pattern, access) = self.binding(name);
        if let Some(access) = access {
            add(self.places, access);
        }
        pattern
    }

    fn number(&mut self, name: &str) -> String {
        self.bind(name, |places, access| {
            // Only a `ref` binding cannot be moved from.
            let path = if access.moves {
                name.to_owned()
            } else {
                format!("(*{name})")
            };
            places.add(
                &path,
                Kind::Number,
                Access {
                    moves: false,
                    ..access
                },
            );
        })
    }

    fn noisy(&mut self, name: &str) -> String {
        self.bind(name, |places, access| places.add_noisy(name, access))
    }

    fn other(&mut self, name: &str) -> String {
        self.bind(name, |places, access| places.add(name, Kind::Other, access))
    }

    fn tuple(&mut self, name: &str) -> String {
        let shape = self.random.below(4);
        let mut part = |suffix: &str| self.noisy(&format!("{name}{suffix}"));
        match shape {
            0 => format!("({}, {}, {})", part("a"), part("b"), part("c")),
            1 => format!("({}, ..)", part("a")),
            2 => format!("(.., {}, {})", part("b"), part("c")),
            _ => self.bind(name, |places, access| {
                places.add(name, Kind::Other, access);
                (0..3).for_each(|index| places.add_noisy(&format!("{name}.{index}"), access));
            }),
        }
    }

    fn pair(&mut self, name: &str) -> String {
        let [left, right, count] = ["l", "r", "n"].map(|suffix| format!("{name}{suffix}"));
        match self.random.below(3) {
            0 => format!("Pair {{ right: {}, .. }}", self.noisy(&right)),
            1 => format!(
                "Pair {{ right: {}, count: {}, left: {} }}",
                self.noisy(&right),
                self.number(&count),
                self.noisy(&left)
            ),
            _ => self.bind(name, |places, access| {
                places.add_struct(name, access, access)
            }),
        }
    }
}
