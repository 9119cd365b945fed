//! The multifrontal Cholesky factorization of AᵀA + λD², assembled straight from the rows of A.

use faer::linalg::matmul::matmul;
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::{Accum, MatMut, MatRef, Par};
use multiversion::target::target_cfg_f;

use super::analysis::Front;
use super::blocks::BLOCK_HEIGHT;
use super::probes::{Lanes, Pivot, System, doubt};
use super::supernodal::{Supernodal, forward};

/// The normal equations are trusted while the columns, scaled to length 1, have no combination this short.
/// A step then has three digits or so in its worst direction, and the next step corrects it.
pub(super) const SHORTEST: f64 = 3e-7;

/// Pivots that are eliminated between two matrix products.
const STRIP: usize = 16;

/// Below this many multiplications, a product is quicker here than a call of the library's.
const SMALL_PRODUCT: usize = 4000;

/// Neighbouring columns of a border that are neighbours in the parent too.
#[derive(Clone, Copy)]
struct Run {
    start: usize,
    end: usize,
    in_parent: usize,
}

#[derive(Default)]
pub(super) struct Cholesky {
    /// The lower triangles over the borders of the fronts that are open, by columns; and spare ones, all zeros.
    open: Vec<Vec<f64>>,
    spare: Vec<Vec<f64>>,
    lanes: Vec<Lanes>,
    local: Vec<Lanes>,
    block: Vec<f64>,
    runs: Vec<Run>,
}

impl Cholesky {
    /// False if the normal equations are too ill-conditioned.
    pub fn factor(&mut self, system: System, factor: &mut Supernodal) -> bool {
        system.probe(SHORTEST, &mut self.lanes);
        self.local.resize(self.lanes.len(), Lanes::default());
        self.open.clear();
        let trusted = eliminate_fronts(self, system, &mut factor.panels);
        factor.reduced.iter_mut().zip(&self.lanes).for_each(|(y, lanes)| *y = lanes[0]);
        trusted
    }

    /// Clears a front's panel, and returns zeros for the rest of it.
    #[inline(always)]
    fn open_front(&mut self, front: &Front, panels: &mut [f64]) -> Vec<f64> {
        panels[front.panel()].fill(0.0);
        let (mut square, side) = (self.spare.pop().unwrap_or_default(), front.height() - front.width());
        if square.len() < side * side {
            square = vec![0.0; side * side];
        }
        square
    }
}

#[multiversion::multiversion(targets("x86_64+avx2+fma"))]
fn eliminate_fronts(work: &mut Cholesky, system: System, panels: &mut [f64]) -> bool {
    const FUSED: bool = target_cfg_f!(any(target_feature = "fma", target_arch = "aarch64"));
    let analysis = system.analysis;
    for front in &analysis.fronts {
        let waiting = if front.has_children { work.open.pop() } else { None };
        let mut square = waiting.unwrap_or_else(|| work.open_front(front, panels));
        let mut matrix = Frontal::new(front, panels, &mut square);
        matrix.add_rows::<FUSED>(system, front, &mut work.block);
        if !matrix.eliminate::<FUSED>(&system.pivots[front.pivots.clone()]) {
            return false;
        }
        forward(front, analysis.border(front), matrix.panel, &mut work.lanes, &mut work.local);
        if !work.lanes[front.pivots.clone()].iter().all(|lanes| doubt(lanes) < 1.0) {
            return false;
        }
        if let Some(parent) = analysis.fronts.get(front.parent) {
            let waiting = if front.is_first_child { None } else { work.open.pop() };
            let mut above = waiting.unwrap_or_else(|| work.open_front(parent, panels));
            Frontal::new(parent, panels, &mut above).absorb(
                &mut square,
                analysis.in_parent(front),
                &mut work.runs,
            );
            work.open.push(above);
        }
        work.spare.push(square);
    }
    true
}

/// A front's lower triangle: the columns of its pivots, which stay in the factor, and a square for its border.
struct Frontal<'a> {
    panel: &'a mut [f64],
    square: &'a mut [f64],
    width: usize,
    height: usize,
}

