defaults: [/hambuckers2017/_design, /procedures/hambuckers2017_scores_t, _self_]

title: "Table 3: how often the scores favour the true t (first) or the GED (second)"
n: [600, 1000, 2000, 3000]

procedures:
  log_score_t_ged: &truth {dgps: garch_t}
  censored_0.2_t_ged: *truth
  censored_0.1_t_ged: *truth
  censored_0.05_t_ged: *truth
  censored_0.01_t_ged: *truth

labels:
  log_score_t_ged: Log score
  censored_0.2_t_ged: 'Censored at 20%'
  censored_0.1_t_ged: 'Censored at 10%'
  censored_0.05_t_ged: 'Censored at 5%'
  censored_0.01_t_ged: 'Censored at 1%'
  procedure: Score
  "favour:first": [Share favouring, '$t$']
  "favour:second": [Share favouring, GED]

tables:
  choices:
    title: ${title}
    rows: [n, procedure]
    columns: [measure]
    percent: true
    digits: 1

figures:
  figure3:
    title: "Figure 3, top: how often the censored scores favour the rival"
    where: {procedure: "censored_*", measure: "favour:second"}
    x: procedure
    lines: [n]
    panels: []
    percent: true
