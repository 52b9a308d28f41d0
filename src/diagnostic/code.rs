//! The stable name of each kind of problem. `docs/codes.md` explains them.

use crate::text::keyword::keywords;

keywords! {
    pub enum Code {
        IdInvalidPattern = "ID_INVALID_PATTERN",
        IdTooLong = "ID_TOO_LONG",
        IdForbiddenPattern = "ID_FORBIDDEN_PATTERN",
        IdReserved = "ID_RESERVED",
        VersionInvalid = "VERSION_INVALID",
        VersionMissing = "VERSION_MISSING",
        RangeInvalid = "RANGE_INVALID",
        ManifestInvalid = "MANIFEST_INVALID",
        FieldMissing = "FIELD_MISSING",
        FieldInvalid = "FIELD_INVALID",
        FieldUnknown = "FIELD_UNKNOWN",
        FileMissing = "FILE_MISSING",
        NoContent = "NO_CONTENT",
        MonikerInvalid = "MONIKER_INVALID",
        PathInvalid = "PATH_INVALID",
        PathReserved = "PATH_RESERVED",
        PathCollision = "PATH_COLLISION",
        SymlinkInvalid = "SYMLINK_INVALID",
        SizeLimit = "SIZE_LIMIT",
        IconInvalid = "ICON_INVALID",
        ArchiveInvalid = "ARCHIVE_INVALID",
        CompressionRatio = "COMPRESSION_RATIO",
        HiddenFile = "HIDDEN_FILE",
        PlatformUnsupported = "PLATFORM_UNSUPPORTED",
        CheckoutIncomplete = "CHECKOUT_INCOMPLETE",
        DependencyCycle = "DEPENDENCY_CYCLE",
        ExportOutdated = "EXPORT_OUTDATED",
        ExportConflict = "EXPORT_CONFLICT",
        PackageNotFound = "PACKAGE_NOT_FOUND",
        DependencyConflict = "DEPENDENCY_CONFLICT",
        HashMismatch = "HASH_MISMATCH",
        LockOutdated = "LOCK_OUTDATED",
        InstallConflict = "INSTALL_CONFLICT",
        ProjectFileInvalid = "PROJECT_FILE_INVALID",

        ExecutableContent = "EXECUTABLE_CONTENT",
        SecretDetected = "SECRET_DETECTED",
        HiddenText = "HIDDEN_TEXT",
        VersionIncompatible = "VERSION_INCOMPATIBLE",
        DescriptorInvalid = "DESCRIPTOR_INVALID",
        IgnoredFile = "IGNORED_FILE",
        SettingsIgnored = "SETTINGS_IGNORED",
        VersionMismatch = "VERSION_MISMATCH",
        SignatureUnchecked = "SIGNATURE_UNCHECKED",

        SharedPlatformSpecific = "SHARED_PLATFORM_SPECIFIC",
        UnknownPlatform = "UNKNOWN_PLATFORM",
        EmptyTarget = "EMPTY_TARGET",
        UnreachableContent = "UNREACHABLE_CONTENT",
        LicenseMissing = "LICENSE_MISSING",
        VersionNormalized = "VERSION_NORMALIZED",
        NotUtf8 = "NOT_UTF8",
        JsonInvalid = "JSON_INVALID",
        SkillInvalid = "SKILL_INVALID",
        UnusedPattern = "UNUSED_PATTERN",
        PathNotPortable = "PATH_NOT_PORTABLE",
        PlatformDeprecated = "PLATFORM_DEPRECATED",
        PlatformGenerationAvailable = "PLATFORM_GENERATION_AVAILABLE",
        DependencyUnresolved = "DEPENDENCY_UNRESOLVED",
        TrackedFileSkipped = "TRACKED_FILE_SKIPPED",
        CargoExcluded = "CARGO_EXCLUDED",
        NameMiscased = "NAME_MISCASED",
        RemoteUnavailable = "REMOTE_UNAVAILABLE",
        IdChanged = "ID_CHANGED",
        RequirementUnmet = "REQUIREMENT_UNMET",
        Unversioned = "UNVERSIONED",
        DeclarationIgnored = "DECLARATION_IGNORED",
        PluginRemoved = "PLUGIN_REMOVED",
        BrokenReference = "BROKEN_REFERENCE",
        ComponentNotLoaded = "COMPONENT_NOT_LOADED",
        ExportLoss = "EXPORT_LOSS",
        SensitivePermission = "SENSITIVE_PERMISSION",

        BumpTooSmall = "BUMP_TOO_SMALL",
        VersionDecreased = "VERSION_DECREASED",
        TagMismatch = "TAG_MISMATCH",
        VersionExists = "VERSION_EXISTS",
        RegistryRejected = "REGISTRY_REJECTED",

        BaselineUnavailable = "BASELINE_UNAVAILABLE",
        ApiKeyMissing = "API_KEY_MISSING",
        RegistryUnavailable = "REGISTRY_UNAVAILABLE",
        CargoFailed = "CARGO_FAILED",
        GitFailed = "GIT_FAILED",
        IoError = "IO_ERROR",
        Usage = "USAGE",
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    /// The package, the bump or the upload was rejected.
    Rejection,
    DeniedLint,
    WarnedLint,
    /// The job could not be done, so nothing is known about the package.
    Failure,
}

impl Code {
    pub fn class(self) -> Class {
        match self {
            Self::ExecutableContent
            | Self::SecretDetected
            | Self::HiddenText
            | Self::VersionIncompatible
            | Self::DescriptorInvalid
            | Self::IgnoredFile
            | Self::SettingsIgnored
            | Self::VersionMismatch
            | Self::SignatureUnchecked => Class::DeniedLint,
            Self::SharedPlatformSpecific
            | Self::UnknownPlatform
            | Self::EmptyTarget
            | Self::UnreachableContent
            | Self::LicenseMissing
            | Self::VersionNormalized
            | Self::NotUtf8
            | Self::JsonInvalid
            | Self::SkillInvalid
            | Self::UnusedPattern
            | Self::PathNotPortable
            | Self::PlatformDeprecated
            | Self::PlatformGenerationAvailable
            | Self::DependencyUnresolved
            | Self::TrackedFileSkipped
            | Self::CargoExcluded
            | Self::NameMiscased
            | Self::RemoteUnavailable
            | Self::IdChanged
            | Self::RequirementUnmet
            | Self::Unversioned
            | Self::DeclarationIgnored
            | Self::PluginRemoved
            | Self::BrokenReference
            | Self::ComponentNotLoaded
            | Self::ExportLoss
            | Self::SensitivePermission => Class::WarnedLint,
            Self::BaselineUnavailable
            | Self::ApiKeyMissing
            | Self::RegistryUnavailable
            | Self::CargoFailed
            | Self::GitFailed
            | Self::IoError
            | Self::Usage => Class::Failure,
            Self::IdInvalidPattern
            | Self::IdTooLong
            | Self::IdForbiddenPattern
            | Self::IdReserved
            | Self::VersionInvalid
            | Self::VersionMissing
            | Self::RangeInvalid
            | Self::ManifestInvalid
            | Self::FieldMissing
            | Self::FieldInvalid
            | Self::FieldUnknown
            | Self::FileMissing
            | Self::NoContent
            | Self::MonikerInvalid
            | Self::PathInvalid
            | Self::PathReserved
            | Self::PathCollision
            | Self::SymlinkInvalid
            | Self::SizeLimit
            | Self::IconInvalid
            | Self::ArchiveInvalid
            | Self::CompressionRatio
            | Self::HiddenFile
            | Self::PlatformUnsupported
            | Self::CheckoutIncomplete
            | Self::DependencyCycle
            | Self::ExportOutdated
            | Self::ExportConflict
            | Self::PackageNotFound
            | Self::DependencyConflict
            | Self::HashMismatch
            | Self::LockOutdated
            | Self::InstallConflict
            | Self::ProjectFileInvalid
            | Self::BumpTooSmall
            | Self::VersionDecreased
            | Self::TagMismatch
            | Self::VersionExists
            | Self::RegistryRejected => Class::Rejection,
        }
    }

    pub fn is_lint(self) -> bool {
        matches!(self.class(), Class::DeniedLint | Class::WarnedLint)
    }
}
