//! The ten lines of text that open every file.

use std::ops::Range;

use optim_core::Error;
use optim_core::plumbing::{at_line, parse, too_large};

use super::source::{Encoding, Source};

/// The most variables, constraints or objectives.
const MAX_COUNT: usize = 100_000_000;

pub(super) struct Header {
    pub(super) options: Vec<f64>,
    pub(super) variables: usize,
    pub(super) constraints: usize,
    pub(super) objectives: usize,
    /// These come first among the constraints.
    pub(super) nonlinear_constraints: usize,
    pub(super) defined_variables: usize,
    pub(super) jacobian_entries: usize,
    pub(super) gradient_entries: usize,
    pub(super) binary: Range<usize>,
    /// The places of all the integer variables, the binary ones among them.
    pub(super) integer: [Range<usize>; 4],
}

impl Header {
    /// Leaves `source` at the first segment, in the file's encoding.
    pub(super) fn read(source: &mut Source<'_>) -> Result<Self, Error> {
        const OPENING: &str = "`g` or `b`, which opens an .nl file";
        let is_binary = match source.letter(OPENING)? {
            b'g' | b'G' => false,
            b'b' => true,
            _ => return Err(source.unexpected(OPENING)),
        };
        let mut options = Vec::new();
        // Nine options at most, their count and a tolerance.
        while source.has_field() && options.len() < 11 {
            options.push(source.finite("an option")?);
        }
        source.skip_line();

        let [variables, constraints, objectives, _, _, logical] =
            counts(source, 3, "the numbers of variables, constraints and objectives")?;
        let sizes_line = source.line();
        if logical > 0 {
            return Err(source.refusal("logical constraints"));
        }
        source.skip_line();
        let [nonlinear_constraints, _, complementarity] =
            counts(source, 2, "the numbers of nonlinear constraints and objectives")?;
        if complementarity > 0 {
            return Err(source.refusal("complementarity constraints"));
        }
        let [_, _] = next_counts(source, 2, "the numbers of network constraints")?;
        let nonlinear = next_counts(source, 2, "the numbers of nonlinear variables")?;
        let [_, _, arithmetic] = next_counts(source, 2, "the numbers of network variables and functions")?;
        let encoding = match arithmetic {
            _ if !is_binary => Encoding::Text,
            0 if cfg!(target_endian = "big") => Encoding::BigEndian,
            0 | 1 => Encoding::LittleEndian,
            2 => Encoding::BigEndian,
            _ => return Err(source.fault("the binary numbers are not IEEE 754; write the file as text")),
        };
        let discrete = next_counts(source, 2, "the numbers of discrete variables")?;
        let (binary, integer) = discrete_places(variables, nonlinear, discrete)
            .ok_or_else(|| source.fault("the numbers of discrete and nonlinear variables do not add up"))?;
        let [jacobian_entries, gradient_entries] = next_counts(source, 2, "the numbers of nonzeros")?;
        let [_, _] = next_counts(source, 2, "the lengths of the longest names")?;
        let defined: [usize; 5] = next_counts(source, 3, "the numbers of defined variables")?;
        source.skip_line();
        source.switch_to(encoding);

        for (count, what) in
            [(variables, "variables"), (constraints, "constraints"), (objectives, "objectives")]
        {
            if count > MAX_COUNT {
                return Err(at_line(
                    too_large(format_args!("{count} {what} are past the limit of {MAX_COUNT}")),
                    sizes_line,
                ));
            }
            // Each takes a byte at least, so what is allocated for them is in proportion to the file.
            if count > source.remaining() {
                return Err(parse(
                    sizes_line,
                    format_args!("the file is too short for {count} {what}; it may have been cut short"),
                ));
            }
        }
        Ok(Self {
            options,
            variables,
            constraints,
            objectives,
            nonlinear_constraints,
            defined_variables: defined.into_iter().fold(0, usize::saturating_add),
            jacobian_entries,
            gradient_entries,
            binary,
            integer,
        })
    }
}

/// The first `N` counts of a line. Older writers give only the `required` ones, and the rest are then 0.
fn counts<const N: usize>(source: &mut Source<'_>, required: usize, what: &str) -> Result<[usize; N], Error> {
    source.begin(what)?;
    let mut counts = [0; N];
    for (k, count) in counts.iter_mut().enumerate() {
        if k < required || source.has_field() {
            *count = usize::try_from(source.integer(what)?).map_err(|_| source.unexpected(what))?;
        }
    }
    Ok(counts)
}

fn next_counts<const N: usize>(
    source: &mut Source<'_>,
    required: usize,
    what: &str,
) -> Result<[usize; N], Error> {
    source.skip_line();
    counts(source, required, what)
}

/// Where the binary and the integer variables are (Gay, "Hooking Your Solver to AMPL", tables 3 and 4).
///
/// The nonlinear variables come first: those of both constraints and objectives, those of constraints alone, and
/// those of objectives alone, each group ending with its integers. The linear ones end with the binary variables
/// and then the other integers.
fn discrete_places(
    variables: usize,
    [in_constraints, in_objectives, in_both]: [usize; 3],
    [binary, other, of_both, of_constraints, of_objectives]: [usize; 5],
) -> Option<(Range<usize>, [Range<usize>; 4])> {
    let last = |count: usize, group: Range<usize>| match count {
        0 => Some(0..0),
        _ => (count <= group.len() && group.end <= variables).then(|| group.end - count..group.end),
    };
    let nonlinear = in_constraints.max(in_objectives);
    let linear = last(binary.checked_add(other)?, nonlinear..variables)?;
    Some((
        linear.start..linear.start + binary,
        [
            last(of_both, 0..in_both)?,
            last(of_constraints, in_both..in_constraints)?,
            last(of_objectives, in_constraints..nonlinear)?,
            linear,
        ],
    ))
}
