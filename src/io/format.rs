//! Tells mesh formats apart, by content first and by extension second.

use std::path::{Path, PathBuf};

use super::scanner::Scanner;
use crate::error::{Error, Result};

/// So much of a file is searched for the element that marks an XML format.
const XML_REACH: usize = 4096;

/// A mesh file format.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Format {
    LegacyVtk,
    Vtu,
    Vtp,
    ParallelVtk,
    Xdmf,
    Ply,
    Stl,
    Obj,
    Carp,
    Medit,
    Gmsh,
    Carto,
    TetGen,
}

/// A path's extension in lower case, or nothing.
pub(crate) fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// A stem with an extension added, which is in capitals if only such a file exists.
pub(super) fn with_ending(stem: &Path, extension: &str) -> PathBuf {
    let [lower, upper] = [extension.to_owned(), extension.to_uppercase()].map(|extension| {
        let mut name = stem.as_os_str().to_owned();
        name.push(format!(".{extension}"));
        PathBuf::from(name)
    });
    if !lower.exists() && upper.exists() { upper } else { lower }
}

impl Format {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::LegacyVtk => "legacy VTK",
            Self::Vtu => "VTU",
            Self::Vtp => "VTP",
            Self::ParallelVtk => "parallel VTK",
            Self::Xdmf => "XDMF",
            Self::TetGen => "TetGen",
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
            "pvtu" | "pvtp" => Self::ParallelVtk,
            "xdmf" | "xmf" | "xdmf2" | "xdmf3" => Self::Xdmf,
            "node" | "ele" | "face" => Self::TetGen,
            "pts" | "elem" | "lon" | "bpts" | "belem" | "blon" => Self::Carp,
            "mesh" => Self::Medit,
            "msh" => Self::Gmsh,
            _ => return None,
        })
    }

    /// The format to write under a name.
    pub(super) fn of_output(path: &Path) -> Result<Self> {
        let is_only_read = |format| matches!(format, Self::ParallelVtk | Self::TetGen);
        Self::of_extension(path).filter(|&format| !is_only_read(format) && !super::carp::is_binary(path)).ok_or_else(
            || {
                Error::new("the extension names no format that can be written").in_file(path).cure(
                    "use .vtu, .vtp, .vtk, .ply, .stl, .obj, .xdmf, .msh (Gmsh), .mesh (Medit) or .pts (openCARP)",
                )
            },
        )
    }

    pub(super) fn of_content(bytes: &[u8]) -> Option<Self> {
        let head = String::from_utf8_lossy(&bytes[..bytes.len().min(XML_REACH)]).to_ascii_lowercase();
        let head = head.trim_start();
        if is_binary_stl(bytes) {
            return Some(Self::Stl);
        }
        if head.starts_with('<') && (head.contains("<xdmf") || head.contains(":xdmf ")) {
            return Some(Self::Xdmf);
        }
        if head.starts_with('<') && head.contains("<vtkfile") {
            if head.contains("<punstructuredgrid") || head.contains("<ppolydata") {
                return Some(Self::ParallelVtk);
            }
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
