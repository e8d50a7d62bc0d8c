//! Running the program in a scratch folder, and finding the outside tools and meshes that some tests need.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use serde_json::Value;

/// A temporary folder in which the program runs, so that tests name their files by relative paths.
pub struct Sandbox(tempfile::TempDir);

impl Sandbox {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// With the content of a folder of the checkout.
    pub fn with_copy_of(folder: &str) -> Self {
        fn copy(from: &Path, to: &Path) {
            std::fs::create_dir_all(to).unwrap();
            for entry in std::fs::read_dir(from).unwrap().map(Result::unwrap) {
                let (from, to) = (entry.path(), to.join(entry.file_name()));
                if from.is_dir() { copy(&from, &to) } else { std::fs::write(to, std::fs::read(from).unwrap()).unwrap() }
            }
        }
        let sandbox = Self::new();
        copy(&repository(folder), sandbox.0.path());
        sandbox
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    /// The program, ready for arguments.
    pub fn command(&self) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_eikomesh"));
        command.current_dir(self.0.path());
        command
    }

    pub fn run(&self, args: &[&str]) -> Output {
        self.command().args(args).output().unwrap()
    }

    /// The object that a successful command prints with `--json`.
    #[track_caller]
    pub fn json(&self, args: &[&str]) -> Value {
        json_of(self.command().args(args).arg("--json"))
    }

    /// The standard error of a command that must exit with 1.
    #[track_caller]
    pub fn error(&self, args: &[&str]) -> String {
        let output = self.run(args);
        let message = String::from_utf8_lossy(&output.stderr).into_owned();
        assert_eq!(output.status.code(), Some(1), "{args:?}: {message}");
        message
    }

    /// The JSON that a script of tests/oracles prints, or a skip if Python lacks one of `modules`.
    #[track_caller]
    pub fn oracle(&self, script: &str, modules: &[&str], args: &[&str]) -> Option<Value> {
        let script = repository("tests/oracles").join(script);
        Some(json_of(python(modules)?.current_dir(self.0.path()).arg(script).args(args)))
    }
}

#[track_caller]
fn json_of(command: &mut Command) -> Value {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
    serde_json::from_slice(&output.stdout)
        .unwrap_or_else(|error| panic!("{command:?}: {error} in {}", String::from_utf8_lossy(&output.stdout)))
}

/// A path in the checkout.
pub fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// Says that the running test is skipped, or fails it under `EIKOMESH_REQUIRE_ALL=1`.
pub fn skip<T>(reason: &str) -> Option<T> {
    assert!(std::env::var("EIKOMESH_REQUIRE_ALL").as_deref() != Ok("1"), "cannot skip: {reason}");
    // Unlike `eprintln!`, this is not captured by the test harness.
    let line = format!("SKIPPED {}: {reason}\n", std::thread::current().name().unwrap_or("a test"));
    std::io::stderr().write_all(line.as_bytes()).unwrap();
    None
}

/// The absolute path of a real mesh under `EIKOMESH_CORPUS`, or a skip.
pub fn corpus(file: &str) -> Option<String> {
    let path = std::env::var_os("EIKOMESH_CORPUS").map(|folder| repository("").join(folder).join(file));
    match path.filter(|path| path.exists()) {
        Some(path) => Some(path.to_str().unwrap().to_owned()),
        None => skip(&format!("EIKOMESH_CORPUS does not hold {file}")),
    }
}

/// The interpreter `EIKOMESH_PYTHON` if it has all of `modules`, or a skip.
pub fn python(modules: &[&str]) -> Option<Command> {
    const FIND: &str = "import importlib.util, sys; sys.exit(not all(map(importlib.util.find_spec, sys.argv[1:])))";
    let interpreter = std::env::var_os("EIKOMESH_PYTHON").unwrap_or("python3".into());
    match Command::new(&interpreter).args(["-c", FIND]).args(modules).output() {
        Ok(output) if output.status.success() => Some(Command::new(interpreter)),
        _ => skip(&format!("EIKOMESH_PYTHON has no {}", modules.join(" or no "))),
    }
}

/// The first of `names` that is on PATH, or a skip.
pub fn program(names: &[&str]) -> Option<PathBuf> {
    names.iter().find_map(|name| which::which(name).ok()).or_else(|| skip(&format!("{} is not on PATH", names[0])))
}

/// The number at a JSON pointer such as `/acuteness/after/nodes`.
#[track_caller]
pub fn number(json: &Value, pointer: &str) -> f64 {
    json.pointer(pointer).and_then(Value::as_f64).unwrap_or_else(|| panic!("no number at {pointer} in {json}"))
}
