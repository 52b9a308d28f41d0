//! The AI•Pkg format as types. Nothing here does I/O.

mod capability;
pub mod component;
mod digest;

mod id;
pub mod limits;
mod manifest;
mod moniker;
mod package;
mod path;
mod range;
mod resolve;
mod rid;
mod tag;
mod version;

pub use capability::Capability;
pub use digest::{ContentHash, Digest, Hasher};

pub use id::PackageId;
pub use manifest::{
    DraftManifest, MANIFEST_FIELDS, Manifest, ManifestItem, Permission, SCHEMA_URL,
};
pub use moniker::{Moniker, PLATFORMS};
pub use package::{Contract, ContractKind, FileInfo, Package};
pub use path::{Layer, Layout, Location, PackagePath};
pub use range::VersionRange;
pub use resolve::{Layers, Targets};
pub use rid::Rid;
pub use tag::{ReleaseTag, TagPattern};
pub use version::Version;

/// `Display` and `Serialize` for a newtype, both through its field.
macro_rules! shown_as_inner {
    ($name:ident) => {
        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                std::fmt::Display::fmt(&self.0, f)
            }
        }

        impl serde::Serialize for $name {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.collect_str(self)
            }
        }
    };
}
use shown_as_inner;
