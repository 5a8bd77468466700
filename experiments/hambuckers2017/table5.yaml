defaults: [/hambuckers2017/_design, /procedures/hambuckers2017_scores_hyperbolic, _self_]

title: "Table 5: how often the scores favour the true hyperbolic (first) or the NIG (second)"
n: [600, 1000, 2000, 3000]

procedures:
  log_score_hyperbolic_nig: &truth {dgps: garch_hyperbolic}
  censored_0.2_hyperbolic_nig: *truth
  censored_0.1_hyperbolic_nig: *truth
  censored_0.05_hyperbolic_nig: *truth
  censored_0.01_hyperbolic_nig: *truth

labels:
  log_score_hyperbolic_nig: Log score
  censored_0.2_hyperbolic_nig: 'Censored at 20%'
  censored_0.1_hyperbolic_nig: 'Censored at 10%'
  censored_0.05_hyperbolic_nig: 'Censored at 5%'
  censored_0.01_hyperbolic_nig: 'Censored at 1%'
  procedure: Score
  "favour:first": [Share favouring, Hyperbolic]
  "favour:second": [Share favouring, NIG]

tables:
  choices:
    title: ${title}
    rows: [n, procedure]
    columns: [measure]
    percent: true
    digits: 1

figures:
  figure3:
    title: "Figure 3, bottom: how often the censored scores favour the rival"
    where: {procedure: "censored_*", measure: "favour:second"}
    x: procedure
    lines: [n]
    panels: []
    percent: true
