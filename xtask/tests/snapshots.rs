//! The worked examples against their insta snapshots. `cargo xtask snapshots` writes them anew.

#[test]
fn worked_examples() {
    for (name, write) in xtask::verify::examples() {
        let text = write().unwrap();
        insta::with_settings!({ prepend_module_to_snapshot => false, omit_expression => true }, {
            insta::assert_snapshot!(*name, text);
        });
    }
}
