# Müller and Bayer (2017), tests of one component against two: settings shared by its studies.
defaults: [/models/muller2017, /procedures/muller2017, _self_]

seed: 2017
replications: 1000

vars:
  search: null_start
  resamples: 500

models:
  one: {search: "${vars.search}"}
  two: {search: "${vars.search}"}

procedures:
  lr_boot: {calibration: {resamples: "${vars.resamples}"}}
  lr_bartlett: {calibration: {resamples: "${vars.resamples}"}}

labels:
  lr: LR
  lr_boot: Bootstrap LR
  lr_bartlett: Bartlett LR
  procedure: Test
