//! Points as lists of numbers, the form in which they are journalled and sent to other ranks.

use optim_core::Tour;

/// A point that can be written as numbers, which a journal and MPI need. Implement it for genes or states of
/// your own.
///
/// Different points must give different numbers, and for a journal all points of a problem equally many.
pub trait Coordinates: ToOwned {
    /// Appends the point's numbers.
    fn write_numbers(&self, numbers: &mut Vec<f64>);

    /// The point that wrote these numbers, if any did.
    fn from_numbers(numbers: &[f64]) -> Option<Self::Owned>;
}

impl Coordinates for [f64] {
    fn write_numbers(&self, numbers: &mut Vec<f64>) {
        numbers.extend_from_slice(self);
    }

    fn from_numbers(numbers: &[f64]) -> Option<Vec<f64>> {
        Some(numbers.to_vec())
    }
}

impl Coordinates for Vec<bool> {
    fn write_numbers(&self, numbers: &mut Vec<f64>) {
        numbers.extend(self.iter().map(|&bit| f64::from(bit)));
    }

    fn from_numbers(numbers: &[f64]) -> Option<Self> {
        numbers.iter().map(|&bit| (bit == 0.0 || bit == 1.0).then_some(bit == 1.0)).collect()
    }
}

/// Entries must be below 2⁵³, as indices are.
impl Coordinates for Vec<usize> {
    fn write_numbers(&self, numbers: &mut Vec<f64>) {
        numbers.extend(self.iter().map(|&entry| entry as f64));
    }

    fn from_numbers(numbers: &[f64]) -> Option<Self> {
        numbers.iter().map(|&entry| (entry as usize as f64 == entry).then_some(entry as usize)).collect()
    }
}

impl Coordinates for Tour {
    fn write_numbers(&self, numbers: &mut Vec<f64>) {
        numbers.extend(self.order().iter().map(|&stop| stop as f64));
    }

    fn from_numbers(numbers: &[f64]) -> Option<Self> {
        Self::new(Vec::<usize>::from_numbers(numbers)?).ok()
    }
}
