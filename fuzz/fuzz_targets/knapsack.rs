#![no_main]

use std::time::Duration;

use optim_discrete::Knapsack;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| match Knapsack::parse(bytes) {
    Ok(knapsack) => {
        let packing =
            knapsack.clone().time_limit(Duration::from_millis(10)).memory_limit(1 << 24).solve().unwrap();
        let weight: u128 = packing.items().iter().map(|&item| u128::from(knapsack.weights()[item])).sum();
        assert!(weight <= u128::from(knapsack.capacity()) && packing.objective() <= packing.bound());
    }
    Err(error) => optim_fuzz::located(&error),
});
