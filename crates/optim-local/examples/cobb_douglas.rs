//! A firm spends a budget on labour and capital. What would one more dollar be worth to it?
use optim_local::{Error, Problem, Sqp, formula};

const WAGE: f64 = 200.0;
const RENT: f64 = 250.0;

fn firm(budget: f64) -> Problem<'static> {
    Problem::maximize(formula!(|x| 100.0 * x[0].powf(0.75) * x[1].powf(0.25)))
        .at_most(formula!(|x| WAGE * x[0] + RENT * x[1]), budget)
        .bounds([0.0.., 0.0..])
}

fn main() -> Result<(), Error> {
    let mut problem = firm(50_000.0);
    let plan = Sqp::new().solve(&mut problem, &[1.0, 1.0])?;
    let (labour, capital, output) = (plan.x()[0], plan.x()[1], plan.objective());
    println!("{plan}\n\n{}\n", plan.table());
    println!("Buy {labour:.1} of labour and {capital:.1} of capital, and make {output:.1}.");
    println!("Second-order test: {}.\n", plan.second_order_test(&mut problem)?);

    // At the optimum the last dollar yields the same in either use; otherwise moving it would pay.
    let price = plan.shadow_prices()[0];
    println!("Output from a dollar of labour:   {:.6}", 0.75 * output / labour / WAGE);
    println!("Output from a dollar of capital:  {:.6}", 0.25 * output / capital / RENT);
    println!("Shadow price of the budget:       {price:.6}\n");

    let richer = Sqp::new().solve(&mut firm(51_000.0), plan.x())?;
    let gain = richer.objective() - output;
    println!("So $1000 more should add {:.2} units. Solving again adds {gain:.2}.", 1000.0 * price);
    println!("Expanding pays if a unit sells for more than ${:.2}.", 1.0 / price);
    assert!((gain - 1000.0 * price).abs() < 1e-3);
    Ok(())
}
