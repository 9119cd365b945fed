//! A sparse matrix held by rows and by columns, in which any entry is removed in constant time.

use crate::sparse::Sparse;

/// An entry of a row or column.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Link {
    pub value: f64,
    pub index: u32,
    /// Where the same entry lies in the crossing column or row.
    pub twin: u32,
}

#[derive(Clone, Copy, Debug, Default)]
struct Span {
    start: usize,
    len: u32,
    room: u32,
}

/// The rows or the columns. A line that outgrows its room moves to the end of the buffer.
#[derive(Debug)]
pub(super) struct Lines {
    spans: Vec<Span>,
    links: Vec<Link>,
}

impl Lines {
    fn with_room(lengths: impl Iterator<Item = u32>) -> Self {
        let mut end = 0;
        let span = |room: u32| {
            end += room as usize;
            Span { start: end - room as usize, len: 0, room }
        };
        let spans = lengths.map(span).collect();
        let mut links = Vec::with_capacity(end + end / 2);
        links.resize(end, Link::default());
        Self { spans, links }
    }

    #[inline]
    pub fn len(&self, k: usize) -> usize {
        self.spans[k].len as usize
    }

    #[inline]
    pub fn get(&self, k: usize) -> &[Link] {
        &self.links[self.spans[k].start..][..self.len(k)]
    }

    #[inline]
    pub fn iter(&self, k: usize) -> impl ExactSizeIterator<Item = (usize, f64)> + Clone + '_ {
        self.get(k).iter().map(|link| (link.index as usize, link.value))
    }

    #[inline]
    pub fn entry(&self, k: usize, place: usize) -> (usize, f64) {
        let link = self.links[self.spans[k].start + place];
        (link.index as usize, link.value)
    }

    /// The greatest magnitude in line `k`.
    pub fn largest(&self, k: usize) -> f64 {
        self.iter(k).fold(0.0, |most, (_, a)| if a.abs() > most { a.abs() } else { most })
    }

    #[inline]
    fn at(&mut self, k: usize, place: u32) -> &mut Link {
        &mut self.links[self.spans[k].start + place as usize]
    }

    #[inline]
    fn push(&mut self, k: usize, link: Link) {
        let Span { start, len, room } = self.spans[k];
        if len == room {
            self.spans[k] = Span { start: self.links.len(), len, room: 2 * len + 2 };
            self.links.extend_from_within(start..start + len as usize);
            self.links.resize(self.links.len() + len as usize + 2, Link::default());
        }
        *self.at(k, len) = link;
        self.spans[k].len += 1;
    }

    /// Fills the gap with the line's last entry, and tells that entry's twin.
    #[inline]
    fn remove(&mut self, k: usize, place: u32, crossing: &mut Self) {
        self.spans[k].len -= 1;
        let last = self.spans[k].len;
        if place != last {
            let moved = *self.at(k, last);
            *self.at(k, place) = moved;
            crossing.at(moved.index as usize, moved.twin).twin = place;
        }
    }

    /// Removes line `k` from both views.
    fn clear(&mut self, k: usize, crossing: &mut Self) {
        for place in 0..self.spans[k].len {
            let link = *self.at(k, place);
            crossing.remove(link.index as usize, link.twin, self);
        }
        self.spans[k].len = 0;
    }
}

#[derive(Debug)]
pub(super) struct Matrix {
    pub rows: Lines,
    pub columns: Lines,
}

impl Matrix {
    pub fn new(columns: &Sparse, height: usize) -> Self {
        let mut lengths = vec![0; height];
        for j in 0..columns.len() {
            columns.get(j).0.iter().for_each(|&i| lengths[i as usize] += 1);
        }
        let mut matrix = Self {
            rows: Lines::with_room(lengths.into_iter()),
            columns: Lines::with_room((0..columns.len()).map(|j| columns.span(j).len() as u32)),
        };
        for j in 0..columns.len() {
            columns.iter(j).for_each(|(i, a)| matrix.insert(i, j, a));
        }
        matrix
    }

    pub fn transposed(self) -> Self {
        Self { rows: self.columns, columns: self.rows }
    }

    /// Appends an empty row.
    pub fn push_row(&mut self) {
        self.rows.spans.push(Span::default());
    }

    #[inline]
    pub fn insert(&mut self, i: usize, j: usize, value: f64) {
        let (in_row, in_column) = (self.rows.spans[i].len, self.columns.spans[j].len);
        self.rows.push(i, Link { value, index: j as u32, twin: in_column });
        self.columns.push(j, Link { value, index: i as u32, twin: in_row });
    }

    /// The place in row `i` of the entry in column `j`, found by scanning the shorter of the two.
    #[inline]
    pub fn find(&self, i: usize, j: usize) -> Option<usize> {
        if self.rows.len(i) <= self.columns.len(j) {
            self.rows.get(i).iter().position(|link| link.index as usize == j)
        } else {
            self.columns.get(j).iter().find(|link| link.index as usize == i).map(|link| link.twin as usize)
        }
    }

    /// Changes the entry at `place` in row `i`, removing it if `value` is zero.
    pub fn set(&mut self, i: usize, place: usize, value: f64) {
        let link = self.rows.at(i, place as u32);
        link.value = value;
        let (j, twin) = (link.index as usize, link.twin);
        self.columns.at(j, twin).value = value;
        if value == 0.0 {
            self.rows.remove(i, place as u32, &mut self.columns);
            self.columns.remove(j, twin, &mut self.rows);
        }
    }

    pub fn clear_row(&mut self, i: usize) {
        self.rows.clear(i, &mut self.columns);
    }

    pub fn clear_column(&mut self, j: usize) {
        self.columns.clear(j, &mut self.rows);
    }
}
