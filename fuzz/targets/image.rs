#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| eikomesh::fuzz::image(bytes));
