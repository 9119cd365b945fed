//! A school timetable (Kaszyński, *Optimization methods*, §8.24): who teaches whom, and when.
use optim_discrete::{BranchAndCut, Error, Expression, Model, Variable};

const DAYS: [&str; 3] = ["Monday", "Tuesday", "Wednesday"];
const PERIODS: usize = 4;
const CLASSES: [&str; 3] = ["1A", "1B", "2A"];

struct Subject {
    name: &'static str,
    /// Lessons for each class.
    lessons: f64,
    /// The day on which its only teacher is away.
    day_off: Option<usize>,
    needs_laboratory: bool,
}

const SUBJECTS: [Subject; 4] = [
    Subject { name: "maths", lessons: 3.0, day_off: None, needs_laboratory: false },
    Subject { name: "history", lessons: 2.0, day_off: Some(0), needs_laboratory: false },
    Subject { name: "physics", lessons: 2.0, day_off: Some(2), needs_laboratory: true },
    Subject { name: "chemistry", lessons: 1.0, day_off: None, needs_laboratory: true },
];

/// One possible lesson, and the binary that says whether it is held.
struct Lesson {
    class: usize,
    subject: usize,
    day: usize,
    period: usize,
    held: Variable,
}

fn pairs(first: usize, second: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..first).flat_map(move |a| (0..second).map(move |b| (a, b)))
}

fn main() -> Result<(), Error> {
    let mut model = Model::new();
    let mut lessons = Vec::new();
    for (class, subject) in pairs(CLASSES.len(), SUBJECTS.len()) {
        for (day, period) in
            pairs(DAYS.len(), PERIODS).filter(|&(day, _)| SUBJECTS[subject].day_off != Some(day))
        {
            let held =
                model.binary(format!("{} {} {} {period}", CLASSES[class], SUBJECTS[subject].name, DAYS[day]));
            lessons.push(Lesson { class, subject, day, period, held });
        }
    }
    let count = |wanted: &dyn Fn(&Lesson) -> bool| -> Expression {
        lessons.iter().filter(|lesson| wanted(lesson)).map(|lesson| (lesson.held, 1.0)).collect()
    };

    // Every lesson is held, and no class has a subject twice in a day.
    for (class, subject) in pairs(CLASSES.len(), SUBJECTS.len()) {
        model.equal(count(&|l| (l.class, l.subject) == (class, subject)), SUBJECTS[subject].lessons);
        for day in 0..DAYS.len() {
            model.at_most(count(&|l| (l.class, l.subject, l.day) == (class, subject, day)), 1.0);
        }
    }
    // A class, a teacher and the laboratory can each be in one lesson at a time.
    for slot in pairs(DAYS.len(), PERIODS) {
        for class in 0..CLASSES.len() {
            model.at_most(count(&|l| (l.day, l.period) == slot && l.class == class), 1.0);
        }
        for subject in 0..SUBJECTS.len() {
            model.at_most(count(&|l| (l.day, l.period) == slot && l.subject == subject), 1.0);
        }
        model.at_most(count(&|l| (l.day, l.period) == slot && SUBJECTS[l.subject].needs_laboratory), 1.0);
    }
    // The later a lesson, the less it is liked.
    model.minimize(lessons.iter().map(|l| (l.held, (l.period * l.period) as f64)).collect::<Expression>());

    let best = BranchAndCut::new().solve(&model)?.optimal()?;
    println!("{:12}{:11}{:11}{}", "", CLASSES[0], CLASSES[1], CLASSES[2]);
    for (day, period) in pairs(DAYS.len(), PERIODS) {
        let [a, b, c] = [0, 1, 2].map(|class| {
            let is_it =
                |l: &&Lesson| (l.class, l.day, l.period) == (class, day, period) && best.value(l.held) == 1.0;
            lessons.iter().find(is_it).map_or("-", |l| SUBJECTS[l.subject].name)
        });
        println!("{:10}{} {a:11}{b:11}{c}", DAYS[day], period + 1);
    }
    println!("lateness {}, proved optimal", best.objective());
    Ok(())
}
