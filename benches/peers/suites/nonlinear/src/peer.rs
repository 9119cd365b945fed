//! The Python side: Ipopt, pounce, and the referee.

use harness::{Failure, Instance, Python, Value, json};

/// A solver's result for the minimization that the file amounts to.
pub struct Attempt {
    /// Whether the solver said that it had a solution.
    pub claimed: bool,
    pub x: Vec<f64>,
    /// Those of L = f + λᵀg.
    pub multipliers: Vec<f64>,
    pub iterations: usize,
    pub seconds: f64,
}

impl Attempt {
    pub fn from_json(report: &Value) -> Self {
        Self {
            claimed: report["claimed"] == true,
            x: numbers(&report["x"]),
            multipliers: numbers(&report["multipliers"]),
            iterations: number(&report["iterations"]) as usize,
            seconds: number(&report["seconds"]),
        }
    }
}

/// What CasADi measures at a point; NaN where a function has no value.
pub struct Measures {
    pub objective: f64,
    pub violation: f64,
    pub kkt_error: f64,
}

pub struct Peer(Python);

impl Peer {
    pub fn start() -> Result<Self, Failure> {
        Python::start(&["casadi", "pounce-solver"], concat!(env!("CARGO_MANIFEST_DIR"), "/peer.py")).map(Self)
    }

    /// Makes this file the subject of the other requests. True if it is text.
    pub fn read(&mut self, instance: &Instance) -> Result<bool, Failure> {
        Ok(self.0.ask(&json!({"task": "read", "path": instance.path}))?["is_text"] == true)
    }

    /// Makes the control problem the subject of the other requests.
    pub fn control(&mut self, steps: usize) -> Result<(), Failure> {
        self.0.ask(&json!({"task": "control", "steps": steps})).map(drop)
    }

    /// Runs `ipopt` or `pounce`.
    pub fn solve(&mut self, solver: &str, time_limit: f64) -> Result<Attempt, Failure> {
        Ok(Attempt::from_json(&self.0.ask(&json!({"task": solver, "time_limit": time_limit}))?))
    }

    pub fn measure(&mut self, attempt: &Attempt) -> Result<Measures, Failure> {
        let reply =
            self.0.ask(&json!({"task": "measure", "x": attempt.x, "multipliers": attempt.multipliers}))?;
        let [objective, violation, kkt_error] =
            ["objective", "violation", "kkt_error"].map(|key| number(&reply[key]));
        Ok(Measures { objective, violation, kkt_error })
    }

    /// f, g, ∇f, Jᵀw, Jv, ∇²f v and ∇²(wᵀg) v.
    pub fn derivatives(&mut self, x: &[f64], w: &[f64], v: &[f64]) -> Result<Vec<Vec<f64>>, Failure> {
        let reply = self.0.ask(&json!({"task": "derivatives", "x": x, "weights": w, "direction": v}))?;
        Ok(reply["parts"].as_array().ok_or("CasADi gave no derivatives")?.iter().map(numbers).collect())
    }
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or(f64::NAN)
}

fn numbers(list: &Value) -> Vec<f64> {
    list.as_array().into_iter().flatten().map(number).collect()
}
