//! What a program that stands in front of a host needs to know of it.

use std::sync::Arc;

use super::Host;
use crate::JoinPoint;
use crate::config::Section;

impl Host {
    /// A table of the config as it was at the start, if the builder was told of that
    /// [section](crate::HostBuilder::section) and given a config.
    pub fn section<T: Section>(&self) -> Option<&T> {
        self.0.first_config.foreign.section()
    }

    /// Every method of every service, sorted by name.
    pub fn join_points(&self) -> Vec<Arc<JoinPoint>> {
        let generation = self.generation();
        let methods = generation
            .sorted_services()
            .flat_map(|service| service.sorted_methods());
        methods.map(|(method, _)| method.chain.at.clone()).collect()
    }

    /// One method, if it exists.
    pub fn join_point(&self, service: &str, method: &str) -> Option<Arc<JoinPoint>> {
        let generation = self.generation();
        let (service, method) = generation.find(service, method).ok()?;
        Some(generation.service(service).methods[method].chain.at.clone())
    }
}
