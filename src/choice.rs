//! Options that are written as text: one of a few names, or any text that their type can parse.

/// An enum whose values are read from and shown as names, so that a front end can list them.
pub trait Choice: Copy + PartialEq + 'static {
    /// Every value with its name and a line about it.
    const ALL: &'static [(Self, &'static str, &'static str)];
}

/// Implements [`Choice`], `Display` and `FromStr` from a table. `$what` completes "is no ...".
macro_rules! choices {
    ($type:ty, $what:literal, [$(($variant:ident, $name:literal, $about:literal)),+ $(,)?]) => {
        impl $crate::Choice for $type {
            const ALL: &'static [(Self, &'static str, &'static str)] = &[$((Self::$variant, $name, $about)),+];
        }

        impl std::fmt::Display for $type {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.write_str(match self { $(Self::$variant => $name),+ })
            }
        }

        impl std::str::FromStr for $type {
            type Err = $crate::Error;

            fn from_str(text: &str) -> $crate::Result<Self> {
                match text {
                    $($name => Ok(Self::$variant),)+
                    _ => Err($crate::Error::new(format!("`{text}` is no {}", $what))
                        .cure(format!("use one of {}", [$($name),+].join(", ")))),
                }
            }
        }
    };
}
pub(crate) use choices;

/// Implements `Serialize` and `Deserialize` through a type's `Display` and `FromStr`.
macro_rules! stored_as_text {
    ($type:ty) => {
        impl serde::Serialize for $type {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
                serializer.collect_str(self)
            }
        }

        impl<'de> serde::Deserialize<'de> for $type {
            fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
                <String as serde::Deserialize>::deserialize(deserializer)?.parse().map_err(serde::de::Error::custom)
            }
        }
    };
}
pub(crate) use stored_as_text;
