//! What all commands share: exit codes, `--json` and pipes.

use crate::support::Sandbox;

#[test]
fn a_usage_error_exits_with_2_and_prints_no_result() {
    for args in [&["frobnicate"][..], &[], &["completions", "bash", "--threads", "0"]] {
        let output = Sandbox::new().run(args);
        assert_eq!((output.status.code(), output.stdout.len()), (Some(2), 0), "{args:?}");
    }
}

#[test]
fn completions_know_the_options() {
    assert!(Sandbox::new().json(&["completions", "zsh"])["script"].as_str().unwrap().contains("--threads"));
}

#[test]
fn a_closed_pipe_is_no_failure() {
    for args in [&["completions", "bash"][..], &["--help"]] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output = Sandbox::new().command().args(args).stdout(writer).output().unwrap();
        assert_eq!((output.status.code(), String::from_utf8_lossy(&output.stderr).as_ref()), (Some(0), ""));
    }
}
