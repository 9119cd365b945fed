use std::ops::ControlFlow;
use std::time::Duration;

use optim_core::plumbing::{Driver, Evaluator, Halt, Iterate, Method, Settings};
use optim_core::{Error, ErrorKind, Objective, Sense, Solution, Status, with_gradient};

/// Multiplies x by a factor at each step.
#[derive(Clone, Default)]
struct Scale {
    settings: Settings,
    factor: f64,
    monotone: bool,
}

struct State {
    options: Scale,
    x: [f64; 1],
    value: f64,
    slope: [f64; 1],
    step: Option<f64>,
}

impl State {
    fn go_to(&mut self, x: f64, f: &mut Evaluator) -> Result<Option<Status>, Halt> {
        let value = match f.probe_gradient(&[x], &mut self.slope)? {
            Some(value) => value,
            None => f.probe(&[x])?,
        };
        if !self.options.monotone {
            f.driver.offer(&[x], value);
        }
        (self.x, self.value) = ([x], value);
        Ok(None)
    }
}

impl Method for State {
    fn start(&mut self, f: &mut Evaluator) -> Result<Option<Status>, Halt> {
        self.go_to(self.x[0], f)
    }

    fn step(&mut self, f: &mut Evaluator) -> Result<Option<Status>, Halt> {
        self.step = Some((self.x[0] * (1.0 - self.options.factor)).abs());
        self.go_to(self.x[0] * self.options.factor, f)
    }

    fn iterate(&self) -> Iterate<'_> {
        let gradient_norm = Some(self.slope[0].abs()).filter(|norm| !norm.is_nan());
        Iterate {
            gradient_norm,
            step_length: self.step,
            columns: &self.slope,
            ..Iterate::at(&self.x, self.value)
        }
    }
}

#[allow(dead_code)]
impl Scale {
    optim_core::budget_methods!();
    optim_core::progress_rule_methods!();
    optim_core::gradient_rule_method!();
    optim_core::run_methods!();

    fn prepare(&self, start: &[f64], sense: Sense) -> Result<(Driver, Box<dyn Method>), Error> {
        let mut driver = Driver::new("scale", self.settings.or_iterations(50), sense, start, &["slope"])?;
        if self.monotone {
            driver.set_monotone();
        }
        Ok((
            driver,
            Box::new(State {
                options: self.clone(),
                x: [start[0]],
                value: f64::NAN,
                slope: [f64::NAN],
                step: None,
            }),
        ))
    }
}

fn by(factor: f64) -> Scale {
    Scale { factor, ..Scale::default() }
}

fn halving() -> [Scale; 2] {
    [by(0.5), Scale { monotone: true, ..by(0.5) }]
}

/// `sign`·(x² + 1), from 8.
fn parabola(sign: f64) -> impl Objective {
    with_gradient(move |x, gradient| {
        gradient[0] = sign * 2.0 * x[0];
        sign * (x[0] * x[0] + 1.0)
    })
}

#[test]
fn each_rule_stops_at_the_iterate_that_meets_it() {
    // x runs 8, 4, 2, 1, 0.5 and the value 65, 17, 5, 2, 1.25.
    for (sign, base) in [1.0, -1.0].into_iter().flat_map(|sign| halving().map(|base| (sign, base))) {
        for (solver, status, x) in [
            (base.clone().max_iterations(0), Status::IterationLimit, 8.0),
            (base.clone().max_iterations(2), Status::IterationLimit, 2.0),
            (base.clone().max_evaluations(2), Status::EvaluationLimit, 4.0),
            (base.clone().absolute_improvement(4.0), Status::SmallImprovement, 1.0),
            (base.clone().relative_improvement(0.5), Status::SmallImprovement, 0.5),
            (base.clone().gradient_tolerance(4.0), Status::Converged, 2.0),
            (base.clone().step_tolerance(1.0), Status::SmallStep, 1.0),
            (base.clone().target(sign * 5.0), Status::TargetReached, 2.0),
        ] {
            let run = if sign > 0.0 { Scale::minimize } else { Scale::maximize };
            let best = run(&solver, parabola(sign), &[8.0]).unwrap();
            assert_eq!((best.status(), best.x(), best.objective()), (status, &[x][..], sign * (x * x + 1.0)));
            assert_eq!(
                (best.converged(), best.gradient_norm()),
                (status == Status::Converged, Some(2.0 * x))
            );
        }
    }
}

