//! The vertices of a Nelder-Mead simplex, and its moves.

use optim_core::Bounds;
use optim_core::plumbing::{Evaluator, Halt};

#[derive(Clone, Copy)]
struct Vertex {
    value: f64,
    /// Where its coordinates begin.
    at: usize,
}

/// `N` is the number of variables where that is small enough to be worth compiling in, and otherwise 0.
pub(super) struct Polytope<const N: usize> {
    n: usize,
    /// The sum of the vertices, then the vertices and two spare rows in no particular order.
    rows: Vec<f64>,
    /// From the best to the worst. There is one more than there are variables that can move.
    vertices: Vec<Vertex>,
    spare: [usize; 2],
    pub bounds: Option<Bounds>,
    /// The coefficients of Gao and Han (2012), which are the classical ones in two dimensions.
    expansion: f64,
    contraction: f64,
    shrinkage: f64,
    per_vertex: f64,
}

impl<const N: usize> Polytope<N> {
    /// All `dimension + 1` vertices start at `start`, with unknown values.
    pub(super) fn new(start: &[f64], dimension: usize, bounds: Option<Bounds>) -> Self {
        let (n, size) = (start.len(), dimension.max(2) as f64);
        Self {
            n,
            rows: start.repeat(dimension + 4),
            vertices: (1..dimension + 2).map(|row| Vertex { value: f64::NAN, at: row * n }).collect(),
            spare: [(dimension + 2) * n, (dimension + 3) * n],
            bounds,
            expansion: 1.0 + 2.0 / size,
            contraction: 0.75 - 0.5 / size,
            shrinkage: 1.0 - 1.0 / size,
            per_vertex: (dimension as f64).recip(),
        }
    }

    #[inline(always)]
    fn n(&self) -> usize {
        if N > 0 { N } else { self.n }
    }

    #[inline(always)]
    fn row(&self, at: usize) -> &[f64] {
        &self.rows[at..][..self.n()]
    }

    pub(super) fn dimension(&self) -> usize {
        self.vertices.len() - 1
    }

    /// The vertex of a given rank and its value.
    #[inline]
    pub(super) fn vertex(&self, rank: usize) -> (&[f64], f64) {
        (self.row(self.vertices[rank].at), self.vertices[rank].value)
    }

    /// Replaces a vertex by what `place` makes of a copy of the first. [`settle`](Self::settle) must follow.
    pub(super) fn set(
        &mut self,
        f: &mut Evaluator,
        rank: usize,
        place: impl FnOnce(&mut [f64]),
    ) -> Result<(), Halt> {
        let (n, first, at) = (self.n(), self.vertices[0].at, self.spare[0]);
        self.rows.copy_within(first..first + n, at);
        place(&mut self.rows[at..][..n]);
        let value = self.evaluate(f, at)?;
        f.driver.offer(self.row(at), value);
        self.spare[0] = std::mem::replace(&mut self.vertices[rank], Vertex { value, at }).at;
        Ok(())
    }

    /// Replaces the first vertex by a point that has been evaluated. [`settle`](Self::settle) must follow.
    pub(super) fn replace_best(&mut self, x: &[f64], value: f64) {
        self.rows[self.vertices[0].at..][..x.len()].copy_from_slice(x);
        self.vertices[0].value = value;
    }

    /// Ranks the vertices and sums them afresh.
    pub(super) fn settle(&mut self) {
        // Insertion keeps the older of two equal vertices first, and allocates nothing.
        for rank in 1..self.vertices.len() {
            self.rise(rank, self.vertices[rank]);
        }
        let n = self.n();
        self.rows[..n].fill(0.0);
        for vertex in &self.vertices {
            let (sum, rest) = self.rows.split_at_mut(vertex.at);
            sum[..n].iter_mut().zip(&rest[..n]).for_each(|(sum, x)| *sum += x);
        }
    }

