//! The expected figures and the errata, read from `xtask/data`.

use super::Figure;
use crate::Failure;

pub(super) struct Expected {
    pub id: String,
    pub source: String,
    /// Whether the text prints the figure, rather than only the method.
    pub printed: bool,
    pub what: String,
    pub figures: String,
    /// Absolute, for each entry.
    pub tolerance: f64,
}

impl Expected {
    pub(super) fn is_met_by(&self, computed: &[Figure]) -> bool {
        let expected: Vec<Figure> = self.figures.split_whitespace().map(Figure::parse).collect();
        expected.len() == computed.len()
            && expected.iter().zip(computed).all(|(a, b)| a.agrees_with(b, self.tolerance))
    }
}

pub(super) struct Erratum {
    /// The row that it bears on, or empty.
    pub id: String,
    pub place: String,
    pub printed: String,
    pub right: String,
}

fn records<const N: usize>(text: &str) -> Result<Vec<[String; N]>, Failure> {
    let mut reader = csv::Reader::from_reader(text.as_bytes());
    let fields = |record: csv::StringRecord| record.iter().map(str::to_owned).collect::<Vec<_>>().try_into();
    reader
        .records()
        .map(|record| Ok(fields(record?).map_err(|_| format!("a record needs {N} fields"))?))
        .collect()
}

pub(super) fn rows() -> Result<Vec<Expected>, Failure> {
    let row = |[id, source, printed, what, figures, tolerance]: [String; 6]| {
        Ok(Expected { id, source, printed: printed == "yes", what, figures, tolerance: tolerance.parse()? })
    };
    records(include_str!("../../data/lecture-numbers.csv"))?.into_iter().map(row).collect()
}

pub(super) fn errata() -> Result<Vec<Erratum>, Failure> {
    let erratum = |[id, place, printed, right]: [String; 4]| Erratum { id, place, printed, right };
    Ok(records(include_str!("../../data/errata.csv"))?.into_iter().map(erratum).collect())
}

#[cfg(test)]
mod tests {
    use super::super::{numbers, words};
    use super::*;

    fn expecting(figures: &str) -> Expected {
        let [id, source, what] = [(); 3].map(|()| String::new());
        Expected { id, source, printed: true, what, figures: figures.to_owned(), tolerance: 1e-3 }
    }

    #[test]
    fn every_entry_must_agree() {
        let row = expecting("2/3 -inf");
        assert!(row.is_met_by(&numbers([0.6667, f64::NEG_INFINITY])));
        for wrong in [
            &[0.668, f64::NEG_INFINITY][..],
            &[0.6667, f64::INFINITY],
            &[f64::NAN, f64::NEG_INFINITY],
            &[0.6667],
        ] {
            assert!(!row.is_met_by(&numbers(wrong.iter().copied())), "{wrong:?}");
        }
        assert!(expecting("saddle").is_met_by(&words(["saddle"])));
        assert!(!expecting("saddle").is_met_by(&words(["Saddle"])));
    }

    #[test]
    fn errata_name_real_rows() {
        let rows = rows().unwrap();
        for erratum in errata().unwrap() {
            assert!(erratum.id.is_empty() || rows.iter().any(|row| row.id == erratum.id), "{}", erratum.id);
        }
    }
}
