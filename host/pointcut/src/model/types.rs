use std::collections::{BTreeMap, HashMap, HashSet};
use std::sync::{Arc, OnceLock};

use super::{Annotations, DataType, Interface};

/// The known interfaces and data types, and the hierarchy that they form.
#[derive(Clone, Debug, Default)]
pub struct Types {
    interfaces: BTreeMap<String, Interface>,
    data_types: BTreeMap<String, DataType>,
    /// Worked out on first use after a change, so that matching never walks the hierarchy.
    supertypes: OnceLock<Arc<HashMap<String, Vec<String>>>>,
}

impl Types {
    /// Adds a data type, in place of any of the same name.
    pub fn add_type(&mut self, data_type: DataType) {
        self.supertypes.take();
        self.data_types.insert(data_type.name.clone(), data_type);
    }

    /// Adds an interface, in place of any of the same name.
    pub fn add_interface(&mut self, interface: Interface) {
        self.supertypes.take();
        self.interfaces.insert(interface.name.clone(), interface);
    }

    /// The interface with this full name.
    pub fn interface(&self, name: &str) -> Option<&Interface> {
        self.interfaces.get(name)
    }

    /// All interfaces, sorted by name.
    pub fn interfaces(&self) -> impl Iterator<Item = &Interface> {
        self.interfaces.values()
    }

    /// All data types, sorted by name.
    pub fn data_types(&self) -> impl Iterator<Item = &DataType> {
        self.data_types.values()
    }

    pub(crate) fn annotations(&self, name: &str) -> Option<&Annotations> {
        let of_interface = self.interfaces.get(name).map(|found| &found.annotations);
        of_interface.or_else(|| self.data_types.get(name).map(|found| &found.annotations))
    }

    /// All that `name` extends or implements, however indirectly.
    pub(crate) fn supertypes(&self, name: &str) -> &[String] {
        let all = self.supertypes.get_or_init(|| {
            let names = self.interfaces.keys().chain(self.data_types.keys());
            Arc::new(
                names
                    .map(|name| (name.clone(), self.walk_up(name)))
                    .collect(),
            )
        });
        all.get(name).map_or(&[], Vec::as_slice)
    }

    fn walk_up(&self, name: &str) -> Vec<String> {
        let mut seen = HashSet::from([name]);
        let mut pending = vec![name];
        let mut found = Vec::new();
        while let Some(next) = pending.pop() {
            let extends = self
                .interfaces
                .get(next)
                .into_iter()
                .flat_map(|it| &it.extends);
            let implements = self
                .data_types
                .get(next)
                .into_iter()
                .flat_map(|it| &it.implements);
            for parent in extends
                .chain(implements)
                .filter(|parent| seen.insert(parent))
            {
                pending.push(parent);
                found.push(parent.clone());
            }
        }
        found
    }
}
