//! The kinds of change, and the bump that each needs. `docs/codes.md` explains them.

use std::collections::BTreeMap;

use serde::Serialize;

use crate::text::keyword::keywords;

keywords! {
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
        CapabilityRemoved = "CAPABILITY_REMOVED",
        CapabilityAdded = "CAPABILITY_ADDED",
        ServerRemoved = "SERVER_REMOVED",
        ServerAdded = "SERVER_ADDED",
        HookRemoved = "HOOK_REMOVED",
        HookAdded = "HOOK_ADDED",
        ToolRemoved = "TOOL_REMOVED",
        ToolAdded = "TOOL_ADDED",
        SensitivePermissionAdded = "SENSITIVE_PERMISSION_ADDED",
        PermissionAdded = "PERMISSION_ADDED",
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

/// The `policy` setting.
pub type Overrides = BTreeMap<ChangeCode, Level>;

#[derive(Clone, Debug, Serialize)]
pub struct Change {
    pub code: ChangeCode,
    pub level: Level,
    pub subject: String,
    pub message: String,
}
