//! What a body may still use, so that every generated function passes the borrow checker.

use crate::random::Random;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Kind {
    Number,
    Noisy,
    /// A struct, a tuple or a pointer, which can only be shown or moved.
    Other,
}

#[derive(Clone, Copy)]
pub(crate) struct Access {
    pub(crate) moves: bool,
    pub(crate) writes: bool,
}

impl Access {
    pub(crate) const READ: Self = Self {
        moves: false,
        writes: false,
    };
    pub(crate) const WRITE: Self = Self {
        moves: false,
        writes: true,
    };
    pub(crate) const MOVE: Self = Self {
        moves: true,
        writes: false,
    };
    pub(crate) const ALL: Self = Self {
        moves: true,
        writes: true,
    };
}

#[derive(Clone)]
pub(crate) struct Place {
    pub(crate) path: String,
    pub(crate) kind: Kind,
    pub(crate) access: Access,
}

#[derive(Clone, Default)]
pub(crate) struct Places(Vec<Place>);

impl Places {
    pub(crate) fn add(&mut self, path: &str, kind: Kind, access: Access) {
        let path = path.to_owned();
        self.0.push(Place { path, kind, access });
    }

    /// A `Noisy`, and the `Copy` field that its `Drop` shows.
    pub(crate) fn add_noisy(&mut self, path: &str, access: Access) {
        self.add(path, Kind::Noisy, access);
        self.add(
            &format!("{path}.mark"),
            Kind::Number,
            Access {
                moves: false,
                ..access
            },
        );
    }

    /// A `Pair` or a subject, which have the same fields.
    pub(crate) fn add_struct(&mut self, path: &str, whole: Access, fields: Access) {
        self.add(path, Kind::Other, whole);
        self.add_noisy(&format!("{path}.left"), fields);
        self.add_noisy(&format!("{path}.right"), fields);
        self.add(
            &format!("{path}.count"),
            Kind::Number,
            Access {
                moves: false,
                ..fields
            },
        );
    }

    pub(crate) fn has(&self, path: &str) -> bool {
        self.0.iter().any(|place| place.path == path)
    }

    pub(crate) fn pick(
        &self,
        random: &mut Random,
        fits: impl Fn(&Place) -> bool,
    ) -> Option<String> {
        let fitting: Vec<_> = self.0.iter().filter(|place| fits(place)).collect();
        (!fitting.is_empty()).then(|| random.pick(&fitting).path.clone())
    }

    /// Picks a place to move from. It, its parts and what it is part of are then gone.
    pub(crate) fn take(
        &mut self,
        random: &mut Random,
        fits: impl Fn(&Place) -> bool,
    ) -> Option<String> {
        let path = self.pick(random, |place| place.access.moves && fits(place))?;
        self.remove(&path);
        Some(path)
    }

    pub(crate) fn remove(&mut self, path: &str) {
        self.0
            .retain(|place| !within(&place.path, path) && !within(path, &place.path));
    }

    pub(crate) fn rename(&mut self, from: &str, to: &str) {
        for place in self.0.iter_mut().filter(|place| within(&place.path, from)) {
            place.path.replace_range(..from.len(), to);
        }
    }
}

fn within(path: &str, outer: &str) -> bool {
    path.strip_prefix(outer)
        .is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
}
