//! The kinds of change, and the bump that each needs. `docs/codes.md` explains them.

use std::collections::BTreeMap;
use std::fmt;

use serde::Serialize;

use crate::text::keyword::keywords;

keywords! {
    /// The size of a version bump.
    pub enum Level {
        None = "none",
        Patch = "patch",
        Minor = "minor",
        Major = "major",
    }
}

keywords! {
    pub enum ChangeCode {
        PlatformRemoved = "PLATFORM_REMOVED",
        PlatformAdded = "PLATFORM_ADDED",
        LayoutChanged = "LAYOUT_CHANGED",
        AssetRemoved = "ASSET_REMOVED",
        AssetAdded = "ASSET_ADDED",
        InvocationRemoved = "INVOCATION_REMOVED",
        InvocationAdded = "INVOCATION_ADDED",
        AccessWidened = "ACCESS_WIDENED",
        CapabilityRemoved = "CAPABILITY_REMOVED",
        CapabilityAdded = "CAPABILITY_ADDED",
        ServerRemoved = "SERVER_REMOVED",
        ServerAdded = "SERVER_ADDED",
        HookRemoved = "HOOK_REMOVED",
        HookAdded = "HOOK_ADDED",
        SetupRequired = "SETUP_REQUIRED",
        ToolRemoved = "TOOL_REMOVED",
        ToolAdded = "TOOL_ADDED",
        SensitivePermissionAdded = "SENSITIVE_PERMISSION_ADDED",
        PermissionAdded = "PERMISSION_ADDED",
        DependencyRemoved = "DEPENDENCY_REMOVED",
        DependencyAdded = "DEPENDENCY_ADDED",
        ModelRequirementRaised = "MODEL_REQUIREMENT_RAISED",
        ContractBroken = "CONTRACT_BROKEN",
        ContractUncertain = "CONTRACT_UNCERTAIN",
        ContractExtended = "CONTRACT_EXTENDED",
        ContentChanged = "CONTENT_CHANGED",
        MetadataChanged = "METADATA_CHANGED",
    }
}

impl ChangeCode {
    pub fn default_level(self) -> Level {
        match self {
            Self::ContentChanged | Self::MetadataChanged => Level::Patch,
            Self::PlatformAdded
            | Self::AssetAdded
            | Self::InvocationAdded
            | Self::AccessWidened
            | Self::CapabilityAdded
            | Self::ServerAdded
            | Self::HookAdded
            | Self::ToolAdded
            | Self::PermissionAdded
            | Self::DependencyAdded
            | Self::ContractExtended => Level::Minor,
            Self::PlatformRemoved
            | Self::LayoutChanged
            | Self::AssetRemoved
            | Self::InvocationRemoved
            | Self::SetupRequired
            | Self::DependencyRemoved
            | Self::CapabilityRemoved
            | Self::ServerRemoved
            | Self::HookRemoved
            | Self::ToolRemoved
            | Self::SensitivePermissionAdded
            | Self::ModelRequirementRaised
            | Self::ContractBroken
            | Self::ContractUncertain => Level::Major,
        }
    }
}

keywords! {
    /// Why a reviewer should read a change, whatever its level. The more serious one is greater.
    pub enum Risk {
        /// The package can reach more tools, permissions or remote servers.
        WidensAccess = "widens-access",
        /// New or changed code runs on the user's machine.
        RunsCode = "runs-code",
    }
}

impl Risk {
    /// The words that mark a change in a report.
    pub fn label(self) -> &'static str {
        match self {
            Self::WidensAccess => "widens access",
            Self::RunsCode => "runs code",
        }
    }
}

/// The `policy` setting: the codes that have another level than their default.
pub type Overrides = BTreeMap<ChangeCode, Level>;

/// One difference between two versions of a package.
#[derive(Clone, Debug, Serialize)]
pub struct Change {
    pub code: ChangeCode,
    pub level: Level,
    /// What changed: a path, a name, a platform or a manifest field, depending on the code.
    pub subject: String,
    pub message: String,
    pub risk: Option<Risk>,
}

/// The message, followed by the risk if there is one.
impl fmt::Display for Change {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)?;
        self.risk.map_or(Ok(()), |risk| write!(f, " ({})", risk.label()))
    }
}
