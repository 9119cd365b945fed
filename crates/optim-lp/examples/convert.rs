//! Converts a model between MPS and CPLEX LP: `cargo run --example convert -- plan.mps.gz plan.lp`.
use optim_lp::{Error, Model};

fn main() -> Result<(), Error> {
    let mut paths = std::env::args_os().skip(1);
    let Some(input) = paths.next() else {
        println!("usage: convert INPUT [OUTPUT]...");
        return Ok(());
    };
    let model = Model::read(input)?;
    model.warnings().iter().for_each(|warning| eprintln!("warning: {warning}"));
    let (variables, constraints) = (model.variables().len(), model.constraints().len());
    println!("{variables} variables, {constraints} constraints, {} nonzeros", model.nonzeros());
    paths.try_for_each(|output| model.write(output))
}
