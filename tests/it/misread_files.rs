//! Files that were once read wrongly in silence, or refused with the wrong cause, each with its right value.

use serde_json::{Value, json};

use crate::support::{Sandbox, number, program, repository};

/// A folder with every file of tests/data/faults.
pub fn with_faults() -> Sandbox {
    Sandbox::with_copy_of("tests/data/faults")
}

/// The JSON of a command whose arguments have no spaces.
#[track_caller]
pub fn run(sandbox: &Sandbox, command: &str) -> Value {
    sandbox.json(&command.split_whitespace().collect::<Vec<_>>())
}

#[track_caller]
pub fn refusal(sandbox: &Sandbox, command: &str) -> String {
    sandbox.error(&command.split_whitespace().collect::<Vec<_>>())
}

fn warns(result: &Value, words: &str) -> bool {
    result["warnings"].to_string().contains(words)
}

/// The numbers in each row of an openCARP file, after the first line.
pub fn rows(sandbox: &Sandbox, name: &str) -> Vec<Vec<f64>> {
    let numbers = |line: &str| line.split(' ').filter_map(|word| word.parse().ok()).collect();
    sandbox.read(name).lines().skip(1).map(numbers).collect()
}

/// The fiber that each element gets, and the warnings.
#[track_caller]
pub fn fibers(sandbox: &Sandbox, mesh: &str, given: &str) -> (Vec<Vec<f64>>, Value) {
    let wave = "--cv 1m/s --cv-ratio 0.5 --source 0,0,0";
    let result = run(sandbox, &format!("activate {mesh} --fibers {given} {wave} -o fibers.pts"));
    (rows(sandbox, "fibers.lon"), result)
}

pub fn are_along(fibers: &[Vec<f64>], line: [f64; 3]) -> bool {
    let cosine = |fiber: &Vec<f64>| fiber.iter().zip(line).map(|(a, b)| a * b).sum::<f64>();
    !fibers.is_empty() && fibers.iter().all(|fiber| (cosine(fiber).abs() - 1.0).abs() < 1e-9)
}

/// The number of elements with a tag after repair.
fn elements_with(check: &Value, tag: i32) -> f64 {
    number(check, &format!("/by_tag/{tag}/elements"))
}

const CHECK: &str = "--fibers 1,0,0 --cv-ratio 0.5";
const WAVE: &str = "--cv 60cm/s --source 0,0,0 -o times.vtu";

#[test]
fn a_tables_fibers_are_found_by_their_headings() {
    let sandbox = with_faults();
    assert!(are_along(&fibers(&sandbox, "sheet.vtk", "fibers_with_coordinates.csv").0, [0.0, 1.0, 0.0]));
    for table in ["fibers_indexed.csv", "fibers_remarks.csv", "fibers_na.csv"] {
        let (fibers, result) = fibers(&sandbox, "sheet.vtk", table);
        assert!(are_along(&fibers, [0.8, 0.6, 0.0]), "{table}");
        assert_eq!(warns(&result, "1 fibers in `fibers_na.csv` were zero, NaN"), table == "fibers_na.csv");
    }
}

#[test]
fn a_sorted_table_is_matched_by_its_coordinates() {
    let sandbox = with_faults();
    let table = sandbox.read("fibers_with_coordinates.csv").replace("13.33,6.67,0,0,1,0", "13.33,6.67,0,1,0,0");
    let mut lines: Vec<&str> = table.lines().collect();
    lines[1..].reverse();
    sandbox.write("sorted.csv", lines.join("\n"));
    let (fibers, result) = fibers(&sandbox, "sheet.vtk", "sorted.csv");
    assert!(are_along(&fibers[..1], [1.0, 0.0, 0.0]) && are_along(&fibers[1..], [0.0, 1.0, 0.0]));
    assert!(warns(&result, "matched by position"));
}

