title: Exact maximum likelihood against the thesis's estimator
seed: 2019
replications: 500
n: [1200]

# `centre` is where the priors put their mass, and `away` is elsewhere in their support.
dgps:
  static_centre: &static {kind: generalised_lambda, scale: 0.01, lambda3: -0.125, lambda4: -0.125}
  static_away: {<<: *static, lambda3: -0.03, lambda4: -0.06}
  sound_centre: &centre
    {kind: arcld1_sound, sigma: 0.01, alpha2: 0.05, beta2: 0.9, lambda3: -0.125, lambda4: -0.125}
  sound_away: &away {<<: *centre, alpha2: 0.09, beta2: 0.75, lambda3: -0.03, lambda4: -0.06}
  literal_centre: {<<: *centre, kind: arcld1_literal}
  literal_away: {<<: *away, kind: arcld1_literal}
  growing_sound1: &growing
    {<<: *centre, alpha2: 0.1, beta2: 0.85, lambda3: -0.1, lambda4: -0.1, n: [1200, 4800]}
  growing_sound2: {<<: *growing, kind: arcld2_sound, alpha3: 0.3, beta3: 0.8}

# Where the estimators are compared, both know sigma.
families:
  static: {kind: generalised_lambda, scale: 0.01}
models:
  sound: {kind: arcld1_sound, sigma: 0.01}
  literal: {kind: arcld1_literal, sigma: 0.01}
  sound1: arcld1_sound
  sound2: arcld2_sound

procedures:
  ml_static: {kind: maximum_likelihood, candidate: static, dgps: "static_*"}
  abc_static:
    kind: indirect_inference
    candidate: static
    dgps: "static_*"
    priors: &lambdas
      lambda3: {beta: [3, 3], times: -0.25}
      lambda4: {beta: [3, 3], times: -0.25}
  ml_sound: {kind: maximum_likelihood, candidate: sound, dgps: "sound_*"}
  abc_sound: &abc
    kind: indirect_inference
    candidate: sound
    dgps: "sound_*"
    priors:
      <<: *lambdas
      alpha2: {normal: [0.05, 0.01]}
      beta2: {beta: [25, 1.5], minus: alpha2}
  ml_literal: {kind: maximum_likelihood, candidate: literal, dgps: "literal_*"}
  abc_literal: {<<: *abc, candidate: literal, dgps: "literal_*"}
  ml_sound1: {kind: maximum_likelihood, candidate: sound1, dgps: growing_sound1}
  ml_sound2: {kind: maximum_likelihood, candidate: sound2, dgps: growing_sound2}

labels:
  static_centre: [Static, 'At the prior''s centre']
  static_away: [Static, Away from it]
  sound_centre: [ARCLD-I, 'At the prior''s centre']
  sound_away: [ARCLD-I, Away from it]
  literal_centre: [ARCLD-I (literal), 'At the prior''s centre']
  literal_away: [ARCLD-I (literal), Away from it]
  growing_sound1: ARCLD-I
  growing_sound2: ARCLD-II
  ml_static: ML
  abc_static: Indirect
  ml_sound: ML
  abc_sound: Indirect
  ml_literal: ML
  abc_literal: Indirect
  ml_sound1: ML
  ml_sound2: ML

tables:
  bias: &table
    title: Bias of the two estimators
    where: {dgp: ["*_centre", "*_away"], measure: "bias:*"}
    rows: [dgp, procedure]
    columns: [measure]
  rmse:
    <<: *table
    title: Root mean squared error of the two estimators
    where: {dgp: ["*_centre", "*_away"], measure: "rmse:*"}
  consistency:
    title: Root mean squared error of maximum likelihood as the sample grows
    where: {dgp: "growing_*", measure: "rmse:*"}
    rows: [measure]
    columns: [n]
    panels: [dgp, procedure]
