#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| trunnion_drivers::fuzzing::wire_log(bytes));
