//! The QUADOBJ and QMATRIX records.

use foldhash::HashMap;
use optim_core::Error;

use super::Section;
use super::builder::Builder;
use super::fields::is_comment;
use crate::file::footprint;
use crate::file::text::quoted;

/// The entries of Q as the file gives them.
#[derive(Default)]
pub(super) struct Hessian {
    /// The value and its line by (row, column). QUADOBJ fills both triangles.
    entries: HashMap<(u32, u32), (f64, usize)>,
}

impl<'a> Builder<'a> {
    pub(super) fn quadratic_entry(&mut self, section: Section, fields: &[&'a str]) -> Result<(), Error> {
        let is_remark = |field: &str| is_comment(field) && !self.column_index.contains_key(field);
        let fields = &fields[..(3..fields.len()).find(|&k| is_remark(fields[k])).unwrap_or(fields.len())];
        if fields.len() != 3 && fields.len() != 5 {
            return Err(self.error("expected two columns and a number"));
        }
        let i = self.find_column(fields[0])?;
        for pair in fields[1..].chunks_exact(2) {
            let (j, entry) = (self.find_column(pair[0])?, (self.finite(pair[1])?, self.line));
            self.headroom.add(footprint::HASHED * if section == Section::Triangle { 2 } else { 1 })?;
            let mut repeated = self.hessian.entries.insert((i, j), entry).is_some();
            if section == Section::Triangle && i != j {
                repeated |= self.hessian.entries.insert((j, i), entry).is_some();
            }
            if repeated {
                let (first, second) = (quoted(fields[0]), quoted(pair[0]));
                return Err(self.error(format_args!(
                    "the entry for {first} and {second} is repeated; QUADOBJ holds one triangle, QMATRIX both"
                )));
            }
        }
        Ok(())
    }

    pub(super) fn finish_hessian(&mut self) {
        let (entries, mut asymmetric) = (&self.hessian.entries, Vec::new());
        for (&(i, j), &(value, line)) in entries {
            let mirror = entries.get(&(j, i)).map(|entry| entry.0);
            if i > j && mirror.is_some() {
                continue;
            }
            let mirror = mirror.unwrap_or(0.0);
            if mirror != value {
                asymmetric.push(line);
            }
            self.parts.quadratic.push((i.min(j), i.max(j), value.midpoint(mirror)));
        }
        self.parts.quadratic.retain(|entry| entry.2 != 0.0);
        self.parts.quadratic.sort_unstable_by_key(|&(i, j, _)| (i, j));
        if let Some(&line) = asymmetric.iter().min() {
            let message = || {
                "QMATRIX is not symmetric, so mirrored entries are averaged; one triangle goes in QUADOBJ"
                    .into()
            };
            self.warnings.add("asymmetric", line, message);
        }
    }
}
