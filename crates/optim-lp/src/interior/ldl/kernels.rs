//! The dense arithmetic of the factorization and the solves. Large products go to faer. Its sparse routines are not
//! used, since they cannot be interrupted and spend most of their time on dispatch when supernodes are small.

use faer::linalg::matmul::matmul;
use faer::{Accum, MatMut, MatRef, Par};
use multiversion::multiversion;

use super::panels::Layout;

/// An update is a matrix product from this many source columns times target columns.
const PRODUCT_FROM: usize = 24;
/// A product is subtracted run by run if its runs of consecutive rows are this long on average.
const LONG_RUN: usize = 8;
/// Columns of a panel that are factorized one by one.
const STRIP: usize = 8;

/// The part of a finished panel that updates a later one.
pub(super) struct Update<'a> {
    /// The whole panel, by columns.
    pub source: &'a [f64],
    pub width: usize,
    pub height: usize,
    /// The rows from `top` take part, and the first `columns` of them are columns of the target.
    pub top: usize,
    pub columns: usize,
    /// Where each of those rows is in the target.
    pub places: &'a [u32],
}

/// Room for L·D of the target's columns, and for a product before it is scattered.
#[derive(Default)]
pub(super) struct Buffers {
    pub scaled: Vec<f64>,
    pub product: Vec<f64>,
    /// Where each run of consecutive target rows ends.
    pub runs: Vec<usize>,
}

impl Update<'_> {
    /// Subtracts L·D·Lᵀ from a panel of this height.
    #[inline(always)]
    pub fn apply(&self, target: &mut [f64], target_height: usize, buffers: &mut Buffers) {
        let &Self { source, width, height, top, columns, places } = self;
        if width == 1 {
            let (pivot, below) = (source[0], &source[top..]);
            for j in 0..columns {
                let (column, factor) = (&mut target[places[j] as usize * target_height..], pivot * below[j]);
                places[j..].iter().zip(&below[j..]).for_each(|(&i, l)| column[i as usize] -= factor * l);
            }
        } else if width * columns < PRODUCT_FROM || width <= 3 {
            for j in 0..columns {
                let sums = &mut buffers.product[..places.len() - j];
                sums.fill(0.0);
                subtract_columns(sums, source, height, top + j, 0..width);
                let column = &mut target[places[j] as usize * target_height..];
                places[j..].iter().zip(sums).for_each(|(&i, sum)| column[i as usize] += *sum);
            }
        } else {
            self.apply_as_product(target, target_height, buffers);
        }
    }

    #[inline(always)]
    fn apply_as_product(&self, target: &mut [f64], target_height: usize, buffers: &mut Buffers) {
        let &Self { source, width, height, top, columns, places } = self;
        let (rows, first) = (places.len(), places[0] as usize);
        let left = MatRef::from_column_major_slice(source, height, width).subrows(top, rows);
        let right = scaled_rows(source, height, top..top + columns, &mut buffers.scaled);
        if places[rows - 1] as usize - first == rows - 1 {
            let target = &mut target[first * target_height..][..columns * target_height];
            let target = MatMut::from_column_major_slice_mut(target, target_height, columns);
            return subtract_product(target.subrows_mut(first, rows), Accum::Add, left, right);
        }
        let product = &mut buffers.product[..rows * columns];
        subtract_product(
            MatMut::from_column_major_slice_mut(product, rows, columns),
            Accum::Replace,
            left,
            right,
        );
        buffers.runs.clear();
        if columns >= LONG_RUN {
            buffers.runs.extend((1..=rows).filter(|&end| places.get(end) != Some(&(places[end - 1] + 1))));
        }
        let has_long_runs = columns >= LONG_RUN && rows >= LONG_RUN * buffers.runs.len();
        for (j, sums) in product.chunks_exact(rows).enumerate() {
            let column = &mut target[places[j] as usize * target_height..];
            if !has_long_runs {
                places[j..].iter().zip(&sums[j..]).for_each(|(&i, sum)| column[i as usize] += sum);
                continue;
            }
            // What lands above the diagonal is never read.
            let mut start = 0;
            for &end in &buffers.runs {
                let run = &mut column[places[start] as usize..];
                run.iter_mut().zip(&sums[start..end]).for_each(|(entry, sum)| *entry += sum);
                start = end;
            }
        }
    }
}

#[inline(never)]
fn subtract_product(target: MatMut<'_, f64>, from: Accum, left: MatRef<'_, f64>, right: MatRef<'_, f64>) {
    matmul(target, from, left, right, -1.0, Par::Seq);
}

/// D·Lᵀ for some rows of the finished columns `source`.
fn scaled_rows<'a>(
    source: &[f64],
    height: usize,
    rows: std::ops::Range<usize>,
    buffer: &'a mut [f64],
) -> MatRef<'a, f64> {
    let width = source.len() / height;
    let buffer = &mut buffer[..rows.len() * width];
    for (k, (scaled, column)) in
        buffer.chunks_exact_mut(rows.len()).zip(source.chunks_exact(height)).enumerate()
    {
        scaled.iter_mut().zip(&column[rows.clone()]).for_each(|(scaled, l)| *scaled = l * column[k]);
    }
    MatRef::from_column_major_slice(buffer, rows.len(), width).transpose()
}

