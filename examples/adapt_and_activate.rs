//! Adapts the stand-in atrium and simulates one beat on it.

use eikomesh::{CvRatio, LengthUnit, Myocardium};

fn main() -> eikomesh::Result<()> {
    let unit = Some(LengthUnit::Millimetre);
    let coarse = Myocardium::read("inputs/atrium.vtu", unit, "1,0,0", None, CvRatio::uniform(0.4)?)?;
    let atrium = coarse.adapt("0.5 mm".parse()?)?;
    println!("non-acute triangles: {} before, {} after", coarse.acuteness().non_acute, atrium.acuteness().non_acute);

    let times = atrium.activate("68 cm/s".parse()?, &[[0.0, 23.0, 0.0]])?;
    println!("the last node fires at {:.1} ms", times.iter().copied().fold(0.0, f64::max));
    atrium.write("outputs/one_beat.vtu", &[("activation_time", &times)])?;
    Ok(())
}