#[test]
fn a_bath_never_fires_and_is_written_back_as_bath() {
    let sandbox = with_faults();
    sandbox.write("one_tag.pts", sandbox.read("bath.pts"));
    sandbox.write("one_tag.elem", sandbox.read("bath.elem").replace(" 2\n", " 1\n"));
    run(&sandbox, "convert bath.pts -o bath.vtu");
    for model in ["bath.pts", "bath.vtu", "bath.pts --fibers 1,0,0", "one_tag.pts --fibers bath.lon"] {
        let result = run(&sandbox, &format!("activate {model} --cv 60cm/s --cv-ratio 0.5 --source 0,0,0 -o out.pts"));
        assert_eq!((&result["conducting_nodes"], &result["unreached_nodes"]), (&json!(125), &json!(0)), "{model}");
        assert!(warns(&result, "384 elements are bath") && !warns(&result, "filled"), "{model}");
        let are_zero = |name| rows(&sandbox, name).into_iter().map(|row| row == [0.0; 3]).collect::<Vec<_>>();
        assert_eq!(are_zero("out.lon"), are_zero("bath.lon"), "{model}");
    }
    run(&sandbox, "adapt bath.pts -o adapted.pts --cv-ratio 0.8 --edge-length 4mm");
    let (elements, fibers) = (rows(&sandbox, "adapted.elem"), rows(&sandbox, "adapted.lon"));
    assert!(elements.iter().any(|element| element[4] == 2.0));
    assert!(elements.iter().zip(&fibers).all(|(element, fiber)| (element[4] == 2.0) == (*fiber == [0.0; 3])));
}

#[test]
fn painting_leaves_the_bath_alone() {
    use eikomesh::heart::{Extent, ReadOptions, Tissue};
    let mut options = ReadOptions::default();
    options.metric_optional = true;
    let heart = eikomesh::Myocardium::open(repository("tests/data/faults/bath.pts"), &options).unwrap();
    let tissue = |name| Tissue::new(name, "60cm/s".parse().unwrap(), 0.5).unwrap();
    let everywhere = Extent::shape(eikomesh::mesh::Region::cuboid([-1e5; 3], [1e5; 3]));
    let painted = heart.paint(&[(tissue("rest"), Extent::default()), (tissue("all"), everywhere)], None).unwrap();
    let conducting = painted.tags().iter().filter(|&&tag| painted.tissue_of_tag(tag).unwrap().conducts());
    assert_eq!(conducting.count(), 384);
    let error = heart.paint(&[(tissue("both"), Extent::tags(&[1, 2]))], None).unwrap_err();
    assert!(error.to_string().contains("tag 2 is bath"), "{error}");
}

#[test]
fn cartos_attributes_have_their_names_and_negative_groups_are_cut_out() {
    let sandbox = with_faults();
    let info = run(&sandbox, "info carto.mesh");
    let range =
        |name: &str| info["arrays"].as_array().unwrap().iter().find(|a| a["name"] == name).unwrap()["range"].clone();
    assert_eq!((range("Scar"), range("EML")), (json!([0.0, 1.0]), json!([0.0, 0.0])));
    sandbox.write("cut.mesh", sandbox.read("carto.mesh").replace("4 8 7 0 0 1 0", "4 8 7 0 0 1 -2"));
    assert_eq!(run(&sandbox, "info cut.mesh")["defects"]["hidden_cells"], 1);
}

#[test]
fn gmsh_groups_survive_partitions_signs_and_parameters() {
    let sandbox = with_faults();
    for file in ["partitioned.msh", "parametric.msh"] {
        assert_eq!(run(&sandbox, &format!("info {file}"))["tags"], json!({ "1": 134, "2": 18 }), "{file}");
    }
    assert_eq!(run(&sandbox, "info negative_group.msh")["tags"], json!({ "5": 134 }));
}

#[test]
fn of_groups_that_overlap_the_smaller_wins() {
    let sandbox = with_faults();
    run(&sandbox, "convert overlapping_groups.msh -o converted.vtu");
    for file in ["overlapping_groups.msh", "converted.vtu"] {
        let check = run(&sandbox, &format!("check {file} {CHECK}"));
        assert_eq!((elements_with(&check, 1), elements_with(&check, 2)), (134.0, 18.0), "{file}");
        assert!(warns(&check, "groups that overlap, given the tag of the smaller group: 18"), "{file}");
    }
    let adapted = run(&sandbox, &format!("adapt overlapping_groups.msh {CHECK} --edge-length 4mm -o adapted.vtu"));
    assert!(elements_with(&adapted, 2) > 18.0);
}

