//! The revised simplex method: the first tableau is never changed, and only B⁻¹ is updated.

use optim_core::Table;
use optim_core::plumbing::{Cell, table, titled};

use super::fraction::{dot, subtract_multiple};
use super::problem::as_loss;
use super::workbench::{CycleGuard, Ending, Workbench};
use super::{Fraction, Tableau};

struct Revised {
    first: Tableau,
    /// B⁻¹, each row ending with its basic variable's value.
    inverse: Vec<Vec<Fraction>>,
    basis: Vec<usize>,
}

pub(super) fn solve(bench: &mut Workbench) -> Result<(), Ending> {
    let first = bench.tableau.clone();
    let m = first.rows.len();
    let unit_row =
        |i: usize| (0..m).map(|k| i64::from(i == k).into()).chain([first.rhs(i).clone()]).collect();
    let mut revised = Revised { inverse: (0..m).map(unit_row).collect(), basis: first.basis.clone(), first };
    let ending = revised.both_phases(bench);
    bench.tableau = revised.full_tableau();
    ending
}

impl Revised {
    fn both_phases(&mut self, bench: &mut Workbench) -> Result<(), Ending> {
        let (m, real) = (self.basis.len(), self.first.real);
        if real < self.first.width() {
            let costs = self.first.artificial_costs();
            self.optimize(bench, "Phase 1", &costs, &|reduced| reduced.clone())?;
            if (0..m).any(|i| self.basis[i] >= real && !self.inverse[i][m].is_zero()) {
                return Err(Ending::Infeasible(self.prices(&costs)));
            }
            for row in 0..m {
                let usable = |&j: &usize| self.basis[row] >= real && !self.entry(row, j).is_zero();
                if let Some(column) = (0..real).find(usable) {
                    bench.charge()?;
                    self.exchange(row, column);
                }
            }
        }
        let (costs, sense) = (self.first.cost.clone(), self.first.sense);
        self.optimize(bench, "Phase 2", &costs, &|reduced| as_loss(sense, reduced))
    }

    fn optimize(
        &mut self,
        bench: &mut Workbench,
        phase: &str,
        costs: &[Fraction],
        loss: &dyn Fn(&Fraction) -> Fraction,
    ) -> Result<(), Ending> {
        let m = self.basis.len();
        let mut guard = CycleGuard::new(bench.options.rule);
        loop {
            let remark = guard.visit(&self.basis);
            let prices = self.prices(costs);
            let reduced = |j: usize| &costs[j] - dot(self.first_column(j), &prices);
            let losses = (0..self.first.real).map(|j| (j, loss(&reduced(j))));
            let Some(column) = guard.choose(losses.filter(|(_, loss)| loss.is_negative())) else {
                bench.record_table(m * m, |_| {
                    self.table(format!("{phase}: no column improves"), &prices, None)
                });
                return Ok(());
            };
            let entries = self.column(column);
            let blocking = (0..m).filter(|&i| entries[i].is_positive());
            let row = blocking.min_by_key(|&i| (&self.inverse[i][m] / &entries[i], self.basis[i]));
            bench.record_table(m * m, |_| {
                let names = &self.first.names;
                let leaving = row.map_or("nothing", |row| &names[self.basis[row]]);
                let title = format!("{phase}: {} enters, {leaving} leaves{remark}", names[column]);
                self.table(title, &prices, Some((column, reduced(column))))
            });
            let row = row.ok_or(Ending::Unbounded(column))?;
            bench.charge()?;
            self.exchange(row, column);
        }
    }

    fn first_column(&self, j: usize) -> impl Iterator<Item = &Fraction> {
        self.first.rows.iter().map(move |row| &row[j])
    }

    /// Entry (i, j) of B⁻¹A.
    fn entry(&self, i: usize, j: usize) -> Fraction {
        dot(self.first_column(j), &self.inverse[i])
    }

    fn column(&self, j: usize) -> Vec<Fraction> {
        (0..self.basis.len()).map(|i| self.entry(i, j)).collect()
    }

    /// c_Bᵀ B⁻¹.
    fn prices(&self, costs: &[Fraction]) -> Vec<Fraction> {
        let basic: Vec<Fraction> = self.basis.iter().map(|&j| costs[j].clone()).collect();
        (0..basic.len()).map(|k| dot(self.inverse.iter().map(|row| &row[k]), &basic)).collect()
    }

    fn exchange(&mut self, row: usize, column: usize) {
        let entries = self.column(column);
        let scaled: Vec<Fraction> = self.inverse[row].iter().map(|entry| entry / &entries[row]).collect();
        self.inverse
            .iter_mut()
            .zip(&entries)
            .for_each(|(other, entry)| subtract_multiple(other, entry, &scaled));
        self.inverse[row] = scaled;
        self.basis[row] = column;
    }

    /// The tableau that the basis implies, from which the answer and its ranges are read.
    fn full_tableau(&self) -> Tableau {
        let row = |i: usize| (0..=self.first.width()).map(|j| self.entry(i, j)).collect();
        let rows = (0..self.basis.len()).map(row).collect();
        let mut tableau = Tableau { rows, basis: self.basis.clone(), ..self.first.clone() };
        tableau.cost = tableau.price(self.first.cost.clone());
        tableau
    }

    /// B⁻¹ and the basic values, with the prices below, and the entering column with its reduced cost.
    fn table(&self, title: String, prices: &[Fraction], entering: Option<(usize, Fraction)>) -> Table {
        let names = &self.first.names;
        let mut headers = vec!["basis".to_owned()];
        headers.extend((1..=prices.len()).map(|k| format!("inverse {k}")).chain(["b".to_owned()]));
        let line = |label: &str, row: &[Fraction]| -> Vec<Cell> {
            [label.into()].into_iter().chain(row.iter().map(Fraction::cell)).collect()
        };
        let mut lines: Vec<_> =
            self.basis.iter().zip(&self.inverse).map(|(&j, row)| line(&names[j], row)).collect();
        lines.push([line("prices", prices), vec![Cell::Empty]].concat());
        if let Some((column, reduced)) = entering {
            headers.push(names[column].clone());
            let entries = self.column(column).into_iter().chain([reduced]);
            lines.iter_mut().zip(entries).for_each(|(line, entry)| line.push(entry.cell()));
        }
        titled(table(headers, lines), title)
    }
}
