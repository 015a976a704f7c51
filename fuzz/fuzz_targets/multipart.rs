#![no_main]

libfuzzer_sys::fuzz_target!(|octets: &[u8]| sdsdump::fuzzing::multipart(octets));
