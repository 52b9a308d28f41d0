use serde_json::json;

use super::args::{RegistryArgs, parsed};
use crate::context::{Context, Step};
use crate::registry::{Connection, ListedPlatform, RetryPolicy};
use crate::report::listing;
use crate::settings::Settings;
use crate::spec::{Layer, Moniker, PLATFORMS};
use crate::text::words;

/// List the AI platforms, or show where one takes its files from
///
/// With a source, the list comes from that registry, and so does a platform's changelog.
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  cargo aipkg platforms claude-code --source https://registry.example"
)]
pub struct PlatformsArgs {
    /// The platform to show, such as `claude-code` [default: list them all]
    #[arg(value_parser = parsed(str::parse::<Moniker>))]
    moniker: Option<Moniker>,
    #[command(flatten)]
    registry: RegistryArgs,
}

impl PlatformsArgs {
    pub fn run(self, context: &mut Context) -> Step {
        let connection = self.registry.open_for_reading()?.configured(&Settings::default())?;
        match &self.moniker {
            Some(moniker) => show_one(context, moniker, connection.as_deref()),
            None => show_all(context, connection.as_deref()),
        }
    }
}

fn show_all(context: &mut Context, connection: Option<&Connection>) -> Step {
    let mut listed = None;
    if let Some(Connection { source, registry }) = connection {
        listed = registry.platforms(RetryPolicy::Retry)?;
        if listed.is_none() {
            context
                .report
                .note(format!("{source} keeps no list of platforms, so this is the built-in one"));
        }
    }
    let built_in = PLATFORMS.iter().map(|platform| ListedPlatform {
        moniker: platform.moniker.to_owned(),
        display_name: Some(platform.name.to_owned()),
        parent: platform.parent.map(str::to_owned),
        install_path: platform.install_path.map(str::to_owned),
        stability: platform.is_provisional.then(|| "provisional".to_owned()),
    });
    let listed = listed.unwrap_or_else(|| built_in.collect());
    context.report.answer("platforms", &listed, listing::platforms(&listed));
    Ok(())
}

fn show_one(context: &mut Context, moniker: &Moniker, connection: Option<&Connection>) -> Step {
    let chain: Vec<_> = Layer::chain(moniker).collect();
    let mut lines =
        vec![format!("{moniker} takes each file from the first of: {}", words::join(&chain, ", "))];
    let install_path = moniker
        .lineage()
        .find_map(|it| PLATFORMS.iter().find(|known| known.moniker == it.as_str())?.install_path);
    lines.extend(install_path.map(|path| format!("It installs to {path}")));
    let part = json!({
        "moniker": moniker,
        "known": moniker.is_known(),
        "chain": chain,
        "installPath": install_path,
    });
    context.report.answer("platform", part, lines);
    if !moniker.is_known() {
        let meant = Moniker::nearest_built_in(moniker.as_str())
            .map(|meant| format!("; did you mean `{meant}`?"));
        context
            .report
            .note(format!("`{moniker}` is not a built-in platform{}", meant.unwrap_or_default()));
    }
    let Some(Connection { source, registry }) = connection else {
        context.report.note("a platform's changelog comes from a registry: pass `--source`");
        return Ok(());
    };
    let Some(entries) = registry.changelog(moniker, RetryPolicy::Retry)? else {
        context.report.note(format!("{source} keeps no changelog for {moniker}"));
        return Ok(());
    };
    if entries.is_empty() {
        context.report.note(format!("{source} records no breaking change for {moniker}"));
    }
    context.report.answer("changelog", &entries, listing::changelog(&entries));
    Ok(())
}
