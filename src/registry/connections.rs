//! Finds each package's registry, and opens each registry once.

use std::collections::HashMap;
use std::path::Path;
use std::rc::Rc;

use super::{Registry, RegistryOptions, Source};
use crate::diagnostic::Result;
use crate::settings::Settings;

pub struct Connection {
    pub source: Source,
    pub registry: Box<dyn Registry>,
}

pub struct Registries {
    /// From a flag or the environment, so it beats every package's own.
    given: Option<Source>,
    options: RegistryOptions,
    open: HashMap<String, Rc<Connection>>,
}

impl Registries {
    pub fn new(source: Option<&str>, options: RegistryOptions) -> Result<Self> {
        let given = source.map(|text| Source::parse(text, Path::new("."))).transpose()?;
        Ok(Self { given, options, open: HashMap::new() })
    }

    pub fn configured(&mut self, settings: &Settings) -> Result<Option<Rc<Connection>>> {
        let source = match (&self.given, &settings.source) {
            (Some(given), _) => given.clone(),
            (None, Some(written)) => Source::parse(written, written.folder())
                .map_err(|problem| problem.at(written.span.source.name.clone()))?,
            (None, None) => return Ok(None),
        };
        self.connect(source).map(Some)
    }

    pub fn configured_or_default(&mut self, settings: &Settings) -> Result<Rc<Connection>> {
        match self.configured(settings)? {
            Some(connection) => Ok(connection),
            None => self.connect(Source::parse(Source::DEFAULT, Path::new("."))?),
        }
    }

    fn connect(&mut self, source: Source) -> Result<Rc<Connection>> {
        if let Some(connection) = self.open.get(&source.identity()) {
            return Ok(Rc::clone(connection));
        }
        let connection =
            Rc::new(Connection { registry: super::open(&source, self.options.clone())?, source });
        self.open.insert(connection.source.identity(), Rc::clone(&connection));
        Ok(connection)
    }
}