/// Subtracts from `sums` what the finished `columns` contribute to column `row`, from the diagonal down.
#[inline(always)]
fn subtract_columns(
    sums: &mut [f64],
    source: &[f64],
    height: usize,
    row: usize,
    columns: std::ops::Range<usize>,
) {
    let part = |k: usize| {
        let column = &source[k * height..][..height];
        (&column[row..], column[k] * column[row])
    };
    let mut k = columns.start;
    while k + 2 <= columns.end {
        let ((a, f), (b, g)) = (part(k), part(k + 1));
        sums.iter_mut().zip(a.iter().zip(b)).for_each(|(sum, (a, b))| *sum -= f * a + g * b);
        k += 2;
    }
    if k < columns.end {
        let (a, f) = part(k);
        sums.iter_mut().zip(a).for_each(|(sum, a)| *sum -= f * a);
    }
}

/// Factorizes a panel that has had all its updates. `vet` is given each pivot, and returns the one to use.
#[inline(always)]
pub(super) fn factorize_panel(
    panel: &mut [f64],
    (width, height): (usize, usize),
    buffers: &mut Buffers,
    mut vet: impl FnMut(usize, f64) -> f64,
) {
    for j in 0..width {
        let (finished, rest) = panel.split_at_mut(j * height);
        if j > 0 && j % STRIP == 0 {
            update_strips(finished, rest, height, buffers);
        }
        let column = &mut rest[j..height];
        subtract_columns(column, finished, height, j, j - j % STRIP..j);
        column[0] = vet(j, column[0]);
        let inverse = 1.0 / column[0];
        column[1..].iter_mut().for_each(|entry| *entry *= inverse);
    }
}

/// The update that halving the panel recursively would make at this point: as many columns on each side as the
/// largest power of two that divides the number finished.
fn update_strips(finished: &[f64], rest: &mut [f64], height: usize, buffers: &mut Buffers) {
    let done = finished.len() / height;
    let depth = 1 << done.trailing_zeros();
    let (columns, skipped) = (depth.min(rest.len() / height), done - depth);
    let scaled = &mut buffers.scaled[..columns * depth];
    for (k, scaled) in (skipped..).zip(scaled.chunks_exact_mut(columns)) {
        let column = &finished[k * height..];
        scaled.iter_mut().zip(&column[done..]).for_each(|(scaled, l)| *scaled = l * column[k]);
    }
    let left = MatRef::from_column_major_slice(finished, height, done).submatrix(
        done,
        skipped,
        height - done,
        depth,
    );
    let right = MatRef::from_column_major_slice(scaled, columns, depth).transpose();
    let target = MatMut::from_column_major_slice_mut(&mut rest[..columns * height], height, columns);
    subtract_product(target.subrows_mut(done, height - done), Accum::Add, left, right);
}

/// Replaces `x` with (LDLᵀ)⁻¹x.
#[multiversion(targets("x86_64+avx2+fma"))]
pub(super) fn substitute(layout: &Layout, values: &[f64], x: &mut [f64], work: &mut [f64]) {
    for panel in &layout.panels {
        let ((first, width, height), rows, values) =
            (panel.shape(), layout.rows_of(panel), &values[panel.span()]);
        if width == 1 || height <= STRIP {
            for k in 0..width {
                let (column, entry) = (&values[k * height..][k..height], x[first + k]);
                rows[k + 1..].iter().zip(&column[1..]).for_each(|(&i, l)| x[i as usize] -= l * entry);
                x[first + k] = entry / column[0];
            }
            continue;
        }
        let work = &mut work[..height];
        work[..width].copy_from_slice(&x[first..first + width]);
        work[width..].fill(0.0);
        for k in 0..width {
            let (column, entry) = (&values[k * height..][k..height], work[k]);
            work[k + 1..].iter_mut().zip(&column[1..]).for_each(|(rest, l)| *rest -= l * entry);
            x[first + k] = entry / column[0];
        }
        rows[width..].iter().zip(&work[width..]).for_each(|(&i, change)| x[i as usize] += change);
    }
    for panel in layout.panels.iter().rev() {
        let ((first, width, height), rows, values) =
            (panel.shape(), layout.rows_of(panel), &values[panel.span()]);
        if width == 1 || height <= STRIP {
            for k in (0..width).rev() {
                let below = rows[k + 1..].iter().zip(&values[k * height..][k + 1..height]);
                x[first + k] = below.rev().fold(x[first + k], |rest, (&i, l)| rest - l * x[i as usize]);
            }
            continue;
        }
        let work = &mut work[..height];
        rows[width..].iter().zip(&mut work[width..]).for_each(|(&i, entry)| *entry = x[i as usize]);
        for k in (0..width).rev() {
            work[k] = x[first + k] - dot(&values[k * height..][k + 1..height], &work[k + 1..]);
            x[first + k] = work[k];
        }
    }
}

#[inline(always)]
fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a, a_tail), (b, b_tail)) = (a.as_chunks::<8>(), b.as_chunks::<8>());
    let mut sums = [0.0; 8];
    for (a, b) in a.iter().zip(b) {
        (0..8).for_each(|lane| sums[lane] += a[lane] * b[lane]);
    }
    let halves: [f64; 4] = std::array::from_fn(|lane| sums[lane] + sums[lane + 4]);
    (halves[0] + halves[2])
        + (halves[1] + halves[3])
        + a_tail.iter().zip(b_tail).map(|(a, b)| a * b).sum::<f64>()
}
