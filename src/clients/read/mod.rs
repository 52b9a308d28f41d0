//! Reads servers, hooks and settings in any client's JSON into one form.

mod hooks;
mod servers;
mod settings;
#[cfg(test)]
mod tests;

pub use hooks::hooks;
pub use servers::{declares_servers, lsp_servers, mcp_servers};
pub use settings::user_settings;

use super::CLIENTS;
use crate::spec::component::INSTALL_PATH;

/// Every way in which a client's files write the plugin's folder, such as `${PLUGIN_ROOT}`.
pub fn root_spellings() -> impl Iterator<Item = String> {
    let variables = CLIENTS.iter().flat_map(|client| client.root_variables);
    variables.flat_map(|name| [format!("${{{name}}}"), format!("${name}")])
}

/// Replaces every client's root variable with `{install_path}`.
pub fn with_install_path(text: &str) -> String {
    if !text.contains('$') {
        return text.to_owned();
    }
    // Gemini writes a path separator as a variable.
    let text = text.replace("${/}", "/").replace("${pathSeparator}", "/");
    root_spellings().fold(text, |text, root| {
        let mut parts = text.split(&root);
        let first = parts.next().unwrap_or_default().to_owned();
        parts.fold(first, |done, rest| {
            let is_longer_name = !root.ends_with('}')
                && rest.starts_with(|next: char| next.is_ascii_alphanumeric() || next == '_');
            done + if is_longer_name { &root } else { INSTALL_PATH } + rest
        })
    })
}