#[test]
fn a_helix_takes_groups_by_name_and_groups_that_overlap() {
    let sandbox = with_faults();
    let (by_number, result) = fibers(&sandbox, "lv_named_groups.msh", "helix:endo=3,epi=4,base=5");
    assert!(!warns(&result, "no role"));
    assert_eq!(fibers(&sandbox, "lv_named_groups.msh", "helix:endo=ENDO,epi=epi,base=BASE").0, by_number);
    assert_eq!(fibers(&sandbox, "lv_overlapping_groups.msh", "helix:endo=3,epi=4,base=5").0, by_number);
    let faces = |choice: &str| {
        run(&sandbox, &format!("extract lv_overlapping_groups.msh {choice} -o faces.vtu"))["elements"].clone()
    };
    assert_eq!((faces("--surface ENDO"), faces("--surface BOUNDARY")), (json!(86), faces("")));
    let message = refusal(&sandbox, "check lv_named_groups.msh --cv-ratio 0.5 --fibers helix:endo=MYO,epi=4,base=5");
    assert!(message.contains("no group of faces is named `MYO`; choose among `ENDO` (3)"), "{message}");
}

#[test]
fn a_helix_warns_of_boundary_without_a_role() {
    let (_, result) = fibers(&with_faults(), "lv_subregions.msh", "helix:endo=3,epi=4,base=5");
    assert!(warns(&result, "of the boundary has no role in the helix rule") && warns(&result, "{13, 14}"), "{result}");
}

#[test]
fn a_groups_name_serves_wherever_its_tag_does() {
    let sandbox = with_faults();
    let groups = &run(&sandbox, "info lv_named_groups.msh")["groups"];
    assert_eq!(groups[0], json!({ "name": "ENDO", "tag": 3, "dimension": 2 }));
    assert!(
        String::from_utf8(sandbox.run(&["info", "lv_named_groups.msh"]).stdout).unwrap().contains("1: `MYO` (solids)")
    );
    let wave = |options: &str| {
        let result = run(&sandbox, &format!("activate parametric.msh --fibers 1,0,0 {WAVE} {options}"));
        (result["conducting_nodes"].clone(), result["last_activation_ms"].clone())
    };
    assert_eq!(wave("--cv-ratio 0.5 --scar scar"), wave("--cv-ratio 0.5 --scar 2"));
    assert_eq!(wave("--cv-ratio healthy=0.5,scar=0.2"), wave("--cv-ratio 1=0.5,2=0.2"));
    let message =
        refusal(&sandbox, &format!("activate parametric.msh {CHECK} {WAVE} --tags gmsh:geometrical --scar scar"));
    assert!(message.contains("give the tag's number"), "{message}");

    let activations = |healthy: &str, scar: &str| {
        let case = format!(
            "[mesh]\nfile = 'parametric.msh'\nfibers = '1,0,0'\nadapt = false\n\
             [tissues.healthy]\ncv_l = '60cm/s'\ncv_ratio = 0.5\napd = '200ms'\ndi_min = '50ms'\n\
             [tissues.dead]\ntags = [{scar}]\nconducts = false\n\
             [simulation]\nduration = '50ms'\n[[simulation.stimuli]]\nregion = {{ tag = {healthy} }}\n"
        );
        sandbox.write("case.toml", case);
        run(&sandbox, "simulate case.toml")["activations"].as_u64().unwrap()
    };
    assert_eq!([activations("'healthy'", "'scar'"), activations("1", "2")], [88; 2]);
}

#[test]
fn conversion_keeps_what_medit_requires() {
    let sandbox = with_faults();
    run(&sandbox, "convert required.mesh -o between.vtu");
    run(&sandbox, "convert between.vtu -o copy.mesh");
    let (copy, original) = (sandbox.read("copy.mesh"), sandbox.read("required.mesh"));
    for (name, width, count) in [("Edges", 3, 6), ("RequiredEdges", 1, 6), ("RequiredVertices", 1, 2)] {
        assert_eq!(section(&copy, name, width), section(&original, name, width), "{name}");
        assert_eq!(section(&copy, name, width).len(), count);
    }
}

