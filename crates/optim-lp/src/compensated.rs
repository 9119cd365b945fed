//! A sum of products in twice the working precision (Ogita, Rump and Oishi, 2005).

#[derive(Clone)]
pub(crate) struct CompensatedSum {
    sum: f64,
    error: f64,
}

impl CompensatedSum {
    pub(crate) fn new(start: f64) -> Self {
        Self { sum: start, error: 0.0 }
    }

    pub(crate) fn add_product(&mut self, a: f64, b: f64, c: f64) {
        let (pair, before) = (a * b, self.sum);
        let term = pair * c;
        self.sum += term;
        let added = self.sum - before;
        let lost_in_sum = (before - (self.sum - added)) + (term - added);
        self.error += lost_in_sum + pair.mul_add(c, -term) + a.mul_add(b, -pair) * c;
    }

    pub(crate) fn value(&self) -> f64 {
        if self.error.is_finite() { self.sum + self.error } else { self.sum }
    }
}
