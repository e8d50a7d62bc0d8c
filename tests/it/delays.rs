//! What a new mesh must keep of conduction that is finer than its elements: slow bands, and the links of a bilayer.

use std::fmt::Write;

use crate::support::{Sandbox, corpus, number};

fn run(sandbox: &Sandbox, command: &str) -> serde_json::Value {
    sandbox.json(&command.split_whitespace().collect::<Vec<_>>())
}

/// A rectangle that is cut at each of `xs` and `ys`. As a volume it is 2 thick.
struct Strip {
    points: Vec<[f64; 3]>,
    cells: Vec<Vec<usize>>,
}

impl Strip {
    fn new(xs: &[f64], ys: &[f64], is_volume: bool) -> Self {
        let zs: &[f64] = if is_volume { &[0.0, 2.0] } else { &[0.0] };
        let (row, layer) = (xs.len(), xs.len() * ys.len());
        let point = |node: usize| [xs[node % row], ys[node % layer / row], zs[node / layer]];
        let mut cells = Vec::new();
        for first in (0..layer - row).filter(|node| node % row + 1 < row) {
            if is_volume {
                let steps = [[1, row], [1, layer], [row, 1], [row, layer], [layer, 1], [layer, row]];
                cells.extend(steps.map(|[a, b]| vec![first, first + a, first + a + b, first + 1 + row + layer]));
            } else {
                cells.extend([vec![first, first + 1, first + 1 + row], vec![first, first + 1 + row, first + row]]);
            }
        }
        Self { points: (0..layer * zs.len()).map(point).collect(), cells }
    }

    /// With velocities `cv` in m/s, and the tensors `D` of those with fibers along x and a CV ratio of 0.5.
    fn vtk(&self, on_points: bool, velocity: impl Fn([f64; 3]) -> f64) -> String {
        let (count, corners) = (self.cells.len(), self.cells[0].len());
        let mut text = String::from("# vtk DataFile Version 3.0\nstrip\nASCII\nDATASET UNSTRUCTURED_GRID\n");
        writeln!(text, "POINTS {} double", self.points.len()).unwrap();
        self.points.iter().for_each(|[x, y, z]| writeln!(text, "{x} {y} {z}").unwrap());
        writeln!(text, "CELLS {count} {}", count * (corners + 1)).unwrap();
        for cell in &self.cells {
            writeln!(text, "{corners} {}", Vec::from_iter(cell.iter().map(usize::to_string)).join(" ")).unwrap();
        }
        writeln!(text, "CELL_TYPES {count}\n{}", if corners == 4 { "10\n" } else { "5\n" }.repeat(count)).unwrap();
        let centroid = |cell: &Vec<usize>| {
            [0, 1, 2].map(|axis| cell.iter().map(|&node| self.points[node][axis]).sum::<f64>() / corners as f64)
        };
        let places = if on_points { self.points.clone() } else { self.cells.iter().map(centroid).collect() };
        let (kind, velocities) =
            (if on_points { "POINT" } else { "CELL" }, Vec::from_iter(places.into_iter().map(velocity)));
        writeln!(text, "{kind}_DATA {0}\nFIELD arrays 2\ncv 1 {0} double", velocities.len()).unwrap();
        velocities.iter().for_each(|cv| writeln!(text, "{cv}").unwrap());
        writeln!(text, "D 6 {} double", velocities.len()).unwrap();
        velocities.iter().for_each(|cv| writeln!(text, "{} {1} {1} 0 0 0", cv * cv, cv * cv / 4.0).unwrap());
        text
    }
}

const AXIAL: &str = "--units mm --fibers 1,0,0 --cv-ratio 0.5";
const BY_ARRAY: &str = "--cv-array cv:m/s";

/// The time that a wave from the whole left end needs for the strip.
fn crossing_ms(sandbox: &Sandbox, file: &str, options: &str) -> f64 {
    let source = |index: u32| format!(" --source 0,{},{}", 0.25 * f64::from(index % 13), 0.5 * f64::from(index / 13));
    let sources: String = (0..13 * 5).map(source).collect();
    number(&run(sandbox, &format!("activate {file} -o t.vtu {options} {sources}")), "/last_activation_ms")
}

