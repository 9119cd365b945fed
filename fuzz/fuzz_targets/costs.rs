#![no_main]

use optim_discrete::Assignment;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| match Assignment::parse(bytes) {
    Ok(costs) => {
        if let Some(matching) = costs.minimize().ok().as_ref().and_then(|outcome| outcome.best()) {
            assert!(matching.pairs().all(|(row, column)| costs.cost(row, column).is_some()));
        }
    }
    Err(error) => optim_fuzz::located(&error),
});
