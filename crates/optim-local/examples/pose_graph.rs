//! A robot drives laps of a square, and its 2000 poses are found from odometry and loop closures, of which a
//! few are false.
//!
//! `cargo run --release -p optim-local --features sparse --example pose_graph`

use std::f64::consts::{FRAC_PI_2, TAU};

use optim_local::{Error, LevenbergMarquardt, Loss, Random, Scalar, vector_formula};

const POSES: usize = 2000;
const SIDE: usize = 25;
const LAP: usize = 4 * SIDE;

/// The standard deviations of a measurement's x, y and angle.
const DEVIATIONS: [f64; 3] = [0.02, 0.02, 0.002];

/// Pose `b` as seen from pose `a`.
fn relative<T: Scalar>(a: &[T], b: &[T]) -> [T; 3] {
    let ((sin, cos), dx, dy) = (a[2].sin_cos(), b[0] - a[0], b[1] - a[1]);
    [cos * dx + sin * dy, cos * dy - sin * dx, b[2] - a[2]]
}

/// The poses that these moves lead through.
fn drive(moves: impl Iterator<Item = [f64; 3]>) -> Vec<[f64; 3]> {
    let mut poses = vec![[0.0_f64; 3]];
    for [ahead, left, turn] in moves {
        let [x, y, angle] = poses[poses.len() - 1];
        let (sin, cos) = angle.sin_cos();
        poses.push([x + cos * ahead - sin * left, y + sin * ahead + cos * left, angle + turn]);
    }
    poses
}

fn main() -> Result<(), Error> {
    let truth = drive((1..POSES).map(|k| [1.0, 0.0, if k % SIDE == 0 { FRAC_PI_2 } else { 0.0 }]));
    let mut random = Random::new(1);
    let mut measure = |a: usize, b: usize| {
        let exact = relative(&truth[a], &truth[b]);
        std::array::from_fn(|i| exact[i] + DEVIATIONS[i] * 3f64.sqrt() * random.between(-1.0, 1.0))
    };
    let mut edges: Vec<(usize, usize, [f64; 3])> =
        (1..POSES).map(|k| (k - 1, k, measure(k - 1, k))).collect();
    let start = drive(edges.iter().map(|edge| edge.2));
    // Every fifth pose recognizes its place from the lap before, and one time in twenty it mistakes the place.
    for k in (LAP..POSES).step_by(5) {
        edges.push((if k % 100 == 15 { k - LAP + 7 } else { k - LAP }, k, measure(k - LAP, k)));
    }

    let edges = &edges;
    let residuals = vector_formula!(|x| {
        edges.iter().flat_map(move |&(a, b, measured)| {
            let found = relative(&x[3 * a..], &x[3 * b..]);
            let mut miss: [Real; 3] = std::array::from_fn(|i| found[i] - measured[i]);
            miss[2] -= TAU * (miss[2] / TAU).round();
            (0..3).map(move |i| miss[i] / DEVIATIONS[i])
        })
    });
    // Bounds hold the first pose, and only the loop closures are doubted.
    let bounds = (0..3 * POSES).map(|j| if j < 3 { 0.0..=0.0 } else { f64::NEG_INFINITY..=f64::INFINITY });
    let solver =
        LevenbergMarquardt::new().bounds(bounds).loss_on(3 * (POSES - 1).., Loss::cauchy(3.0).blocks(3));
    let best = solver.minimize(residuals, start.as_flattened())?;
    println!("{best}\n");

    let worst = |x: &[f64]| {
        let misses =
            x.chunks(3).zip(&truth).map(|(found, pose)| (found[0] - pose[0]).hypot(found[1] - pose[1]));
        misses.fold(0.0, f64::max)
    };
    println!(
        "The worst pose is off by {:.2} m; by odometry, {:.2} m.",
        worst(best.x()),
        worst(start.as_flattened())
    );
    let covariance = solver.covariance(residuals, best.x())?.with_known_deviations();
    println!("The last pose's covariance is\n{:.2}", covariance.block(3 * POSES - 3..3 * POSES)?);
    Ok(())
}
