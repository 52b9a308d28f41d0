//! Decides which registry a command uses, and whether that registry gets the API key.

use std::collections::HashMap;
use std::path::Path;
use std::rc::Rc;

use super::home::HomeConfig;
use super::{KeyAccess, Registry, RegistryOptions, Source};
use crate::diagnostic::Result;
use crate::settings::Settings;

pub struct Connection {
    pub source: Source,
    pub registry: Box<dyn Registry>,
}

pub struct Registries {
    /// The source from a flag or the environment. It overrides every other.
    given: Option<Source>,
    /// An error here stops only the commands that need the default source.
    home: Result<HomeConfig>,
    options: RegistryOptions,
    open: HashMap<String, Rc<Connection>>,
}

impl Registries {
    pub fn new(source: Option<&str>, mut options: RegistryOptions) -> Result<Self> {
        let given = source.map(|text| Source::parse(text, Path::new("."))).transpose()?;
        let home = HomeConfig::read();
        options.timeout = options.timeout.or_else(|| home.as_ref().ok()?.http_timeout);
        Ok(Self { given, home, options, open: HashMap::new() })
    }

    /// The source that `--source` or `AIPKG_SOURCE` names.
    pub fn given(&self) -> Option<&Source> {
        self.given.as_ref()
    }

    /// The user's settings in `~/.aipkg/`. Fails if they cannot be read.
    pub fn home(&self) -> Result<&HomeConfig> {
        self.home.as_ref().map_err(Clone::clone)
    }

    /// The home configuration's `defaultSource`, or else the public registry.
    pub fn default_source(&self) -> Result<Source> {
        match &self.home()?.default_source {
            Some(source) => Ok(source.clone()),
            None => Source::parse(Source::PUBLIC, Path::new(".")),
        }
    }

    /// Connects to the given source, or else the one in `settings`. Returns `None` for neither.
    pub fn configured(&mut self, settings: &Settings) -> Result<Option<Rc<Connection>>> {
        let source = match (&self.given, &settings.source) {
            (Some(given), _) => given.clone(),
            (None, Some(written)) => Source::parse(written, written.folder())
                .map_err(|problem| problem.at(written.span.source.name.clone()))?,
            (None, None) => return Ok(None),
        };
        self.connect(source).map(Some)
    }

    /// Like [`Registries::configured`], but falls back to the default source.
    pub fn configured_or_default(&mut self, settings: &Settings) -> Result<Rc<Connection>> {
        match self.configured(settings)? {
            Some(connection) => Ok(connection),
            None => self.connect(self.default_source()?),
        }
    }

    /// Connects to a source that a project's files may have named.
    ///
    /// Anyone can write those files, so the source gets the API key only if a flag, a variable or
    /// the home configuration names it too.
    pub fn connect_for_install(&self, source: Source) -> Result<Connection> {
        let registry = super::open(&source, self.options_for_install(&source))?;
        Ok(Connection { source, registry })
    }

    fn options_for_install(&self, source: &Source) -> RegistryOptions {
        let at_home =
            self.home.iter().flat_map(|home| home.default_source.iter().chain(&home.sources));
        let mut named = self.given.iter().chain(at_home);
        let mut options = self.options.clone();
        if !named.any(|named| named.identity() == source.identity()) {
            options.key = KeyAccess::Withheld;
        }
        options
    }

    /// Opens each registry once, so that all packages share its cache and its rate limit.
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::registry::ApiKey;

    #[test]
    fn an_installer_gives_the_key_only_to_sources_that_the_user_named() {
        let source = |text| Source::parse(text, Path::new(".")).unwrap();
        let registries = Registries {
            given: Some(source("https://given.invalid/team")),
            home: Ok(HomeConfig {
                default_source: Some(source("https://default.invalid/v3/index.json")),
                sources: vec![source("https://listed.invalid")],
                ..HomeConfig::default()
            }),
            options: RegistryOptions {
                key: KeyAccess::Available(ApiKey::new("key").unwrap().unwrap()),
                timeout: None,
                ca_file: None,
                allow_insecure_http: false,
                is_for_push: false,
            },
            open: HashMap::new(),
        };
        for (text, gets_key) in [
            ("https://given.invalid/team/v3/index.json", true),
            ("https://DEFAULT.invalid/", true),
            ("https://listed.invalid", true),
            ("https://given.invalid/other", false),
            ("http://listed.invalid", false),
            ("https://project.invalid", false),
        ] {
            let options = registries.options_for_install(&source(text));
            assert_eq!(options.key.available().is_some(), gets_key, "{text}");
        }
    }
}
