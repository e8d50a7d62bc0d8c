//! Tells mesh formats apart, by content first and by extension second.

use std::path::Path;

use super::scanner::Scanner;
use crate::error::{Error, Result};

/// So much of a file is searched for the element that marks VTK's XML formats.
const XML_REACH: usize = 4096;

/// A mesh file format.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Format {
    LegacyVtk,
    Vtu,
    Vtp,
    Ply,
    Stl,
    Obj,
    Carp,
    Medit,
    Gmsh,
    Carto,
}

/// A path's extension in lower case, or nothing.
pub(crate) fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

impl Format {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::LegacyVtk => "legacy VTK",
            Self::Vtu => "VTU",
            Self::Vtp => "VTP",
            Self::Ply => "PLY",
            Self::Stl => "STL",
            Self::Obj => "OBJ",
            Self::Carp => "openCARP",
            Self::Medit => "Medit",
            Self::Gmsh => "Gmsh",
            Self::Carto => "CARTO",
        }
    }

    pub(crate) fn of_extension(path: &Path) -> Option<Self> {
        Some(match extension(path).as_str() {
            "vtk" => Self::LegacyVtk,
            "vtu" => Self::Vtu,
            "vtp" => Self::Vtp,
            "ply" => Self::Ply,
            "stl" => Self::Stl,
            "obj" => Self::Obj,
            "pts" | "elem" | "lon" => Self::Carp,
            "mesh" => Self::Medit,
            "msh" => Self::Gmsh,
            _ => return None,
        })
    }

    /// The format to write under a name.
    pub(super) fn of_output(path: &Path) -> Result<Self> {
        Self::of_extension(path).filter(|&format| format != Self::Gmsh).ok_or_else(|| {
            Error::new("the extension names no format that can be written")
                .in_file(path)
                .cure("use .vtu, .vtp, .vtk, .ply, .stl, .obj, .mesh (Medit) or .pts (openCARP)")
        })
    }

    pub(super) fn of_content(bytes: &[u8]) -> Option<Self> {
        let head = String::from_utf8_lossy(&bytes[..bytes.len().min(XML_REACH)]).to_ascii_lowercase();
        let head = head.trim_start();
        if is_binary_stl(bytes) {
            return Some(Self::Stl);
        }
        if head.starts_with('<') && head.contains("<vtkfile") {
            return Some(if head.contains("polydata") { Self::Vtp } else { Self::Vtu });
        }
        for comment in head.lines().map(str::trim).filter(|line| !line.is_empty()).map_while(|l| l.strip_prefix('#')) {
            match comment.split_whitespace().collect::<Vec<_>>()[..] {
                ["vtk", "datafile", ..] => return Some(Self::LegacyVtk),
                [word, ..] if word.starts_with("triangulatedmeshversion") => return Some(Self::Carto),
                _ => {}
            }
        }
        Some(match Scanner::new(bytes).keyword()?.as_str() {
            "ply" => Self::Ply,
            "solid" => Self::Stl,
            "meshversionformatted" => Self::Medit,
            "$meshformat" => Self::Gmsh,
            "v" | "vn" | "vt" | "o" | "g" | "mtllib" => Self::Obj,
            _ => return None,
        })
    }
}

/// Binary STL has no signature and may even start with `solid`, but its length follows from its count.
pub(super) fn is_binary_stl(bytes: &[u8]) -> bool {
    let count = bytes.get(80..).and_then(<[u8]>::first_chunk).map(|&count| u32::from_le_bytes(count));
    count.is_some_and(|count| bytes.len() as u64 == 84 + 50 * u64::from(count))
}
