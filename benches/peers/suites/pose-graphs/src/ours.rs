//! A pose graph as a `vector_formula!`, with its first pose held.
//!
//! An edge's error is the position of one pose in the other's frame less the measured one, and then the
//! rotation between the measured and the found: an angle, or twice the vector part of a quaternion.

use std::f64::consts::TAU;

use optim_local::{Error, LevenbergMarquardt, Scalar, Solution, dot, vector_formula};

use crate::graph::{Edge, Graph};

pub fn solve(solver: &LevenbergMarquardt, graph: &Graph) -> Result<Solution, Error> {
    if graph.poses[0].len() == 3 { planar(solver, graph) } else { spatial(solver, graph) }
}

fn whitened<T: Scalar, const N: usize>(edge: &Edge, error: [T; N]) -> [T; N] {
    std::array::from_fn(|i| dot(&error[i..], &edge.root[i * N + i..(i + 1) * N]))
}

fn planar(solver: &LevenbergMarquardt, graph: &Graph) -> Result<Solution, Error> {
    let residuals = vector_formula!(|x| {
        let pose = move |k: usize| -> [Real; 3] {
            std::array::from_fn(|i| if k == 0 { Real::from(graph.poses[0][i]) } else { x[3 * (k - 1) + i] })
        };
        graph.edges.iter().flat_map(move |edge| {
            let (a, b, measured) = (pose(edge.from), pose(edge.to), &edge.pose);
            let ((sin, cos), dx, dy) = (a[2].sin_cos(), b[0] - a[0], b[1] - a[1]);
            let turn = b[2] - a[2] - measured[2];
            let wrapped = turn - TAU * (turn / TAU + 0.5).floor();
            whitened(edge, [cos * dx + sin * dy - measured[0], cos * dy - sin * dx - measured[1], wrapped])
        })
    });
    solver.minimize(residuals, &graph.poses[1..].concat())
}

/// A pose's variables are its position, and the modified Rodrigues parameters of its turn from the start.
fn spatial(solver: &LevenbergMarquardt, graph: &Graph) -> Result<Solution, Error> {
    let residuals = vector_formula!(|x| {
        let constants = |numbers: &[f64]| -> [Real; 4] { std::array::from_fn(|i| Real::from(numbers[i])) };
        let [px, py, pz, _] = constants(&graph.poses[0]);
        let mut poses = vec![([px, py, pz], constants(&graph.poses[0][3..]))];
        for (v, start) in x.chunks(6).zip(&graph.poses[1..]) {
            let scale = 2.0 / (1.0 + dot(&v[3..], &v[3..]));
            let turn = [scale * v[3], scale * v[4], scale * v[5], scale - 1.0];
            poses.push(([v[0], v[1], v[2]], product(constants(&start[3..]), turn)));
        }
        graph.edges.iter().flat_map(move |edge| {
            let ((a, turn_a), (b, turn_b), measured) = (poses[edge.from], poses[edge.to], &edge.pose);
            let back = conjugate(turn_a);
            let [dx, dy, dz] = rotate(back, [b[0] - a[0], b[1] - a[1], b[2] - a[2]]);
            let [qx, qy, qz, qw] = product(conjugate(constants(&measured[3..])), product(back, turn_b));
            let twice = if qw < 0.0 { -2.0 } else { 2.0 };
            whitened(
                edge,
                [dx - measured[0], dy - measured[1], dz - measured[2], twice * qx, twice * qy, twice * qz],
            )
        })
    });
    let start = graph.poses[1..].iter().flat_map(|pose| [pose[0], pose[1], pose[2], 0.0, 0.0, 0.0]);
    solver.minimize(residuals, &start.collect::<Vec<_>>())
}

fn conjugate<T: Scalar>([x, y, z, w]: [T; 4]) -> [T; 4] {
    [-x, -y, -z, w]
}

fn product<T: Scalar>([x, y, z, w]: [T; 4], [a, b, c, d]: [T; 4]) -> [T; 4] {
    [
        w * a + x * d + y * c - z * b,
        w * b + y * d + z * a - x * c,
        w * c + z * d + x * b - y * a,
        w * d - x * a - y * b - z * c,
    ]
}

fn rotate<T: Scalar>([x, y, z, w]: [T; 4], v: [T; 3]) -> [T; 3] {
    let cross = |[a, b, c]: [T; 3]| [y * c - z * b, z * a - x * c, x * b - y * a];
    let once = cross(v).map(|entry| entry + entry);
    let twice = cross(once);
    std::array::from_fn(|i| v[i] + w * once[i] + twice[i])
}