#[test]
fn an_empty_budget_calls_nothing() {
    for solver in [by(0.5).max_evaluations(0), by(0.5).time_limit(Duration::ZERO)] {
        let best = solver.minimize(|_: &[f64]| -> f64 { panic!("evaluated") }, &[8.0]).unwrap();
        assert!(best.status().is_limit() && best.objective().is_nan() && best.x() == [8.0]);
    }
}

#[test]
fn the_best_point_outlives_divergence_and_bad_values() {
    let best = by(2.0).divergence_tolerance(0.0).minimize(parabola(1.0), &[8.0]).unwrap();
    assert_eq!((best.status(), best.x(), best.iterations()), (Status::Diverged, &[8.0][..], 1));
    for bad in [f64::NAN, f64::INFINITY, f64::NEG_INFINITY] {
        let best = by(0.5).minimize(|x: &[f64]| if x[0] < 2.0 { bad } else { x[0] }, &[8.0]).unwrap();
        assert_eq!((best.status(), best.objective()), (Status::IterationLimit, 2.0));
    }
}

#[test]
fn resting_at_a_worse_point_is_not_convergence() {
    let best = by(0.5).gradient_tolerance(1e-3).minimize(parabola(-1.0), &[8.0]).unwrap();
    assert_eq!((best.status(), best.x(), best.gradient_norm()), (Status::Stalled, &[8.0][..], None));
}

#[test]
fn the_users_error_comes_back_with_the_best_point() {
    for solver in halving() {
        let failing = |x: &[f64]| if x[0] < 2.0 { Err(std::fmt::Error) } else { Ok(x[0]) };
        let error = solver.minimize(failing, &[8.0]).unwrap_err();
        assert_eq!((error.kind(), error.downcast_ref()), (ErrorKind::Objective, Some(&std::fmt::Error)));
        let best = error.best().unwrap();
        assert_eq!((best.status(), best.x(), best.evaluations()), (Status::Failed, &[2.0][..], 4));
    }
}

#[test]
fn stepping_and_observing_see_the_same_run() {
    for solver in halving() {
        let mut seen = Vec::new();
        let observer = |progress: &optim_core::Progress| {
            seen.push((progress.iterations(), progress.best_x()[0], progress.best_objective()));
            if progress.x()[0] < 3.0 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        let best = solver.minimize_with(parabola(1.0), &[8.0], observer).unwrap();
        assert_eq!((best.status(), best.x()), (Status::Interrupted, &[2.0][..]));
        assert_eq!(seen, [(0, 8.0, 65.0), (1, 4.0, 17.0), (2, 2.0, 5.0)]);

        let mut run = solver.start(parabola(1.0), &[8.0]).unwrap();
        assert_eq!((run.step().unwrap(), run.step().unwrap()), (Status::Running, Status::Running));
        assert_eq!(run.into_solution().x(), best.x());
    }
}

#[test]
fn the_trace_is_in_the_users_sense() {
    let best = by(0.5).max_iterations(1).trace(true).maximize(parabola(-1.0), &[8.0]).unwrap();
    let csv = "iteration,x[0],evaluations,objective,best,slope\n0,8.0,1,-65.0,-65.0,16.0\n1,4.0,2,-17.0,-17.0,8.0\n";
    assert_eq!(best.trace().unwrap().table().to_csv(), csv);
    assert!(
        best.to_string()
            .starts_with("scale: iteration limit reached\n  objective      -17\n  x              [4]")
    );
}

#[test]
fn bad_options_are_named() {
    let message = |solver: Scale| solver.minimize(parabola(1.0), &[8.0]).unwrap_err().to_string();
    assert!(message(by(0.5).step_tolerance(-1.0)).contains("step_tolerance"));
    assert!(message(by(0.5).target(f64::NAN)).contains("target"));
}

#[test]
fn results_cross_threads() {
    fn shareable<T: Send + Sync + 'static>(value: T) -> T {
        value
    }
    let result: Result<Solution, Error> = shareable(by(0.5).minimize(parabola(1.0), &[8.0]));
    assert_eq!(std::thread::spawn(|| result.unwrap().iterations()).join().unwrap(), 50);
}