/// The rows of a section of a Medit file, each with `width` numbers.
fn section(text: &str, name: &str, width: usize) -> Vec<Vec<f64>> {
    let words = text.split_whitespace().skip_while(|&word| word != name).skip(2);
    words.map_while(|word| word.parse().ok()).collect::<Vec<f64>>().chunks(width).map(<[f64]>::to_vec).collect()
}

/// The places of a Medit file's required vertices and edges' ends, and the length of those edges.
fn required(text: &str, dimension: usize) -> (Vec<[i64; 2]>, f64) {
    let (points, edges) = (section(text, "Vertices", dimension + 1), section(text, "Edges", 3));
    let point = |number: f64| &points[number as usize - 1][..dimension];
    let edges: Vec<_> = section(text, "RequiredEdges", 1).iter().map(|row| &edges[row[0] as usize - 1]).collect();
    let squared =
        |edge: &Vec<f64>| point(edge[0]).iter().zip(point(edge[1])).map(|(a, b)| (a - b).powi(2)).sum::<f64>();
    let nodes = [section(text, "RequiredVertices", 1).concat(), edges.iter().flat_map(|e| [e[0], e[1]]).collect()];
    let place = |node: f64| [0, 1].map(|axis| (point(node)[axis] * 1e6).round() as i64);
    (nodes.concat().into_iter().map(place).collect(), edges.into_iter().map(|edge| squared(edge).sqrt()).sum())
}

#[test]
fn adapting_keeps_what_medit_requires() {
    let sandbox = with_faults();
    let (places, length) = required(&sandbox.read("required.mesh"), 3);
    let with_mmg = program(&["mmg2d_O3", "mmg2d"]).map_or(&[][..], |_| &["mmg", "mmg-repair"]);
    for (adapter, size) in [("builtin", 7), ("builtin", 2)].into_iter().chain(with_mmg.iter().map(|&name| (name, 5))) {
        let options = format!("--fibers 1,1,0 --cv-ratio 0.5 --edge-length {size}mm --adapter {adapter}");
        let result = run(&sandbox, &format!("adapt required.mesh {options} -o adapted.mesh"));
        let (kept_places, kept_length) = required(&sandbox.read("adapted.mesh"), 2);
        assert!(places.iter().all(|place| kept_places.contains(place)), "{options}");
        assert!((kept_length - length).abs() < 1e-6 && !warns(&result, "required"), "{options}: {kept_length}");
    }
}

#[test]
fn painting_keeps_required_edges_whole() {
    use eikomesh::heart::{Extent, Tissue};
    let (sandbox, size) = (with_faults(), "4mm".parse().unwrap());
    let heart = eikomesh::Myocardium::read(sandbox.path("required.mesh"), None, "1,0,0", None, "1".parse().unwrap());
    let strip = Extent::shape(eikomesh::mesh::Region::cuboid([-1.0, 14.5, -1.0], [41.0, 21.5, 1.0]));
    let healthy = Tissue::new("healthy", "60cm/s".parse().unwrap(), 0.5).unwrap();
    let painted = heart.unwrap().paint(&[(healthy, Extent::default()), (Tissue::scar("scar"), strip)], Some(size));
    painted.unwrap().adapt(size).unwrap().write(sandbox.path("adapted.mesh"), &[]).unwrap();
    let lengths = [required(&sandbox.read("required.mesh"), 3).1, required(&sandbox.read("adapted.mesh"), 2).1];
    assert!((lengths[0] - lengths[1]).abs() < 1e-6, "{lengths:?}");
}

#[test]
fn a_volume_keeps_its_required_vertices_and_the_required_edges_of_its_faces() {
    let sandbox = with_faults();
    run(&sandbox, "activate pieces.vtu --cv 1m/s --cv-ratio 1 --source 0,0,0 -o block.mesh");
    let block = sandbox.read("block.mesh");
    let number = |place: [f64; 3]| 1 + section(&block, "Vertices", 4).iter().position(|row| row[..3] == place).unwrap();
    let [centre, on_face, on_edge] = [[20.0; 3], [20.0, 20.0, 0.0], [20.0, 0.0, 0.0]].map(number);
    let adapt = |[from, to]: [usize; 2]| {
        let sections = format!("Edges 1 {from} {to} 0\nRequiredEdges 1 1\nRequiredVertices 1 {centre}\nEnd");
        sandbox.write("required.mesh", block.replace("End", &sections));
        run(&sandbox, "adapt required.mesh --fibers 1,2,3 --cv-ratio 0.7 --edge-length 11mm -o adapted.mesh")
    };
    assert!(!warns(&adapt([on_face, on_edge]), "required"));
    let adapted = sandbox.read("adapted.mesh");
    assert!((required(&adapted, 3).1 - 20.0).abs() < 1e-6);
    assert!(section(&adapted, "Vertices", 4).iter().any(|row| row[..3] == [20.0; 3]));
    assert!(warns(&adapt([on_face, centre]), "2 of the 2 required vertices and 0 % of the required edges"));
}

