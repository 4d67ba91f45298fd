//! The conditions of an experiment: which row belongs to which, and figures that describe each.

use std::ops::Range;

use serde::Serialize;
use utoipa::ToSchema;

use crate::Warning;
use crate::analysis::names;

/// The rows whose names hold one text. The figures only describe them: fields of one culture are not independent.
#[derive(Serialize, ToSchema)]
pub(crate) struct GroupReport {
    /// As given in `groups`.
    pub name: String,
    /// Its rows that have a result.
    pub fields: usize,
    /// Those that have an error, and are in no figure.
    pub failed: usize,
    /// Of the synapses, or else of the components. Null with no fields.
    #[schema(required)]
    pub count_mean: Option<f64>,
    /// The sample standard deviation. Null with fewer than two fields.
    #[schema(required)]
    pub count_sd: Option<f64>,
    /// The mean over that of the first group. Null unless that is above 0.
    #[schema(required)]
    pub count_ratio: Option<f64>,
    /// Its rows that have a density.
    pub density_fields: usize,
    /// Of the synapses per 100 µm.
    #[schema(required)]
    pub density_mean: Option<f64>,
    /// As for the count.
    #[schema(required)]
    pub density_sd: Option<f64>,
    /// As for the count.
    #[schema(required)]
    pub density_ratio: Option<f64>,
}

#[derive(Clone, Default)]
pub(super) struct Group {
    pub name: String,
    pub counts: Vec<f64>,
    pub densities: Vec<f64>,
    failed: usize,
    /// The names of all its rows, with whether the text is a word of its own there.
    members: Vec<(String, bool)>,
}

#[derive(Clone)]
pub(super) struct Groups {
    pub named: Vec<Group>,
    /// The rows that hold none of the texts, or several.
    pub rest: Group,
}

impl Groups {
    pub fn new(texts: &[String]) -> Self {
        let named = texts.iter().map(|text| Group { name: text.clone(), ..Group::default() }).collect();
        Self { named, rest: Group::default() }
    }

    /// `figures` are the row's count and density.
    pub fn add(&mut self, name: &str, figures: Option<(u64, Option<f64>)>, failed: bool) {
        let texts = Vec::from_iter(self.named.iter().map(|group| &group.name[..]));
        let found = names::occurrences(name, &texts);
        let index = sole_text(&found);
        let is_cut = |at: usize| match (name[..at].chars().next_back(), name[at..].chars().next()) {
            (Some(a), Some(b)) => !(a.is_alphabetic() && b.is_lowercase() || a.is_numeric() && b.is_numeric()),
            _ => true,
        };
        let group = index.map_or(&mut self.rest, |index| &mut self.named[index]);
        group.members.push((name.into(), found.iter().any(|(_, at)| is_cut(at.start) && is_cut(at.end))));
        group.counts.extend(figures.map(|(count, _)| count as f64));
        group.densities.extend(figures.and_then(|(_, density)| density));
        group.failed += usize::from(failed);
    }

    pub fn reports(&self) -> Vec<GroupReport> {
        let report = |group: &Group| {
            let figures = |values: fn(&Group) -> &[f64]| {
                let ((mean, sd), (control, _)) = (mean_and_sd(values(group)), mean_and_sd(values(&self.named[0])));
                (mean, sd, mean.zip(control.filter(|&control| control > 0.0)).map(|(mean, control)| mean / control))
            };
            let (count_mean, count_sd, count_ratio) = figures(|group| &group.counts);
            let (density_mean, density_sd, density_ratio) = figures(|group| &group.densities);
            GroupReport {
                name: group.name.clone(),
                fields: group.counts.len(),
                failed: group.failed,
                count_mean,
                count_sd,
                count_ratio,
                density_fields: group.densities.len(),
                density_mean,
                density_sd,
                density_ratio,
            }
        };
        self.named.iter().map(report).collect()
    }

    pub fn warnings(&self) -> Vec<Warning> {
        let mut warnings = Vec::new();
        let mut warn = |code, what: &str, names: Vec<&str>, remedy: &str| {
            if !names.is_empty() && !self.named.is_empty() {
                warnings.push(Warning { code, message: format!("{what}: {}. {remedy}", names::listed(names)) });
            }
        };
        let empty = self.named.iter().filter(|group| group.members.is_empty()).map(|group| &group.name[..]);
        warn("group_empty", "No name holds these texts of `groups`", empty.collect(), "Check their spelling.");
        warn(
            "fields_ungrouped",
            "These are in no group, since their names hold none of the texts of `groups`, or several",
            self.rest.members.iter().map(|member| &member.0[..]).collect(),
            "Give each group a text that only its own names hold.",
        );
        let mixed = self.named.iter().filter(|group| group.members.iter().any(|member| member.1));
        warn(
            "group_doubtful",
            "These hold their group's text only within a longer word or number, as `untreated` holds `treated`",
            mixed.flat_map(|group| &group.members).filter(|member| !member.1).map(|member| &member.0[..]).collect(),
            "If they are another condition, add it to `groups`.",
        );
        warnings
    }
}

/// The index of the text that was found in a row's name, if that is exactly one.
pub(super) fn sole_text(found: &[(usize, Range<usize>)]) -> Option<usize> {
    let (first, _) = found.first()?;
    found.iter().all(|(other, _)| other == first).then_some(*first)
}

pub(super) fn mean_and_sd(values: &[f64]) -> (Option<f64>, Option<f64>) {
    let n = values.len() as f64;
    let mean = values.iter().sum::<f64>() / n;
    let squares = values.iter().map(|value| (value - mean).powi(2)).sum::<f64>();
    ((n > 0.0).then_some(mean), (n > 1.0).then(|| (squares / (n - 1.0)).sqrt()))
}
