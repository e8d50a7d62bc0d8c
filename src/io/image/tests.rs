//! Headers that are easily misread. `tests/it/scans.rs` checks the places of images against SimpleITK and nibabel.

use super::*;
use crate::error::ErrorKind;
use crate::io::tests::samples;

fn parse(bytes: &[u8]) -> Result<Image> {
    Image::parse(bytes, Path::new("image"), &mut |name| Err(Error::new(name)), 1000)
}

fn nrrd(fields: &str) -> Result<Image> {
    parse(
        format!("NRRD0004\r\ntype: uint8_t\r\ndimension: 3\r\nencoding: ascii\r\n{fields}\r\n\r\n1 2\n3 4").as_bytes(),
    )
}

fn sample(name: &str) -> Vec<u8> {
    samples("images").into_iter().find(|sample| sample.0 == name).unwrap().1
}

#[test]
fn every_seed_of_the_fuzz_target_has_the_same_label() {
    for (name, bytes) in samples("images") {
        let image = crate::io::fuzz::image(&bytes).unwrap_or_else(|| panic!("{name}"));
        assert_eq!(image.grid.values.iter().filter(|&&value| value > 0.0).count(), 8, "{name}");
    }
}

#[test]
fn an_old_nrrd_header_starts_at_a_face_unless_it_says_otherwise() {
    let origin = |more: &str| {
        nrrd(&format!("sizes: 2 2 1\nspacings: 1 2 4\naxis mins: 10 10 10{more}")).unwrap().grid.frame.origin
    };
    assert_eq!(origin(""), Vec3::new(10.5, 11.0, 12.0));
    assert_eq!(origin("\ncenterings: node cell node"), Vec3::new(10.0, 11.0, 10.0));
}

#[test]
fn the_space_and_the_unit_of_nrrd_are_followed() {
    let place = "sizes: 2 2 1\nspace directions: (1,0,0) (0,1,0) (0,0,1)\nspace origin: (1,2,3)";
    let in_lps = |more: &str| nrrd(&format!("{place}\n{more}")).unwrap().in_space(Space::Lps).grid.frame.origin;
    assert_eq!(in_lps("space: right-anterior-superior"), Vec3::new(-1.0, -2.0, 3.0));
    assert_eq!(in_lps("space: LAS"), Vec3::new(1.0, -2.0, 3.0));
    assert_eq!(in_lps("space units: \"cm\" \"cm\" \"cm\"\nsizes:=a note"), Vec3::new(10.0, 20.0, 30.0));
}

#[test]
fn what_cannot_be_placed_is_refused_by_its_cause() {
    for (fields, cause) in [
        ("sizes: 2 2 1", "how large a voxel is"),
        ("sizes: 2 2 1\nspacings: 1 0 1", "span no volume"),
        ("sizes: 2 2 1\nspacings: 1,5 1 1", "the header's `spacings`"),
        ("sizes: 2 1 1 2\nspacings: 1 1 1", "not one 3D image"),
        ("sizes: 2 2 2\nspacings: 1 1 1", "4 numbers for 8 voxels"),
    ] {
        let error = nrrd(fields).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
    let huge = nrrd("sizes: 4294967296 4294967296 4294967296\nspacings: 1 1 1");
    assert_eq!(huge.unwrap_err().kind(), ErrorKind::TooLarge);
}

#[test]
fn a_unit_sform_gives_way_to_the_spacing() {
    const FIRST_ROW_OF_SFORM: usize = 280;
    let mut bytes = sample("nibabel_sform.nii");
    let identity = (0..12).flat_map(|entry| f32::from(entry % 5 == 0).to_le_bytes());
    bytes.splice(FIRST_ROW_OF_SFORM..FIRST_ROW_OF_SFORM + 48, identity);
    let image = parse(&bytes).unwrap();
    assert!((image.grid.frame.spacing() - Vec3::new(0.7, 1.1, 2.5)).norm() < 1e-6);
    assert!(image.warnings[0].to_string().contains("pixdim"));
}

#[test]
fn a_file_that_is_cut_short_or_changed_is_refused() {
    let (plain, mut packed) = (sample("nibabel_sform.nii"), sample("itk_left_nii_gz.nii.gz"));
    assert!(parse(&plain[..plain.len() - 1]).unwrap_err().to_string().contains("ends before the last voxel"));
    let in_checksum = packed.len() - 6;
    packed[in_checksum] ^= 1;
    assert!(parse(&packed).unwrap_err().to_string().contains("cannot be unpacked"));
}
