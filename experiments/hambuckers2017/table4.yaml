defaults: [/hambuckers2017/_design, /procedures/hambuckers2017_scores_skewt, _self_]

title: "Table 4: how often the scores favour the true skewed t (first) or the NIG (second)"
n: [600, 1000, 2000, 3000]

procedures:
  log_score_skewt_nig: &truth {dgps: gjr_skewt}
  censored_0.2_skewt_nig: *truth
  censored_0.1_skewt_nig: *truth
  censored_0.05_skewt_nig: *truth
  censored_0.01_skewt_nig: *truth

labels:
  log_score_skewt_nig: Log score
  censored_0.2_skewt_nig: 'Censored at 20%'
  censored_0.1_skewt_nig: 'Censored at 10%'
  censored_0.05_skewt_nig: 'Censored at 5%'
  censored_0.01_skewt_nig: 'Censored at 1%'
  procedure: Score
  "favour:first": [Share favouring, 'Skewed $t$']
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
    title: "Figure 3, middle: how often the censored scores favour the rival"
    where: {procedure: "censored_*", measure: "favour:second"}
    x: procedure
    lines: [n]
    panels: []
    percent: true