    #[inline(always)]
    fn rise(&mut self, mut rank: usize, vertex: Vertex) {
        while rank > 0 && vertex.value < self.vertices[rank - 1].value {
            self.vertices[rank] = self.vertices[rank - 1];
            rank -= 1;
        }
        self.vertices[rank] = vertex;
    }

    #[inline(always)]
    fn evaluate(&mut self, f: &mut Evaluator, at: usize) -> Result<f64, Halt> {
        let n = self.n();
        let x = &mut self.rows[at..][..n];
        if let Some(bounds) = &self.bounds {
            bounds.clamp(x);
        }
        f.probe(x)
    }

    /// Tries the point `reach` times as far beyond the others' centre as the worst vertex is before it.
    #[inline(always)]
    fn try_point(
        &mut self,
        f: &mut Evaluator,
        spare: usize,
        worst: usize,
        reach: f64,
    ) -> Result<Vertex, Halt> {
        let (n, at) = (self.n(), self.spare[spare]);
        let Ok([sum, worst, to]) = self.rows.get_disjoint_mut([0..n, worst..worst + n, at..at + n]) else {
            unreachable!("the sum, the vertices and the spares have rows of their own")
        };
        let of_sum = (1.0 + reach) * self.per_vertex;
        let of_worst = of_sum + reach;
        for ((to, sum), worst) in to.iter_mut().zip(&*sum).zip(&*worst) {
            *to = of_sum * sum - of_worst * worst;
        }
        Ok(Vertex { value: self.evaluate(f, at)?, at })
    }

    /// One iteration: reflects, expands or contracts the worst vertex, or else shrinks toward the best.
    #[inline]
    pub(super) fn improve(&mut self, f: &mut Evaluator) -> Result<(), Halt> {
        let last = self.dimension();
        let (best, next, worst) =
            (self.vertices[0].value, self.vertices[last - 1].value, self.vertices[last]);
        let reflected = self.try_point(f, 0, worst.at, 1.0)?;
        let (spare, new) = if reflected.value < best {
            let expanded = self.try_point(f, 1, worst.at, self.expansion).inspect_err(|_| {
                f.driver.offer(self.row(reflected.at), reflected.value);
            })?;
            if expanded.value < reflected.value { (1, expanded) } else { (0, reflected) }
        } else if reflected.value < next {
            (0, reflected)
        } else {
            let outside = reflected.value < worst.value;
            let contracted =
                self.try_point(f, 1, worst.at, if outside { self.contraction } else { -self.contraction })?;
            if !(contracted.value < worst.value && contracted.value <= reflected.value) {
                return self.shrink(f);
            }
            (1, contracted)
        };
        let n = self.n();
        let (sum, rest) = self.rows.split_at_mut(n);
        for ((sum, new), old) in sum.iter_mut().zip(&rest[new.at - n..][..n]).zip(&rest[worst.at - n..][..n])
        {
            *sum += new - old;
        }
        self.spare[spare] = worst.at;
        self.rise(last, new);
        Ok(())
    }

    #[cold]
    fn shrink(&mut self, f: &mut Evaluator) -> Result<(), Halt> {
        for rank in 1..self.vertices.len() {
            let (best, at) = (self.vertices[0].at, self.vertices[rank].at);
            for i in 0..self.n() {
                self.rows[at + i] =
                    self.rows[best + i] + self.shrinkage * (self.rows[at + i] - self.rows[best + i]);
            }
            self.vertices[rank].value = self.evaluate(f, at)?;
            f.driver.offer(self.row(at), self.vertices[rank].value);
        }
        self.settle();
        Ok(())
    }

    /// The largest `measure(j, best, other)` over the coordinates j of the vertices.
    pub(super) fn extent(&self, measure: impl Fn(usize, f64, f64) -> f64) -> f64 {
        let best = self.vertex(0).0;
        let pairs =
            self.vertices[1..].iter().flat_map(|vertex| best.iter().zip(self.row(vertex.at)).enumerate());
        pairs.fold(0.0, |extent, (j, (&best, &other))| extent.max(measure(j, best, other)))
    }
}
