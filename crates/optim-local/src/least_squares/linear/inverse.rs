//! (JᵀJ)⁻¹ over the free variables, kept as a factor.

use optim_core::Matrix;

use super::factor::Factor;
use super::model::Model;

/// A variable is undetermined if a direction of no change involves it by more than this share.
const INVOLVED: f64 = 1e-6;

#[derive(Clone, Copy, PartialEq)]
enum Role {
    /// At this place among the free variables.
    Determined(usize),
    Undetermined,
    AtBound,
}

#[derive(Clone)]
pub(crate) struct Inverse {
    factor: Factor,
    free: Vec<usize>,
    roles: Vec<Role>,
    pub rank: usize,
}

impl Inverse {
    pub fn new(model: &mut Model, free: Vec<usize>) -> Self {
        let mut factor = Factor::default();
        model.reveal_rank(&free, &mut factor);
        let (norms, mut rank) = (&model.columns.norms, free.len());
        let mut roles = vec![Role::AtBound; norms.len()];
        free.iter().enumerate().for_each(|(k, &j)| roles[j] = Role::Determined(k));
        let (mut null, mut scratch) = (Vec::new(), Vec::new());
        for k in (0..factor.size()).filter(|&k| factor.is_dependent(k)) {
            null.resize(free.len(), 0.0);
            factor.direction(k, &mut null, &mut scratch);
            let least = INVOLVED * factor.column_length(k);
            for (&j, &share) in free.iter().zip(&null) {
                if share != 0.0 && share.abs() * norms[j] >= least {
                    roles[j] = Role::Undetermined;
                }
            }
            rank = rank.saturating_sub(1);
        }
        Self { factor, free, roles, rank }
    }

    /// Infinite for a variable that the residuals do not determine, and NaN for one that is not free.
    pub fn diagonal(&self) -> Vec<f64> {
        let packed = self.factor.inverse_diagonal();
        let entry = |role: &Role| match *role {
            Role::Determined(k) => packed[k],
            Role::Undetermined => f64::INFINITY,
            Role::AtBound => f64::NAN,
        };
        self.roles.iter().map(entry).collect()
    }

    /// The rows and columns of these variables, with NaN beside a diagonal entry that is not finite.
    pub fn block(&self, variables: &[usize]) -> Matrix {
        let mut block = Matrix::from_fn(variables.len(), variables.len(), |_, _| f64::NAN);
        let (mut column, mut scratch) = (vec![0.0; self.free.len()], Vec::new());
        for (b, &j) in variables.iter().enumerate() {
            match self.roles[j] {
                Role::AtBound => {}
                Role::Undetermined => block[(b, b)] = f64::INFINITY,
                Role::Determined(k) => {
                    column.fill(0.0);
                    column[k] = 1.0;
                    self.factor.solve_normal(&mut column, &mut scratch);
                    for (a, &i) in variables[..=b].iter().enumerate() {
                        if let Role::Determined(k) = self.roles[i] {
                            (block[(a, b)], block[(b, a)]) = (column[k], column[k]);
                        }
                    }
                }
            }
        }
        block
    }

    /// Directions over all the variables: those of no change if `null`, and otherwise the columns of a W
    /// for which WWᵀ is the inverse. Only for a dense factor, whose every column is a free variable's.
    pub fn directions(&self, null: bool) -> Vec<Vec<f64>> {
        let (mut packed, mut scratch) = (vec![0.0; self.free.len()], Vec::new());
        let direction = |k: usize| {
            let mut vector = vec![0.0; self.roles.len()];
            self.factor.direction(k, &mut packed, &mut scratch);
            self.free.iter().zip(&packed).for_each(|(&j, &entry)| vector[j] = entry);
            vector
        };
        (0..self.factor.size()).filter(|&k| self.factor.is_dependent(k) == null).map(direction).collect()
    }
}
