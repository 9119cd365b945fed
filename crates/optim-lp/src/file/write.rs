//! Writing a model in any format.

use std::io::Write;
use std::path::Path;

use flate2::Compression;
use flate2::write::GzEncoder;
use optim_core::Error;
use optim_core::plumbing::{in_file, invalid, io, unsupported};

use super::number::as_bound;
use super::save::save;
use super::{Format, constant, lp, mps};
use crate::model::{Model, Raw};

/// Writing. Numbers read back exactly, and a name that the format cannot hold is changed. The objective's
/// constant is written as the cost of a variable fixed at 1, and reads back as the constant.
impl Model {
    /// The model as the contents of a file.
    ///
    /// ```
    /// use optim_lp::{Format, Model};
    ///
    /// let mut model = Model::new();
    /// let x = model.integer("pine tables", 0.0..=4.0);
    /// model.maximize(0.1 * x);
    /// assert!(model.to_text(Format::Lp)?.contains("0 <= pine_tables <= 4"));
    /// # Ok::<(), optim_lp::Error>(())
    /// ```
    pub fn to_text(&self, format: Format) -> Result<String, Error> {
        self.validate()?;
        refuse_huge_bounds(&Raw::new(self))?;
        let model = constant::with_carrier(self)?;
        match format {
            Format::Lp => lp::write(&model),
            layout => mps::write(&model, layout == Format::FixedMps),
        }
    }

    /// Writes a file in the format that its extension names: `.mps`, `.qps` or `.lp`, each also with `.gz`.
    /// If it fails, a file that was there stays whole.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let path = path.as_ref();
        let format = Format::of_path(path).ok_or_else(|| invalid("the name must end in .mps, .qps or .lp"));
        let text = format.and_then(|format| self.to_text(format)).map_err(|error| in_file(error, path))?;
        save_text(path, &text).map_err(|error| in_file(io("cannot write the file", error), path))
    }
}

fn save_text(path: &Path, text: &str) -> std::io::Result<()> {
    if !path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("gz")) {
        return save(path, text.as_bytes());
    }
    let mut encoder = GzEncoder::new(Vec::new(), Compression::default());
    encoder.write_all(text.as_bytes())?;
    save(path, &encoder.finish()?)
}

fn refuse_huge_bounds(raw: &Raw<'_>) -> Result<(), Error> {
    let (variables, rows) = (raw.variable_names, raw.constraint_names);
    for (bounds, names) in
        [(raw.lower, variables), (raw.upper, variables), (raw.row_lower, rows), (raw.row_upper, rows)]
    {
        if let Some(k) = bounds.iter().position(|&bound| as_bound(bound) != bound) {
            return Err(unsupported(format_args!(
                "the bound {:e} of `{}` would read back as infinite; rescale it below 1e20, or remove it",
                bounds[k],
                names.get(k)
            )));
        }
    }
    Ok(())
}