impl<'a> Frontal<'a> {
    #[inline(always)]
    fn new(front: &Front, panels: &'a mut [f64], square: &'a mut [f64]) -> Self {
        let (width, height) = (front.width(), front.height());
        Self {
            panel: &mut panels[front.panel()],
            square: &mut square[..(height - width).pow(2)],
            width,
            height,
        }
    }

    /// Column `j`, and the row that it begins at.
    #[inline(always)]
    fn column(&mut self, j: usize) -> (&mut [f64], usize) {
        let side = self.height - self.width;
        match j.checked_sub(self.width) {
            None => (&mut self.panel[j * self.height..][..self.height], 0),
            Some(j) => (&mut self.square[j * side..][..side], self.width),
        }
    }

    /// Adds a child's `square`, whose columns have these `places` here, and leaves zeros in it.
    #[inline(always)]
    fn absorb(&mut self, square: &mut [f64], places: &[u32], runs: &mut Vec<Run>) {
        runs.clear();
        for run in places.chunk_by(|a, b| a + 1 == *b) {
            let start = runs.last().map_or(0, |last| last.end);
            runs.push(Run { start, end: start + run.len(), in_parent: run[0] as usize });
        }
        let side = places.len();
        for (r, run) in runs.iter().enumerate() {
            for j in run.start..run.end {
                let (source, own) = (&mut square[j * side..][..side], run.in_parent + j - run.start);
                let (column, first) = self.column(own);
                move_into(&mut column[own - first..], &mut source[j..run.end]);
                for run in &runs[r + 1..] {
                    move_into(&mut column[run.in_parent - first..], &mut source[run.start..run.end]);
                }
            }
        }
    }

    /// Adds BᵀB for each block B of rows that enters here.
    #[inline(always)]
    fn add_rows<const FUSED: bool>(&mut self, system: System, front: &Front, buffer: &mut Vec<f64>) {
        let (starts, values) = (system.matrix.row_starts(), system.matrix.values());
        for (block, places) in system.analysis.blocks(front) {
            let stride = places.len().next_multiple_of(4);
            buffer.resize(buffer.len().max((BLOCK_HEIGHT + 1) * stride), 0.0);
            let (products, rows) = buffer[..(block.rows.len() + 1) * stride].split_at_mut(stride);
            rows.fill(0.0);
            for (row, i) in rows.chunks_exact_mut(stride).zip(block.rows.clone()) {
                let entries = starts[i]..starts[i + 1];
                let pairs = system.analysis.slots[entries.clone()].iter().zip(&values[entries]);
                pairs.for_each(|(&slot, &value)| row[slot as usize] = value);
            }
            for j in 0..places.len() {
                for i in (j - j % 4..stride).step_by(4) {
                    products[i..i + 4].copy_from_slice(&tile::<4, FUSED>(rows, stride, i, j));
                }
                let (column, first) = self.column(places[j] as usize);
                places[j..]
                    .iter()
                    .zip(&products[j..])
                    .for_each(|(&i, value)| column[i as usize - first] += value);
            }
        }
    }

    /// False if a pivot is not positive.
    #[inline(always)]
    fn eliminate<const FUSED: bool>(&mut self, pivots: &[Pivot]) -> bool {
        let (width, height, side) = (self.width, self.height, self.height - self.width);
        for (k, pivot) in pivots.iter().enumerate() {
            let (earlier, rest) = self.panel.split_at_mut(k * height);
            let strip = k - k % STRIP;
            if k == strip && k > 0 {
                subtract_from_strip(&mut rest[..STRIP.min(width - k) * height], earlier, height);
            }
            let column = &mut rest[k..height];
            subtract_products::<FUSED>(column, &earlier[strip * height..], height, k);
            column[0] += pivot.damping * pivot.damping;
            if !pivot.is_free {
                column.fill(0.0);
            } else if column[0] > 0.0 {
                let factor = column[0].sqrt().recip();
                column.iter_mut().for_each(|entry| *entry *= factor);
            } else {
                return false;
            }
        }
        if width * side * side / 2 >= SMALL_PRODUCT {
            subtract_from_square(self.square, self.panel, width, height);
        } else {
            for j in 0..side {
                let column = &mut self.square[j * side + j..(j + 1) * side];
                subtract_products::<FUSED>(column, self.panel, height, width + j);
            }
        }
        true
    }
}

