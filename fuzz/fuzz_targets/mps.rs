#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| optim_fuzz::read_model(bytes, optim_lp::Format::Mps));
