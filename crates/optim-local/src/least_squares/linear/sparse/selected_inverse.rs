//! The diagonal of Z = (TᵀT)⁻¹, from just the entries of Z within the fronts.
//!
//! From the last pivot to the first, with l the pivot's column of Tᵀ below its diagonal entry d, over d:
//! Z[k+1.., k] = −Z[k+1.., k+1..] l and Z[k, k] = 1/d² − lᵀZ[k+1.., k]. Erisman and Tinney, Comm. ACM 18, 1975.

use super::analysis::Analysis;
use crate::kernels::dot;

/// An entry is given up if rounding may have cost it more than this share.
const ACCURACY: f64 = 1e-7;

/// In the order of elimination: 0 for a column of zeros, and NaN where the terms of an entry cancel.
pub(super) fn diagonal(analysis: &Analysis, panels: &[f64], norms: &[f64]) -> Vec<f64> {
    // For each entry, the root of the size of the terms that went into it.
    let (mut diagonal, mut terms) = (vec![0.0_f64; norms.len()], vec![0.0_f64; norms.len()]);
    let mut ancestors: Vec<Vec<f64>> = Vec::new();
    for front in analysis.fronts.iter().rev() {
        let (width, height) = (front.width(), front.height());
        let mut z = vec![0.0; height * height];
        if let Some((parent, above)) = analysis.fronts.get(front.parent).zip(ancestors.last()) {
            let places = analysis.in_parent(front);
            for (row, &i) in z.chunks_exact_mut(height).skip(width).zip(places) {
                let source = &above[i as usize * parent.height()..];
                row[width..].iter_mut().zip(places).for_each(|(entry, &j)| *entry = source[j as usize]);
            }
            if front.is_first_child {
                ancestors.pop();
            }
        }
        let positions = front.pivots.clone().chain(analysis.border(front).iter().map(|&at| at as usize));
        for (k, column) in panels[front.panel()].chunks_exact(height).enumerate().rev() {
            let (at, pivot, below) = (front.pivots.start + k, column[k], &column[k + 1..]);
            if pivot == 0.0 {
                continue;
            }
            for i in k + 1..height {
                let entry = -dot(&z[i * height + k + 1..(i + 1) * height], below) / pivot;
                (z[i * height + k], z[k * height + i]) = (entry, entry);
            }
            let entry = (pivot.recip() - dot(&z[k * height + k + 1..(k + 1) * height], below)) / pivot;
            let (mut own, mut inherited) = (0.0, 0.0_f64);
            for (other, l) in positions.clone().skip(k + 1).zip(below.iter().map(|l| (l / pivot).abs())) {
                own += l * diagonal[other].abs().sqrt();
                inherited = inherited.max(terms[other] * l.min(norms[other] / norms[at]));
            }
            (z[k * height + k], diagonal[at], terms[at]) = (entry, entry, inherited.max(own));
        }
        if front.has_children {
            ancestors.push(z);
        }
    }
    let checked = |(entry, terms): (f64, &f64)| {
        if f64::EPSILON * terms * terms <= ACCURACY * entry { entry } else { f64::NAN }
    };
    diagonal.into_iter().zip(&terms).map(checked).collect()
}
