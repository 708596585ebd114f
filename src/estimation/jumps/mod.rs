//! The error that a jump gives to Sobol points, which their randomisations can hide.
//!
//! N points have one coordinate in each cell of width 1/N. So a jump across an axis cuts one cell, and the
//! only doubt is on which side the point of that cell falls. If the cut is near an end of the cell, it may
//! fall on the same side in every randomisation. Their spread then shows none of that error. A step or a
//! peak that is much narrower than a cell does the same. A jump that is oblique to the axes cuts many cells,
//! and shows in the spread by itself.
//!
//! Nothing in the samples tells this from a smooth integrand. So where an error is small enough to be in
//! doubt, we find the [`site`]s at which an output changes abruptly, and work out what each must add. An
//! expression names its own sites, and a [`search`] of [`lines`] along each axis finds those of any function.

mod lines;
mod search;
mod site;

pub(crate) use lines::{Height, Probe};
pub(crate) use site::Site;

use crate::job::Moments;
use lines::Lines;
use search::{Bracket, Scan};
use site::Survey;
use std::ops::RangeInclusive;
use std::sync::OnceLock;

/// Each scan, and the survey of all the sites, takes one evaluation for this many of the job's, within [`BUDGET`].
const JOB_POINTS_EACH: u64 = 32;
const BUDGET: RangeInclusive<u64> = 256..=1 << 16;
/// No more sites are surveyed than this.
const MOST_SITES: usize = 256;
/// The spread of the randomisations has hidden a jump if it shows less than this share of its error.
const SHOWN_SHARE: f64 = 0.8;

/// The function whose jumps are wanted.
pub(crate) struct Subject<'a> {
    pub probe: &'a Probe<'a>,
    /// Gives up to so many sites that are known without a search.
    pub known_sites: &'a dyn Fn(usize) -> Vec<Site>,
}

/// The point sets whose means are averaged.
#[derive(Clone, Copy)]
struct Nets {
    count: f64,
    /// The points of each.
    points: f64,
}

/// The jumps of a job's outputs, each of which is searched when it is first in doubt.
pub(crate) struct Jumps {
    dimensions: usize,
    /// 2 if each point has a mirror image, else 1.
    mirrors: usize,
    budget: usize,
    found: Vec<OnceLock<Found>>,
}

/// What is known of one output, for nets of any size.
struct Found {
    /// The true jumps on the lines of the fine scan, and how many lines each axis has.
    jumps: Vec<Bracket>,
    lines: usize,
    surveys: Vec<Survey>,
}

impl Jumps {
    /// For a job of up to `n` evaluations.
    pub fn new(dimensions: usize, outputs: usize, n: u64, mirrors: usize) -> Self {
        let budget = (n / JOB_POINTS_EACH).clamp(*BUDGET.start(), *BUDGET.end()) as usize;
        Self { dimensions, mirrors, budget, found: (0..outputs).map(|_| OnceLock::new()).collect() }
    }

    /// What an output's jumps add to its standard error, or 0 if the spread of the randomisations' `means`
    /// shows that already.
    pub(super) fn hidden_error(
        &self,
        output: usize,
        means: &Moments,
        samples: &Moments,
        subject: &Subject,
    ) -> f64 {
        let randomisations = means.count() as f64;
        let all_points = samples.count() as f64;
        let shown = means.sd(output) / randomisations.sqrt();
        let is_hidden = |error: f64| shown < SHOWN_SHARE * error;
        // A mirror image is as good as a point of another randomisation.
        let count = randomisations * self.mirrors as f64;
        // No search is needed if even a jump across the whole range of the values would show.
        if !is_hidden(0.5 * samples.range(output) * count.sqrt() / all_points) {
            return 0.0;
        }
        let found = self.found[output].get_or_init(|| self.find(output, subject));
        let error = found.error(Nets { count, points: all_points / count });
        if is_hidden(error) { error } else { 0.0 }
    }

    fn find(&self, output: usize, subject: &Subject) -> Found {
        let mut lines = Lines::new(self.dimensions, output, subject.probe);
        let fine = Scan::fine(self.dimensions, self.budget);
        let mut brackets = fine.brackets(&mut lines);
        let jumps: Vec<Bracket> = brackets.iter().copied().filter(Bracket::holds_jump).collect();
        if let Some(broad) = fine.broad(self.budget) {
            brackets.extend(broad.brackets(&mut lines));
        }

        let mut sites: Vec<Site> = Vec::new();
        let known = (subject.known_sites)(MOST_SITES / 2);
        for site in known.into_iter().chain(search::sites(brackets, &mut lines)) {
            if sites.len() < MOST_SITES && !sites.iter().any(|other| other.is_at(site)) {
                sites.push(site);
            }
        }
        let share = self.budget / sites.len().max(1);
        let surveys = sites.into_iter().map(|site| Survey::of(site, share, &mut lines)).collect();
        Found { jumps, lines: fine.lines, surveys }
    }
}

impl Found {
    /// Each figure is a least error, for one kind of change.
    fn error(&self, nets: Nets) -> f64 {
        let of_jumps = self.jumps.iter().map(|jump| jump.error(nets)).fold(0.0, libm::hypot);
        let is_among_jumps = |site: Site| self.jumps.iter().any(|jump| jump.holds(site));
        let others = self.surveys.iter().filter(|survey| !is_among_jumps(survey.site));
        let of_others = site::total(others, nets, Survey::error);
        let of_variation = site::total(self.surveys.iter(), nets, Survey::error_of_variation);
        (of_jumps / (self.lines as f64).sqrt()).max(of_others).max(of_variation)
    }
}
