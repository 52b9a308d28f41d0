//! Enums whose variants each have one fixed spelling, on the command line, in files and in JSON.

/// Declares such an enum with `ALL`, `NAMES`, `as_str`, `from_name`, `Display` and `Serialize`.
macro_rules! keywords {
    (
        $(#[$meta:meta])*
        $vis:vis enum $name:ident { $($(#[$doc:meta])* $variant:ident = $text:literal,)+ }
    ) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        $vis enum $name { $($(#[$doc])* $variant,)+ }

        impl $crate::text::keyword::Keyword for $name {
            const ALL: &[Self] = &[$(Self::$variant,)+];
            const NAMES: &[&str] = &[$($text,)+];

            fn as_str(self) -> &'static str {
                match self {
                    $(Self::$variant => $text,)+
                }
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad($crate::text::keyword::Keyword::as_str(*self))
            }
        }

        impl serde::Serialize for $name {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.collect_str(self)
            }
        }
    };
}
pub(crate) use keywords;

/// An enum declared with [`keywords!`]. `ALL` and `NAMES` are in the order of declaration.
pub trait Keyword: Copy + Send + Sync + 'static {
    const ALL: &[Self];
    const NAMES: &[&str];

    fn as_str(self) -> &'static str;

    fn from_name(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|keyword| keyword.as_str() == name)
    }
}
