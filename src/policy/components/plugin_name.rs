//! The name under which a client installs a native plugin, and which it puts before its components.

use super::finding::{ComponentFinding, quoted};
use super::view::PlatformView;
use crate::policy::ChangeCode::AssetRemoved;

pub fn compare<'a>(
    old: &PlatformView<'_, 'a>,
    new: &PlatformView<'_, 'a>,
) -> Option<ComponentFinding<'a>> {
    let (before, now) = (name(old), name(new));
    let statement = format!("the plugin {} is renamed to {} on", quoted([before]), quoted([now]));
    (before != now).then(|| ComponentFinding::new(AssetRemoved, before, statement))
}

fn name<'v>(view: &'v PlatformView<'_, '_>) -> &'v str {
    let own = view.components.manifest_extras.as_ref().and_then(|extras| extras.text_of("name"));
    own.unwrap_or(view.side.package.id.as_str())
}