/// Adds `source` to the start of `target`, and clears it.
#[inline(always)]
fn move_into(target: &mut [f64], source: &mut [f64]) {
    #[inline(always)]
    fn part<const N: usize>(target: &mut [f64], source: &mut [f64], at: usize) {
        let (target, source) = (&mut target[at..at + N], &mut source[at..at + N]);
        let sums: [f64; N] = std::array::from_fn(|lane| target[lane] + source[lane]);
        target.copy_from_slice(&sums);
        source.copy_from_slice(&[0.0; N]);
    }
    // Most runs are a pose or a point long, which the loop that the compiler would make handles badly.
    let (length, mut at) = (source.len(), 0);
    while at + 4 <= length {
        part::<4>(target, source, at);
        at += 4;
    }
    if length & 2 != 0 {
        part::<2>(target, source, at);
    }
    if length & 1 != 0 {
        part::<1>(target, source, length - 1);
    }
}

/// Σ v[i..i + N] · v[j] over the `vectors` of that length.
#[inline(always)]
fn tile<const N: usize, const FUSED: bool>(vectors: &[f64], length: usize, i: usize, j: usize) -> [f64; N] {
    let (mut sums, mut rest) = ([0.0; N], vectors);
    while let Some((vector, later)) = rest.split_at_checked(length) {
        let (part, factor) = (&vector[i..i + N], vector[j]);
        for lane in 0..N {
            sums[lane] =
                if FUSED { part[lane].mul_add(factor, sums[lane]) } else { part[lane] * factor + sums[lane] };
        }
        rest = later;
    }
    sums
}

/// `target −= Σ c[j..] · c[j]` over the `columns` of that height.
#[inline(always)]
fn subtract_products<const FUSED: bool>(target: &mut [f64], columns: &[f64], height: usize, j: usize) {
    #[inline(always)]
    fn tiles<'a, const N: usize, const FUSED: bool>(
        target: &'a mut [f64],
        columns: &[f64],
        height: usize,
        j: usize,
    ) -> &'a mut [f64] {
        let first = height - target.len();
        let (parts, rest) = target.as_chunks_mut::<N>();
        for (k, part) in parts.iter_mut().enumerate() {
            let sums = tile::<N, FUSED>(columns, height, first + k * N, j);
            *part = std::array::from_fn(|lane| part[lane] - sums[lane]);
        }
        rest
    }
    let rest = tiles::<16, FUSED>(target, columns, height, j);
    let rest = tiles::<4, FUSED>(rest, columns, height, j);
    tiles::<1, FUSED>(rest, columns, height, j);
}

/// Takes the `earlier` columns of a panel out of the `strip` that follows them.
fn subtract_from_strip(strip: &mut [f64], earlier: &[f64], height: usize) {
    let (done, width) = (earlier.len() / height, strip.len() / height);
    let below = MatRef::from_column_major_slice(earlier, height, done).subrows(done, height - done);
    let strip = MatMut::from_column_major_slice_mut(strip, height, width).subrows_mut(done, height - done);
    matmul(strip, Accum::Add, below, below.subrows(0, width).transpose(), -1.0, Par::Seq);
}

/// Takes a finished panel out of the lower triangle over its border.
fn subtract_from_square(square: &mut [f64], panel: &[f64], width: usize, height: usize) {
    let (side, whole) = (height - width, BlockStructure::Rectangular);
    let below = MatRef::from_column_major_slice(panel, height, width).subrows(width, side);
    let (square, lower) =
        (MatMut::from_column_major_slice_mut(square, side, side), BlockStructure::TriangularLower);
    triangular::matmul(square, lower, Accum::Add, below, whole, below.transpose(), whole, -1.0, Par::Seq);
}