#[test]
fn slicers_coordinate_system_is_kept() {
    let sandbox = with_faults();
    for extension in ["vtk", "vtp", "vtu", "stl", "ply", "obj", "mesh"] {
        let result = run(&sandbox, &format!("convert ras.vtk -o out.{extension}"));
        assert_eq!(run(&sandbox, &format!("info out.{extension}"))["space"], "RAS", "{extension}");
        assert_eq!(warns(&result, "choose RAS"), extension == "vtu");
    }
    sandbox.write("only_array.vtp", sandbox.read("out.vtp").replace("SPACE=RAS", ""));
    run(&sandbox, &format!("adapt only_array.vtp {CHECK} --edge-length 10mm -o adapted.obj"));
    assert!(sandbox.read("adapted.obj").lines().next().unwrap().ends_with("SPACE=RAS"));
}

#[test]
fn tetrahedra_stored_as_polygons_get_a_warning() {
    let sandbox = with_faults();
    assert!(warns(&run(&sandbox, &format!("check tets_as_polygons.vtk {CHECK}")), "look like tetrahedra"));
    sandbox.write("quads.obj", "v 0 0 0\nv 40 0 0\nv 40 40 2\nv 0 40 0\nv 80 0 0\nv 80 40 0\nf 1 2 3 4\nf 2 5 6 3\n");
    assert!(!warns(&run(&sandbox, "info quads.obj"), "tetrahedra"));
}

#[test]
fn the_pieces_of_a_volume_are_joined() {
    let sandbox = with_faults();
    run(&sandbox, "convert pieces.vtu -o converted.vtk");
    for file in ["pieces.vtu", "converted.vtk"] {
        let result = run(&sandbox, &format!("activate {file} {CHECK} {WAVE}"));
        assert_eq!((&result["nodes"], &result["unreached_nodes"]), (&json!(27), &json!(0)), "{file}");
    }
}

#[test]
fn cells_of_a_higher_order_are_read() {
    let sandbox = with_faults();
    // Gmsh heads its curved quads like plain ones.
    let points = "0 0 0\n40 0 0\n40 40 0\n0 40 0\n20 0 0\n40 20 0\n20 40 0\n0 20 0";
    let quad = "Quadrilaterals\n1\n1 2 3 4 5 6 7 8 1";
    sandbox.write("q2.mesh", format!("MeshVersionFormatted 2\nDimension 2\nVertices\n8\n{points}\n{quad}\nEnd"));
    for (file, nodes, elements) in
        [("lagrange.vtu", 9, 8), ("hex20.vtu", 8, 6), ("p2.mesh", 93, 152), ("q2.mesh", 4, 2)]
    {
        let check = run(&sandbox, &format!("check {file} {CHECK}"));
        assert_eq!((&check["nodes"], &check["elements"]), (&json!(nodes), &json!(elements)), "{file}");
    }
}

#[test]
fn fibers_and_tags_are_found_under_other_programs_names() {
    let sandbox = with_faults();
    let info = run(&sandbox, "info sv_names.vtu");
    assert_eq!((&info["fiber_array"], &info["tag_array"]), (&json!("FIB_DIR"), &json!("DOMAIN_ID")));
    assert!(are_along(&fibers(&sandbox, "fiber_components.vtp", "auto").0, [0.8, 0.6, 0.0]));
    sandbox.write("renamed.vtp", sandbox.read("fiber_components.vtp").replace("\"fiber_", "\"dti:"));
    assert!(are_along(&fibers(&sandbox, "renamed.vtp", "dti").0, [0.8, 0.6, 0.0]));
}