/// A strip 10 mm long with 1 m/s, and a band across it that delays a wave by 20 ms.
fn write_band(sandbox: &Sandbox, width: f64, is_volume: bool) {
    let strip = Strip::new(&[0.0, 3.0, 4.37, 4.37 + width, 8.0, 10.0], &[0.0, 1.5, 3.0], is_volume);
    let velocity = |[x, ..]: [f64; 3]| if (4.37..4.37 + width).contains(&x) { width / (20.0 + width) } else { 1.0 };
    sandbox.write("band.vtk", strip.vtk(false, velocity));
}

#[track_caller]
fn assert_delay(crossing_ms: f64, exact_ms: f64) {
    assert!(((crossing_ms - 10.0) / exact_ms - 1.0).abs() < 0.1, "{crossing_ms} ms for 10 + {exact_ms}");
}

#[test]
fn a_band_of_any_width_keeps_its_delay_whether_or_not_its_array_was_named() {
    let sandbox = Sandbox::new();
    for (width, is_volume) in [(0.003, false), (0.4, false), (2.2, false), (0.1, true), (1.3, true)] {
        write_band(&sandbox, width, is_volume);
        let [unnamed, named] = ["", BY_ARRAY].map(|array| {
            run(&sandbox, &format!("adapt band.vtk -o a.vtu --edge-length 0.9mm {AXIAL} {array}"));
            crossing_ms(&sandbox, "a.vtu", &format!("{AXIAL} {BY_ARRAY}"))
        });
        assert_delay(named, 20.0);
        assert!((named - unnamed).abs() < 1e-9, "{named} and {unnamed}");
        run(&sandbox, "adapt band.vtk -o a.vtu --edge-length 0.9mm --units mm --tensor D");
        assert_delay(crossing_ms(&sandbox, "a.vtu", "--tensor D"), 20.0);
    }
}

#[test]
fn a_band_survives_mapping_and_adapting_again() {
    let sandbox = Sandbox::new();
    write_band(&sandbox, 0.15, false);
    sandbox.write("plain.vtk", Strip::new(&[0.0, 10.0], &[0.0, 3.0], false).vtk(false, |_| 1.0));
    run(&sandbox, &format!("adapt plain.vtk -o target.vtu --edge-length 0.8mm {AXIAL}"));
    run(&sandbox, "map band.vtk target.vtu -o mapped.vtu --units mm --fibers 1,0,0");
    run(&sandbox, &format!("adapt mapped.vtu -o again.vtu --edge-length 0.5mm {AXIAL}"));
    for file in ["mapped.vtu", "again.vtu"] {
        assert_delay(crossing_ms(&sandbox, file, &format!("{AXIAL} {BY_ARRAY}")), 20.0);
    }
}

#[test]
fn a_scaling_by_an_array_on_points_keeps_its_band_also_when_the_mesh_comes_from_the_cache() {
    let sandbox = Sandbox::new();
    let strip = Strip::new(&[0.0, 4.599, 4.6, 4.8, 4.801, 10.0], &[0.0, 3.0], false);
    sandbox.write("band.vtk", strip.vtk(true, |[x, ..]| f64::from((4.6..=4.8).contains(&x))));
    let case = "mesh = { file = 'band.vtk', units = 'mm', fibers = '1,0,0', edge_length = '1 mm' }
        tissues.wall = { cv_l = '1 m/s', cv_ratio = 0.5 }
        scaling = [{ field = 'cv', values = [0, 1], cv = [1, 1] }]
        simulation = { duration = '1 s', stimuli = [{ region.box = { min = [0, 0], max = [0, 3] } }] }";
    sandbox.write("case.toml", case);
    for factor in [0.01, 0.04] {
        let ran = run(&sandbox, &format!("run case.toml --set scaling.1.cv=[1,{factor}]"));
        assert_delay(number(&ran, "/cases/case/report/simulation/last_activation_ms"), 0.2 / factor - 0.2);
    }
}

