//! The filter of Fletcher and Leyffer (Mathematical Programming 91, 2002): pairs of violation and value, on one of
//! which a new point must improve.

#[derive(Debug, Clone, Default)]
pub(super) struct Filter {
    corners: Vec<(f64, f64)>,
}

impl Filter {
    pub(super) fn accepts(&self, theta: f64, phi: f64) -> bool {
        self.corners.iter().all(|corner| theta < corner.0 || phi <= corner.1)
    }

    pub(super) fn add(&mut self, theta: f64, phi: f64) {
        self.corners.retain(|corner| corner.0 < theta || corner.1 < phi);
        self.corners.push((theta, phi));
    }

    pub(super) fn clear(&mut self) {
        self.corners.clear();
    }
}