#[test]
fn a_format_that_we_do_not_read_is_named_with_a_way_to_convert_it() {
    let sandbox = with_faults();
    sandbox.write("heart.xml", "<?xml version=\"1.0\"?>\n<dolfin><mesh/></dolfin>");
    sandbox.write("heart.inp", "** a comment\n*Node\n1, 0, 0, 0\n");
    sandbox.write("other.mesh", "3 nodes\n");
    for (file, name, way) in [
        ("fluent.msh", "Fluent", "meshio convert"),
        ("mfem.mesh", "MFEM", "PrintVTK"),
        ("heart.xml", "DOLFIN XML", "meshio convert"),
        ("heart.inp", "Abaqus", "meshio convert"),
        ("other.mesh", "not that of a Medit file", "give VTK"),
    ] {
        let message = refusal(&sandbox, &format!("info {file}"));
        assert!(message.contains(name) && message.contains(way) && !message.contains("truncated"), "{message}");
    }
}

#[test]
fn mapping_and_isotropic_waves_need_no_fibers_and_invent_none() {
    let sandbox = with_faults();
    let arrays = |file: &str| {
        let info = run(&sandbox, &format!("info {file}"));
        info["arrays"].as_array().unwrap().iter().map(|array| array["name"].to_string()).collect::<Vec<_>>().join(" ")
    };
    run(&sandbox, "map lge_only.vtk sheet.vtk -o mapped.vtu");
    assert_eq!(arrays("mapped.vtu"), r#""elemTag" "lge""#);
    let result = run(&sandbox, "activate sheet.vtk --cv 1m/s --cv-ratio 1 --source 0,0,0 -o times.vtu");
    assert!((number(&result, "/last_activation_ms") - 40.0 * 2f64.sqrt()).abs() < 1e-6);
    assert_eq!(arrays("times.vtu"), r#""elemTag" "activation_time""#);
    assert!(refusal(&sandbox, &format!("activate sheet.vtk --cv-ratio 0.5 {WAVE}")).contains("usual name for fibers"));
}

#[test]
fn a_rule_without_its_values_shows_its_form() {
    let sandbox = with_faults();
    for (rule, form) in [("helix=3", "helix:endo=3,epi=4,base=5"), ("circumferential", "circumferential:0,0,1")] {
        assert!(refusal(&sandbox, &format!("check lv_named_groups.msh --cv-ratio 0.5 --fibers {rule}")).contains(form));
    }
}

#[test]
fn a_file_of_fibers_beside_the_output_is_kept() {
    let sandbox = with_faults();
    let measured = "0.6 0.8 0\n".repeat(8);
    for name in ["sheet.lon", "other.lon"] {
        sandbox.write(name, &measured);
    }
    assert!(warns(&run(&sandbox, "convert sheet.vtk -o sheet.pts"), "sheet.lon is kept"));
    assert!(refusal(&sandbox, "convert p2.mesh -o sheet.pts").contains("holds none for its 152 cells"));
    assert!(refusal(&sandbox, "convert fiber_components.vtp -o other.pts").contains("belongs to no earlier model"));
    assert_eq!([sandbox.read("sheet.lon"), sandbox.read("other.lon")], [measured.as_str(); 2]);
    // Our own placeholder is nobody's data.
    run(&sandbox, "convert sheet.vtk -o twice.pts");
    run(&sandbox, "convert p2.mesh -o twice.pts");
    assert_eq!(rows(&sandbox, "twice.lon").len(), 152);
}

#[test]
fn sheets_are_orthonormal_to_the_fibers_that_are_written() {
    let sandbox = with_faults();
    run(&sandbox, "convert sheet.vtk -o model.pts");
    // Projection turns the first fiber, and the second sheet is no use at all.
    sandbox.write("model.lon", format!("2\n{}", "0.8 0 0.6 -0.6 0.3 0.8\n0 1 0 0 2 0\n".repeat(4)));
    run(&sandbox, "adapt model.pts -o adapted.pts --cv-ratio 0.7 --edge-length 8mm");
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    for row in rows(&sandbox, "adapted.lon") {
        let (fiber, sheet) = row.split_at(3);
        assert!(dot(fiber, sheet).abs() < 1e-12 && (dot(sheet, sheet) - 1.0).abs() < 1e-12, "{row:?}");
    }
}
