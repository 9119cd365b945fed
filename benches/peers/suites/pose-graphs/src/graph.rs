//! Pose graphs in g2o's format.

use std::fmt::Write as _;
use std::io::Read as _;
use std::path::Path;

use harness::Failure;

/// A measurement of pose `to` as seen from pose `from`.
pub struct Edge {
    pub from: usize,
    pub to: usize,
    pub pose: Vec<f64>,
    /// The upper triangular U, row by row, for which UᵀU is the information matrix.
    pub root: Vec<f64>,
}

/// A pose is x, y and an angle; or x, y, z and a unit quaternion with its real part last.
pub struct Graph {
    pub poses: Vec<Vec<f64>>,
    pub edges: Vec<Edge>,
}

impl Graph {
    pub fn read(path: &Path) -> Result<Self, Failure> {
        let (mut graph, mut text) = (Self { poses: Vec::new(), edges: Vec::new() }, String::new());
        flate2::read::GzDecoder::new(std::fs::File::open(path)?).read_to_string(&mut text)?;
        for line in text.lines() {
            let Some((kind, rest)) = line.split_once(' ') else { continue };
            let numbers = rest.split_whitespace().map(str::parse).collect::<Result<Vec<f64>, _>>()?;
            match (kind, &numbers[..]) {
                ("VERTEX_SE2", [id, pose @ ..]) | ("VERTEX_SE3:QUAT", [id, pose @ ..])
                    if *id as usize == graph.poses.len() =>
                {
                    graph.poses.push(normalized(pose))
                }
                ("EDGE_SE2", [from, to, rest @ ..]) | ("EDGE_SE3:QUAT", [from, to, rest @ ..])
                    if matches!(rest.len(), 9 | 28) =>
                {
                    let (pose, information) = rest.split_at(if rest.len() == 9 { 3 } else { 7 });
                    let root =
                        cholesky(information, pose.len().min(6)).ok_or("an edge has no information")?;
                    graph.edges.push(Edge {
                        from: *from as usize,
                        to: *to as usize,
                        pose: normalized(pose),
                        root,
                    });
                }
                _ => return Err(format!("cannot read the line {line:?}").into()),
            }
        }
        Ok(graph)
    }

    /// For the peers: a pose's size, the numbers of poses and edges, the poses, and each edge's fields.
    pub fn to_text(&self) -> String {
        let mut text = format!("{} {} {}", self.poses[0].len(), self.poses.len(), self.edges.len());
        let edges = self
            .edges
            .iter()
            .map(|edge| [&[edge.from as f64, edge.to as f64][..], &edge.pose, &edge.root].concat());
        for number in self.poses.iter().cloned().chain(edges).flatten() {
            let _ = write!(text, " {number}");
        }
        text
    }
}

fn normalized(pose: &[f64]) -> Vec<f64> {
    let length = pose.iter().skip(3).map(|q| q * q).sum::<f64>().sqrt();
    pose.iter().enumerate().map(|(k, entry)| if k < 3 { *entry } else { entry / length }).collect()
}

/// From the upper triangle of a matrix of `n` by `n`; `None` unless it is positive definite.
fn cholesky(triangle: &[f64], n: usize) -> Option<Vec<f64>> {
    let (mut root, mut entries) = (vec![0.0; n * n], triangle.iter());
    for (i, j) in (0..n).flat_map(|i| (i..n).map(move |j| (i, j))) {
        let rest = entries.next()? - (0..i).map(|k| root[k * n + i] * root[k * n + j]).sum::<f64>();
        root[i * n + j] = if i == j { rest.sqrt() } else { rest / root[i * n + i] };
    }
    root.iter().all(|entry| entry.is_finite()).then_some(root)
}
