//! Trains a small neural network on mean squared error (Kaszyński, *Optimization methods*, §5.17).
//!
//! The network is written once, as a generic function. Reverse mode then gives the gradient by all its
//! weights and biases in one backward sweep, which is backpropagation.

use optim_local::{Adam, Batch, Error, Lbfgs, Random, Scalar, formula};

const HIDDEN: usize = 12;
/// Each hidden neuron has two input weights, a bias and an output weight; the output has a bias.
const PARAMETERS: usize = 4 * HIDDEN + 1;

struct Sample {
    input: [f64; 2],
    target: f64,
}

fn predict<T: Scalar>(parameters: &[T], [a, b]: [f64; 2]) -> T {
    let neurons = parameters.chunks_exact(4).map(|w| w[3] * (w[0] * a + w[1] * b + w[2]).tanh());
    neurons.sum::<T>() + parameters[PARAMETERS - 1]
}

fn mean_squared_error<'a, T: Scalar>(
    parameters: &[T],
    samples: impl ExactSizeIterator<Item = &'a Sample>,
) -> T {
    let count = samples.len() as f64;
    samples.map(|sample| (predict(parameters, sample.input) - sample.target).powi(2)).sum::<T>() / count
}

fn draw(random: &mut Random, count: usize) -> Vec<Sample> {
    let inputs = (0..count).map(|_| [random.between(-1.0, 1.0), random.between(-1.0, 1.0)]);
    inputs.map(|input| Sample { input, target: (3.0 * input[0]).sin() * input[1] }).collect()
}

fn main() -> Result<(), Error> {
    let mut random = Random::new(1);
    let (training, unseen) = (&draw(&mut random, 256), draw(&mut random, 256));
    let start: Vec<f64> = (0..PARAMETERS).map(|_| random.between(-1.0, 1.0)).collect();
    let report = |stage: &str, parameters: &[f64]| {
        let errors = [training, &unseen].map(|samples| mean_squared_error(parameters, samples.iter()));
        println!("{stage:<22} training error {:.2e}, on unseen points {:.2e}", errors[0], errors[1]);
        errors[1]
    };
    report("random weights", &start);

    let loss = |batch: Batch| formula!(move |w| mean_squared_error(w, batch.iter().map(|i| &training[i])));
    let adam = Adam::new().learning_rate(0.02).batch_size(16).max_iterations(100);
    let rough = adam.minimize_batches(loss, training.len(), &start)?;
    report("100 epochs of Adam", rough.x());

    // With so few samples, a quasi-Newton method on all of them at once goes much further.
    let whole_loss = formula!(|w| mean_squared_error(w, training.iter()));
    let fine = Lbfgs::new().max_iterations(500).minimize(whole_loss, rough.x())?;
    assert!(report("500 steps of L-BFGS", fine.x()) < 1e-3);
    Ok(())
}