#[test]
fn a_fast_strand_stays_fast() {
    let sandbox = Sandbox::new();
    let strip = Strip::new(&[0.0, 15.0, 30.0], &[0.0, 1.2, 1.8, 3.0], false);
    sandbox.write("strand.vtk", strip.vtk(false, |[_, y, _]| if (1.2..1.8).contains(&y) { 3.0 } else { 1.0 }));
    run(&sandbox, &format!("adapt strand.vtk -o a.vtu --edge-length 1mm {AXIAL}"));
    // 10 ms along the strand, and then at the critical angle to the rim.
    let exact_ms = 10.0 + 2.4 * (8f64 / 9.0).sqrt();
    let ms = crossing_ms(&sandbox, "a.vtu", &format!("{AXIAL} {BY_ARRAY}"));
    assert!((ms / exact_ms - 1.0).abs() < 0.15, "{ms} for {exact_ms}");
}

/// The length in mm of each link of the openCARP model a.pts, in rising order.
fn link_lengths(sandbox: &Sandbox) -> Vec<f64> {
    let numbers = |line: &str| line.split_whitespace().map(|word| word.parse().unwrap()).collect::<Vec<f64>>();
    let points: Vec<Vec<f64>> = sandbox.read("a.pts").lines().skip(1).map(numbers).collect();
    let length = |link: Vec<f64>| {
        let ends = points[link[0] as usize].iter().zip(&points[link[1] as usize]);
        ends.map(|(from, to)| (to - from).powi(2)).sum::<f64>().sqrt() / 1000.0
    };
    let elements = sandbox.read("a.elem");
    let mut lengths: Vec<f64> =
        elements.lines().filter_map(|line| line.strip_prefix("Ln")).map(numbers).map(length).collect();
    lengths.sort_by(f64::total_cmp);
    lengths
}

#[test]
fn a_bilayer_keeps_the_length_and_the_coupling_of_its_links_on_a_finer_and_a_coarser_mesh() {
    let sandbox = Sandbox::new();
    let cuts = Vec::from_iter((0..=20).map(|step| 600.0 * f64::from(step)));
    let Strip { points, cells } = Strip::new(&cuts, &cuts, false);
    let count = points.len();
    let (mut pts, mut elem) = (format!("{}\n", 2 * count), format!("{}\n", 2 * cells.len() + count));
    for (first, z) in [(0, 0), (count, 200)] {
        points.iter().for_each(|[x, y, _]| writeln!(pts, "{x} {y} {z}").unwrap());
        cells.iter().for_each(|c| writeln!(elem, "Tr {} {} {} 1", first + c[0], first + c[1], first + c[2]).unwrap());
    }
    (0..count).for_each(|node| writeln!(elem, "Ln {node} {} 2", node + count).unwrap());
    sandbox.write("m.pts", pts);
    sandbox.write("m.elem", elem);
    let metric = "--fibers 1,0,0 --cv-ratio 0.4";
    for edge in ["0.35mm", "1.4mm"] {
        run(&sandbox, &format!("adapt m.pts -o a.pts {metric} --edge-length {edge}"));
        let lengths = link_lengths(&sandbox);
        let coupling: f64 = lengths.iter().map(|length| length.recip()).sum();
        assert!((coupling / (count as f64 / 0.2) - 1.0).abs() < 0.005, "{coupling}");
        assert!((lengths[lengths.len() * 9 / 10] / 0.2 - 1.0).abs() < 0.03, "{lengths:?}");
        // Slanted links would be short cuts across the fibers.
        let activated = run(&sandbox, &format!("activate a.pts -o t.vtu {metric} --cv 1m/s --source 0,0,0"));
        let (ms, exact_ms) = (number(&activated, "/last_activation_ms"), 12f64.hypot(12.0 / 0.4) + 0.2);
        assert!((ms / exact_ms - 1.0).abs() < 0.04, "{ms} for {exact_ms}");
    }
}

#[test]
fn a_real_bilayer_keeps_its_coupling() {
    let Some(atria) = corpus("biatrial-bilayer/Bilayer_Combined_all_Lines_IAC.pts") else { return };
    let sandbox = Sandbox::new();
    let [before, after] =
        [&["convert"][..], &["adapt", "--cv-ratio", "0.4", "--edge-length", "0.6mm"]].map(|command| {
            sandbox.json(&[command, &[&atria, "-o", "a.pts"]].concat());
            let lengths = link_lengths(&sandbox);
            [lengths.iter().map(|length| length.recip()).sum(), lengths[lengths.len() * 9 / 10]]
        });
    assert!(
        before.iter().zip(after).all(|(before, after): (&f64, f64)| (after / before - 1.0).abs() < 0.02),
        "{after:?}"
    );
}
