//! Points as lists of numbers, the form in which they are journalled and sent to other ranks.

use optim_core::Tour;

/// A point that can be written as numbers, which a journal and MPI need. Implement it for genes or states of
/// your own.
///
/// Different points must give different numbers, and for a journal all points of a problem equally many.
pub trait Coordinates {
    /// Appends the point's numbers.
    fn write_numbers(&self, numbers: &mut Vec<f64>);

    /// The point that wrote these numbers, if any did. It is boxed so that a slice can be one.
    fn from_numbers(numbers: &[f64]) -> Option<Box<Self>>;
}

impl Coordinates for [f64] {
    fn write_numbers(&self, numbers: &mut Vec<f64>) {
        numbers.extend_from_slice(self);
    }

    fn from_numbers(numbers: &[f64]) -> Option<Box<Self>> {
        Some(numbers.into())
    }
}

impl Coordinates for Vec<bool> {
    fn write_numbers(&self, numbers: &mut Vec<f64>) {
        numbers.extend(self.iter().map(|&bit| f64::from(bit)));
    }

    fn from_numbers(numbers: &[f64]) -> Option<Box<Self>> {
        let bits = numbers.iter().map(|&bit| (bit == 0.0 || bit == 1.0).then_some(bit == 1.0));
        bits.collect::<Option<_>>().map(Box::new)
    }
}

/// Entries must be below 2⁵³, as indices are.
impl Coordinates for Vec<usize> {
    fn write_numbers(&self, numbers: &mut Vec<f64>) {
        numbers.extend(self.iter().map(|&entry| entry as f64));
    }

    fn from_numbers(numbers: &[f64]) -> Option<Box<Self>> {
        let entries = numbers.iter().map(|&entry| (entry as usize as f64 == entry).then_some(entry as usize));
        entries.collect::<Option<_>>().map(Box::new)
    }
}

impl Coordinates for Tour {
    fn write_numbers(&self, numbers: &mut Vec<f64>) {
        numbers.extend(self.order().iter().map(|&stop| stop as f64));
    }

    fn from_numbers(numbers: &[f64]) -> Option<Box<Self>> {
        Self::new(*Vec::<usize>::from_numbers(numbers)?).ok().map(Box::new)
    }
}
